"""Damage that only a file's structure shows. FFmpeg reads on past it, or ends, as if the file were whole."""

from pathlib import Path
from typing import BinaryIO

from av.video.stream import VideoStream

_TRANSPORT_PACKET_SIZES = (188, 192, 204)
_MATROSKA_SEGMENT, _MATROSKA_CLUSTER = 0x18538067, 0x1F43B675


def is_cut_short(path: Path, track: VideoStream) -> bool:
    """Whether the file promises bytes that are not there. Its frame count or duration is too often wrong to tell."""
    size = path.stat().st_size
    kinds = track.container.format.name.split(",")
    with path.open("rb") as file:
        if "mp4" in kinds:
            return any(entry.pos + entry.size > size for entry in track.index_entries)
        if "matroska" in kinds:
            stated_end, reached = _walk_matroska(file, size)
            return (stated_end or reached) > size
        if "avi" in kinds:
            return _riff_end(file) > size
    return "mpegts" in kinds and all(size % packet for packet in _TRANSPORT_PACKET_SIZES)


def has_gap(path: Path, track: VideoStream, packets: int) -> bool:
    """Whether a stretch was passed over in a file that was read to its end and gave this many packets."""
    kinds = track.container.format.name.split(",")
    if "matroska" in kinds:
        with path.open("rb") as file:
            stated_end, reached = _walk_matroska(file, path.stat().st_size)
        return stated_end is not None and reached != stated_end
    return "avi" in kinds and packets < len(track.index_entries)


def _walk_matroska(file: BinaryIO, size: int) -> tuple[int | None, int]:
    """Where the segment says that it ends, which a live recorder leaves open, and where its elements lead."""
    position, stated_end = 0, None
    while position < (stated_end or size):
        file.seek(position)
        head = file.read(12).ljust(12, b"\x80")
        id_bytes = 9 - head[0].bit_length()
        if id_bytes > 4 or not head[id_bytes] or position >= size:
            break
        length_bytes = 9 - head[id_bytes].bit_length()
        unknown = (1 << 7 * length_bytes) - 1
        length = int.from_bytes(head[id_bytes : id_bytes + length_bytes]) & unknown
        element, position = int.from_bytes(head[:id_bytes]), position + id_bytes + length_bytes
        if element == _MATROSKA_SEGMENT and length != unknown:
            stated_end = position + length
        elif element not in (_MATROSKA_SEGMENT, _MATROSKA_CLUSTER):
            position += length
    return stated_end, position


def _riff_end(file: BinaryIO) -> int:
    end = 0
    while (head := file.read(8)).startswith(b"RIFF"):
        length = int.from_bytes(head[4:], "little")
        if length == 0xFFFFFFFF:  # Written to a pipe, so never filled in.
            break
        end = file.tell() + length
        file.seek(end + length % 2)
    return end
