"""`pftrack render`."""

from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pftrack_cli.commands import options
from pftrack_cli.commands.console import ExitStatus, exit_with, print_result, report_error, say, warn
from pftrack_cli.errors import InputError, SettingsError
from pftrack_cli.postprocess.render.look import CoverShape, Fill, Look

if TYPE_CHECKING:
    from pftrack_cli.postprocess.render.videos import Rendered

Targets = Annotated[list[int] | None, typer.Option("--id", metavar="N", help="Only this target. Repeat for more.")]
Force = Annotated[bool, typer.Option("--force", help="Use the result even if it was tracked on other pictures.")]

_USED_SETTINGS = ("video", "video.crf", "video.speed", "start", "end", "fps")
_KINDS_BY_OPTION = {
    "shape": ("blur", "matte"),
    "fill": ("blur",),
    "margin": ("blur", "matte"),
    "feather": ("blur", "matte"),
    "strict": ("blur", "matte"),
    "lock": ("crop",),
}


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
    matte: Annotated[bool, typer.Option("--matte", help="The targets in white on black, for a video editor.")] = False,
    shape: Annotated[
        CoverShape | None,
        typer.Option(help="The shape of the blur or the matte. A box unless given. outline needs the accurate extra."),
    ] = None,
    fill: Annotated[Fill | None, typer.Option(help="What --blur covers the targets with. A blur unless given.")] = None,
    margin: Annotated[
        float | None,
        typer.Option(metavar="SHARE", help="Added to each side: 0.2 for --blur, 0.05 for its outline, 0 for --matte."),
    ] = None,
    feather: Annotated[
        float | None,
        typer.Option(
            metavar="SHARE", help="A soft edge outside the covered area. A blur's ellipse and outline have one."
        ),
    ] = None,
    strict: Annotated[bool, typer.Option("--strict", help="End with status 1 if any time needs checking.")] = False,
    lock: Annotated[bool, typer.Option("--lock", help="With --crop, hold the target still in the middle.")] = False,
    force: Force = False,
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
    """Make a video from finished results: draw them, blur the targets, crop to follow them, or make a matte.

    Example: pftrack render video.mp4 runs/video.mffpf.csv --blur
    """
    from pftrack_cli.commands.watching import Bar
    from pftrack_cli.config.resolve import resolve_settings
    from pftrack_cli.postprocess.render.crop import CropSize
    from pftrack_cli.postprocess.render.videos import RenderPlan, blur_video, crop_video, draw_video, matte_video
    from pftrack_cli.runs.threads import limit_threads

    kind = _kind({"blur": blur, "crop": crop is not None, "matte": matte}, len(results), truth)
    _check_options(
        kind, shape=shape, fill=fill, margin=margin, feather=feather, strict=strict or None, lock=lock or None
    )
    _check_assignments(assignments or [])
    look = Look(shape or CoverShape.BOX, fill or Fill.BLUR, margin, feather)
    settings = resolve_settings(None, assignments, start=start, end=end, fps=fps)
    plan = RenderPlan(source, results[0], out, targets or (), settings, force)
    limit_threads()
    with closing(Bar(quiet=quiet)) as bar:
        if crop is not None:
            video = crop_video(plan, CropSize.parse(crop), lock, warn, bar)
        elif kind == "render":
            video = draw_video(plan, results[1:], truth, warn, bar)
        else:
            video = (blur_video if blur else matte_video)(plan, look, warn, bar)
    _list_stretches(video, blur, quiet)
    if not quiet:
        print_result(video.path)
    exit_with(video.ending, video.problem)
    if strict and video.stretches:
        report_error("--strict was given, and the times above need checking. The video is saved.")
        raise typer.Exit(ExitStatus.FAILED)


def _kind(asked: dict[str, bool], results: int, truth: Path | None) -> str:
    """The word that names the video."""
    kind, *others = [name for name, given in asked.items() if given] or ["render"]
    if others:
        advice = " For both, blur first and then crop the blurred video." if [kind, *others] == ["blur", "crop"] else ""
        raise InputError(f"give --{kind} or --{others[0]}, not both.{advice}")
    if kind != "render" and truth:
        raise InputError(f"--{kind} draws no boxes, so it has no use for --truth. Leave one of them out.")
    if kind != "render" and results > 1:
        raise InputError(f"--{kind} takes one result, not {results}. Track all targets in one run, a --box each.")
    return kind


def _check_options(kind: str, **given: object) -> None:
    for option, kinds in _KINDS_BY_OPTION.items():
        if given[option] is not None and kind not in kinds:
            raise InputError(f"--{option} needs {' or '.join(f'--{each}' for each in kinds)}.")


def _check_assignments(assignments: list[str]) -> None:
    """A setting of `track` is only a warning, since a script may pass the same ones to both commands."""
    from pftrack_cli.config.resolve import resolve_settings
    from pftrack_cli.results.text import quoted

    for assignment in assignments:
        key, equals, _ = (part.strip() for part in assignment.partition("="))
        if equals and key not in _USED_SETTINGS:
            option = key.rpartition(".")[2]
            advice = f"Give --{option}." if option in _KINDS_BY_OPTION else "It takes video.crf and video.speed."
            message = f"render has no setting {quoted(key)}. {advice}"
            try:
                resolve_settings(None, [*(each for each in assignments if not each.startswith("video")), assignment])
            except SettingsError:
                raise SettingsError(message) from None
            warn(message)


def _list_stretches(video: "Rendered", blurred: bool, quiet: bool) -> None:
    from pftrack_cli.postprocess.render.doubts import stretch_notes
    from pftrack_cli.results.times import time_text

    for note in stretch_notes(video.stretches, blurred):
        warn(note)
    if video.stretches and video.first_frame:
        begins = time_text(round(video.times[0], 3))
        warn(
            f"those are the input's times and frames. {video.path.name} begins at {begins}, frame {video.first_frame}."
        )
    if video.sheet and not quiet:
        say(f"{video.sheet} shows frames from those times.")
