"""Damage that only a file's structure shows. FFmpeg reads on past it, or ends, as if the file were whole."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import NamedTuple

from av.video.stream import VideoStream

from pftrack_cli.media.structure import CUT_SHORT, Bytes, walk_matroska

# Formats made of blocks of one size, and the sizes that they come in.
_BLOCK_SIZES = {"mpegts": (188, 192, 204), "dv": (12_000,)}


class Stored(NamedTuple):
    """A recording's bytes, on disk or on a server."""

    size: Callable[[], int]
    open: Callable[[], AbstractContextManager[Bytes]]


def is_cut_short(stored: Stored, track: VideoStream, last_packet_end: int) -> bool:
    """Whether the file promises bytes that are not there. Its frame count or duration is too often wrong to tell."""
    kind, size = _kind(track), stored.size()
    if kind == "mov":
        return any(entry.pos + entry.size > size for entry in track.index_entries)
    if kind == "yuv4mpegpipe":
        return size - last_packet_end > len(b"FRAME\n")
    if kind in CUT_SHORT:
        with stored.open() as file:
            return CUT_SHORT[kind](file, size)
    return kind in _BLOCK_SIZES and all(size % block for block in _BLOCK_SIZES[kind])


def has_gap(stored: Stored, track: VideoStream, packets: int, suspected: bool) -> bool:
    """Whether a stretch was passed over in a file that was read to its end and gave this many packets."""
    if _kind(track) == "matroska" and suspected:
        with stored.open() as file:
            stated_end, reached = walk_matroska(file, stored.size(), to_the_end=True)
        return stated_end is not None and reached != stated_end
    return _kind(track) == "avi" and packets < len(track.index_entries)


def _kind(track: VideoStream) -> str:
    return track.container.format.name.partition(",")[0]
