"""A folder of pictures as a source, and the order in which its files are read."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from pathlib import Path

import numpy as np

from pftrack_cli.engine.arrays import Image
from pftrack_cli.errors import InputError
from pftrack_cli.media.files.images import UnreadableImageError, decode_image, holds_several, resized
from pftrack_cli.media.files.levels import SAMPLED_FRAMES, Levels, levels_of
from pftrack_cli.media.source import DEFAULT_RATE, Frame, Source, Warn, first_few
from pftrack_cli.trackers.registry import TRACKER_NAMES

IMAGE_SUFFIXES = frozenset(
    {".avif", ".bmp", ".jfif", ".jp2", ".jpe", ".jpeg", ".jpg", ".pbm", ".pgm", ".png", ".pnm", ".ppm"}
    | {".tif", ".tiff", ".webp"}
)
VIDEO_SUFFIXES = frozenset(
    {".264", ".265", ".3g2", ".3gp", ".asf", ".avi", ".dav", ".dv", ".flv", ".gif", ".h264", ".h265", ".hevc"}
    | {".m2ts", ".m4v", ".mjpeg", ".mjpg", ".mkv", ".mov", ".mp4", ".mpeg", ".mpg", ".mts", ".mxf", ".ogv", ".ts"}
    | {".vob", ".webm", ".wmv", ".y4m"}
)
FRAME_FOLDERS = ("img", "color")
EARLIER_FOLDER = "earlier-results"
NUMBER = re.compile(r"([0-9]+)")

_TRACKERS = "|".join(TRACKER_NAMES)
_RESULT = re.compile(
    rf"\.(({_TRACKERS}|render|blur|crop|matte)\.mp4"
    rf"|(grid[0-9]+|(blur|matte)\.check|least-sure|({_TRACKERS})\.(path|motion|ground|above))\.png)$"
)
"""The videos and pictures that pftrack writes. Beside an input, they are no part of it."""
Key = Sequence[int | str | Decimal]

_LONGEST_COUNTER_STEP = 5
_NUMBER = r"[0-9]+(?:[.,][0-9]+(?![.,]?[0-9]))?"
_DECIMAL = re.compile(f"({_NUMBER})")
_SIGNED = re.compile(rf"((?:(?<![^_ =t])-)?{_NUMBER})")
_NEGATIVE = re.compile(r"(?<![^_ =t])-[0-9]")
_FRACTION = re.compile(r"([0-9]+)[.,]([0-9]+)(?![.,]?[0-9])")
_CLIPPED_SHARE = 0.002


def natural_order(path: Path) -> list[int | str]:
    """A sort key that puts 2 before 10."""
    return [int(part) if place % 2 else part for place, part in enumerate(NUMBER.split(path.stem.casefold()))]


def in_natural_order(paths: Iterable[Path]) -> list[Path]:
    return sorted(paths, key=lambda path: (natural_order(path), path.name))


def files_in(folder: Path, suffixes: frozenset[str]) -> list[Path]:
    named = (path for path in _shown(folder) if path.suffix.lower() in suffixes and not _RESULT.search(path.name))
    return in_natural_order(path for path in named if not path.is_dir())


def folders_in(folder: Path) -> list[Path]:
    return in_natural_order(path for path in _shown(folder) if path.is_dir() and path.name != EARLIER_FOLDER)


def holds_frames(folder: Path) -> bool:
    """Whether the folder is one sequence of pictures, and not a collection with a few stray ones."""
    if inner := folders_in(folder):
        return any(path.name.lower() in FRAME_FOLDERS for path in inner)
    return len(files_in(folder, IMAGE_SUFFIXES)) > 1 and not files_in(folder, VIDEO_SUFFIXES)


def _shown(folder: Path) -> Iterable[Path]:
    """Without the likes of macOS's `._0001.jpg`."""
    return (path for path in folder.iterdir() if not path.name.startswith("."))


def frame_keys(paths: Sequence[Path]) -> tuple[dict[Path, Key], bool]:
    """What to sort each picture by, and whether the names were read as decimals or as signed numbers."""
    natural: dict[Path, Key] = {path: natural_order(path) for path in paths}
    # A hyphen before every number only separates it.
    signed = 0 < sum(bool(_NEGATIVE.search(path.stem)) for path in paths) < len(paths)
    pattern = _SIGNED if signed else _DECIMAL
    by_value: dict[Path, Key] = {path: _by_value(pattern, path.stem.casefold()) for path in paths}
    signed = signed and len({tuple(key[::2]) for key in by_value.values()}) == 1
    distinct = len({tuple(key) for key in by_value.values()}) == len({path.stem.casefold() for path in paths})
    return (by_value, True) if distinct and (signed or _are_decimals(paths)) else (natural, False)


def _by_value(pattern: re.Pattern[str], stem: str) -> Key:
    return [Decimal(part.replace(",", ".")) if place % 2 else part for place, part in enumerate(pattern.split(stem))]


def _are_decimals(paths: Sequence[Path]) -> bool:
    """Or else two counters, as in take1.9 and take1.10."""
    found = [_FRACTION.findall(path.stem) for path in paths]
    pairs = {each[-1] for each in found if each}
    long_fractions = [fraction for _, fraction in pairs if len(fraction) > 1]
    if len({len(fraction) for _, fraction in pairs}) <= 1:
        return bool(pairs) and not all(found)
    if any(fraction.startswith("0") for fraction in long_fractions):
        return True
    if any(fraction.endswith("0") for fraction in long_fractions):
        return False
    # Nothing in the spelling tells. A counter goes up in small, even steps.
    counted = sorted((int(whole), int(fraction)) for whole, fraction in pairs)
    steps = [later[1] - earlier[1] for earlier, later in pairwise(counted) if later[0] == earlier[0]]
    return not steps or max(steps) > _LONGEST_COUNTER_STEP


class ImageFolder(Source):
    def __init__(self, name: str, pictures: Sequence[Path], rate: Fraction | None, warn: Warn) -> None:
        self.name = name
        self.rate = rate or DEFAULT_RATE
        self._warn_unreadable, self._warn_clipped, self._warn_scaled = (first_few(warn) for _ in range(3))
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
                self._warn_unreadable(f"{error} Frame {index} keeps its number, but no target can be seen on it.")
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
                self._warn_clipped(
                    f"{path} (frame {index}) has values outside {black:g} to {white:g}, which are clipped."
                )
            image = self._levels.to_eight_bits(image)
        if image.shape[:2] != (self.height, self.width):
            size = f"{image.shape[1]}x{image.shape[0]}"
            self._warn_scaled(
                f"{path} (frame {index}) is {size}; it is scaled to the first's {self.width}x{self.height}."
            )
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
