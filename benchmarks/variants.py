"""Harder copies of a labelled clip. They show whether a gain is real, and give each mechanism the footage it is for."""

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


def mirrored(clip: Clip) -> Clip:
    truth = clip.truth.copy()
    truth[:, 0] = clip.images[0].shape[1] - truth[:, 0] - truth[:, 2]
    return Clip([cv2.flip(image, 1) for image in clip.images], truth)


def dimmed(clip: Clip) -> Clip:
    """The light turns dim and orange for the middle third."""
    third, tint = len(clip.images) // 3, np.diag([0.25, 0.4, 0.6])
    images = [cv2.transform(image, tint) if row // third == 1 else image for row, image in enumerate(clip.images)]
    return Clip(images, clip.truth)


def covered(clip: Clip) -> Clip:
    """For a tenth of the clip, a patch of the first frame's corner, turned over, hides the target."""
    images, truth, start = list(clip.images), clip.truth.copy(), len(clip.images) // 3
    corner = cv2.flip(images[0][: images[0].shape[0] // 3, : images[0].shape[1] // 3], 0)
    for row in np.flatnonzero(~np.isnan(truth[:, 0]) & (clip.rows >= start) & (clip.rows < 1.3 * start)):
        (x, y, w, h), images[row] = truth[row], images[row].copy()
        hidden = images[row][max(int(y - h / 4), 0) : int(y + 1.25 * h), max(int(x - w / 4), 0) : int(x + 1.25 * w)]
        if hidden.size:
            hidden[:], truth[row] = cv2.resize(corner, hidden.shape[1::-1]), np.nan
    return Clip(images, truth)


VARIANTS: dict[str, Callable[[Clip], Clip]] = {
    "": lambda clip: clip,
    "reversed": lambda clip: clip.only(clip.rows[::-1]),
    "mirrored": mirrored,
    "every third frame": lambda clip: clip.only(clip.rows[::3]),
    "second quarter cut out": lambda clip: clip.only(clip.rows[4 * clip.rows // len(clip.rows) != 1]),
    "dimmed": dimmed,
    "covered": covered,
}
