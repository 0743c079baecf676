"""A folder of pictures as a source."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from pathlib import Path

import numpy as np

from pftrack_cli.engine.arrays import Image
from pftrack_cli.errors import InputError
from pftrack_cli.media.images import (
    UnreadableImageError,
    decode_image,
    holds_several,
    resized,
)
from pftrack_cli.media.levels import SAMPLED_FRAMES, Levels, levels_of
from pftrack_cli.media.listing import NUMBER, in_natural_order
from pftrack_cli.media.ordering import frame_keys
from pftrack_cli.media.source import DEFAULT_RATE, Frame, Source, Warn

_CLIPPED_SHARE = 0.002


class ImageFolder(Source):
    def __init__(self, name: str, pictures: Sequence[Path], rate: Fraction | None, warn: Warn) -> None:
        self.name = name
        self.rate = rate or DEFAULT_RATE
        self._warn = warn
        self._paths = _in_frame_order(pictures, warn)
        self.frame_count = len(self._paths)
        self.height, self.width = decode_image(self._paths[0]).shape[:2]
        if holds_several(self._paths[0]):
            warn(f"{self._paths[0]} holds several pictures, and only its first is read. Save each as its own file.")

    def frames(self, start: int = 0, end: int | None = None) -> Iterator[Frame]:
        if start >= len(self._paths):
            raise self._beyond_the_end(start, len(self._paths))
        image = None
        for index, path in enumerate(self._paths[start : None if end is None else end + 1], start):
            readable = True
            try:
                image = self._read(index, path)
            except InputError as error:
                if image is None:
                    raise
                readable = False
                self._warn(f"{error} Frame {index} keeps its number, and its targets count as lost.")
            self.exhausted = index == len(self._paths) - 1
            # The reader may draw on what it is given, and this picture may have to stand in for the next.
            yield Frame(index, float(index / self.rate), image.copy(), readable)

    def times(self) -> Iterator[float]:
        return (float(index / self.rate) for index in range(len(self._paths)))

    def close(self) -> None:
        """No file stays open between frames."""

    def _read(self, index: int, path: Path) -> Image:
        image = decode_image(path)
        if image.dtype != np.uint8:
            if self._levels.share_outside(image) > _CLIPPED_SHARE:
                black, white = self._levels
                self._warn(f"{path} (frame {index}) has values outside {black:g} to {white:g}, which are clipped.")
            image = self._levels.to_eight_bits(image)
        if image.shape[:2] != (self.height, self.width):
            size = f"{image.shape[1]}x{image.shape[0]}"
            self._warn(f"{path} (frame {index}) is {size}; it is scaled to the first's {self.width}x{self.height}.")
            image = resized(image, self.width, self.height)
        return image

    @cached_property
    def _levels(self) -> Levels:
        """The same for all frames, from across the folder: scaling each alone would make them flicker."""
        return levels_of(image for image in self._samples() if image.dtype != np.uint8)

    def _samples(self) -> Iterator[Image]:
        for index in np.unique(np.linspace(0, len(self._paths) - 1, SAMPLED_FRAMES).astype(int)):
            with suppress(UnreadableImageError):
                yield decode_image(self._paths[index])


def _in_frame_order(pictures: Sequence[Path], warn: Warn) -> list[Path]:
    paths = in_natural_order(pictures)
    strays = [path for path in paths if not NUMBER.search(path.stem)]
    if strays and 2 * len(strays) < len(paths):
        names = ", ".join(path.name for path in strays[:5])
        warn(f"these pictures are left out, because their names have no frame number: {names}.")
        paths = [path for path in paths if NUMBER.search(path.stem)]
    keys, by_value = frame_keys(paths)
    paths.sort(key=lambda path: list(keys[path]))
    for earlier, later in pairwise(paths):
        if keys[earlier] == keys[later]:
            raise InputError(f"{earlier} and {later.name} would be the same frame. Move one set out of the folder.")
    if not by_value:
        _warn_of_gap(paths, warn)
    return paths


def _warn_of_gap(paths: Sequence[Path], warn: Warn) -> None:
    """Where pictures are otherwise numbered one by one, a gap means that a frame has gone missing."""
    numbers = [int(("0", *NUMBER.findall(path.stem))[-1]) for path in paths]
    gaps = [index for index, (earlier, later) in enumerate(pairwise(numbers), 1) if later != earlier + 1]
    if gaps and 4 * len(gaps) < len(paths):
        before, after = paths[gaps[0] - 1], paths[gaps[0]]
        warn(f"the numbers jump from {before.name} to {after.name}, which counts as frame {gaps[0]}.")
