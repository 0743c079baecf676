"""`pftrack export`."""

from pathlib import Path
from typing import Annotated

import typer

from pftrack_cli.commands import options
from pftrack_cli.commands.console import print_result, progress_bar, say, warn
from pftrack_cli.commands.render import Force, Targets
from pftrack_cli.errors import InputError

FORMATS = ("mot", "otb", "cvat", "mlt", "yolo", "coco")


def export(
    source: Annotated[str, typer.Argument(metavar="INPUT", help="The video or folder that the result is for.")],
    path: Annotated[Path, typer.Argument(metavar="RESULT", help="pftrack's CSV, or a plain file with a box a line.")],
    to: Annotated[
        list[str],
        typer.Option(
            metavar="FORMAT",
            help="mot, otb or cvat for a box file; mlt for Kdenlive and Shotcut; yolo or coco for a data set with "
            "images. Repeat it, or use commas.",
            autocompletion=lambda: FORMATS,
        ),
    ],
    label: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="The targets' class (object unless given). 2=van names one target's."),
    ] = None,
    every: Annotated[int, typer.Option(metavar="N", min=1, help="Put only every Nth frame in a data set.")] = 1,
    val: Annotated[bool, typer.Option("--val", help="Put this video in the data set's validation split.")] = False,
    skip_lost: Annotated[
        bool, typer.Option("--skip-lost", help="Leave out the images in which any target is lost.")
    ] = False,
    masks: Annotated[
        bool, typer.Option("--masks", help="Put each target's outline in the data set. It needs the accurate extra.")
    ] = False,
    force: Force = False,
    targets: Targets = None,
    fps: options.Fps = None,
    out: options.Out = options.DEFAULT_OUT,
    quiet: options.Quiet = False,
) -> None:
    """Write a finished result as a box file, as a video editor's project, or as a YOLO or COCO data set to train on.

    Example: pftrack export video.mp4 runs/video.mffpf.csv --to yolo --label car --every 5 -o cars
    """
    from pftrack_cli.config.resolve import resolve_settings
    from pftrack_cli.postprocess.export import ExportPlan, export_result
    from pftrack_cli.postprocess.load import locate_recording, open_fitting, read_result
    from pftrack_cli.results.labels import Labels
    from pftrack_cli.results.text import quoted
    from pftrack_cli.runs.threads import limit_threads

    formats = [name.strip().lower() for names in to for name in names.split(",")]
    if unknown := [name for name in formats if name not in FORMATS]:
        raise InputError(f"--to takes {', '.join(FORMATS[:-1])} or {FORMATS[-1]}, not {quoted(unknown[0])}.")
    if every > 1 and not {"yolo", "coco"} & set(formats):
        warn("--every thins out only yolo and coco. A box file has every frame.")
    for option, given in {"--val": val, "--skip-lost": skip_lost, "--masks": masks}.items():
        if given and not {"yolo", "coco"} & set(formats):
            raise InputError(f"{option} is for data sets. Give --to yolo or --to coco.")
    plan = ExportPlan(formats, out, Labels.parse(label or ()), every, val, skip_lost, masks)
    location, result = locate_recording(source), read_result(path)
    result.only(list(plan.labels.by_target))  # Refuses a label for a target that is not there.
    result = result.only(targets)
    limit_threads()
    frames = open_fitting(source, result, resolve_settings(fps=fps).rate, warn, force)
    with progress_bar(result.last_frame + 1 - result.first_frame, "frames", quiet) as bar:
        exported = export_result(plan, result, location, frames, warn, bar.update)
    if not quiet:
        if exported.images:
            say(f"Images: {exported.images}. Boxes: {exported.boxes}.")
            folders = " and ".join(map(str, exported.image_folders))
            say(f"They are in {folders}. Check the least sure labels in {exported.contact_sheet}.")
        for file in exported.files:
            print_result(file)
