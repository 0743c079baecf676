"""One kernel-weighted hue-saturation histogram per box, as the papers print it."""

import cv2
import numpy as np

from pftrack_cli.engine.arrays import FloatArray, IntArray
from pftrack_cli.engine.cues.base import Cue
from pftrack_cli.engine.poses import lattice
from pftrack_cli.engine.view import View, read

HUES, SATURATIONS = 16, 4
BINS = HUES * SATURATIONS
POINTS = lattice(16, 16)


def kernel(points: FloatArray, plateau: float) -> FloatArray:
    """Full weight up to `plateau` of the squared half-diagonal, falling to 0 at the corners (Wang 2013, eq. 4)."""
    radius = (points**2).sum(axis=1) / 0.5
    return np.asarray(1 - (np.maximum(radius - plateau, 0) / (1 - plateau)) ** 2)


def histograms(view: View, poses: FloatArray, weights: FloatArray) -> FloatArray:
    """(N, BINS) shares, from the `POINTS` of each pose with these `weights`."""
    bins = read(view.derived(_hue_saturation_bins), view.positions(poses, POINTS), cv2.INTER_NEAREST)
    slots = bins + BINS * np.arange(len(poses))[:, None]
    shares = np.tile(weights / max(weights.sum(), 1e-9), len(poses))
    return np.bincount(slots.ravel(), shares, len(poses) * BINS).reshape(-1, BINS)


class ColourHistogram(Cue):
    """The Bhattacharyya coefficient between a box's histogram and the template's."""

    def __init__(self, view: View, anchor: float) -> None:
        """`anchor` is the share of the template that stays the first frame's."""
        self._weights, self._anchor = kernel(POINTS, 0), anchor
        self._first = histograms(view, view.pose[None], self._weights)[0]
        self._recent = self._first.copy()

    def score(self, view: View, poses: FloatArray) -> FloatArray:
        template = self._anchor * self._first + (1 - self._anchor) * self._recent
        return np.asarray(np.sqrt(histograms(view, poses, self._weights)) @ np.sqrt(template))

    def learn(self, view: View, pose: FloatArray, rate: float) -> None:
        self._recent += rate * (histograms(view, pose[None], self._weights)[0] - self._recent)


def _hue_saturation_bins(view: View) -> IntArray:
    hsv = cv2.cvtColor(view.image, cv2.COLOR_BGR2HSV_FULL)
    return np.asarray(hsv[..., 0] // (256 // HUES) * SATURATIONS + hsv[..., 1] // (256 // SATURATIONS))
