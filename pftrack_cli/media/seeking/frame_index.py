"""What a first reading of an input found: each frame's time, and a fingerprint by which to know it again."""

import zlib
from array import array
from collections.abc import Iterable

import numpy as np

from pftrack_cli.engine.arrays import Image
from pftrack_cli.media.source import Frame

# A prime, so that nothing in a picture can move and still fall into the same sums.
_SUMS = 4093


class FrameIndex:
    """Takes consecutive frames, and keeps 13 bytes of each. Their times may be given ahead, with `expect`."""

    def __init__(self) -> None:
        self.frames = range(0)
        self.times = array("d")
        self._fingerprints = array("I")
        self._readable = bytearray()

    def expect(self, frames: range, times: Iterable[float]) -> None:
        """List frames that have not been read yet. `add` then only fills in their pictures' fingerprints."""
        self.frames, self.times = frames, array("d", times)

    def add(self, frame: Frame) -> None:
        self._fingerprints.append(fingerprint(frame.image))
        self._readable.append(frame.readable)
        if frame.index not in self.frames:
            self.times.append(frame.time)
            self.frames = range(self.frames.start if self.frames else frame.index, frame.index + 1)

    @property
    def read(self) -> range:
        """The frames that were given to `add`."""
        return self.frames[: len(self._readable)]

    @property
    def has_damage(self) -> bool:
        return 0 in self._readable

    def time(self, index: int) -> float:
        return self.times[index - self.frames.start]

    def is_readable(self, index: int) -> bool:
        """A frame that was not read is taken to be."""
        return index not in self.read or bool(self._readable[index - self.frames.start])

    def shown_at(self, index: int) -> int:
        """The frame whose picture this one has: itself, or for a damaged one the last good one before."""
        while not self.is_readable(index):
            index -= 1
        return index

    def matches(self, index: int, image: Image) -> bool:
        return index in self.read and self._fingerprints[index - self.frames.start] == fingerprint(image)

    def contradicts(self, index: int, image: Image) -> bool:
        """Whether the first reading gave another picture for this frame."""
        return index in self.read and not self.matches(index, image)

    def identify(self, image: Image, near: int) -> int | None:
        """The frame that has this picture. Of several, the nearest to `near`."""
        alike = np.array(self._fingerprints) == fingerprint(image)
        found = self.frames.start + np.flatnonzero(alike & np.array(self._readable, bool))
        return int(found[np.abs(found - near).argmin()]) if found.size else None


def fingerprint(image: Image) -> int:
    """Of every pixel. Summing first makes it several times quicker than a checksum of the whole."""
    pixels = np.ascontiguousarray(image).reshape(-1)
    whole = pixels.size - pixels.size % (8 * _SUMS)
    sums = pixels[:whole].view(np.uint64).reshape(-1, _SUMS).sum(axis=0)
    return zlib.crc32(pixels[whole:].data, zlib.crc32(sums.data))
