"""`pftrack render`."""

from pathlib import Path
from typing import Annotated

import typer

from pftrack_cli.commands import options
from pftrack_cli.commands.console import exit_with, print_result, progress_bar, warn
from pftrack_cli.errors import InputError

Targets = Annotated[list[int] | None, typer.Option("--id", metavar="N", help="Only this target. Repeat for more.")]


def render(
    source: Annotated[str, typer.Argument(metavar="INPUT", help="The video or folder that the results are for.")],
    results: Annotated[
        list[Path], typer.Argument(metavar="RESULT...", help="pftrack's CSVs, or plain files with a box a line.")
    ],
    blur: Annotated[bool, typer.Option("--blur", help="Make the targets unrecognisable, and draw nothing.")] = False,
    crop: Annotated[
        str | None,
        typer.Option(metavar="WxH", help="Follow the targets with a steady window: 608x1080, or a shape such as 9:16."),
    ] = None,
    targets: Targets = None,
    truth: Annotated[Path | None, typer.Option(metavar="FILE", help="Ground truth, drawn in white.")] = None,
    assignments: Annotated[
        list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Change video.crf or video.speed.")
    ] = None,
    start: options.Start = None,
    end: options.End = None,
    fps: options.Fps = None,
    out: options.Out = options.DEFAULT_OUT,
    quiet: options.Quiet = False,
) -> None:
    """Make a video from finished results: draw them, blur the targets, or crop to follow them.

    Example: pftrack render video.mp4 runs/video.mffpf.csv --blur
    """
    from pftrack_cli.config.resolve import resolve_settings
    from pftrack_cli.media.inputs import open_source
    from pftrack_cli.postprocess.crop import CropSize
    from pftrack_cli.postprocess.load import locate_recording, open_fitting, read_result
    from pftrack_cli.postprocess.render import Rendering, following, hiding, read_layers, stretches_to_check
    from pftrack_cli.runs.plan import in_frames
    from pftrack_cli.runs.threads import codec_threads, limit_threads

    kind = _kind(blur, crop is not None, len(results), truth)
    size = None if crop is None else CropSize.parse(crop)
    settings = resolve_settings(None, assignments, start=start, end=end, fps=fps)
    location = locate_recording(source)
    inputs = [*location.files, *results, *filter(None, [truth])]
    limit_threads()
    if kind == "render":
        result, layers = None, read_layers(results, truth, location.stem, targets or ())
        settings = in_frames(settings, source)
        frames = open_source(source, settings.rate, warn, threads=codec_threads())
    else:
        result, layers = read_result(results[0]).only(targets).located(warn), []
        # Times are on the CSV's clock, which is not the video's if it was tracked with --fps.
        settings = in_frames(settings.model_copy(update={"fps": settings.fps or result.options.fps}), source)
        frames = open_fitting(source, result, settings.rate if fps else None, warn)
        frames = following(frames, result, size, warn) if size else hiding(frames, result)
    rendering = Rendering(out / f"{location.stem}.{kind}.mp4", inputs, settings, warn)
    with progress_bar(frames.expected_frames(settings.start, settings.end), "frames", quiet) as bar:
        ending = rendering.write(frames, layers, bar.update)
    if result and blur:
        for note in stretches_to_check(result, frames, settings.start, rendering.last_frame):
            warn(note)
    if not quiet:
        print_result(rendering.path)
    exit_with(ending, rendering.problem)


def _kind(blur: bool, crop: bool, results: int, truth: Path | None) -> str:
    """The word that names the video."""
    if blur and crop:
        raise InputError("give --blur or --crop, not both. For both, blur first and then crop the blurred video.")
    kind = "blur" if blur else "crop" if crop else "render"
    if kind != "render" and truth:
        raise InputError(f"--{kind} draws no boxes, so it has no use for --truth. Leave one of them out.")
    if kind != "render" and results > 1:
        raise InputError(f"--{kind} takes one result, not {results}. Track all targets in one run, a --box each.")
    return kind
