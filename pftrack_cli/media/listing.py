"""What a folder holds, as a person would list it: in natural order, without hidden files or pftrack's own results."""

import re
from collections.abc import Iterable
from pathlib import Path

from pftrack_cli.trackers.registry import TRACKER_NAMES

IMAGE_SUFFIXES = frozenset(
    {".avif", ".bmp", ".jfif", ".jp2", ".jpe", ".jpeg", ".jpg", ".pbm", ".pgm", ".png", ".pnm", ".ppm"}
    | {".tif", ".tiff", ".webp"}
)
VIDEO_SUFFIXES = frozenset(
    {".264", ".265", ".3g2", ".3gp", ".asf", ".avi", ".dav", ".dv", ".flv", ".gif", ".h264", ".h265", ".hevc"}
    | {".m2ts", ".m4v", ".mjpeg", ".mjpg", ".mkv", ".mov", ".mp4", ".mpeg", ".mpg", ".mts", ".mxf", ".ogv", ".ts"}
    | {".vob", ".webm", ".wmv", ".y4m"}
)
FRAME_FOLDERS = ("img", "color")
EARLIER_FOLDER = "earlier-results"
NUMBER = re.compile(r"([0-9]+)")

_RESULT = re.compile(rf"\.(({'|'.join(TRACKER_NAMES)}|render|blur|crop)\.mp4|grid[0-9]+\.png)$")


def natural_order(path: Path) -> list[int | str]:
    """A sort key that puts 2 before 10."""
    return [int(part) if place % 2 else part for place, part in enumerate(NUMBER.split(path.stem.casefold()))]


def in_natural_order(paths: Iterable[Path]) -> list[Path]:
    return sorted(paths, key=lambda path: (natural_order(path), path.name))


def files_in(folder: Path, suffixes: frozenset[str]) -> list[Path]:
    named = (path for path in _shown(folder) if path.suffix.lower() in suffixes and not _RESULT.search(path.name))
    return in_natural_order(path for path in named if not path.is_dir())


def folders_in(folder: Path) -> list[Path]:
    return in_natural_order(path for path in _shown(folder) if path.is_dir() and path.name != EARLIER_FOLDER)


def holds_frames(folder: Path) -> bool:
    """Whether the folder is one sequence of pictures, and not a collection with a few stray ones."""
    if inner := folders_in(folder):
        return any(path.name.lower() in FRAME_FOLDERS for path in inner)
    return len(files_in(folder, IMAGE_SUFFIXES)) > 1 and not files_in(folder, VIDEO_SUFFIXES)


def _shown(folder: Path) -> Iterable[Path]:
    """Without the likes of macOS's `._0001.jpg`."""
    return (path for path in folder.iterdir() if not path.name.startswith("."))
