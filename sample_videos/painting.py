"""Textures, cut-out pictures and sensor noise."""

import math
from collections.abc import Sequence
from typing import TypeAlias

import cv2
import numpy as np
from numpy.typing import ArrayLike

from pftrack_cli.engine.arrays import FloatArray, Image
from pftrack_cli.engine.geometry import Box

Colour: TypeAlias = tuple[float, float, float]
"""Blue, green and red, from 0 to 255."""

SUBPIXEL_BITS = 4


def to_image(values: ArrayLike) -> Image:
    return np.clip(values, 0, 255).astype(np.uint8)


def mix(first: ArrayLike, second: ArrayLike, share: ArrayLike) -> FloatArray:
    """Colours (..., 3) that hold `share` (...) of `second`."""
    a, b = np.asarray(first, np.float32), np.asarray(second, np.float32)
    return a + (b - a) * np.clip(np.asarray(share, np.float32), 0, 1)[..., None]


def eased(keyframes: dict[float, float], time: float) -> float:
    """The value at `time`, passing from one keyframe to the next without a jerk."""
    times = np.array(list(keyframes))
    step, part = divmod(float(np.interp(time, times, np.arange(len(times)))), 1)
    return float(np.interp(step + part * part * (3 - 2 * part), np.arange(len(times)), list(keyframes.values())))


def fractal(rng: np.random.Generator, height: int, width: int, smoothness: float = 1.5) -> FloatArray:
    """Noise of unit spread that tiles. A smoothness of 0.5 looks like gravel, 1 like leaves, 1.7 like clouds."""
    frequency = np.hypot(np.fft.fftfreq(height)[:, None], np.fft.rfftfreq(width))
    spectrum = np.fft.rfft2(rng.standard_normal((height, width), np.float32))
    noise = np.fft.irfft2(spectrum / np.maximum(frequency, 3 / max(height, width)) ** smoothness, (height, width))
    return np.asarray((noise - noise.mean()) / noise.std(), np.float32)


def fill(canvas: Image, corners: ArrayLike, colour: Sequence[float] | FloatArray) -> None:
    """A polygon with smooth edges, its corners (N, 2) placed to a fraction of a pixel."""
    points = np.round(np.asarray(corners) * 2**SUBPIXEL_BITS).astype(np.int32)
    cv2.fillPoly(canvas, [points], (*map(float, colour), 255), cv2.LINE_AA, SUBPIXEL_BITS)


def fill_rectangle(canvas: Image, left: float, top: float, right: float, bottom: float, colour: Colour) -> None:
    fill(canvas, [(left, top), (right, top), (right, bottom), (left, bottom)], colour)


class Sprite:
    """A cut-out that can be drawn at any size. `pixels` is BGRA, its colours already multiplied by alpha."""

    def __init__(self, pixels: Image) -> None:
        self.aspect = pixels.shape[1] / pixels.shape[0]
        self._levels = [pixels]
        while min(self._levels[-1].shape[:2]) > 8:
            self._levels.append(cv2.resize(self._levels[-1], None, fx=0.7, fy=0.7, interpolation=cv2.INTER_AREA))

    @classmethod
    def cut(cls, colours: ArrayLike, alpha: FloatArray) -> "Sprite":
        """From colours (H, W, 3) and their opacity (H, W), 0 to 1."""
        return cls(to_image(np.dstack([np.clip(colours, 0, 255) * alpha[..., None], alpha * 255])))

    def draw(self, frame: Image, box: Box, light: float = 1.0) -> None:
        left, top = max(math.floor(box.x) - 1, 0), max(math.floor(box.y) - 1, 0)
        region = frame[top : max(math.ceil(box.y + box.h) + 1, 0), left : max(math.ceil(box.x + box.w) + 1, 0)]
        if region.size == 0:
            return
        source = next((level for level in reversed(self._levels) if level.shape[1] >= box.w), self._levels[0])
        across, down = box.w / source.shape[1], box.h / source.shape[0]
        # OpenCV puts whole coordinates at pixel centres, and boxes put them at pixel corners.
        placing = np.array([[across, 0, box.x - left + (across - 1) / 2], [0, down, box.y - top + (down - 1) / 2]])
        placed = cv2.warpAffine(source, placing, (region.shape[1], region.shape[0]))
        clear = cv2.cvtColor(255 - placed[..., 3], cv2.COLOR_GRAY2BGR)
        behind = cv2.multiply(region, clear, scale=1 / 255)
        region[:] = cv2.addWeighted(behind, 1, cv2.cvtColor(placed, cv2.COLOR_BGRA2BGR), light, 0)


class Sensor:
    """Adds noise of spread `noise` grey levels. Each frame takes another window on one sheet, which is quick."""

    MARGIN = 64

    def __init__(self, size: tuple[int, int], noise: float, seed: int) -> None:
        self._seed = seed
        shape = (size[1] + self.MARGIN, size[0] + self.MARGIN, 3)
        self._sheet = np.round(noise * np.random.default_rng(seed).standard_normal(shape, np.float32)).astype(np.int8)

    def expose(self, frame: Image, index: int) -> Image:
        top, left = np.random.default_rng([self._seed, index]).integers(self.MARGIN, size=2)
        return cv2.add(frame, self._sheet[top : top + frame.shape[0], left : left + frame.shape[1]], dtype=cv2.CV_8U)


def shake(rng: np.random.Generator, frames: int) -> FloatArray:
    """A camera's tremor (frames, 2), of about unit spread."""
    phases = np.arange(frames)[:, None, None] * rng.uniform(0.15, 1.1, (2, 4)) + rng.uniform(0, 7, (2, 4))
    return np.asarray(np.sin(phases).sum(axis=-1) / math.sqrt(2))
