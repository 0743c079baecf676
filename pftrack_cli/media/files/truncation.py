"""Finding a file that is cut short from its own structure. FFmpeg reads such a file as if it were whole."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import NamedTuple, Protocol

from av.video.stream import VideoStream

_MATROSKA_SEGMENT, _MATROSKA_CLUSTER = 0x18538067, 0x1F43B675
_ASF_FILE_PROPERTIES = bytes.fromhex("a1dcab8c47a9cf118ee400c00c205365")
_SMPTE_LABEL = bytes.fromhex("060e2b34")
_TAIL_BYTES = 2**17
# Formats made of blocks of one size, and the sizes that they come in.
_BLOCK_SIZES = {"mpegts": (188, 192, 204), "dv": (12_000,)}


class Bytes(Protocol):
    def seek(self, position: int, /) -> object: ...

    def read(self, count: int, /) -> bytes: ...


def walk_matroska(file: Bytes, size: int, to_the_end: bool) -> tuple[int | None, int]:
    """Where the segment says that it ends, which a live recorder leaves open, and where its elements lead."""
    position, stated_end = 0, None
    while position < (stated_end or size) and (to_the_end or stated_end is None):
        head = _at(file, position, 12).ljust(12, b"\x80")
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


def _matroska(file: Bytes, size: int) -> bool:
    stated_end, reached = walk_matroska(file, size, to_the_end=False)
    return (stated_end or reached) > size


def _riff(file: Bytes, size: int) -> bool:
    end = 0
    while end < size and (head := _at(file, end + end % 2, 8)).startswith(b"RIFF"):
        length = int.from_bytes(head[4:], "little")
        if length == 0xFFFFFFFF:  # Written to a pipe, so never filled in.
            break
        end += end % 2 + 8 + length
    return end > size


def _gif(file: Bytes, size: int) -> bool:
    """A file that stops between two frames is taken as whole, since some programs leave out the trailer."""

    def palette(flags: bytes) -> int:
        return 3 << (flags[0] & 7) + 1 if flags and flags[0] & 0x80 else 0

    position = 13 + palette(_at(file, 10, 1))
    while (head := _at(file, position, 10))[:1] in (b"!", b","):
        position += 2 if head[:1] == b"!" else 11 + palette(head[9:])
        while (length := _at(file, position, 1)) != b"\0":
            if not length:
                return True
            position += 1 + length[0]
        position += 1
    return position > size


def _ogg(file: Bytes, size: int) -> bool:
    """The last page of a stream says that it is the last."""
    tail = _tail(file, size)
    if (start := tail.rfind(b"OggS\0")) < 0:
        return False
    page = tail[start:]
    return len(page) < 27 or len(page) < 27 + page[26] + sum(page[27 : 27 + page[26]]) or not page[5] & 4


def _asf(file: Bytes, size: int) -> bool:
    _, found, properties = _at(file, 0, _TAIL_BYTES).partition(_ASF_FILE_PROPERTIES)
    is_broadcast = properties[72:73] and properties[72] & 1
    return bool(found and not is_broadcast and int.from_bytes(properties[24:32], "little") > size)


def _mxf(file: Bytes, size: int) -> bool:
    position = 0
    while (head := _at(file, position, 25)).startswith(_SMPTE_LABEL):
        if len(head) < 17:
            return True
        length_bytes = head[16] & 0x7F if head[16] & 0x80 else 0
        position += 17 + length_bytes + (int.from_bytes(head[17 : 17 + length_bytes]) if length_bytes else head[16])
    return position > size


def _program_stream(file: Bytes, size: int) -> bool:
    tail = _tail(file, size)
    if (position := tail.rfind(b"\0\0\1\xba")) < 0:
        return False
    pack = tail[position : position + 14].ljust(14, b"\0")
    position += 14 + (pack[13] & 7) if pack[4] & 0x40 else 12
    while tail.startswith(b"\0\0\1", position) and tail[position + 3 : position + 4] > b"\xba":
        position += 6 + int.from_bytes(tail[position + 4 : position + 6])
    return position > len(tail)


def _jpegs(file: Bytes, size: int) -> bool:
    """Whether the last picture's data, or a further picture, begins after the last end mark."""
    rest = _tail(file, size).rpartition(b"\xff\xd9")[2]
    return b"\xff\xd8" in rest or len(rest) == _TAIL_BYTES


def _tail(file: Bytes, size: int) -> bytes:
    return _at(file, max(size - _TAIL_BYTES, 0), _TAIL_BYTES)


def _at(file: Bytes, position: int, count: int) -> bytes:
    file.seek(position)
    return file.read(count)


CUT_SHORT: dict[str, Callable[[Bytes, int], bool]] = {
    "matroska": _matroska,
    "avi": _riff,
    "gif": _gif,
    "ogg": _ogg,
    "asf": _asf,
    "mxf": _mxf,
    "mpeg": _program_stream,
    "mjpeg": _jpegs,
    "jpeg_pipe": _jpegs,
    "apng": lambda file, size: b"IEND" not in _tail(file, size),
}
"""By FFmpeg's name for the format: whether a file of this size promises bytes that are not there."""


class StoredBytes(NamedTuple):
    """A recording's bytes, on disk or on a server."""

    size: Callable[[], int]
    open: Callable[[], AbstractContextManager[Bytes]]


def is_cut_short(stored: StoredBytes, track: VideoStream, last_packet_end: int) -> bool:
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


def has_gap(stored: StoredBytes, track: VideoStream, packets: int, suspected: bool) -> bool:
    """Whether a stretch was passed over in a file that was read to its end and gave this many packets."""
    if _kind(track) == "matroska" and suspected:
        with stored.open() as file:
            stated_end, reached = walk_matroska(file, stored.size(), to_the_end=True)
        return stated_end is not None and reached != stated_end
    return _kind(track) == "avi" and packets < len(track.index_entries)


def _kind(track: VideoStream) -> str:
    return track.container.format.name.partition(",")[0]
