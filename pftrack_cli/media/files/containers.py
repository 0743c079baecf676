"""Opening a video file, and choosing its picture track."""

import os
import re
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

import av
from av.container import InputContainer
from av.stream import Disposition
from av.video.stream import VideoStream

from pftrack_cli.errors import InputError
from pftrack_cli.media.source import MAX_SIDE, Margins, check_size

DECODER_LIMITS = {"max_pixels": str(MAX_SIDE * 4608)}
"""8K with room for a decoder's padding. FFmpeg then refuses a larger picture before allocating it."""

# Before version 19, PyAV refuses a file whose tags are not UTF-8 unless told otherwise. From 19 the option is gone.
LENIENT_TAGS: dict[str, Any] = {"metadata_errors": "replace"} if int(av.__version__.split(".")[0]) < 19 else {}
_MOST_STILLS = 10
_LOG_LEVEL_LOCK = threading.Lock()
_STILL = Disposition.attached_pic | Disposition.timed_thumbnails | Disposition.still_image


@contextmanager
def open_file(path: Path) -> Iterator[InputContainer]:
    """FFmpeg gets the bytes alone. It sees no name to read as a pattern or protocol, and can open nothing else."""
    try:
        descriptor = os.open(path, os.O_RDONLY | getattr(os, "O_BINARY", 0))
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}.") from None
    with os.fdopen(descriptor, "rb") as file:
        if not file.peek(1):
            raise InputError(f"{path} is empty.")
        try:
            options = {"protocol_whitelist": "none", **DECODER_LIMITS}
            container = av.open(file, "r", options=options, buffer_size=1 << 18, **LENIENT_TAGS)
        except (av.FFmpegError, OSError):
            raise InputError(f"cannot read {path}: {_diagnosis(file)}.") from None
        with container:
            yield container


def picture_track(container: InputContainer, name: str) -> VideoStream:
    """The track that a player would show: the default one, else the largest, and a film before any still."""
    tracks = [track for track in container.streams.video if not track.disposition & _STILL]
    if not tracks:
        raise InputError(f"{name} has no video track.")
    decodable = [track for track in tracks if track.codec_context is not None]
    if not decodable:
        raise InputError(f"there is no decoder for the video in {name}. Convert it to H.264.")
    # A motion photo holds a few large stills beside its film, in a track that does not say what it is.
    longest = max(map(_frames_in, decodable))
    films = [
        track for track in decodable if not 0 < _frames_in(track) <= min(longest / 2, max(longest / 5, 1), _MOST_STILLS)
    ]
    track = max(films, key=lambda track: (bool(track.disposition & Disposition.default), track.width * track.height))
    check_size(name, track.width, track.height)
    track.codec_context.options = dict(DECODER_LIMITS)
    return track


def hidden_margins(container: InputContainer, track: VideoStream) -> Margins:
    """The crop in an MP4's `clap` box or in Matroska's PixelCrop, before the picture is turned."""
    # PyAV 18 gives no access to it, except in FFmpeg's description of the file, which comes through the log.
    with _LOG_LEVEL_LOCK:
        level = av.logging.get_level()
        av.logging.set_level(av.logging.INFO)
        try:
            description = container.dumps_format()  # type: ignore[attr-defined]
        finally:
            av.logging.set_level(level)
    own = re.search(rf"^  Stream #0:{track.index}\D.*(\n   .*)*", description, re.MULTILINE)
    crop = own and re.search(r"^ +Frame cropping: (\d+)/(\d+)/(\d+)/(\d+)$", own[0], re.MULTILINE | re.IGNORECASE)
    margins = Margins(*map(int, crop.groups())) if crop else Margins()
    leaves_a_picture = margins.left + margins.right < track.width and margins.top + margins.bottom < track.height
    return margins if leaves_a_picture else Margins()


def _frames_in(track: VideoStream) -> int:
    """Roughly, and 0 if the file does not say. Matroska gives a track's length only in a tag."""
    tagged = re.fullmatch(r"(\d{1,6}):(\d\d):(\d\d(?:\.\d+)?)", track.metadata.get("DURATION", ""))
    seconds = sum(float(part) * 60 ** (2 - place) for place, part in enumerate(tagged.groups())) if tagged else 0
    return track.frames or round(seconds * (track.average_rate or track.guessed_rate or 0))


def _diagnosis(file: BinaryIO) -> str:
    file.seek(0)
    head = file.read(64)
    if head.lstrip().startswith((b"#EXTM3U", b"ffconcat", b"v=0")):
        return "it is a playlist, and those are not followed. Give the video itself"
    if head[4:8] == b"ftyp":
        return "its index is missing or damaged, as when a recording or a copy is cut short"
    return "it is damaged, or not a video"
