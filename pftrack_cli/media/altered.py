"""A source whose frames are changed on their way, keeping their numbers, timing and sound."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction

from pftrack_cli.engine.arrays import Image
from pftrack_cli.media.source import Frame, Source


class Altered(Source):
    def __init__(self, source: Source, alter: Callable[[Frame], Image], size: tuple[int, int] | None = None) -> None:
        """`size` is that of the new pictures, in square pixels, if it is not the source's."""
        self._source, self._alter = source, alter
        self.name, self.rate, self.frame_count, self.sound = source.name, source.rate, source.frame_count, source.sound
        self.duration = source.duration
        self.width, self.height = size or (source.width, source.height)
        self.pixel_aspect = Fraction(1) if size else source.pixel_aspect

    def frames(self, start: int = 0, end: int | None = None) -> Iterator[Frame]:
        for frame in self._source.frames(start, end):
            yield replace(frame, image=self._alter(frame))
        self.exhausted = self._source.exhausted

    def close(self) -> None:
        self._source.close()
