"""Places that may hold a row of characters: short bands that are dense in upright strokes."""

import math
from typing import NamedTuple

import cv2
import numpy as np

from pftrack_cli.engine.arrays import Image

CHARACTER_HEIGHT = 7
"""The height, in a pyramid level's pixels, of the characters that the level is searched for."""
WINDOW = (27, CHARACTER_HEIGHT)
LEVEL_STEP = math.sqrt(2)
SAME_SIZE = 1.65
STRIDE = 3
MIN_STRENGTH = 22

# Edges between logarithms are as strong in shadow as in sun; the offset keeps noise in black from counting.
_LOGARITHM = np.round(255 * np.log1p(np.arange(256) / 40) / np.log1p(255 / 40)).astype(np.uint8)
# The root lets many edges outweigh a few strong ones.
_ROOT = np.round(255 * np.sqrt(np.maximum(np.arange(256) - 2, 0) / 255)).astype(np.uint8)
_REACH = np.ones((1, 5), np.uint8)
_THREE_ROWS = np.ones((3, 1), np.uint8)
_ABOVE_AND_BELOW = np.array([1, *[0] * 9, 1], np.uint8)[:, None]
_NEIGHBOURS = np.ones((7, 5), np.uint8)


class TextRow(NamedTuple):
    """A guess at a row of characters: its middle and their height, in pixels of the image."""

    x: float
    y: float
    height: float
    strength: float = 0.0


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


def propose(levels: list[Image], count: int) -> list[TextRow]:
    """At most `count` distinct proposals, strongest first."""
    peaks = [peak for level in levels for peak in _peaks(level, levels[0].shape[1] / level.shape[1], 4 * count)]
    chosen: list[TextRow] = []
    for proposal in sorted(peaks, key=lambda peak: -peak.strength):
        if len(chosen) == count:
            break
        if not any(_repeats(proposal, better) for better in chosen):
            chosen.append(proposal)
    return chosen


def _repeats(proposal: TextRow, other: TextRow) -> bool:
    near = abs(proposal.x - other.x) < 2.5 * other.height and abs(proposal.y - other.y) < 0.7 * other.height
    return near and 1 / SAME_SIZE < proposal.height / other.height < SAME_SIZE


def _peaks(level: Image, scale: float, count: int) -> list[TextRow]:
    """The `count` strongest places of one level."""
    light = cv2.LUT(level, _LOGARITHM)
    left, right = light[:, :-1], light[:, 1:]
    # A stroke has a rising and a falling edge close together, which an outline has not.
    rising, falling = cv2.dilate(cv2.subtract(right, left), _REACH), cv2.dilate(cv2.subtract(left, right), _REACH)
    # That spread each edge over several columns, so a sample of the columns tells as much as all.
    strokes = cv2.LUT(cv2.min(rising, falling)[:, STRIDE // 2 :: STRIDE], _ROOT)
    rows = cv2.blur(strokes, (WINDOW[0] // STRIDE, 1), borderType=cv2.BORDER_CONSTANT)
    density = cv2.blur(rows, (1, WINDOW[1]), borderType=cv2.BORDER_CONSTANT)
    # Foliage and grilles have strokes above and below as well.
    clutter = cv2.dilate(cv2.erode(rows, _THREE_ROWS), _ABOVE_AND_BELOW)
    strength = cv2.addWeighted(density, 1, clutter, -0.9, 0)
    places = np.flatnonzero(strength == np.maximum(cv2.dilate(strength, _NEIGHBOURS), MIN_STRENGTH))
    peaks = sorted(zip(strength.take(places).tolist(), places.tolist(), strict=True), reverse=True)[:count]
    # The bonus for size keeps small print from crowding out the large characters beside it.
    width, bonus, height = strength.shape[1], scale**0.15, CHARACTER_HEIGHT * scale
    return [
        TextRow((place % width + 0.5) * STRIDE * scale, (place // width + 0.5) * scale, height, value * bonus)
        for value, place in peaks
    ]
