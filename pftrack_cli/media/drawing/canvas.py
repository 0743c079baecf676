"""Colours, lines and text that look the same at any resolution, and a pixel grid to read a box from."""

import colorsys
from collections.abc import Sequence
from functools import cache
from typing import TypeAlias

import cv2
import numpy as np
from numpy.typing import ArrayLike

from pftrack_cli.engine.arrays import Image, IntArray

Colour: TypeAlias = tuple[int, int, int]

WHITE: Colour = (255, 255, 255)
INK: Colour = (28, 24, 22)
GREY: Colour = (200, 200, 200)
RED: Colour = (48, 48, 240)
YELLOW: Colour = (20, 220, 255)
BLUE: Colour = (255, 110, 30)
GREEN: Colour = (90, 210, 50)
ORANGE: Colour = (20, 145, 255)
MAGENTA: Colour = (225, 80, 230)
CYAN: Colour = (235, 220, 40)

# The first three are the colours of the 2019 paper's figures.
TRACKER_COLOURS = {
    "mffpf": RED,
    "iclepf": YELLOW,
    "isiftpf": BLUE,
    "clepf": GREEN,
    "hopf": MAGENTA,
    "mlpf": ORANGE,
    "pf": CYAN,
}
_GOLDEN_TURN = 0.381966
_FONT = cv2.FONT_HERSHEY_SIMPLEX
_FRACTION_BITS = 4
_REFERENCE_SIDE = 720
"""The square root of a 960x540 picture's area, on which one unit is one pixel."""
_FAR = 100_000
_STEPS = (10, 20, 50, 100, 200, 500, 1000)


def spare_colour(place: int, taken: "set[Colour]") -> Colour:
    """The colour at `place` in an endless series of distinct ones, leaving out `taken`."""
    named = [colour for colour in (CYAN, YELLOW, MAGENTA, GREEN, BLUE, ORANGE, RED) if colour not in taken]
    if place < len(named):
        return named[place]
    red, green, blue = colorsys.hsv_to_rgb(place * _GOLDEN_TURN % 1, (0.45, 0.9)[place % 2], (1, 0.65)[place % 2])
    return round(255 * blue), round(255 * green), round(255 * red)


def target_colour(tracker: str, place: int) -> Colour:
    """The tracker's own colour for its first target, and another for each further one."""
    own = TRACKER_COLOURS.get(tracker, RED)
    return spare_colour(place - 1, {own}) if place else own


def text_colour(background: Colour) -> Colour:
    blue, green, red = background
    return INK if 0.114 * blue + 0.587 * green + 0.299 * red > 140 else WHITE


class Canvas:
    def __init__(self, image: Image) -> None:
        self.image = image
        self.height, self.width = image.shape[:2]
        self.unit = max((self.width * self.height) ** 0.5 / _REFERENCE_SIDE, 0.6)
        self.letter_height = max(round(11 * self.unit), 8)
        self.padding = max(round(4 * self.unit), 3)
        self.line_height = self.letter_height + 2 * self.padding

    def pixels(self, units: float) -> int:
        return max(round(units * self.unit), 1)

    def lines(self, paths: ArrayLike, colour: Colour, weight: float = 1, closed: bool = False) -> None:
        """Draw each of `paths` (N, points, 2), placed to a fraction of a pixel."""
        if len(points := _fixed_point(paths)):
            cv2.polylines(self.image, list(points), closed, colour, self.pixels(weight), cv2.LINE_AA, _FRACTION_BITS)

    def dots(self, points: ArrayLike, colour: Colour, diameter: int) -> None:
        """Discs round `points` (N, 2), drawn in one call as lines of no length."""
        if len(ends := _fixed_point(np.repeat(np.asarray(points)[:, None], 2, axis=1))):
            cv2.polylines(self.image, list(ends), False, colour, diameter, cv2.LINE_AA, _FRACTION_BITS)

    def shade(self, left: int, top: int, width: int, height: int, colour: Colour, opacity: float) -> None:
        region = self.image[max(top, 0) : max(top + height, 0), max(left, 0) : max(left + width, 0)]
        if region.size:
            region[:] = cv2.addWeighted(region, 1 - opacity, np.full_like(region, colour), opacity, 0)

    def text_width(self, text: str) -> int:
        scale, weight = _font(self.letter_height)
        return cv2.getTextSize(_drawable(text), _FONT, scale, weight)[0][0]

    def text(self, text: str, left: int, top: int, colour: Colour) -> None:
        """One line, in a strip of `line_height` from `top`."""
        scale, weight = _font(self.letter_height)
        baseline = top + self.padding + self.letter_height
        cv2.putText(self.image, _drawable(text), (left, baseline), _FONT, scale, colour, weight, cv2.LINE_AA)

    def tag(self, text: str, left: float, top: float, colour: Colour, opacity: float = 0.9) -> None:
        """Text on a coloured strip, moved as far as it takes to lie inside the picture."""
        width = self.text_width(text) + 2 * self.padding
        left, top = (
            max(min(round(left), self.width - width), 0),
            max(min(round(top), self.height - self.line_height), 0),
        )
        self.shade(left, top, width, self.line_height, colour, opacity)
        self.text(text, left + self.padding, top, text_colour(colour))

    def legend(self, entries: Sequence[tuple[str, Colour]]) -> None:
        """A panel in the bottom-left corner, with a swatch and a name for each entry."""
        if not entries:
            return
        swatch, pad = self.letter_height, self.padding
        step = self.line_height - pad // 2
        width = max(self.text_width(name) for name, _ in entries) + swatch + 5 * pad
        height = step * len(entries) + 2 * pad
        left, top = 2 * pad, self.height - height - 2 * pad
        self.shade(left, top, width, height, INK, 0.7)
        for place, (name, colour) in enumerate(entries):
            row = top + pad // 2 + place * step
            self.shade(left + 2 * pad - pad // 2, row + pad, swatch, swatch, colour, 1)
            self.text(name, left + swatch + 3 * pad, row, WHITE)


def _fixed_point(points: ArrayLike) -> IntArray:
    # Half a pixel, because OpenCV's coordinates name pixels' centres and a box's name their corners.
    finite = np.nan_to_num(np.asarray(points, float), nan=-_FAR).clip(-_FAR, _FAR)
    return np.asarray(np.round((finite - 0.5) * 2**_FRACTION_BITS), np.int32)


@cache
def _font(letter_height: int) -> tuple[float, int]:
    """The scale and weight that give capitals of this height. Measured, because OpenCV 4 and 5 differ."""
    sample = np.zeros((200, 200), np.uint8)
    cv2.putText(sample, "H", (10, 150), _FONT, 3, (255,), 1, cv2.LINE_AA)
    return 3 * letter_height / cv2.boundingRect(sample)[3], max(round(letter_height / 10), 1)


def _drawable(text: str) -> str:
    return "".join(letter if letter.isprintable() else "?" for letter in text)


def with_grid(image: Image) -> Image:
    """No margin and no scaling, so that a viewer's pointer position is the frame's too."""
    canvas = Canvas(image.copy())
    room = canvas.text_width(str(canvas.width)) + 4 * canvas.padding
    step = next((step for step in _STEPS if step >= room), _STEPS[-1])
    fine = step // (2 if str(step).startswith("2") else 5)
    weight = canvas.pixels(0.7)
    for spacing, colour, shift, opacity in ((fine, WHITE, 0, 0.14), (step, INK, weight, 0.45), (step, WHITE, 0, 0.7)):
        if spacing >= 8 * weight:
            for x in range(spacing, canvas.width, spacing):
                canvas.shade(x + shift, 0, weight, canvas.height, colour, opacity)
            for y in range(spacing, canvas.height, spacing):
                canvas.shade(0, y + shift, canvas.width, weight, colour, opacity)
    for x in range(step, canvas.width - room // 2, step):
        canvas.tag(str(x), x - canvas.text_width(str(x)) / 2 - canvas.padding, 0, INK, 0.7)
    for y in range(step, canvas.height - canvas.line_height // 2, step):
        canvas.tag(str(y), 0, y - canvas.line_height / 2, INK, 0.7)
    return canvas.image
