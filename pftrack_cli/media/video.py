"""A video file as a source."""

from collections.abc import Iterator
from contextlib import ExitStack
from fractions import Fraction
from itertools import chain
from pathlib import Path

import av
from av import VideoFrame
from av.video.stream import VideoStream

from pftrack_cli.errors import InputError
from pftrack_cli.media.containers import open_file, picture_track
from pftrack_cli.media.conversion import Converter
from pftrack_cli.media.damage import has_gap, is_cut_short
from pftrack_cli.media.source import DEFAULT_RATE, BrokenInputError, Frame, Source, Warn

_MAX_PLAUSIBLE_RATE = 1000


class VideoFile(Source):
    def __init__(self, path: Path, rate: Fraction | None, warn: Warn, threads: int) -> None:
        self.name, self._path, self._warn = str(path), path, warn
        self._broke_off = self._damage_reported = False
        self._packets = 0
        with ExitStack() as resources:
            self._container = resources.enter_context(open_file(path))
            self._track = picture_track(self._container, self.name)
            self._track.codec_context.thread_type = "AUTO"
            self._track.codec_context.thread_count = threads
            decoded = self._decode()
            first = next(filter(None, decoded), None)
            if first is None:
                raise InputError(f"no frame of {path} can be decoded. It is damaged, or above the limit of 8K.")
            self._decoded = chain([first], decoded)
            self._convert = Converter(self.name, first, warn)
            self._resources = resources.pop_all()
        self.width, self.height = self._convert.width, self._convert.height
        self.rate = rate or nominal_rate(self._track)
        self._clock = Clock(self.rate, None if rate else self._track)
        self.frame_count = (
            self._track.frames or round((self._container.duration or 0) / av.time_base * self.rate) or None
        )
        self.pixel_aspect = self._convert.upright_aspect(self._track)
        if self._container.streams.audio and rate:
            warn(f"--fps replaces the timing of {path}, so its sound is left out.")
        elif self._container.streams.audio:
            self.sound = (path, first.time or 0.0)

    def frames(self, start: int = 0, end: int | None = None) -> Iterator[Frame]:
        # Seeking goes by time, which cannot say how many frames came before. So `start` is reached by decoding.
        for index, time, picture, readable in self._numbered(start, end):
            yield Frame(index, time, self._convert(picture, index), readable)

    def times(self) -> Iterator[float]:
        return (time for _, time, _, _ in self._numbered(0, None))

    def _numbered(self, start: int, end: int | None) -> Iterator[tuple[int, float, VideoFrame, bool]]:
        index, latest, unreadable = -1, None, 0
        for decoded in self._decoded:
            if decoded is None:
                unreadable += 1
                continue
            time = self._clock.time_of(decoded, skipped=unreadable)
            steps = [(time - back / self.rate, latest, False) for back in range(unreadable, 0, -1)]
            for moment, picture, readable in [*steps, (time, decoded, True)]:
                index += 1
                if index >= start and picture is not None:
                    if not readable:
                        self._warn(f"frame {index} of {self.name} is damaged. Its targets count as lost.")
                    yield index, float(moment), picture, readable
                if index == end:
                    self.exhausted = readable and not any(self._decoded) and not self._broke_off
                    return
            if unreadable or decoded.is_corrupt:
                self._report_damage(f"near frame {index}")
            latest, unreadable = decoded, 0
        if start > index:
            raise self._beyond_the_end(start, index + 1)
        if self._broke_off or unreadable:
            raise BrokenInputError(f"{self.name} breaks off after frame {index}: the rest is missing or damaged.")
        if has_gap(self._path, self._track, self._packets):
            self._report_damage("in part")
        self.exhausted = True

    def close(self) -> None:
        self._resources.close()

    def _report_damage(self, place: str) -> None:
        if not self._damage_reported:
            self._damage_reported = True
            self._warn(f"{self.name} is damaged {place}. If frames are missing there, later numbers are too low.")

    def _decode(self) -> Iterator[VideoFrame | None]:
        """Frames in the order shown, with None for each that cannot be decoded."""
        held, last_dts = None, None
        try:
            for packet in self._container.demux(self._track):
                if packet.size == 0:
                    continue
                self._packets += 1
                # A packet marked corrupt waits for the next: if there is none, it is the stump of a cut file.
                for ready in filter(None, (held, None if packet.is_corrupt else packet)):
                    last_dts = ready.dts
                    yield from self._decode_packet(ready)
                held = packet if packet.is_corrupt else None
        except (av.FFmpegError, OSError):
            self._broke_off = True
        self._broke_off = self._broke_off or held is not None or is_cut_short(self._path, self._track)
        for frame in self._decode_packet(None):
            # After a cut, frames shown before this one may be among the missing, so its number is unknown.
            if self._broke_off and frame and frame.pts is not None and last_dts is not None and frame.pts > last_dts:
                return
            yield frame

    def _decode_packet(self, packet: "av.Packet[VideoStream] | None") -> list[VideoFrame | None]:
        try:
            frames = self._track.codec_context.decode(packet)
        except av.FFmpegError:
            return [None]
        for frame in frames:
            frame.time_base = self._track.time_base
        return list(frames)


class Clock:
    """Seconds from the first frame: by the timestamps while they run forwards, by the frame rate where they don't."""

    def __init__(self, rate: Fraction, track: VideoStream | None) -> None:
        self._period = 1 / rate
        self._tick = track.time_base if track else None
        # AVI stores only the order of decoding, and FFmpeg's guess at the rest is out of order with B-frames.
        self._by_dts = track is not None and track.container.format.name == "avi"
        self._origin: Fraction | None = None
        self._latest: Fraction | None = None

    def time_of(self, frame: VideoFrame, skipped: int = 0) -> Fraction:
        expected = Fraction(0) if self._latest is None else self._latest + (1 + skipped) * self._period
        ticks = frame.dts if self._by_dts else frame.pts
        if ticks is None or self._tick is None:
            self._latest = expected
            return expected
        stamp = ticks * self._tick
        if self._origin is None or (self._latest is not None and stamp - self._origin <= self._latest):
            self._origin = stamp - expected
        self._latest = stamp - self._origin
        return self._latest


def nominal_rate(track: VideoStream) -> Fraction:
    stated = (track.average_rate, track.guessed_rate)
    return next((Fraction(rate) for rate in stated if rate and 0 < rate <= _MAX_PLAUSIBLE_RATE), DEFAULT_RATE)
