"""The search region: the part of a frame round a pose, resampled so that the target always has the same size.

All work is done on regions, so its cost does not depend on the frame's resolution or the target's size.
"""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

import cv2
import numpy as np

from pftrack_cli.engine.arrays import FloatArray, Image
from pftrack_cli.engine.geometry import Box
from pftrack_cli.engine.poses import ANGLE, CENTRE, POSE, placements, sides

T = TypeVar("T")
# Beyond this many frame pixels per region pixel, plain interpolation skips pixels and aliases.
ALIASING_STEP = 1.8
# Beyond this, samples lie so far apart that interpolating each only adds trips to memory.
_SPARSE_STEP = 4.0
_MAX_ELONGATION = 3.0


class TrackerFrame(NamedTuple):
    image: Image
    dt: float = 1.0
    """The time since the last frame, in the source's usual frame intervals."""
    others: tuple[Box, ...] = ()
    """The boxes of other targets, to keep off."""
    cut: bool = False
    """Whether a new shot begins with this frame."""
    camera: FloatArray | None = None
    """The 2x3 similarity from the previous frame's pixels to this frame's. None is a camera that stands still."""
    grey: Image | None = None
    """A small grey copy of the whole frame, which may be kept. None for a tracker that does not heed the scene."""

    @property
    def size(self) -> tuple[int, int]:
        return self.image.shape[1], self.image.shape[0]


def target_size(pose: FloatArray, pixels: float) -> tuple[float, float]:
    """The width and height at which to see a target, for the area of a square of `pixels`."""
    width, height = sides(pose)
    stretch = math.sqrt(min(max(width / height, 1 / _MAX_ELONGATION), _MAX_ELONGATION))
    return pixels * stretch, pixels / stretch


class Region:
    """`size` (width, height) pixels centred on `pose`, upright, with the target `target` pixels wide and high.

    Region coordinates, like frame coordinates, put a pixel's centre at its index plus a half.
    """

    def __init__(
        self, frame: TrackerFrame, pose: FloatArray, target: tuple[float, float], size: tuple[int, int]
    ) -> None:
        self.frame, self.pose, self.target, self.size = frame, pose[POSE], target, size
        width, height = sides(pose)
        self._steps = across, down = width / target[0], height / target[1]
        cos, sin = math.cos(pose[ANGLE]), math.sin(pose[ANGLE])
        (x, y), (a, b, c, d) = pose[CENTRE].tolist(), (across * cos, -down * sin, across * sin, down * cos)
        x, y = x - (a * size[0] + b * size[1]) / 2, y - (c * size[0] + d * size[1]) / 2
        self._affine = a, b, x, c, d, y
        self._derived: dict[tuple[Any, ...], tuple[Any, tuple[Any, ...]]] = {}

    @classmethod
    def reaching(cls, frame: TrackerFrame, pose: FloatArray, target: tuple[float, float], reach: float) -> "Region":
        """A region that is `reach` - 1 target sizes larger than the target."""
        margin = (reach - 1) * math.sqrt(target[0] * target[1])
        # Maps are pooled by 2 and by 4, and must keep the region's centre on a boundary between cells.
        width, height = (8 * math.ceil((side + margin) / 8 - 1e-6) for side in target)
        return cls(frame, pose, target, (width, height))

    @cached_property
    def image(self) -> Image:
        """BGR pixels. Beyond the frame, its edge repeats."""
        fine = 2 if max(self._steps) > ALIASING_STEP else 1
        a, b, x, c, d, y = self._affine
        a, b, c, d = a / fine, b / fine, c / fine, d / fine
        pixels = cv2.warpAffine(
            self.frame.image,
            np.array([[a, b, x + (a + b - 1) / 2], [c, d, y + (c + d - 1) / 2]]),
            (self.size[0] * fine, self.size[1] * fine),
            flags=(cv2.INTER_NEAREST if min(self._steps) > _SPARSE_STEP else cv2.INTER_LINEAR) | cv2.WARP_INVERSE_MAP,
            borderMode=cv2.BORDER_REPLICATE,
        )
        if fine > 1:
            pixels = cv2.resize(pixels, self.size, interpolation=cv2.INTER_AREA)
        return pixels if pixels.ndim == 3 else cv2.cvtColor(pixels, cv2.COLOR_GRAY2BGR)

    def beyond_frame(self, stride: int = 1) -> Image | None:
        """A map with an entry per `stride` pixels, 255 outside the frame and 0 in it. None if all are in it."""
        (a, b, x, c, d, y), (width, height), (right, bottom) = self._affine, self.size, self.frame.size
        across, down = (
            (x, x + a * width, x + b * height, x + a * width + b * height),
            (y, y + c * width, y + d * height, y + c * width + d * height),
        )
        if min(*across, *down) >= 0 and max(across) <= right and max(down) <= bottom:
            return None
        corners = self.from_frame(np.array([[0, 0], [right, 0], [right, bottom], [0, bottom]])) / stride - 0.5
        outside = np.full((height // stride, width // stride), 255, np.uint8)
        return cv2.fillConvexPoly(outside, corners.round().astype(np.int32), (0,))

    @property
    def matrix(self) -> FloatArray:
        """3x3, from the region's coordinates to the frame's."""
        return np.array([*self._affine, 0, 0, 1]).reshape(3, 3)

    @cached_property
    def grey(self) -> Image:
        return cv2.cvtColor(self.image, cv2.COLOR_BGR2GRAY)

    def derived(self, feature: Callable[..., T], *arguments: Any) -> T:
        """`feature(self, *arguments)`, computed once however many models ask for it with the same objects."""
        key = (feature, *map(id, arguments))
        if (entry := self._derived.get(key)) is None:
            # The arguments are kept so that no other object can take their ids.
            entry = self._derived[key] = feature(self, *arguments), arguments
        found: T = entry[0]
        return found

    def from_frame(self, points: FloatArray) -> FloatArray:
        linear, origin = self._inverse
        return np.asarray(points @ linear + origin)

    def to_frame(self, points: FloatArray) -> FloatArray:
        a, b, x, c, d, y = self._affine
        return np.asarray(points @ ((a, c), (b, d)) + (x, y))

    def positions(self, states: FloatArray, points: FloatArray, stride: int = 1) -> tuple[FloatArray, FloatArray]:
        """Where `points` (K, 3) in homogeneous target coordinates fall under each state: x and y (N, K), for `read`.

        They index a map that has one entry per `stride` pixels of the region.
        """
        both = self.derived(Region._placements, states, stride) @ points.T
        return both[: len(states)], both[len(states) :]

    @cached_property
    def _inverse(self) -> tuple[FloatArray, FloatArray]:
        a, b, x, c, d, y = self._affine
        rows = np.array([[d, -c], [-b, a], [b * y - d * x, c * x - a * y]]) / (a * d - b * c)
        return rows[:2], rows[2]

    def _placements(self, states: FloatArray, stride: int) -> FloatArray:
        """(2 N, 3) the maps from each state's target coordinates to a column of such a map, and then to a row."""
        linear, origin = self._inverse
        rows = linear.T @ placements(states).reshape(-1, 2).T
        rows[:, 2::3] += origin[:, None] - stride / 2
        return np.asarray(rows / stride, np.float32).reshape(-1, 3)


def read(channels: FloatArray, positions: tuple[FloatArray, FloatArray], method: int = cv2.INTER_LINEAR) -> FloatArray:
    """The map `channels` (H, W) or (H, W, up to 4) at `positions`, for all particles at once."""
    return cv2.remap(channels, *positions, method, borderMode=cv2.BORDER_REPLICATE)
