"""A square window of the frame for the model to look at, and the outline of a mask found in it."""

import math
from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from pftrack_cli.engine.arrays import BoolArray, FloatArray, Image
from pftrack_cli.engine.detection.offsets import box_between
from pftrack_cli.engine.geometry import Box

# In frame pixels. Enlarging a smaller window shows the model only blur.
LEAST_WINDOW = 64
# A detached part of a mask counts if it has this share of the largest part's area.
LEAST_PART = 0.1
# How far a window takes the target's shape, from 0 for a square to 1. A long target needs room to turn.
STRETCH = 0.25


@dataclass(frozen=True)
class MaskWindow:
    area: Box
    """In frame pixels."""
    side: int
    """Of the square picture that the area is scaled to."""

    @classmethod
    def round(cls, box: Box, reach: float, frame_size: tuple[int, int], side: int) -> "MaskWindow":
        """`reach` times the box, made nearly square, and kept inside the frame."""
        size = math.sqrt(box.w * box.h)
        wanted = [
            max(reach * size ** (1 - STRETCH) * own**STRETCH, (1 + reach / 10) * own, LEAST_WINDOW)
            for own in (box.w, box.h)
        ]
        sides = np.minimum(np.round(wanted), frame_size)
        corner = np.clip(np.round(box.centre - sides / 2), 0, frame_size - sides)
        return cls(Box(*corner.tolist(), *sides.tolist()), side)

    def cut(self, image: Image) -> Image:
        x, y, w, h = map(int, self.area)
        pixels = image[y : y + h, x : x + w]
        # Averaging over areas is fast only for whole factors, so a large window is first scaled to twice the side.
        if min(w, h) > 1.5 * self.side:
            pixels = cv2.resize(pixels, (2 * self.side,) * 2)
        shrinking = min(pixels.shape[:2]) > self.side
        pixels = cv2.resize(pixels, (self.side,) * 2, interpolation=cv2.INTER_AREA if shrinking else cv2.INTER_CUBIC)
        return pixels if pixels.ndim == 3 else cv2.cvtColor(pixels, cv2.COLOR_GRAY2BGR)

    def sides_on_edge(self, frame_size: tuple[int, int]) -> BoolArray:
        """(4,) whether the left, top, right and bottom are the frame's."""
        x, y, w, h = self.area
        return np.equal((x, y, x + w, y + h), (0, 0, *frame_size))

    def to_frame(self, points: FloatArray) -> FloatArray:
        return np.asarray(points / self.side * self.area[2:] + self.area[:2])

    def from_frame(self, points: FloatArray) -> FloatArray:
        return np.asarray((points - self.area[:2]) / self.area[2:] * self.side)


@dataclass(frozen=True, eq=False)
class Mask:
    window: MaskWindow
    coarse: FloatArray
    """The model's logits, positive on the object."""

    @cached_property
    def logits(self) -> FloatArray:
        """(side, side)"""
        return cv2.resize(self.coarse, (self.window.side,) * 2)

    @cached_property
    def contours(self) -> list[FloatArray]:
        """The outer border (K, 2) of each part, as indices of the window's pixels. Stray specks are left out."""
        found = cv2.findContours((self.logits > 0).view(np.uint8), cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]
        areas = [cv2.contourArea(contour) for contour in found]
        return [contour[:, 0] for contour, area in zip(found, areas, strict=True) if area > LEAST_PART * max(areas)]

    @cached_property
    def box(self) -> Box | None:
        """In frame pixels. None for an empty mask."""
        if not self.contours:
            return None
        points = np.vstack(self.contours)
        return box_between(self.window.to_frame(np.array([points.min(axis=0), points.max(axis=0) + 1])))

    def cut_off(self, frame_size: tuple[int, int]) -> bool:
        """Whether it reaches a side of its window beyond which the frame goes on."""
        return bool((self._sides_reached & ~self.window.sides_on_edge(frame_size)).any())

    def at_frame_edge(self, frame_size: tuple[int, int]) -> bool:
        return bool((self._sides_reached & self.window.sides_on_edge(frame_size)).any())

    @property
    def _sides_reached(self) -> BoolArray:
        """(4,) of the window: left, top, right and bottom."""
        if not self.contours:
            return np.zeros(4, bool)
        points = np.vstack(self.contours)
        return np.concatenate([points.min(axis=0) == 0, points.max(axis=0) == self.window.side - 1])

    @property
    def polygons(self) -> list[FloatArray]:
        """The contours in frame pixels."""
        return [self.window.to_frame(contour + 0.5) for contour in self.contours]

    def seen_in(self, window: MaskWindow) -> FloatArray:
        """(side, side) the logits at the pixels of another window."""
        origin, step = self.window.from_frame(window.to_frame(np.array([[0.5, 0.5], [1.5, 1.5]])))
        mapping = np.column_stack([np.diag(step - origin), origin - 0.5])
        flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
        return cv2.warpAffine(self.logits, mapping, (window.side,) * 2, flags=flags, borderValue=(-10.0,))
