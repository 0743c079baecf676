"""From what the user typed as INPUT to a source of frames."""

import os
import re
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

from pftrack_cli.errors import InputError
from pftrack_cli.media.addresses import STREAM_SCHEMES, camera_number, public_address, scheme_of
from pftrack_cli.media.folder import ImageFolder
from pftrack_cli.media.images import IMAGE_SUFFIXES
from pftrack_cli.media.source import Source, Warn, ignore
from pftrack_cli.media.video import VideoFile

VIDEO_SUFFIXES = frozenset(
    {".264", ".265", ".3g2", ".3gp", ".asf", ".avi", ".dav", ".dv", ".flv", ".gif", ".h264", ".h265", ".hevc"}
    | {".m2ts", ".m4v", ".mjpeg", ".mjpg", ".mkv", ".mov", ".mp4", ".mpeg", ".mpg", ".mts", ".mxf", ".ogv", ".ts"}
    | {".vob", ".webm", ".wmv", ".y4m"}
)
FRAME_FOLDERS = ("img", "color")
DEFAULT_TIMEOUT = 10.0


@dataclass(frozen=True)
class Location:
    """Where an input's frames are, found without decoding any."""

    stem: str
    """What its results are named after."""
    path: Path | None = None
    """The file or folder as given; None for a live source."""
    video: Path | None = None
    pictures: tuple[Path, ...] = ()

    @property
    def files(self) -> tuple[Path, ...]:
        return (self.video,) if self.video else self.pictures


def locate(given: str | Path) -> Location:
    address = str(given)
    if (number := camera_number(address)) is not None:
        return Location(f"camera{number}")
    if scheme := scheme_of(address):
        if scheme not in STREAM_SCHEMES:
            raise InputError(f"cannot read {scheme}:// addresses. A stream is rtsp://, http:// or https://.")
        return Location(_stream_stem(address))
    path = Path(address)
    if not address or not path.exists():
        raise InputError(
            f"{address or 'an empty name'} does not exist. INPUT is a video, a folder, camera:0 or a stream."
        )
    if path.is_dir():
        return _locate_in_folder(path)
    if not path.is_file():
        raise InputError(f"{path} is a pipe or a device. Save the video to a file first; a camera is camera:0.")
    if path.suffix.lower() in IMAGE_SUFFIXES:
        return Location(path.stem, path, pictures=(path,))
    return Location(path.stem, path, video=path)


def open_source(
    given: str | Path,
    rate: Fraction | None = None,
    warn: Warn = ignore,
    timeout: float = DEFAULT_TIMEOUT,
    threads: int = 1,
) -> Source:
    """Any INPUT. `rate` replaces its own timing, `timeout` is for a stalled stream, `threads` for the decoder."""
    location = locate(given)
    if location.video:
        return VideoFile(location.video, rate, warn, threads)
    if location.pictures:
        return ImageFolder(str(given), location.pictures, rate, warn)
    raise InputError("live sources")


def files_in(folder: Path, suffixes: frozenset[str]) -> list[Path]:
    """The folder's files of these kinds, leaving out hidden ones such as macOS's `._0001.jpg`."""
    named = (path for path in folder.iterdir() if path.suffix.lower() in suffixes and not path.name.startswith("."))
    return sorted(path for path in named if not path.is_dir())


def _locate_in_folder(folder: Path) -> Location:
    # Not `resolve`: a link keeps its own name, while `.` and `..` get one.
    stem = Path(os.path.abspath(folder)).name  # noqa: PTH100
    for inner in sorted(folder.iterdir(), reverse=True):
        if inner.name.lower() in FRAME_FOLDERS and inner.is_dir() and (found := files_in(inner, IMAGE_SUFFIXES)):
            return Location(stem, folder, pictures=tuple(found))
    pictures, videos = files_in(folder, IMAGE_SUFFIXES), files_in(folder, VIDEO_SUFFIXES)
    # Results written into the folder by an earlier run are not its footage.
    own = re.compile(rf"{re.escape(stem)}\.\w+(\.partial)?\.(mp4|png)")
    pictures, videos = (
        [path for path in paths if not own.fullmatch(path.name)] or paths for paths in (pictures, videos)
    )
    if pictures and videos and all(own.fullmatch(path.name) for path in videos):
        videos = []
    if len(videos) == 1 and len(pictures) <= 1:
        return Location(stem, folder, video=videos[0])
    if len(videos) > 1 and len(pictures) <= len(videos):
        raise InputError(f"{folder} holds {len(videos)} videos. Name one, or use `pftrack batch` for all.")
    if not pictures:
        raise InputError(f"{folder} holds no pictures, no video, and no img/ or color/ folder with pictures.")
    return Location(stem, folder, pictures=tuple(pictures))


def _stream_stem(address: str) -> str:
    """The last part of the path, or else the host."""
    host, _, path = public_address(address).partition("://")[2].partition("/")
    return re.sub(r"[^\w-]+", "-", Path(path).stem or host).strip("-")[:80] or "stream"
