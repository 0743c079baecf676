"""From what the user typed as INPUT to a source of frames."""

import os
import re
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from pathlib import Path

from pftrack_cli.errors import InputError
from pftrack_cli.media.files.folder import (
    FRAME_FOLDERS,
    IMAGE_SUFFIXES,
    VIDEO_SUFFIXES,
    ImageFolder,
    files_in,
    folders_in,
)
from pftrack_cli.media.files.video import VideoFile
from pftrack_cli.media.live.addresses import STREAM_SCHEMES, camera_number, public_address, scheme_of
from pftrack_cli.media.live.network import Connector
from pftrack_cli.media.live.stream import Camera, Reconnecting, open_address
from pftrack_cli.media.source import Source, Warn, ignore

DEFAULT_TIMEOUT = 10.0
DEFAULT_RECONNECT = 10.0


@dataclass(frozen=True)
class Location:
    """Where an input's frames are, found without decoding any."""

    stem: str
    """What its results are named after."""
    path: Path | None = None
    """The file or folder as given; None for a live source."""
    video: Path | None = None
    pictures: tuple[Path, ...] = ()
    passed_over: Path | None = None
    """A video among the pictures, which the user may have meant."""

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
    *,
    reconnect: float = 0,
    tls: str = "warn",
    certificate: str | None = None,
) -> Source:
    """Any INPUT. `rate` replaces its own timing, `timeout` is for a stalled stream, `threads` for the decoder.

    `reconnect`, `tls` and `certificate` are the settings of those names under `live`.
    """
    location = locate(given)
    if location.video:
        return VideoFile(location.video, rate, warn, threads)
    if location.passed_over:
        warn(f"reading the {len(location.pictures)} pictures in {given}. For its video, give {location.passed_over}.")
    if location.pictures:
        return ImageFolder(str(given), location.pictures, rate, warn)
    if (number := camera_number(str(given))) is not None:
        connect: Callable[[], Source] = partial(Camera, number, rate)
    else:
        connect = partial(open_address, Connector(str(given), timeout, tls, certificate, warn), rate, warn, threads)
    source = connect()
    return Reconnecting(source, connect, reconnect, rate, warn) if source.live and reconnect else source


def _locate_in_folder(folder: Path) -> Location:
    # Not `resolve`: a link keeps its own name, while `.` and `..` get one.
    stem = Path(os.path.abspath(folder)).name  # noqa: PTH100
    for inner in reversed(folders_in(folder)):
        if inner.name.lower() in FRAME_FOLDERS and (found := files_in(inner, IMAGE_SUFFIXES)):
            return Location(stem, folder, pictures=tuple(found))
    pictures, videos = files_in(folder, IMAGE_SUFFIXES), files_in(folder, VIDEO_SUFFIXES)
    if len(videos) == 1 and len(pictures) <= 1:
        return Location(stem, folder, video=videos[0])
    if len(videos) > 1 and len(pictures) <= len(videos):
        raise InputError(f"{folder} holds {len(videos)} videos. Name one, or use `pftrack batch` for all.")
    if not pictures:
        raise InputError(f"{folder} holds no pictures, no video, and no img/ or color/ folder with pictures.")
    return Location(stem, folder, pictures=tuple(pictures), passed_over=videos[0] if videos else None)


def _stream_stem(address: str) -> str:
    """The last part of the path, or else the host."""
    host, _, path = public_address(address).partition("://")[2].partition("/")
    return re.sub(r"[^\w-]+", "-", Path(path).stem or host).strip("-")[:80] or "stream"
