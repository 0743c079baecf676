"""Places that may hold a row of characters: short bands that are dense in upright strokes."""

import math
from typing import NamedTuple

import cv2
import numpy as np

from pftrack_cli.engine.arrays import FloatArray, Image

CHARACTER_HEIGHT = 7
"""The height, in a pyramid level's pixels, of the characters that the level is searched for."""
WINDOW = (24, CHARACTER_HEIGHT)
LEVEL_STEP = math.sqrt(2)
MIN_STRENGTH = 9.0

# Edges between logarithms are as strong in shadow as in sun; the offset keeps noise in black from counting.
_LOGARITHM = np.round(255 * np.log1p(np.arange(256) / 40) / np.log1p(255 / 40)).astype(np.uint8)
# The root lets many edges outweigh a few strong ones.
_ROOT = np.round(255 * np.sqrt(np.maximum(np.arange(256) - 2, 0) / 255)).astype(np.uint8)


class Proposal(NamedTuple):
    """A guess at a row of characters: its middle and their height, in pixels of the image."""

    x: float
    y: float
    height: float


def pyramid(grey: Image) -> list[Image]:
    """`grey` and ever smaller copies, for as long as a row of characters fits."""
    levels = [grey]
    while True:
        width, height = (round(side / LEVEL_STEP ** len(levels)) for side in grey.shape[::-1])
        if width < WINDOW[0] or height < WINDOW[1] + 2:
            return levels
        # Halving by area is quick, so all but the second level come from the level before last.
        source = levels[max(len(levels) - 2, 0)]
        levels.append(cv2.resize(source, (width, height), interpolation=cv2.INTER_LINEAR))


def propose(levels: list[Image], count: int) -> list[Proposal]:
    """At most `count` distinct proposals, strongest first."""
    peaks = np.vstack([_peaks(level, levels[0].shape[1] / level.shape[1]) for level in levels])
    peaks = peaks[np.argsort(-peaks[:, 0], kind="stable"), 1:]
    chosen: list[Proposal] = []
    while len(peaks) and len(chosen) < count:
        best = Proposal(*peaks[0].tolist())
        chosen.append(best)
        x, y, height = peaks.T
        near = (np.abs(x - best.x) < 2.5 * best.height) & (np.abs(y - best.y) < 0.7 * best.height)
        peaks = peaks[~(near & (np.abs(np.log(height / best.height)) < 0.5))]
    return chosen


def _peaks(level: Image, scale: float) -> FloatArray:
    """Rows of strength, x, y and character height, in the full image's pixels."""
    light = cv2.LUT(level, _LOGARITHM)
    left, right = light[:, :-1], light[:, 1:]
    # A stroke has a rising and a falling edge close together, which an outline has not.
    reach = np.ones((1, 5), np.uint8)
    rising, falling = cv2.dilate(cv2.subtract(right, left), reach), cv2.dilate(cv2.subtract(left, right), reach)
    strokes = cv2.LUT(cv2.min(rising, falling), _ROOT)
    density = cv2.blur(strokes, WINDOW, borderType=cv2.BORDER_CONSTANT)
    # Foliage and grilles have strokes above and below as well.
    rows = cv2.blur(strokes, (WINDOW[0], 1), borderType=cv2.BORDER_CONSTANT)
    quietest = cv2.copyMakeBorder(cv2.erode(rows, np.ones((3, 1), np.uint8)), 5, 5, 0, 0, cv2.BORDER_REPLICATE)
    strength = cv2.addWeighted(density, 1, cv2.max(quietest[:-10], quietest[10:]), -0.9, 0)
    highest = cv2.max(cv2.dilate(strength, np.ones((7, 15), np.uint8)), MIN_STRENGTH)
    y, x = np.divmod(np.flatnonzero(strength == highest), strength.shape[1])
    return np.column_stack(
        [strength[y, x] * scale**0.15, (x + 0.5) * scale, (y + 0.5) * scale, np.full(len(x), CHARACTER_HEIGHT * scale)]
    )
