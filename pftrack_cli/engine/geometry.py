"""Boxes and their overlap."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pftrack_cli.engine.arrays import FloatArray


class Box(NamedTuple):
    """An upright rectangle in pixels, from the frame's top-left corner."""

    x: float
    y: float
    w: float
    h: float

    @property
    def centre(self) -> tuple[float, float]:
        return self.x + self.w / 2, self.y + self.h / 2

    def __str__(self) -> str:
        return ",".join(f"{value:g}" for value in self)


def intersection(first: ArrayLike, second: ArrayLike) -> FloatArray:
    """The area shared by boxes (..., 4), broadcast against each other."""
    a, b = np.asarray(first, float), np.asarray(second, float)
    sides = np.minimum(a[..., :2] + a[..., 2:], b[..., :2] + b[..., 2:]) - np.maximum(a[..., :2], b[..., :2])
    return np.asarray(np.maximum(sides, 0).prod(axis=-1))


def iou(first: ArrayLike, second: ArrayLike) -> FloatArray:
    """Intersection over union of boxes (..., 4), broadcast against each other. Empty boxes give 0."""
    a, b = np.asarray(first, float), np.asarray(second, float)
    shared = intersection(a, b)
    union = a[..., 2] * a[..., 3] + b[..., 2] * b[..., 3] - shared
    return np.asarray(np.clip(shared / np.maximum(union, 1e-12), 0, 1))
