"""Cameras and network streams as sources."""

import errno
import time
from collections.abc import Iterator
from fractions import Fraction
from itertools import chain, count

import av
import av.format
import cv2
from av import VideoFrame

from pftrack_cli.engine.arrays import Image
from pftrack_cli.errors import InputError
from pftrack_cli.media.addresses import public_address, scheme_of
from pftrack_cli.media.containers import DECODER_LIMITS, LENIENT_TAGS, picture_track
from pftrack_cli.media.conversion import Converter
from pftrack_cli.media.source import DEFAULT_RATE, BrokenInputError, Frame, Source, Warn, check_size
from pftrack_cli.media.video import Clock, nominal_rate

_STREAM_OPTIONS = {
    # No `file`: a playlist on the network must not reach the disk.
    "protocol_whitelist": "http,https,httpproxy,tcp,tls,rtp,udp,crypto",
    "rtsp_flags": "prefer_tcp",
    # What is read while probing arrives late, so probe for half a second and not the usual five.
    "analyzeduration": "500000",
    **DECODER_LIMITS,
}
_LONGEST_STEP = 1.0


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


class Stream(Source):
    """A finished recording served over HTTP is not live: it can wait, so none of its frames is dropped."""

    def __init__(self, address: str, rate: Fraction | None, warn: Warn, timeout: float) -> None:
        self.name, self._timeout = public_address(address), timeout
        scheme = scheme_of(address) or ""
        try:
            self._container = av.open(
                scheme + address[len(scheme) :],
                "r",
                options=_STREAM_OPTIONS,
                timeout=timeout,
                **LENIENT_TAGS,
            )
        except (av.FFmpegError, UnicodeError) as error:
            raise InputError(f"cannot open {self.name}: {self._reason(error)}.") from None
        try:
            self._track = picture_track(self._container, self.name)
            decoded = self._decode()
            first = self._first_of(decoded)
        except BaseException:
            self.close()
            raise
        self._decoded = chain([first], decoded)
        self._convert = Converter(self.name, first, warn)
        self.width, self.height = self._convert.width, self._convert.height
        self.pixel_aspect = self._convert.upright_aspect(self._track)
        self.rate = rate or nominal_rate(self._track)
        self._clock = Clock(self.rate, None if rate else self._track)
        self.live = not (scheme.startswith("http") and self._container.duration)
        # Motion JPEG carries no time, and FFmpeg makes up 25 frames a second.
        self._stamped = av.format.Flags.no_timestamps not in av.format.Flags(self._container.format.flags)
        self._timed_by_arrival = not self._stamped and rate is None and self.live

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
                yield Frame(index, moment, self._convert(decoded, index), due=due if self.live else None)
            if index == end:
                return
        if start > index:
            raise self._beyond_the_end(start, index + 1)
        self.exhausted = True

    def close(self) -> None:
        self._container.close()

    def _first_of(self, decoded: Iterator[VideoFrame]) -> VideoFrame:
        try:
            return next(decoded)
        except (StopIteration, BrokenInputError) as error:
            # An MP4 with its index at the end cannot be played from a server that does not let a client seek.
            advice = " Download it first." if "mp4" in self._container.format.name else ""
            raise InputError(f"{str(error) or f'{self.name} has ended.'} It gave no frame.{advice}") from None

    def _decode(self) -> Iterator[VideoFrame]:
        """Packets that cannot be decoded are passed over: joining mid-stream, or losing some, is normal."""
        heard = time.monotonic()
        try:
            for packet in self._container.demux(self._track):
                # Some demuxers report a timeout as the end of the stream.
                stalled = time.monotonic() - heard >= self._timeout
                try:
                    frames = packet.decode()
                except av.FFmpegError:
                    frames = []
                yield from frames
                if stalled:
                    raise TimeoutError
                if frames:
                    heard = time.monotonic()
        except (av.FFmpegError, TimeoutError) as error:
            raise BrokenInputError(f"{self.name} broke off: {self._reason(error)}.") from None

    def _reason(self, error: Exception) -> str:
        """Never the error's own text, which quotes the address."""
        if isinstance(error, av.error.ExitError | TimeoutError):
            return f"no picture came for {self._timeout:g} s (the setting live.timeout)"
        if getattr(error, "errno", None) == errno.EIO:
            return "the connection failed or was closed"
        return str(getattr(error, "strerror", None) or "the address is not valid")
