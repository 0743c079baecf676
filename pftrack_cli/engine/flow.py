"""How the target grew and turned between two frames, from sparse optical flow."""

import cv2
import numpy as np

from pftrack_cli.engine.arrays import FloatArray
from pftrack_cli.engine.poses import ANGLE, SIZE, lattice, to_frame
from pftrack_cli.engine.view import View

_POINTS = lattice(6, 6, 0.85, 0.85)
_MIN_POINTS = 10
_MAX_CHANGE = 0.2
TYPICAL_CHANGE = 0.01


def shape_change(before: View, pose: FloatArray, after: View) -> FloatArray:
    """The change (5,) in size and angle since `pose` in `before`. `after` is centred on the target's new place.

    It fades to nothing as the points disagree, so a bending or blurred target keeps its shape.
    """
    start, expected = (
        (view.to_view(to_frame(at, _POINTS)) - 0.5).astype(np.float32)
        for view, at in ((before, pose), (after, after.pose))
    )
    found, valid, _ = cv2.calcOpticalFlowPyrLK(
        before.grey,
        after.grey,
        start,
        expected.copy(),
        winSize=(9, 9),
        maxLevel=1,
        criteria=(cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 8, 0.02),
        flags=cv2.OPTFLOW_USE_INITIAL_FLOW,
    )
    change = np.zeros(5)
    kept = valid.ravel() > 0
    if kept.sum() >= _MIN_POINTS:
        factor, variance = _fit_similarity(expected[kept] @ (1, 1j), found[kept] @ (1, 1j))
        trust = TYPICAL_CHANGE**2 / (TYPICAL_CHANGE**2 + variance * (len(kept) / kept.sum()) ** 2)
        change[SIZE], change[ANGLE] = trust * (abs(factor) - 1), trust * np.angle(factor)
    return np.asarray(np.clip(change, -_MAX_CHANGE, _MAX_CHANGE))


def _fit_similarity(source: FloatArray, target: FloatArray) -> tuple[complex, float]:
    """The complex factor that takes `source` to `target`, up to a shift and ignoring outliers, and its variance."""
    weights = np.ones(len(source))
    for _ in range(3):
        total = weights.sum()
        a, b = source - weights @ source / total, target - weights @ target / total
        leverage = weights @ np.abs(a) ** 2 + 1e-9
        factor = (weights * a.conj()) @ b / leverage
        errors = np.abs(b - factor * a) ** 2
        typical = np.sort(errors)[len(errors) // 2] + 0.002
        weights = 1 / (1 + errors / (2 * typical)) ** 2
    # Neighbouring windows overlap, so about a quarter of the points are independent.
    return complex(factor), float(4 * typical / leverage)
