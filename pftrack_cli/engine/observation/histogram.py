"""One kernel-weighted hue-saturation histogram per box, as the papers print it."""

import cv2
import numpy as np

from pftrack_cli.engine.arrays import FloatArray
from pftrack_cli.engine.estimate import State
from pftrack_cli.engine.features.colour import HUES, SATURATIONS, hue_saturation_bins
from pftrack_cli.engine.filter.posterior import Posterior
from pftrack_cli.engine.observation.base import ObservationModel, learnable
from pftrack_cli.engine.poses import lattice
from pftrack_cli.engine.region import Region, read

BINS = HUES * SATURATIONS
POINTS = lattice(16, 16)


def kernel(points: FloatArray, plateau: float) -> FloatArray:
    """Full weight up to `plateau` of the squared half-diagonal, falling to 0 at the corners (Wang 2013, eq. 4)."""
    radius = (points[:, :2] ** 2).sum(axis=1) / 0.5
    return np.asarray(1 - (np.maximum(radius - plateau, 0) / (1 - plateau)) ** 2)


def histograms(region: Region, states: FloatArray, weights: FloatArray) -> FloatArray:
    """(N, BINS) shares, from the `POINTS` of each state with these `weights`."""
    bins = read(region.derived(hue_saturation_bins), region.positions(states, POINTS), cv2.INTER_NEAREST)
    slots = bins.astype(np.intp)
    slots += np.arange(0, BINS * len(states), BINS)[:, None]
    shares = np.empty(slots.shape)
    shares[:] = weights / max(weights.sum(), 1e-9)
    return np.bincount(slots.ravel(), shares.ravel(), len(states) * BINS).reshape(-1, BINS)


class ColourHistogram(ObservationModel):
    """The Bhattacharyya coefficient between a box's histogram and the template's."""

    def __init__(self, first: Posterior, rate: float = 0.0, anchor: float = 1.0) -> None:
        """`anchor` is the share of the template that stays the first frame's."""
        self._weights, self._rate, self._anchor = kernel(POINTS, 0), rate, anchor
        self._first = self._recent = histograms(first.region, first.poses, self._weights)[0]

    def score(self, region: Region, states: FloatArray) -> FloatArray:
        template = self._anchor * self._first + (1 - self._anchor) * self._recent
        return np.asarray(np.sqrt(histograms(region, states, self._weights)) @ np.sqrt(template))

    def update(self, posterior: Posterior, state: State) -> None:
        if self._rate and learnable(posterior, state):
            seen = histograms(posterior.region, posterior.poses, self._weights)[0]
            self._recent = self._recent + self._rate * (seen - self._recent)
