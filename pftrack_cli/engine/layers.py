"""Main particles supported by the subordinate ones round them (Zhang et al., equations 22 to 33)."""

import numpy as np

from pftrack_cli.engine.arrays import FloatArray
from pftrack_cli.engine.cues.base import Cue
from pftrack_cli.engine.poses import CENTRE
from pftrack_cli.engine.view import View


def bhattacharyya_weights(coefficients: FloatArray, sharpness: float) -> FloatArray:
    """exp(-d / 2δ²) with d = √(1 - ρ), for a `sharpness` of 1 / 2δ²."""
    return np.asarray(np.exp(-sharpness * np.sqrt(np.maximum(1 - coefficients.astype(float), 0))))


def support(mains: FloatArray, subordinates: FloatArray, weights: FloatArray, radius: float) -> FloatArray:
    """(N,) for each main centre, √(Σw²) / count over the subordinate ones within `radius`."""
    across, down = ((mains[:, axis, None] - subordinates[:, axis]) for axis in (0, 1))
    squares, counts = ((across * across + down * down <= radius**2) @ np.column_stack([weights**2, weights**0])).T
    return np.asarray(np.sqrt(squares) / np.maximum(counts, 1))


class Supported(Cue):
    """A cue whose likelihood gains from one frame's subordinate particles: `centres` (S, 2) with their `scores`."""

    def __init__(self, cue: Cue, centres: FloatArray, scores: FloatArray, radius: float) -> None:
        self._cue, self._centres, self._scores, self._radius = cue, centres, scores, radius

    def score(self, view: View, poses: FloatArray) -> FloatArray:
        return self._cue.score(view, poses)

    def log_likelihood(self, view: View, poses: FloatArray, sharpness: float) -> FloatArray:
        gain = support(poses[:, CENTRE], self._centres, bhattacharyya_weights(self._scores, sharpness), self._radius)
        return np.asarray(np.log(bhattacharyya_weights(self.score(view, poses), sharpness) + gain + 1e-300))
