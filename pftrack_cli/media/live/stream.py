"""Cameras and network streams as sources, opened again when they drop."""

import threading
import time
import zlib
from array import array
from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import chain, count

import av
import cv2
from av import VideoFrame
from av.container import InputContainer
from av.video.stream import VideoStream

from pftrack_cli.engine.arrays import Image
from pftrack_cli.errors import InputError
from pftrack_cli.media.files.colour import Converter, grey_levels
from pftrack_cli.media.files.containers import picture_track
from pftrack_cli.media.files.images import resized
from pftrack_cli.media.files.timestamps import Clock, is_stamped, nominal_rate
from pftrack_cli.media.files.truncation import StoredBytes
from pftrack_cli.media.files.video import Recording
from pftrack_cli.media.live.network import Connector
from pftrack_cli.media.source import DEFAULT_RATE, BrokenInputError, Frame, Source, Warn, check_size

_LONGEST_STEP = 1.0
_IN_PARTS = ("hls", "dash", "mpjpeg")
# Some cameras state a huge length for a stream that has none.
_ENDLESS_BYTES = 2**31 - 1
_PAUSE_SECONDS = 0.5
_REMEMBERED_FRAMES = 100_000
_SHORTEST_STILL_SCENE = 10
"""Frames. A source that stops after fewer, and then gives the same again, is not working."""
_MOST_EQUAL_CONNECTIONS = 10
"""A still picture that stops at the very same frame this often is a recording after all."""
_CODEC_NOISE = 16
"""Grey levels by which the frames of a compressed still picture may differ."""


class Camera(Source):
    live = True

    def __init__(self, number: int, rate: Fraction | None) -> None:
        self.name, self._given_rate = f"camera:{number}", rate
        self._capture = cv2.VideoCapture(number)
        first = self._read()
        if first is None:
            self.close()
            raise InputError(f"cannot open {self.name}. Check that it is plugged in, allowed, and not in use.")
        self._first, self._opened = first, time.monotonic()
        self.height, self.width = first.shape[:2]
        check_size(self.name, self.width, self.height)
        stated = self._capture.get(cv2.CAP_PROP_FPS)
        self.rate = rate or (Fraction(stated).limit_denominator(1001) if 1 <= stated <= 1000 else DEFAULT_RATE)

    def frames(self, start: int = 0, end: int | None = None) -> Iterator[Frame]:
        for index in count() if end is None else range(end + 1):
            image, now = (self._read(), time.monotonic()) if index else (self._first, self._opened)
            if image is None:
                raise BrokenInputError(f"{self.name} stopped after frame {index - 1}.")
            if index >= start:
                moment = float(index / self._given_rate) if self._given_rate else now - self._opened
                yield Frame(index, moment, image, due=now)

    def close(self) -> None:
        self._capture.release()

    def _read(self) -> Image | None:
        delivered, image = self._capture.read()
        return image if delivered else None


def open_address(connector: Connector, rate: Fraction | None, warn: Warn, threads: int) -> Source:
    """A finished recording served over HTTP is not live: it can wait, so none of its frames is dropped."""
    container = connector.open()
    try:
        is_http = connector.scheme.startswith("http")
        size = max(container.size or 0, 0) if is_http and container.format.name not in _IN_PARTS else 0
        if is_http and (container.duration or 0 < size < _ENDLESS_BYTES):
            stored = StoredBytes(lambda: size, connector.download) if size else None
            return ServedRecording(connector, container, stored, rate, warn, threads)
        return Stream(connector, container, rate, warn)
    except BaseException:
        container.close()
        raise


class ServedRecording(Recording):
    def __init__(
        self,
        connector: Connector,
        container: InputContainer,
        stored: StoredBytes | None,
        rate: Fraction | None,
        warn: Warn,
        threads: int,
    ) -> None:
        self._connector = connector
        super().__init__(connector.name, container, stored, rate, warn, threads)

    def _packets_of_track(self) -> Iterator["av.Packet[VideoStream]"]:
        heard = time.monotonic()
        for packet in super()._packets_of_track():
            # Some demuxers report a timeout as the end of the stream.
            if time.monotonic() - heard >= self._connector.timeout and not packet.size:
                raise TimeoutError
            yield packet
            heard = time.monotonic()

    def _suspects_gap(self) -> bool:
        """Looking for one means fetching the whole file again."""
        return self._clock.may_hide_frames

    def _without_frames(self) -> InputError:
        cause = f"{self.name} broke off: {self._connector.reason(self._failure)}." if self._failure else ""
        return _no_frame(cause or f"{self.name} has ended.", self._container)

    def _broken(self, index: int) -> BrokenInputError:
        reason = self._connector.reason(self._failure) if self._failure else "the rest is missing or damaged"
        return BrokenInputError(f"{self.name} broke off after frame {index}: {reason}.")


class Stream(Source):
    live = True

    def __init__(self, connector: Connector, container: InputContainer, rate: Fraction | None, warn: Warn) -> None:
        self.name, self._connector, self._container, self._warn = connector.name, connector, container, warn
        self._track = picture_track(container, self.name)
        decoded = self._decode()
        try:
            first = next(decoded)
        except (StopIteration, BrokenInputError) as error:
            raise _no_frame(str(error) or f"{self.name} has ended.", container) from None
        self._decoded = chain([first], decoded)
        self._convert = Converter(self.name, first, warn, grey_levels(first))
        self.width, self.height = self._convert.width, self._convert.height
        self.pixel_aspect = self._convert.upright_aspect(self._track)
        self.rate = rate or nominal_rate(self._track)
        self._clock = Clock(self.rate, None if rate else self._track)
        # Motion JPEG carries no time, and FFmpeg makes up 25 frames a second.
        self._stamped = is_stamped(self._track)
        self._timed_by_arrival = not self._stamped and rate is None

    def frames(self, start: int = 0, end: int | None = None) -> Iterator[Frame]:
        opened = due = time.monotonic()
        index, stamp = -1, 0.0
        own_clock = Clock(nominal_rate(self._track), self._track)
        for index, decoded in enumerate(self._decoded):
            now, earlier, stamp = time.monotonic(), stamp, float(own_clock.time_of(decoded))
            # By the stamps where there are any, since a burst such as an HLS segment brings frames ahead of time.
            due = due + min(stamp - earlier, _LONGEST_STEP) if self._stamped else now
            moment = now - opened if self._timed_by_arrival and index else float(self._clock.time_of(decoded))
            if index >= start:
                yield Frame(index, moment, self._convert(decoded, index), due=due)
            if index == end:
                return
        if start > index:
            raise self._beyond_the_end(start, index + 1)
        self.exhausted = True

    def close(self) -> None:
        self._container.close()

    def _decode(self) -> Iterator[VideoFrame]:
        """Packets that cannot be decoded are passed over: joining mid-stream, or losing some, is normal."""
        heard, count, warned = time.monotonic(), 0, False
        try:
            for packet in self._container.demux(self._track):
                # Some demuxers report a timeout as the end of the stream.
                stalled = time.monotonic() - heard >= self._connector.timeout
                try:
                    frames = packet.decode()
                    damaged = any(frame.is_corrupt for frame in frames)
                except av.FFmpegError:
                    frames, damaged = [], bool(packet.size)
                if damaged and count and not warned:
                    warned = True
                    self._warn(f"{self.name} is damaged near frame {count}. What cannot be decoded gets no number.")
                count += len(frames)
                yield from frames
                if stalled:
                    raise TimeoutError
                if frames:
                    heard = time.monotonic()
        except (av.FFmpegError, TimeoutError) as error:
            raise BrokenInputError(f"{self.name} broke off: {self._connector.reason(error)}.") from None


def _no_frame(cause: str, container: InputContainer) -> InputError:
    # An MP4 with its index at the end cannot be played from a server that does not let a client seek.
    return InputError(f"{cause} It gave no frame.{' Download it first.' if 'mp4' in container.format.name else ''}")


class Reconnecting(Source):
    """Frame numbers go on without a gap, and `time` shows how long the source was away.

    A server that only plays the same frames again has nothing more to give, so the source then ends as it first did.
    A picture that never changed is no sign of that, since a camera that films a still scene repeats it too.
    """

    live = True

    def __init__(
        self, first: Source, reopen: Callable[[], Source], seconds: float, rate: Fraction | None, warn: Warn
    ) -> None:
        self._source, self._reopen, self._seconds, self._given_rate, self._warn = first, reopen, seconds, rate, warn
        self.name, self.width, self.height = first.name, first.width, first.height
        self.rate, self.pixel_aspect = first.rate, first.pixel_aspect
        self._seen = array("L")
        """A checksum of each frame of the latest connection."""
        self._picture_changed = False
        self._equal_connections = 0
        self._closed = threading.Event()

    def frames(self, start: int = 0, end: int | None = None) -> Iterator[Frame]:
        index = -1
        for index, frame in enumerate(self._joined()):
            if index >= start:
                fits = frame.image.shape[:2] == (self.height, self.width)
                image = frame.image if fits else resized(frame.image, self.width, self.height)
                moment = float(index / self._given_rate) if self._given_rate else frame.time
                yield replace(frame, index=index, time=moment, image=image)
            if index == end:
                return
        if start > index:
            raise self._beyond_the_end(start, index + 1)
        self.exhausted = True

    def close(self) -> None:
        self._closed.set()
        self._source.close()

    def _joined(self) -> Iterator[Frame]:
        latest, heard, offset, count = 0.0, 0.0, 0.0, 0
        problem: BrokenInputError | None = None
        deadline = 0.0
        while True:
            before, failure, earlier = count, None, self._seen
            try:
                for frame in self._unseen():
                    if count and count == before:
                        away = max(time.monotonic() - heard, float(1 / self.rate))
                        offset = latest + away - frame.time
                        self._warn(f"{self.name} is back after {away:.1f} s, at frame {count}.")
                    latest, heard, count = frame.time + offset, time.monotonic(), count + 1
                    yield replace(frame, time=latest)
            except BrokenInputError as error:
                failure = error
            if count == before:
                break
            self._equal_connections = self._equal_connections + 1 if self._seen == earlier else 0
            problem, deadline = failure, time.monotonic() + self._seconds
            dropped = f"{self.name} {'dropped' if failure else 'ended'} after frame {count - 1}"
            self._warn(f"{dropped}. Reconnecting for up to {self._seconds:g} s (the setting live.reconnect).")
            if not self._open_again(deadline):
                break
        if problem:
            raise problem

    def _unseen(self) -> Iterator[Frame]:
        """This connection's frames, less those at its start that only repeat the previous connection's."""
        earlier, self._seen = self._seen, array("L")
        still_scene = not self._picture_changed and len(earlier) >= _SHORTEST_STILL_SCENE
        repeating = not still_scene or self._equal_connections >= _MOST_EQUAL_CONNECTIONS
        self._picture_changed = False
        for place, frame in enumerate(self._source.frames()):
            if not self._picture_changed:
                small = resized(frame.image, max(self.width // 8, 1), max(self.height // 8, 1))
                if place == 0:
                    first = small
                self._picture_changed = cv2.norm(small, first, cv2.NORM_INF) > _CODEC_NOISE
            if place < _REMEMBERED_FRAMES:
                self._seen.append(zlib.crc32(frame.image[::8, ::8].tobytes()))
            repeating = repeating and place < len(earlier) and earlier[place] == self._seen[place]
            if not repeating:
                yield frame

    def _open_again(self, deadline: float) -> bool:
        self._source.close()
        while not self._closed.is_set():
            try:
                self._source = self._reopen()
                return self._source.live  # A broadcast that has become a recording is over.
            except InputError as error:
                if (left := deadline - time.monotonic()) <= 0:
                    self._warn(f"gave up reconnecting: {error}")
                    break
                self._closed.wait(min(_PAUSE_SECONDS, left))
        return False
