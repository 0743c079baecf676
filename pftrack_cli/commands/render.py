"""`pftrack render`."""

from pathlib import Path
from typing import Annotated

import typer

from pftrack_cli.commands import options
from pftrack_cli.commands.console import exit_with, print_result, progress_bar, warn
from pftrack_cli.errors import InputError


def render(
    source: Annotated[str, typer.Argument(metavar="INPUT", help="The video or folder that the results are for.")],
    results: Annotated[
        list[Path], typer.Argument(metavar="RESULT...", help="pftrack's CSVs, or plain files with a box a line.")
    ],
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
    """Draw finished results together on one video, with a legend.

    Example: pftrack render video.mp4 runs/video.mffpf.csv runs/video.pf.csv --truth truth.txt
    """
    from pftrack_cli.config.resolve import resolve_settings
    from pftrack_cli.media.inputs import locate, open_source
    from pftrack_cli.runs.rendering import Rendering, read_layers
    from pftrack_cli.runs.threads import codec_threads, limit_threads

    settings = resolve_settings(None, assignments, start=start, end=end, fps=fps)
    location = locate(source)
    if location.path is None:
        raise InputError("render needs a video or a folder: a live source would not show the same frames again.")
    rendering = Rendering(location, read_layers(results, truth, location.stem), out, settings)
    limit_threads()
    frames = open_source(source, settings.rate, warn, threads=codec_threads())
    with progress_bar(frames.expected_frames(settings.start, settings.end), "frames", quiet) as bar:
        ending = rendering.write(frames, warn, bar.update)
    if not quiet:
        print_result(rendering.path)
    exit_with(ending, rendering.problem)
