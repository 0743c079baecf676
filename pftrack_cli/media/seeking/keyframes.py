"""Reaching a video's frames from its keyframes.

Timestamps cannot be trusted to number frames: they may be missing, out of order or start again. So a keyframe is
known by its picture, the frames after it are counted, and each one delivered is checked against the frame index.
"""

from bisect import bisect_right
from collections import deque
from collections.abc import Generator, Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, islice
from pathlib import Path

import av
from av import VideoFrame
from av.video.stream import VideoStream

from pftrack_cli.engine.arrays import Image
from pftrack_cli.errors import InputError
from pftrack_cli.media.files.colour import Converter, grey_levels
from pftrack_cli.media.files.containers import open_file, picture_track
from pftrack_cli.media.seeking.frame_index import FrameIndex
from pftrack_cli.media.source import ignore

# An open group of pictures starts with some that cannot be decoded without the group before.
_LEADING_FRAMES = 8
_KEYFRAMES_TRIED = 3
# Opening the file and starting a decoder cost about as much as decoding this many frames.
SEEK_COST = 16


@dataclass
class Keyframe:
    index: int
    """The frame's number: a guess from the count of packets, until its picture has been seen."""
    packet: int
    position: int | None
    timestamp: int | None


class Seeker:
    """Each reading has a decoder of its own, so several threads may read at once."""

    def __init__(self, path: Path, frame_index: FrameIndex, threads: int) -> None:
        self._path, self._frame_index, self._threads = path, frame_index, threads

    def keyframe_before(self, index: int) -> int:
        return self._keyframes[self._place_of(index)].index

    def pictures(self, wanted: deque[int]) -> Iterator[tuple[int, Image]]:
        """Takes rising frames off `wanted` and delivers them. Any that it leaves there cannot be reached exactly."""
        with suppress(av.FFmpegError):
            convert = self._converter()
            while wanted:
                left = len(wanted)
                with closing(self._numbered(wanted[0], convert)) as frames:
                    for index, decoded in frames:
                        if index < wanted[0]:
                            continue
                        if index > wanted[0] or not self._frame_index.matches(index, image := convert(decoded, index)):
                            return
                        yield wanted.popleft(), image
                        if not wanted or self.keyframe_before(wanted[0]) > index + SEEK_COST:
                            break
                if len(wanted) == left:
                    return

    def _converter(self) -> Converter:
        return Converter(str(self._path), self._first, ignore, grey_levels(self._first, self._path))

    def _numbered(self, wanted: int, convert: Converter) -> Generator[tuple[int, VideoFrame], None, None]:
        """Frames and their numbers, from a keyframe at or before `wanted`."""
        place = self._place_of(wanted)
        for keyframe in reversed(self._keyframes[max(place + 1 - _KEYFRAMES_TRIED, 0) : place + 1]):
            with closing(self._decode_from(keyframe)) as decoded:
                known = self._identify(keyframe, decoded, convert)
                if known and known[0] <= wanted:
                    index = known[0]
                    for frame in chain(known[1:], decoded):
                        while not self._frame_index.is_readable(index):
                            index += 1
                        yield index, frame
                        index += 1
                    return

    def _identify(
        self, keyframe: Keyframe, decoded: Iterator[VideoFrame], convert: Converter
    ) -> tuple[int, VideoFrame] | None:
        for frame in islice(decoded, _LEADING_FRAMES):
            if not keyframe.packet or keyframe.index < self._frame_index.frames.start:
                return keyframe.index, frame
            if (index := self._frame_index.identify(convert(frame, keyframe.index), keyframe.index)) is not None:
                keyframe.index = index
                return index, frame
        return None

    def _place_of(self, index: int) -> int:
        return max(bisect_right(self._keyframes, index, key=lambda keyframe: keyframe.index) - 1, 0)

    @cached_property
    def _keyframes(self) -> list[Keyframe]:
        keyframes, shown = [Keyframe(0, 0, None, None)], 0
        with open_file(self._path) as container, suppress(av.FFmpegError):
            for number, packet in enumerate(_packets(picture_track(container, str(self._path)))):
                if shown > self._frame_index.frames.stop:
                    break
                if packet.is_keyframe and shown:
                    keyframes.append(Keyframe(shown, number, packet.pos, packet.pts or packet.dts))
                shown += not packet.is_discard
        return keyframes

    @cached_property
    def _first(self) -> VideoFrame:
        """It settles the size and orientation of all."""
        with closing(self._decode_from(self._keyframes[0])) as decoded:
            if first := next(decoded, None):
                return first
        raise InputError(f"no frame of {self._path} can be decoded.")

    def _decode_from(self, keyframe: Keyframe) -> Generator[VideoFrame, None, None]:
        with self._packets_from(keyframe) as (track, packets):
            for packet in chain(packets, [None]):
                with suppress(av.FFmpegError):
                    yield from track.codec_context.decode(packet)

    @contextmanager
    def _packets_from(self, keyframe: Keyframe) -> Iterator[tuple[VideoStream, Iterator["av.Packet[VideoStream]"]]]:
        can_seek = keyframe.packet > 0 and keyframe.timestamp is not None and keyframe.position is not None
        # Where seeking misses, the packets before are passed over undecoded, which is still quick.
        for seeking in (True, False) if can_seek else (False,):
            with open_file(self._path) as container:
                track = picture_track(container, str(self._path))
                track.codec_context.thread_type, track.codec_context.thread_count = "AUTO", self._threads
                packets = _sought(track, keyframe) if seeking else islice(_packets(track), keyframe.packet, None)
                if packets is not None:
                    yield track, packets
                    return


def _packets(track: VideoStream) -> Iterator["av.Packet[VideoStream]"]:
    assert isinstance(track.container, av.container.InputContainer)
    with suppress(av.FFmpegError):
        yield from (packet for packet in track.container.demux(track) if packet.size)


def _sought(track: VideoStream, keyframe: Keyframe) -> Iterator["av.Packet[VideoStream]"] | None:
    """The packets from the keyframe on, or None if seeking does not lead to it."""
    assert isinstance(track.container, av.container.InputContainer)
    assert keyframe.timestamp is not None and keyframe.position is not None
    # Some formats land after the time asked for, so the second try is for a second earlier.
    for earlier in (0, int(1 / track.time_base) if track.time_base else 1):
        with suppress(av.FFmpegError):
            track.container.seek(keyframe.timestamp - earlier, stream=track)
            packets = _packets(track)
            first = next((packet for packet in packets if (packet.pos or 0) >= keyframe.position), None)
            if first is not None and first.pos == keyframe.position:
                return chain([first], packets)
    return None
