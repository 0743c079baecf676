"""What every source of frames offers."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import count
from pathlib import Path
from typing import NamedTuple, Self, TypeAlias

import numpy as np

from pftrack_cli.engine.arrays import Image
from pftrack_cli.errors import InputError

DEFAULT_RATE = Fraction(30)
MAX_SIDE = 8192
MAX_PIXELS = 8192 * 4320
MAX_FRAME_WARNINGS = 10

Warn: TypeAlias = Callable[[str], None]


def ignore(message: str) -> None:
    """The `Warn` of callers that have nobody to tell."""


def first_few(warn: Warn) -> Warn:
    """`warn` for a fault that any number of frames may have. It falls silent after the first few, and says so."""
    counter = count(1)

    def limited(message: str) -> None:
        if (number := next(counter)) <= MAX_FRAME_WARNINGS:
            warn(message if number < MAX_FRAME_WARNINGS else f"{message} Any more such frames are not listed.")

    return limited


class BrokenInputError(InputError):
    """The input ended before its time. The frames delivered so far are good."""


@dataclass(frozen=True, slots=True)
class Frame:
    index: int
    """Counted from 0 in the source."""
    time: float
    """Seconds from the source's first frame."""
    image: Image
    """Upright, BGR, and of the source's size."""
    readable: bool = True
    """False for a damaged frame. It keeps its number, and `image` repeats the picture before it."""
    due: float | None = None
    """For a live source: when, by `time.monotonic`, this frame is the present one."""


class Sound(NamedTuple):
    path: Path
    origin: float
    """The time of frame 0 on the file's clock."""
    restarts: Sequence[float]
    """The same on the clock of each recording that is joined on. It grows as the pictures are read."""


class Margins(NamedTuple):
    """Pixels at each edge that the file tells players to hide."""

    left: int = 0
    right: int = 0
    top: int = 0
    bottom: int = 0

    def cut_from(self, image: Image) -> Image:
        """A view of what players show."""
        return image[self.top : image.shape[0] - self.bottom, self.left : image.shape[1] - self.right]

    def blacked_out(self, image: Image) -> Image:
        if not any(self):
            return image
        black = np.zeros_like(image)
        self.cut_from(black)[:] = self.cut_from(image)
        return black


class Source(ABC):
    """Frames in order, to be read once. Opening reads the first, so a source that opens has a size."""

    name: str
    """For messages. It holds no password."""
    width: int
    height: int
    rate: Fraction = DEFAULT_RATE
    """Nominal frames per second; `Frame.time` has the true timing."""
    frame_count: int | None = None
    """For progress bars only: files misstate it."""
    pixel_aspect = Fraction(1)
    margins = Margins()
    """Frames and boxes include them, and videos that are written leave them out."""
    duration: float | None = None
    """Seconds, as the file states them."""
    sound: Sound | None = None
    live = False
    """Whether frames come at their own pace, read or not."""
    exhausted = False
    """Whether the last frame delivered is known to be the source's last."""

    @abstractmethod
    def frames(self, start: int = 0, end: int | None = None) -> Iterator[Frame]:
        """Frames `start` to `end`, both included. Raises `BrokenInputError` after the last good one."""

    def times(self) -> Iterator[float]:
        """The time of each frame from 0, at less cost than `frames` where that can be. It uses the source up."""
        return (frame.time for frame in self.frames())

    @property
    def time_decimals(self) -> int:
        """How many are needed to write a frame's time to a tenth of the step between frames, and at least four."""
        return max(4, math.ceil(math.log10(self.rate)) + 1)

    @abstractmethod
    def close(self) -> None: ...

    def expected_frames(self, start: int, end: int | None) -> int | None:
        """About how many `frames` will deliver, if that can be told."""
        stops = [stop for stop in (self.frame_count, None if end is None else end + 1) if stop]
        return max(min(stops) - start, 1) if stops else None

    def __iter__(self) -> Iterator[Frame]:
        return self.frames()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _beyond_the_end(self, start: int, count: int) -> InputError:
        return InputError(f"{self.name} has no frame {start}: its frames are 0 to {count - 1}.")


def check_size(name: object, width: int, height: int) -> None:
    if max(width, height) > MAX_SIDE or width * height > MAX_PIXELS:
        raise InputError(f"{name} is {width}x{height}, above the limit of 8K (8192x4320). Scale it down first.")


class AlteredSource(Source):
    def __init__(self, source: Source, alter: Callable[[Frame], Image], size: tuple[int, int] | None = None) -> None:
        """`size` is that of the new pictures, in square pixels, if it is not the source's."""
        self._source, self._alter = source, alter
        self.name, self.rate, self.frame_count, self.sound = source.name, source.rate, source.frame_count, source.sound
        self.duration = source.duration
        self.width, self.height = size or (source.width, source.height)
        self.pixel_aspect = Fraction(1) if size else source.pixel_aspect
        # In pictures of a new size the margins could be anywhere, so they are hidden beforehand.
        self.margins, self._to_black_out = (Margins(), source.margins) if size else (source.margins, Margins())

    def frames(self, start: int = 0, end: int | None = None) -> Iterator[Frame]:
        for frame in self._source.frames(start, end):
            shown = replace(frame, image=self._to_black_out.blacked_out(frame.image))
            yield replace(frame, image=self._alter(shown))
        self.exhausted = self._source.exhausted

    def close(self) -> None:
        self._source.close()
