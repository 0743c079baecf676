"""Harder copies of a labelled clip. They give each mechanism the footage it is for."""

from collections.abc import Callable
from typing import NamedTuple

import cv2
import numpy as np

from pftrack_cli.engine.arrays import FloatArray, Image


class Clip(NamedTuple):
    images: list[Image]
    truth: FloatArray
    """(N, 4), NaN where the target is absent."""

    def only(self, rows: FloatArray) -> "Clip":
        """These rows, from the first that shows the target."""
        rows = rows[np.argmin(np.isnan(self.truth[rows, 0])) :]
        return Clip([self.images[row] for row in rows], self.truth[rows])

    @property
    def rows(self) -> FloatArray:
        return np.arange(len(self.images))


def dimmed(clip: Clip) -> Clip:
    """The light turns dim and orange for the middle third."""
    third, tint = len(clip.images) // 3, np.diag([0.25, 0.4, 0.6])
    images = [cv2.transform(image, tint) if row // third == 1 else image for row, image in enumerate(clip.images)]
    return Clip(images, clip.truth)


VARIANTS: dict[str, Callable[[Clip], Clip]] = {
    "": lambda clip: clip,
    "every third frame": lambda clip: clip.only(clip.rows[::3]),
    "dimmed": dimmed,
}
