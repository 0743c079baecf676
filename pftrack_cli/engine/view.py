"""The part of a frame round a pose, resampled so that the target always has the same size in pixels.

All work is done on views, so its cost does not depend on the frame's resolution or the target's size.
"""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any, TypeVar

import cv2
import numpy as np

from pftrack_cli.engine.arrays import FloatArray, Image
from pftrack_cli.engine.poses import ANGLE, ASPECT, CENTRE, SIZE, sides

T = TypeVar("T")
# Beyond this many frame pixels per view pixel, plain interpolation skips pixels and aliases.
_ALIASING_STEP = 1.6
# A search region only has to show where to look closer.
WIDE_ALIASING_STEP = 3.0
# Beyond this, samples lie so far apart that interpolating each only adds trips to memory.
_SPARSE_STEP = 6.0


class View:
    """`size` (width, height) pixels centred on `pose`, upright, with the target `target` pixels wide and high.

    View coordinates, like frame coordinates, put a pixel's centre at its index plus a half.
    """

    def __init__(
        self,
        frame: Image,
        pose: FloatArray,
        target: tuple[float, float],
        size: tuple[int, int],
        smooth_from: float = _ALIASING_STEP,
    ) -> None:
        self.frame, self.pose, self.target, self.size = frame, pose.copy(), target, size
        width, height = sides(pose)
        across, down = width / target[0], height / target[1]
        cos, sin = math.cos(pose[ANGLE]), math.sin(pose[ANGLE])
        self._oversampling = 2 if max(across, down) > smooth_from else 1
        self._method = cv2.INTER_NEAREST if min(across, down) > _SPARSE_STEP else cv2.INTER_LINEAR
        self._linear = np.array([[across * cos, -down * sin], [across * sin, down * cos]])
        self._inverse = np.array([[cos / across, sin / across], [-sin / down, cos / down]])
        self._origin = pose[CENTRE] - self._linear @ size / 2
        self._placed: tuple[bytes, FloatArray] = (b"", np.empty(0))
        self.wide: View | None = None
        """For a close view, the search region in which its place was found."""
        self.scores: dict[tuple[object, bytes], float] = {}
        """Of single poses, by cue and pose."""
        self._derived: dict[Callable[..., Any], Any] = {}

    @cached_property
    def image(self) -> Image:
        """BGR pixels. Beyond the frame, its edge repeats."""
        fine = self._oversampling
        (a, b), (c, d) = (self._linear / fine).tolist()
        x, y = self._origin.tolist()
        pixels = cv2.warpAffine(
            self.frame,
            np.array([[a, b, x + (a + b - 1) / 2], [c, d, y + (c + d - 1) / 2]]),
            (self.size[0] * fine, self.size[1] * fine),
            flags=self._method | cv2.WARP_INVERSE_MAP,
            borderMode=cv2.BORDER_REPLICATE,
        )
        if fine > 1:
            pixels = cv2.resize(pixels, self.size, interpolation=cv2.INTER_AREA)
        return pixels if pixels.ndim == 3 else cv2.cvtColor(pixels, cv2.COLOR_GRAY2BGR)

    @cached_property
    def grey(self) -> Image:
        return cv2.cvtColor(self.image, cv2.COLOR_BGR2GRAY)

    def derived(self, feature: "Callable[[View], T]") -> T:
        """`feature(self)`, computed once however many cues and rounds ask for it."""
        if feature not in self._derived:
            self._derived[feature] = feature(self)
        found: T = self._derived[feature]
        return found

    def to_view(self, points: FloatArray) -> FloatArray:
        return np.asarray((points - self._origin) @ self._inverse.T)

    def to_frame(self, points: FloatArray) -> FloatArray:
        return np.asarray(points @ self._linear.T + self._origin)

    def positions(self, poses: FloatArray, points: FloatArray, stride: int = 1) -> tuple[FloatArray, FloatArray]:
        """Where `points` (K, 2) in target coordinates fall under each pose: x and y (N, K), for `read`.

        They index a map that has one entry per `stride` pixels of the view.
        """
        homogeneous = np.ones((3, len(points)), np.float32)
        homogeneous[:2] = points.T
        both = self._placements(poses) @ (homogeneous / stride)
        both -= 0.5
        return both[: len(poses)], both[len(poses) :]

    def _placements(self, poses: FloatArray) -> FloatArray:
        """(2 N, 3) the rows for x, then those for y. Every cue asks about the same poses, so the last are kept."""
        key = poses.tobytes()
        if key != self._placed[0]:
            # Complex numbers turn and scale all the axes at once.
            turn = np.exp(poses[:, SIZE] + 1j * poses[:, ANGLE])
            stretch = np.exp(poses[:, ASPECT])
            columns = np.empty((len(poses), 3), complex)
            columns[:, 0], columns[:, 1] = turn * stretch, 1j * turn / stretch
            columns.view(float)[:, 4:] = poses[:, CENTRE] - self._origin
            rows = self._inverse @ columns.view(float).reshape(-1, 2).T
            self._placed = key, rows.astype(np.float32).reshape(-1, 3)
        return self._placed[1]


def read(channels: FloatArray, positions: tuple[FloatArray, FloatArray], method: int = cv2.INTER_LINEAR) -> FloatArray:
    """The map `channels` (H, W) or (H, W, up to 4) at `positions`, for all particles at once."""
    return cv2.remap(channels, *positions, method, borderMode=cv2.BORDER_REPLICATE)


class Lens:
    """Makes the views of one target, all at the scale fixed by its first pose."""

    MAX_ELONGATION = 3.0
    CLOSE_REACH = 1.8

    def __init__(self, pose: FloatArray, target_pixels: int, reach: float) -> None:
        width, height = sides(pose)
        stretch = math.sqrt(min(max(width / height, 1 / self.MAX_ELONGATION), self.MAX_ELONGATION))
        self.target = (target_pixels * stretch, target_pixels / stretch)
        extra = (self.CLOSE_REACH - 1) * target_pixels
        self._close = (_multiple_of_8(self.target[0] + extra), _multiple_of_8(self.target[1] + extra))
        side = max(_multiple_of_8(reach * target_pixels), *self._close)
        self._wide = (side, side)
        self.pitch = np.maximum(side / np.array(self.target) - 1.2, 0.5)
        """In target widths and heights: search regions this far apart show a target whole, wherever it is."""

    def wide(self, frame: Image, pose: FloatArray) -> View:
        """The search region."""
        return View(frame, pose, self.target, self._wide, WIDE_ALIASING_STEP)

    def close(self, wide: View, pose: FloatArray) -> View:
        """The target and a margin, for fine work."""
        view = View(wide.frame, pose, self.target, self._close)
        view.wide = wide
        return view

    def custom(self, frame: Image, pose: FloatArray, target_pixels: float, reach: float) -> View:
        """`reach` times the target's sides, at another scale."""
        zoom = target_pixels / math.sqrt(self.target[0] * self.target[1])
        width, height = (zoom * side for side in self.target)
        return View(frame, pose, (width, height), (math.ceil(reach * width), math.ceil(reach * height)))


def _multiple_of_8(pixels: float) -> int:
    # Maps are pooled by 2 and by 4, and must keep the view's centre on a boundary between cells.
    return 8 * math.ceil(pixels / 8)
