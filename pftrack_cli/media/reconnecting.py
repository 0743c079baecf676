"""A live source that is opened again when it drops."""

import threading
import time
import zlib
from array import array
from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction

from pftrack_cli.errors import InputError
from pftrack_cli.media.images import resized
from pftrack_cli.media.source import BrokenInputError, Frame, Source, Warn

_PAUSE_SECONDS = 0.5
_REMEMBERED_FRAMES = 100_000


class Reconnecting(Source):
    """Frame numbers go on without a gap, and `time` shows how long the source was away.

    A server that only plays the same frames again has nothing more to give, so the source then ends as it first did.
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
            before, failure = count, None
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
            problem, deadline = failure, time.monotonic() + self._seconds
            dropped = f"{self.name} {'dropped' if failure else 'ended'} after frame {count - 1}"
            self._warn(f"{dropped}. Reconnecting for up to {self._seconds:g} s (the setting live.reconnect).")
            if not self._open_again(deadline):
                break
        if problem:
            raise problem

    def _unseen(self) -> Iterator[Frame]:
        """This connection's frames, less those at its start that only repeat the previous connection's."""
        earlier, self._seen, repeating = self._seen, array("L"), True
        for place, frame in enumerate(self._source.frames()):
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
