"""A small summary of a video's pictures, by which a result is told from another video's.

It describes at most `MAX_SAMPLES` frames, evenly spread however long the video is. Of each it keeps two things:

- The layout: which of two neighbouring cells of a coarse grid is the brighter. This tells other footage.
- The peaks: a few places that are brighter, or darker, on this frame than on the frames before and after it. These
  tell a trimmed copy, or another recording of the same view.

Both only compare brightnesses, so a colour grade leaves them as they are. A blur alters few of them.
"""

import base64
import binascii
import zlib
from collections import Counter, deque
from dataclasses import dataclass
from typing import Self

import cv2
import numpy as np

from pftrack_cli.engine.arrays import BoolArray, Image, IntArray
from pftrack_cli.engine.scene.shrinking import small_grey
from pftrack_cli.media.source import Frame

MAX_SAMPLES = 64
# A sample takes three frames in a row.
FIRST_STRIDE = 4
# In grey levels. Weaker differences might not outlast a re-encoding.
MIN_CONTRAST = 4
MIN_PEAK = 4
# A weaker peak may be the encoder's own flicker. It can show a trim, but its absence proves nothing.
STRONG_PEAK = 8
# Other footage reverses about half of the layout's comparisons.
MAX_REVERSED_SHARE = 0.15
MIN_COMPARISONS = 20
MIN_PEAKS = 8
# Shares of the recorded peaks. A re-encoded copy has most of them, and unrelated frames have a tenth.
MIN_FOUND_SHARE = 0.2
MIN_SHIFTED_SHARE = 0.7
# An earlier blur has wiped out its target's peaks, so a missing one counts only where the picture is still sharp. That
# is where this share of the pixels stand out from their neighbours.
MIN_SHARP_SHARE = 0.5
SHARP_CURVATURE = 4
# The brightest grey level of a target that was blacked out.
BLACK_LEVEL = 4
# In frames: the longest trim that is looked for.
MAX_SHIFT = 1000

_VERSION = "1"
_SIDE = 48
_LAYOUT_SIDE = 6
_COMPARISONS = 2 * _LAYOUT_SIDE * (_LAYOUT_SIDE - 1)
_REGIONS_A_SIDE = 3
_REGION_SIDE = _SIDE // _REGIONS_A_SIDE
_REGIONS = _REGIONS_A_SIDE**2
_SAMPLE = np.dtype(
    [("frame", "<i8"), ("layout", "i1", _COMPARISONS), ("place", "u1", _REGIONS), ("peak", "i1", _REGIONS)]
)


@dataclass(frozen=True)
class Fingerprint:
    packed: bytes

    @classmethod
    def parse(cls, text: str) -> Self | None:
        """The reverse of `str`. None if the text is damaged, or from a later release."""
        version, _, code = text.partition(":")
        try:
            unpacker = zlib.decompressobj()
            packed = unpacker.decompress(base64.b64decode(code), MAX_SAMPLES * _SAMPLE.itemsize + 1)
        except (binascii.Error, ValueError, zlib.error):
            return None
        whole = unpacker.eof and packed and len(packed) % _SAMPLE.itemsize == 0
        return cls(packed) if version == _VERSION and whole else None

    @property
    def samples(self) -> IntArray:
        return np.frombuffer(self.packed, _SAMPLE)

    @property
    def frames(self) -> list[int]:
        """The frames described. A checker makes full use of one if it is also given the frame on either side."""
        return [int(frame) for frame in self.samples["frame"]]

    def __str__(self) -> str:
        return f"{_VERSION}:{base64.b64encode(zlib.compress(self.packed, 9)).decode()}"


class FingerprintMaker:
    """Give `add` the frames in order. Most of them cost nothing."""

    def __init__(self) -> None:
        self._samples: list[IntArray] = []
        self._recent = deque[Frame](maxlen=3)
        self._stride, self._count = FIRST_STRIDE, 0

    def add(self, frame: Frame) -> None:
        if not (frame.readable and frame.image.size):
            return
        self._recent.append(frame)
        self._count += 1
        if len(self._recent) == 3 and (self._count - 3) % self._stride == 0:
            if len(self._samples) == MAX_SAMPLES:
                self._samples, self._stride = self._samples[::2], 2 * self._stride
            self._samples.append(_sample(*self._recent))

    def result(self) -> Fingerprint | None:
        """None if there was no frame."""
        samples = self._samples or [_sample(frame, frame, frame) for frame in self._recent]
        return Fingerprint(b"".join(sample.tobytes() for sample in samples)) if samples else None


class FingerprintChecker:
    """Give `add` any run of frames in order, or several runs, and then ask for the `mismatch`."""

    def __init__(self, fingerprint: Fingerprint) -> None:
        self._samples = fingerprint.samples
        self._recent = deque[tuple[int, IntArray]](maxlen=3)
        self._compared = self._reversed = 0
        # Both by how many frames later the peaks were looked for than they were recorded.
        self._peaks_sought, self._peaks_found = Counter[int](), Counter[int]()
        self._strong_found = self._strong_missing = 0
        self._latest_grey = np.empty((0, 0), np.uint8)
        self.checked = 0
        """How many of the described frames have been seen. While it is 0, nothing is known."""

    def add(self, frame: Frame) -> None:
        if not frame.readable:
            return
        grey = small_grey(frame.image)[0]
        self._recent.append((frame.index, thumbnail := _thumbnail(grey)))
        for layout in self._samples["layout"][self._samples["frame"] == frame.index]:
            agreement = layout * np.sign(_contrasts(thumbnail)) * _not_blacked_out(thumbnail)
            self._compared += int(np.count_nonzero(agreement))
            self._reversed += int(np.count_nonzero(agreement < 0))
            self.checked += 1
        if len(self._recent) == 3 and self._recent[0][0] == frame.index - 2:
            self._look_for_peaks(frame.index - 1, _peaks(*(recent for _, recent in self._recent)))
        self._latest_grey = grey

    def mismatch(self) -> str | None:
        """Why the frames so far are not the recorded video's, as a clause. None if nothing speaks against it."""
        if shift := self._better_shift():
            frames = f"{abs(shift)} frame{'s' * (abs(shift) > 1)}"
            return f"its pictures come {frames} {'later' if shift > 0 else 'earlier'}, as in a copy cut differently"
        if self._compared >= MIN_COMPARISONS and self._reversed > MAX_REVERSED_SHARE * self._compared:
            return "its pictures are different"
        found, missing = self._strong_found, self._strong_missing
        if missing >= MIN_PEAKS and found < MIN_FOUND_SHARE * (found + missing):
            return "it shows a similar view, but other things happen in it"
        return None

    def _look_for_peaks(self, index: int, peaks: IntArray) -> None:
        near = self._samples[abs(self._samples["frame"] - index) <= MAX_SHIFT]
        sought = np.count_nonzero(near["peak"], axis=1)
        is_found = peaks[np.arange(_REGIONS), near["place"]] * np.sign(near["peak"]) >= MIN_PEAK / 2
        found = np.count_nonzero(is_found, axis=1)
        shifts = (index - near["frame"]).tolist()
        self._peaks_sought.update(dict(zip(shifts, sought.tolist(), strict=True)))
        self._peaks_found.update(dict(zip(shifts, found.tolist(), strict=True)))
        for row in np.flatnonzero(near["frame"] == index):
            sharp = _sharp_places(self._latest_grey)[np.arange(_REGIONS), near["place"][row]]
            strong = abs(near["peak"][row]) > 1
            self._strong_found += int(np.count_nonzero(strong & is_found[row]))
            self._strong_missing += int(np.count_nonzero(strong & sharp & ~is_found[row]))

    def _share_found(self, shift: int) -> float:
        return self._peaks_found[shift] / max(self._peaks_sought[shift], 1)

    def _better_shift(self) -> int | None:
        """The shift in time at which the recorded peaks are found, if they are not found where they belong."""
        likely = [shift for shift, found in self._peaks_found.items() if found >= MIN_PEAKS]
        best = max(likely, key=lambda shift: (self._share_found(shift), self._peaks_found[shift]), default=0)
        plain = self._share_found(best) >= max(MIN_SHIFTED_SHARE, 2 * self._share_found(0))
        return best if plain and self._peaks_sought[0] else None


def _sample(before: Frame, frame: Frame, after: Frame) -> IntArray:
    earlier, thumbnail, later = (_thumbnail(small_grey(each.image)[0]) for each in (before, frame, after))
    sample = np.zeros((), _SAMPLE)
    contrasts = _contrasts(thumbnail)
    sample["frame"], sample["layout"] = frame.index, np.sign(contrasts) * (abs(contrasts) >= MIN_CONTRAST)
    if after.index - before.index == 2:
        peaks = _peaks(earlier, thumbnail, later)
        places = abs(peaks).argmax(axis=1)
        highest = peaks[np.arange(_REGIONS), places]
        strength = np.digitize(abs(highest), (MIN_PEAK, STRONG_PEAK))
        sample["place"], sample["peak"] = places * (strength > 0), np.sign(highest) * strength
    return sample


def _thumbnail(grey: Image) -> IntArray:
    return cv2.resize(grey, (_SIDE, _SIDE), interpolation=cv2.INTER_AREA).astype(np.int16)


def _contrasts(thumbnail: IntArray) -> IntArray:
    """How much brighter each cell of the coarse grid is than its neighbours above and to the left."""
    cells = cv2.resize(thumbnail, (_LAYOUT_SIDE, _LAYOUT_SIDE), interpolation=cv2.INTER_AREA)
    return np.concatenate([np.diff(cells, axis=0).ravel(), np.diff(cells, axis=1).ravel()])


def _not_blacked_out(thumbnail: IntArray) -> BoolArray:
    """Which of the contrasts are clear of black patches. A picture that is mostly black is taken as it is."""
    side = _SIDE // _LAYOUT_SIDE
    clear = (thumbnail > BLACK_LEVEL).reshape(_LAYOUT_SIDE, side, _LAYOUT_SIDE, side).all(axis=(1, 3))
    clear |= clear.mean() < 0.3
    return np.concatenate([(clear[1:] & clear[:-1]).ravel(), (clear[:, 1:] & clear[:, :-1]).ravel()])


def _sharp_places(grey: Image) -> BoolArray:
    """As (region, place)."""
    stands_out = abs(cv2.Laplacian(grey, cv2.CV_16S)) >= SHARP_CURVATURE
    shares = cv2.resize(stands_out.astype(np.float32), (_SIDE, _SIDE), interpolation=cv2.INTER_AREA)
    return _by_region(shares >= MIN_SHARP_SHARE)


def _peaks(before: IntArray, middle: IntArray, after: IntArray) -> IntArray:
    """By how much each pixel lies outside the range of its values before and after, as (region, place)."""
    return _by_region(middle - np.clip(middle, np.minimum(before, after), np.maximum(before, after)))


def _by_region(values: IntArray) -> IntArray:
    by_region = values.reshape(_REGIONS_A_SIDE, _REGION_SIDE, _REGIONS_A_SIDE, _REGION_SIDE).swapaxes(1, 2)
    return np.asarray(by_region.reshape(_REGIONS, -1))
