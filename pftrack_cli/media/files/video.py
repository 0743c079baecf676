"""A finished recording as a source, from disk or from a server."""

from collections.abc import Iterator
from contextlib import ExitStack, suppress
from fractions import Fraction
from itertools import chain
from pathlib import Path

import av
from av import VideoFrame
from av.container import InputContainer
from av.video.stream import VideoStream

from pftrack_cli.errors import InputError
from pftrack_cli.media.files.colour import Converter, grey_levels
from pftrack_cli.media.files.containers import hidden_margins, open_file, picture_track
from pftrack_cli.media.files.levels import Levels
from pftrack_cli.media.files.timestamps import Clock, is_stamped, nominal_rate, stated_rate
from pftrack_cli.media.files.truncation import StoredBytes, has_gap, is_cut_short
from pftrack_cli.media.source import BrokenInputError, Frame, Sound, Source, Warn, first_few

# With B-frames, the last picture in the file is shown a few before the end.
_REORDERED_FRAMES = 4
# A server may give a recording out only once.
_UNCHECKABLE = (InputError, av.FFmpegError, OSError)


class Recording(Source):
    """Every frame keeps its number, and damage or an early end is reported. It takes over `container`."""

    def __init__(
        self,
        name: str,
        container: InputContainer,
        stored: StoredBytes | None,
        rate: Fraction | None,
        warn: Warn,
        threads: int,
    ) -> None:
        self.name, self._container, self._stored, self._warn = name, container, stored, warn
        self._warn_unreadable = first_few(warn)
        self._broke_off = self._damage_reported = False
        self._failure: Exception | None = None
        self._packets = 0
        self._track = picture_track(container, name)
        self._track.codec_context.thread_type = "AUTO"
        self._track.codec_context.thread_count = threads
        margins = hidden_margins(container, self._track)
        decoded = self._decode()
        first = next(filter(None, decoded), None)
        if first is None:
            raise self._without_frames()
        self._decoded, self._first_stamp = chain([first], decoded), first.time or 0.0
        self._convert = Converter(name, first, warn, self._levels(first))
        self.width, self.height = self._convert.width, self._convert.height
        self.rate = rate or nominal_rate(self._track)
        self._clock = Clock(self.rate, None if rate else self._track)
        self.duration = None if rate else (container.duration or 0) / av.time_base
        self.frame_count = self._track.frames or round((container.duration or 0) / av.time_base * self.rate) or None
        self.pixel_aspect = self._convert.upright_aspect(self._track)
        self.margins = self._convert.upright_margins(margins)
        if not (rate or is_stamped(self._track) or stated_rate(self._track)):
            warn(f"{name} states no frame rate, so {float(self.rate):g} fps is assumed. Give the true one with --fps.")

    def frames(self, start: int = 0, end: int | None = None) -> Iterator[Frame]:
        # Seeking goes by time, which cannot say how many frames came before. So `start` is reached by decoding.
        for index, time, picture, readable in self._numbered(start, end):
            yield Frame(index, time, self._convert(picture, index), readable)

    def times(self) -> Iterator[float]:
        return (time for _, time, _, _ in self._numbered(0, None))

    def _numbered(self, start: int, end: int | None) -> Iterator[tuple[int, float, VideoFrame, bool]]:
        index, latest, unreadable, corrupt = -1, None, 0, None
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
                        self._warn_unreadable(
                            f"frame {index} of {self.name} is damaged, so no target can be seen on it."
                        )
                    yield index, float(moment), picture, readable
                if index == end:
                    self.exhausted = readable and not any(self._decoded) and not self._broke_off
                    return
            if unreadable or decoded.is_corrupt:
                self._report_damage(f"near frame {index}")
            latest, unreadable, corrupt = decoded, 0, index if decoded.is_corrupt else corrupt
        if start > index:
            raise self._beyond_the_end(start, index + 1)
        # A raw stream has no structure that would show a cut, so only its last picture does.
        ends_damaged = corrupt is not None and index - corrupt < _REORDERED_FRAMES and not is_stamped(self._track)
        if self._broke_off or unreadable or ends_damaged:
            raise self._broken(index)
        with suppress(*_UNCHECKABLE):
            if self._stored and has_gap(self._stored, self._track, self._packets, self._suspects_gap()):
                self._report_damage("in part")
        self.exhausted = True

    def close(self) -> None:
        self._container.close()

    def _levels(self, first: VideoFrame) -> Levels | None:
        return grey_levels(first)

    def _suspects_gap(self) -> bool:
        return True

    def _without_frames(self) -> InputError:
        return InputError(f"no frame of {self.name} can be decoded. It is damaged, or above the limit of 8K.")

    def _broken(self, index: int) -> BrokenInputError:
        return BrokenInputError(f"{self.name} breaks off after frame {index}: the rest is missing or damaged.")

    def _packets_of_track(self) -> Iterator["av.Packet[VideoStream]"]:
        return self._container.demux(self._track)

    def _report_damage(self, place: str) -> None:
        if not self._damage_reported:
            self._damage_reported = True
            self._warn(f"{self.name} is damaged {place}. If frames are missing there, later numbers are too low.")

    def _decode(self) -> Iterator[VideoFrame | None]:
        """Frames in the order shown, with None for each that cannot be decoded."""
        held, last_dts, reached = None, None, 0
        try:
            for packet in self._packets_of_track():
                if packet.size == 0:
                    continue
                self._packets, reached = self._packets + 1, (packet.pos or 0) + packet.size
                # A packet marked corrupt waits for the next: if there is none, it is the stump of a cut file.
                for ready in filter(None, (held, None if packet.is_corrupt else packet)):
                    last_dts = ready.dts
                    yield from self._decode_packet(ready)
                held = packet if packet.is_corrupt else None
        except (av.FFmpegError, OSError) as error:
            self._failure = error
        self._broke_off = self._failure is not None or held is not None
        with suppress(*_UNCHECKABLE):
            self._broke_off = self._broke_off or bool(self._stored and is_cut_short(self._stored, self._track, reached))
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


class VideoFile(Recording):
    def __init__(self, path: Path, rate: Fraction | None, warn: Warn, threads: int) -> None:
        self._path = path
        with ExitStack() as resources:
            container = resources.enter_context(open_file(path))
            # Asked for at the end, since a recorder may still be writing.
            stored = StoredBytes(lambda: path.stat().st_size, lambda: path.open("rb"))
            super().__init__(str(path), container, stored, rate, warn, threads)
            self._resources = resources.pop_all()
        if container.streams.audio and rate:
            warn(f"--fps replaces the timing of {path}, so its sound is left out.")
        elif container.streams.audio:
            self.sound = Sound(path, self._first_stamp, self._clock.restarts)

    def close(self) -> None:
        self._resources.close()

    def _levels(self, first: VideoFrame) -> Levels | None:
        return grey_levels(first, self._path)
