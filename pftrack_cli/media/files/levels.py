"""Which values of a 16-bit or floating-point picture become black and white."""

from collections.abc import Iterable
from typing import NamedTuple

import cv2
import numpy as np

from pftrack_cli.engine.arrays import FloatArray, Image

SAMPLED_FRAMES = 9

_SENSOR_BITS = (8, 10, 12, 14, 16)
_NO_DATA = (0, 2**14 - 1, 2**16 - 1, -(2**15), 2**15 - 1, -9999, -999)
_LEAST_SHARE_USED = 0.25
_HEADROOM = 0.05


class Levels(NamedTuple):
    black: float
    white: float

    def to_eight_bits(self, pixels: Image) -> Image:
        if pixels.dtype == np.uint8:
            return pixels
        above_black = np.fmin(np.fmax(pixels - np.float32(self.black), 0), self.white - self.black)
        return cv2.convertScaleAbs(above_black, alpha=255 / (self.white - self.black))

    def share_outside(self, pixels: Image) -> float:
        sample = pixels[::4, ::4]
        outside = (sample < self.black) | (sample > self.white)
        return float(np.mean(outside & ~np.isin(sample, _NO_DATA[:1] + _NO_DATA[2:]) & (np.abs(sample) < 1e30)))


def levels_of(pictures: Iterable[Image]) -> Levels:
    """From 0 to the sensor's white. Where the pictures use little of that, as thermal ones do, the range in use."""
    spans, peak, is_float = [], 0.0, False
    for pixels in pictures:
        is_float |= pixels.dtype.kind == "f"
        peak = max(peak, float(np.max(pixels, initial=0, where=np.isfinite(pixels))))
        spans += _span_in_use(pixels)
    # Cameras store 10, 12 or 14 bits in 16 without saying so.
    white = 1 if is_float and peak <= 1 else next((2**bits - 1 for bits in _SENSOR_BITS if peak < 2**bits), peak)
    low, high = min(spans, default=0), max(spans, default=0)
    used = high - low
    if not used or (used >= _LEAST_SHARE_USED * white and low >= -_HEADROOM * used):
        return Levels(0, white)
    return Levels(low - _HEADROOM * used, high + _HEADROOM * used)


def _span_in_use(pixels: Image) -> list[float]:
    """The least and greatest value, but for dead or hot pixels and areas that are marked as having no data."""
    values = np.clip(pixels, -3e38, 3e38).astype(np.float32) if pixels.dtype.kind == "f" else pixels.astype(np.float32)
    smooth = _usable(cv2.medianBlur(values, 3))
    usable = smooth if smooth.size and np.ptp(smooth) else _usable(values)
    if not usable.size:
        return []
    low, high = float(usable.min()), float(usable.max())
    measured = usable[~np.isin(usable, _NO_DATA)]
    if measured.size and 0 < (span := float(np.ptp(measured))) < _LEAST_SHARE_USED**2 * (high - low):
        # Room is left for what was set aside, in case it is a saturated target.
        return [max(low, float(measured.min()) - span / 2), min(high, float(measured.max()) + span / 2)]
    return [low, high]


def _usable(values: FloatArray) -> FloatArray:
    return values[np.abs(values) < 1e30]
