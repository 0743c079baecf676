"""Features from a pretrained vision model. The engine reads no files, so it is handed the model."""

import math
from copy import copy
from typing import ClassVar, Protocol

import cv2
import numpy as np

from pftrack_cli.engine.arrays import FloatArray, Image
from pftrack_cli.engine.poses import ASPECT, lattice, to_target
from pftrack_cli.engine.region import Region, TrackerFrame


class Backbone(Protocol):
    """Describes each square patch of a picture, in the light of the whole picture."""

    PATCH: ClassVar[int] = 14
    """The side of a patch, in pixels."""

    def features(self, image: Image) -> FloatArray:
        """Unit-length float32 features (H / PATCH, W / PATCH, D) of a BGR image (H, W, 3) made of whole patches."""


# A window's side in patches and in target sizes: for a look at the target, and for a search.
PATCHES, REACH = 10, 2.3
WIDE_PATCHES, WIDE_REACH = 16, 7.0
RIDGE, FIRST_SHARE = 2e-3, 0.6
_SUBSAMPLES = 6


def window(frame: TrackerFrame, pose: FloatArray, wide: bool = False) -> Region:
    """A square region round `pose`, in which the target is stretched half way to square."""
    side = Backbone.PATCH * (WIDE_PATCHES if wide else PATCHES)
    pixels, stretch = side / (WIDE_REACH if wide else REACH), min(max(math.exp(pose[ASPECT] / 2), 0.65), 1.53)
    return Region(frame, pose, (pixels * stretch, pixels / stretch), (side, side))


def place_directions(backbone: Backbone) -> FloatArray:
    """(patches, D) the directions in which features differ over a picture of noise, where only their places differ."""
    side = Backbone.PATCH * PATCHES
    noise = np.random.default_rng(0).integers(100, 156, (side, side, 3), np.uint8)
    features = backbone.features(noise).reshape(PATCHES**2, -1)
    return np.asarray(np.linalg.svd(features - features.mean(axis=0), full_matrices=False)[2])


def shares_inside(view: Region, pose: FloatArray) -> FloatArray:
    """(patches,) how much of each patch of a window lies inside the pose's box."""
    count = view.size[0] // Backbone.PATCH
    points = view.to_frame((lattice(count * _SUBSAMPLES, count * _SUBSAMPLES)[:, :2] + 0.5) * view.size)
    inside = np.abs(to_target(pose, points)).max(axis=1) <= 0.5
    return np.asarray(
        inside.reshape(count, _SUBSAMPLES, count, _SUBSAMPLES).mean(axis=(1, 3), dtype=np.float32).ravel()
    )


class Ridge:
    """Linear regression kept as its normal equations: a fixed share the first examples', the rest a running mean."""

    def __init__(self, features: FloatArray, wanted: FloatArray) -> None:
        self._first = self._recent = _normal_equations(features, wanted)
        self._solve()

    def predict(self, features: FloatArray) -> FloatArray:
        return np.asarray(features @ self._weights)

    def taught(self, features: FloatArray, wanted: FloatArray, rate: float) -> "Ridge":
        taught = copy(self)
        taught._recent = cv2.addWeighted(self._recent, 1 - rate, _normal_equations(features, wanted), rate, 0)
        taught._solve()
        return taught

    def _solve(self) -> None:
        both = cv2.addWeighted(self._first, FIRST_SHARE, self._recent, 1 - FIRST_SHARE, 0)
        self._weights = np.linalg.solve(both[:, :-1] + RIDGE * np.eye(len(both), dtype=np.float32), both[:, -1])


def _normal_equations(features: FloatArray, wanted: FloatArray) -> FloatArray:
    return np.asarray(features.T @ np.column_stack([features, wanted]) / len(features), np.float32)
