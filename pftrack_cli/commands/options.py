"""The options that several commands share, each declared once."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from pftrack_cli.trackers.registry import DEFAULT_TRACKER, TRACKER_NAMES

DEFAULT_OUT = Path("runs")

_SETTINGS, _FRAMES, _OUTPUT = "Tracker", "Frames", "Output"


class Export(StrEnum):
    MOT = "mot"
    OTB = "otb"
    CVAT = "cvat"
    JSONL = "jsonl"


def complete_tracker(incomplete: str) -> list[str]:
    return [name for name in TRACKER_NAMES if name.startswith(incomplete.lower())]


Input = Annotated[
    str,
    typer.Argument(
        metavar="INPUT",
        help="A video, a folder of images, a sequence folder, camera:0, or an rtsp:// or http(s):// stream.",
        show_default=False,
    ),
]
TrackerName = Annotated[
    str | None,
    typer.Option(
        "--tracker",
        "-t",
        metavar="NAME",
        help=f"One of {', '.join(TRACKER_NAMES)}. The default is {DEFAULT_TRACKER}.",
        autocompletion=complete_tracker,
        rich_help_panel=_SETTINGS,
    ),
]
Boxes = Annotated[
    list[str] | None,
    typer.Option(
        "--box",
        "-b",
        metavar="BOX",
        help="X,Y,W,H in pixels from the top-left corner. Repeat for more targets. "
        "ID@FRAME:X,Y,W,H starts or corrects a target at that frame or time.",
        rich_help_panel=_SETTINGS,
    ),
]
Config = Annotated[
    Path | None,
    typer.Option(
        "--config", "-c", metavar="FILE", help="YAML settings, or an earlier run's record.", rich_help_panel=_SETTINGS
    ),
]
Preset = Annotated[
    str | None,
    typer.Option(
        "--preset",
        metavar="NAME",
        help="accurate: adds a pretrained vision model to mffpf; slower, and more reliable. "
        "paper: the paper's own formulas and values.",
        autocompletion=lambda: ["accurate", "paper"],
        rich_help_panel=_SETTINGS,
    ),
]
Assignments = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="KEY=VALUE",
        help="Change one setting; `pftrack config NAME` lists them.",
        rich_help_panel=_SETTINGS,
    ),
]
Seed = Annotated[
    int | None,
    typer.Option(
        "--seed", metavar="N", help="The same seed gives the same boxes. The default is 0.", rich_help_panel=_SETTINGS
    ),
]
Start = Annotated[
    str | None,
    typer.Option(
        "--start",
        metavar="FRAME",
        help="The first frame, counted from 0, or a time such as 1:23.5 or 83.5s.",
        rich_help_panel=_FRAMES,
    ),
]
End = Annotated[
    str | None, typer.Option("--end", metavar="FRAME", help="The last frame, or a time.", rich_help_panel=_FRAMES)
]
BothWays = Annotated[
    bool | None,
    typer.Option(
        "--both-ways/--forwards",
        help="Also track backwards from every box, and join the two directions. Not for cameras and streams.",
        rich_help_panel=_FRAMES,
    ),
]
Fps = Annotated[
    str | None,
    typer.Option(
        "--fps",
        metavar="RATE",
        help="Frames per second of a folder of images (30 unless given). Replaces a video's own timing.",
        rich_help_panel=_FRAMES,
    ),
]
Out = Annotated[
    Path, typer.Option("--out", "-o", metavar="DIR", help="The folder to write into.", rich_help_panel=_OUTPUT)
]
Video = Annotated[
    bool | None,
    typer.Option(
        "--video/--no-video", help="Write the annotated video (the default), or not.", rich_help_panel=_OUTPUT
    ),
]
Exports = Annotated[
    list[Export] | None,
    typer.Option(
        "--export",
        metavar="FORMAT",
        case_sensitive=False,
        help="Also write mot, otb, cvat or jsonl. Repeatable.",
        rich_help_panel=_OUTPUT,
    ),
]
Explain = Annotated[
    bool,
    typer.Option("--explain", help="Also draw the particles, keypoints and other workings.", rich_help_panel=_OUTPUT),
]
Quiet = Annotated[bool, typer.Option("--quiet", "-q", help="Print only warnings and errors.", rich_help_panel=_OUTPUT)]
