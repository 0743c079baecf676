"""`pftrack frame`."""

from typing import Annotated

import typer

from pftrack_cli.commands import options
from pftrack_cli.commands.console import print_result, say, warn


def frame(
    source: options.Input,
    when: Annotated[
        str,
        typer.Option("--at", metavar="FRAME", help="The frame to save, counted from 0, or a time such as 1:23.5."),
    ] = "0",
    out: options.Out = options.DEFAULT_OUT,
) -> None:
    """Save a frame with a pixel grid, to read a box from.

    Example: pftrack frame video.mp4 --at 120
    """
    import cv2

    from pftrack_cli.config.resolve import frame_or_time
    from pftrack_cli.media.drawing.canvas import with_grid
    from pftrack_cli.media.files.timestamps import after_the_end, frames_at
    from pftrack_cli.media.inputs import locate, open_source
    from pftrack_cli.runs.output.atomic import Staging
    from pftrack_cli.runs.threads import codec_threads

    location = locate(source)
    number, time = frame_or_time("--at", when)
    at = number or 0
    if time is not None:
        with open_source(source, threads=codec_threads()) as clock:
            if not (found := frames_at(clock, [time])):
                raise after_the_end(clock.name, time)
        at = found[time]
    path = out / f"{location.stem}.grid{at}.png"
    with (
        Staging([path], location.files, warn) as staging,
        open_source(source, warn=warn, threads=codec_threads()) as frames,
    ):
        image = next(frames.frames(at, at)).image
        staging.partial(path).write_bytes(cv2.imencode(".png", with_grid(image))[1].tobytes())
    box = "LEFT,TOP,WIDTH,HEIGHT"
    advice = f"--box {box}"
    if at:
        advice = f"--box 1@{at}:{box} --both-ways. To leave out the frames before, use --start {at} {advice} instead"
    say(f"Frame {at} is {frames.width}x{frames.height}. Track with {advice}.")
    print_result(path)
