"""What can be told of the input without reading it through."""

import os
from collections.abc import Iterator
from contextlib import closing, suppress
from fractions import Fraction
from functools import cached_property
from itertools import islice
from pathlib import Path

import numpy as np

from pftrack_cli.engine.arrays import FloatArray
from pftrack_cli.errors import InputError
from pftrack_cli.media.files.timestamps import after_the_end, frames_at
from pftrack_cli.media.fingerprint import Fingerprint, FingerprintChecker, FingerprintMaker
from pftrack_cli.media.inputs import locate, open_source
from pftrack_cli.media.seeking.packets import index_packets
from pftrack_cli.media.seeking.random_access import RandomAccess
from pftrack_cli.media.source import AlteredSource, BrokenInputError, Frame, Source, Warn, ignore
from pftrack_cli.review.document.marks import Part
from pftrack_cli.runs.threads import codec_threads

# A fingerprint is checked on its samples within this many frames of the first, which takes about a second at 1080p.
_FRAMES_CHECKED = 120
# A fingerprint's sample takes three frames.
_FIRST_FRAMES = 3


class Survey:
    def __init__(self, given: str) -> None:
        self.given, self.location = given, locate(given)
        with self.open(None) as source:
            self.size = source.width, source.height
            maker = FingerprintMaker()
            with suppress(BrokenInputError):
                for frame in islice(source, _FIRST_FRAMES):
                    maker.add(frame)
        self.first_fingerprint = maker.result()
        """Of the first frames alone. It serves until the whole input has been read."""
        self._packets = index_packets(self.location.video) if self.location.video else None

    @cached_property
    def file_state(self) -> str:
        """Changes when the input is written to."""
        status = self.location.files[0].stat()
        return f"{len(self.location.files)}:{status.st_size}:{status.st_mtime_ns}"

    def is_at(self, path: Path) -> bool:
        """Whether `path` names this input, in any form: by a link, or as the folder that holds the video."""
        try:
            return os.path.samefile(locate(path).files[0], self.location.files[0])  # noqa: PTH121
        except (InputError, OSError, IndexError):
            return False

    def open(self, rate: Fraction | None, warn: Warn = ignore) -> Source:
        return open_source(self.given, rate, warn, threads=codec_threads())

    def times(self, rate: Fraction | None) -> FloatArray | None:
        """Of every frame. None if the frames must be decoded to be counted."""
        if self._packets:
            counted = np.arange(len(self._packets.stamps), dtype=float)
            return counted * rate.denominator / rate.numerator if rate else self._packets.times
        if self.location.video:
            return None
        with self.open(rate) as folder:
            return np.fromiter(folder.times(), float)

    def indexed(self, rate: Fraction | None, part: Part) -> RandomAccess | None:
        """The frames of `part`, to be had in any order at once. None if they must be decoded first."""
        if (times := self.times(rate)) is None:
            return None
        if not (frames := part.within(range(len(times)))):
            raise InputError(f"{self.given} has no frame {part.start}: its frames are 0 to {len(times) - 1}.")
        with self.open(rate) as source:
            access = RandomAccess(self.given, source, rate, codec_threads(), self._packets)
        access.frame_index.expect(frames, times[frames.start : frames.stop])
        return access

    def part_at(self, part: Part, start: float | None, end: float | None, rate: Fraction | None) -> Part:
        """`part`, with its start or its end taken from a time where one is given."""
        if not (asked := [time for time in (start, end) if time is not None]):
            return part
        with self.open(rate) as source:
            times = self.times(rate)
            found = frames_at(source if times is None else _Timed(source, times), asked)
        if start is not None and start not in found:
            raise after_the_end(self.given, start)
        return Part(part.start if start is None else found[start], part.end if end is None else found.get(end))

    def mismatch(self, fingerprint: Fingerprint) -> str | None:
        """Why these are not the recorded pictures, as a clause."""
        checker, first = FingerprintChecker(fingerprint), fingerprint.frames[0]
        last = max(frame for frame in fingerprint.frames if frame <= first + _FRAMES_CHECKED)
        with suppress(InputError):
            for frame in self._frames(Part(max(first - 1, 0), last + 1)):
                checker.add(frame)
        return checker.mismatch()

    def _frames(self, part: Part) -> Iterator[Frame]:
        if access := self.indexed(None, part):
            with closing(access.forwards(access.frame_index.frames)) as frames:
                yield from frames
        else:
            with self.open(None) as source:
                yield from source.frames(*part)


class _Timed(AlteredSource):
    """A source whose times are known without decoding it."""

    def __init__(self, source: Source, times: FloatArray) -> None:
        super().__init__(source, lambda frame: frame.image)
        self._times = times

    def times(self) -> Iterator[float]:
        return map(float, self._times)
