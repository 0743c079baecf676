"""Numbering a video's frames from its packets, which takes a fraction of the time that decoding them does.

This works for a whole, tidy file in which each packet is one frame with a timestamp of its own. For any other,
`index_packets` gives None, and the frames must be counted by decoding them.
"""

from collections import deque
from collections.abc import Generator, Iterator
from contextlib import closing, suppress
from dataclasses import dataclass
from fractions import Fraction
from itertools import chain, islice
from pathlib import Path

import av
import numpy as np
from av import VideoFrame
from av.video.stream import VideoStream

from pftrack_cli.engine.arrays import FloatArray, Image, IntArray
from pftrack_cli.media.files.containers import open_file, picture_track
from pftrack_cli.media.files.truncation import StoredBytes, is_cut_short
from pftrack_cli.media.seeking.frame_index import FrameIndex
from pftrack_cli.media.seeking.keyframes import SEEK_COST, Keyframe, Seeker

_FORMATS = ("mov", "matroska", "mpegts")
# VP8 and MPEG-4 part 2 are left out, since they have packets that show no frame.
_CODECS = ("h264", "hevc", "vp9", "av1", "mpeg2video", "prores", "dnxhd", "mjpeg", "ffv1")
# H.264 and HEVC hold back at most this many frames. A packet further from its place has a wrong timestamp.
_MAX_REORDERING = 16
_FRAMES_PROBED = 4


@dataclass(frozen=True)
class PacketIndex:
    stamps: IntArray
    """(N,) each frame's timestamp, rising."""
    tick: Fraction
    """Seconds per unit of timestamp."""
    keyframes: list[Keyframe]

    @property
    def times(self) -> FloatArray:
        """(N,) seconds from the first frame."""
        return np.asarray((self.stamps - self.stamps[0]) * float(self.tick.numerator) / self.tick.denominator)


def index_packets(path: Path) -> PacketIndex | None:
    """None unless the packets can be trusted to number the frames as decoding would."""
    with suppress(av.FFmpegError, OSError):
        with open_file(path) as container:
            index = _read_index(picture_track(container, str(path)), path)
        if index and _starts_as_indexed(path, index):
            return index
    return None


def _read_index(track: VideoStream, path: Path) -> PacketIndex | None:
    assert isinstance(track.container, av.container.InputContainer)
    kind, codec = track.container.format.name.partition(",")[0], track.codec_context.codec.canonical_name
    if kind not in _FORMATS or codec not in _CODECS or not track.time_base:
        return None
    shown, keyframes, reached = list[int](), list[Keyframe](), 0
    for number, packet in enumerate(packet for packet in track.container.demux(track) if packet.size):
        if packet.pts is None or packet.is_corrupt or not (number or packet.is_keyframe):
            return None
        if packet.is_keyframe:
            keyframes.append(Keyframe(0, number, packet.pos, packet.pts))
        if not packet.is_discard:
            shown.append(packet.pts)
        reached = (packet.pos or 0) + packet.size
    if not shown or is_cut_short(StoredBytes(lambda: path.stat().st_size, lambda: path.open("rb")), track, reached):
        return None
    order = np.argsort(shown)
    stamps = np.array(shown)[order]
    if (np.diff(stamps) == 0).any() or np.abs(order - np.arange(len(order))).max() > _MAX_REORDERING:
        return None
    for keyframe in keyframes:
        keyframe.index = int(np.searchsorted(stamps, keyframe.timestamp or 0))
    return PacketIndex(stamps, track.time_base, keyframes) if keyframes[0].index == 0 else None


def _starts_as_indexed(path: Path, index: PacketIndex) -> bool:
    """False where the first frames cannot be decoded, or where each field of a frame has its own packet."""
    with open_file(path) as container:
        frames = islice(container.decode(picture_track(container, str(path))), _FRAMES_PROBED)
        return [frame.pts for frame in frames] == list(index.stamps[:_FRAMES_PROBED])


class StampSeeker(Seeker):
    """Knows each frame by its timestamp, so it needs no first reading. Frames that have had one are checked by it."""

    def __init__(self, path: Path, frame_index: FrameIndex, threads: int, packets: PacketIndex) -> None:
        super().__init__(path, frame_index, threads)
        self._stamps, self._keyframes = packets.stamps, packets.keyframes

    def pictures(self, wanted: deque[int]) -> Iterator[tuple[int, Image]]:
        with suppress(av.FFmpegError):
            convert = self._converter()
            while wanted:
                left = len(wanted)
                with closing(self._decode_towards(wanted)) as frames:
                    for decoded in frames:
                        index = wanted[0]
                        if decoded.is_corrupt or decoded.pts is None or decoded.pts > self._stamps[index]:
                            return
                        if decoded.pts < self._stamps[index]:
                            continue
                        if self._frame_index.contradicts(index, image := convert(decoded, index)):
                            return
                        yield wanted.popleft(), image
                        if not wanted or self.keyframe_before(wanted[0]) > index + SEEK_COST:
                            break
                if len(wanted) == left:
                    return

    def _decode_towards(self, wanted: deque[int]) -> Generator[VideoFrame, None, None]:
        """From the keyframe before the first frame wanted. Earlier frames that no other depends on are skipped."""
        first_stamp = self._stamps[wanted[0]]
        with self._packets_from(self._keyframes[self._place_of(wanted[0])]) as (track, packets):
            decoder = track.codec_context
            skipping = decoder.codec.canonical_name in ("h264", "mpeg2video")
            for packet in chain(packets, [None]):
                early = packet is not None and packet.pts is not None and packet.pts < first_stamp
                decoder.skip_frame = "NONREF" if skipping and early else "DEFAULT"
                yield from decoder.decode(packet)
