"""Lines and text whose weight follows the size of the picture, so that it looks the same at any resolution."""

from collections.abc import Sequence
from functools import cache

import cv2
import numpy as np
from numpy.typing import ArrayLike

from pftrack_cli.engine.arrays import Image, IntArray
from pftrack_cli.media.palette import INK, WHITE, Colour, text_colour

_FONT = cv2.FONT_HERSHEY_SIMPLEX
_FRACTION_BITS = 4
_REFERENCE_SIDE = 720
"""The square root of a 960x540 picture's area, on which one unit is one pixel."""
_FAR = 100_000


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
