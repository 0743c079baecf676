"""How the target grew and turned between two frames, by optical flow."""

import cmath
from functools import lru_cache

import cv2
import numpy as np

from pftrack_cli.engine.arrays import FloatArray
from pftrack_cli.engine.poses import ANGLE, CENTRE, SIZE, lattice
from pftrack_cli.engine.region import Region

POINTS = lattice(5, 5, 0.85, 0.85)
_MIN_POINTS = 8
_MAX_CHANGE = 0.2
# A measured change counts half when its standard error is this large.
TYPICAL_CHANGE = 0.012
_STOP = (cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 6, 0.02)
_WINDOW = (9, 9)


def shape_change(before: Region, pose: FloatArray, after: Region, centre: FloatArray) -> FloatArray:
    """The change (5,) in size and angle from `pose` in `before` to the target at `centre` in `after`.

    Sparse optical flow follows the `POINTS`. The change fades to nothing as they disagree, so a bending or blurred
    target keeps its shape.
    """
    size, start = _window(before.target)
    # Both regions are cut about the target, so the points start where they should end.
    first = cv2.getRectSubPix(before.grey, size, (before.from_frame(pose[CENTRE]) - 0.5).tolist())
    second = cv2.getRectSubPix(after.grey, size, (after.from_frame(centre) - 0.5).tolist())
    found, valid, _ = cv2.calcOpticalFlowPyrLK(
        first, second, start, start.copy(), winSize=_WINDOW, maxLevel=0, criteria=_STOP
    )
    change = np.zeros(5)
    if np.count_nonzero(valid) >= _MIN_POINTS:
        growth, turn, variance = _fit_similarity(
            start.view(np.complex64)[:, 0], found.view(np.complex64)[:, 0], valid[:, 0].astype(np.float32)
        )
        trust = TYPICAL_CHANGE**2 / (TYPICAL_CHANGE**2 + variance)
        # The regions' own scales and angles differ too. The change is from what the motion model expects.
        for column, measured in ((SIZE, growth), (ANGLE, turn)):
            unforeseen = trust * (measured + pose[column] - before.pose[column])
            change[column] = min(max(unforeseen, -_MAX_CHANGE), _MAX_CHANGE)
    return change


def _fit_similarity(source: FloatArray, target: FloatArray, prior: FloatArray) -> tuple[float, float, float]:
    """The growth and the turn that take the complex points `source` to `target`, and their variance.

    A shift is ignored, and so are outliers.
    """
    weights = prior
    for _ in range(2):
        total = float(weights.sum()) + 1e-9
        a, b = source - complex(weights @ source) / total, target - complex(weights @ target) / total
        weighted = weights * a
        leverage = float(np.vdot(weighted, a).real) + 1e-9
        factor = complex(np.vdot(weighted, b)) / leverage
        errors = np.square(np.abs(b - factor * a))
        typical = sorted(errors.tolist())[len(errors) // 2] + 0.002
        weights = prior / np.square(1 + errors / (2 * typical))
    # Neighbouring windows overlap, so about a third of the points are independent.
    return abs(factor) - 1, cmath.phase(factor), 3 * typical / leverage


@lru_cache(maxsize=128)
def _window(target: tuple[float, float]) -> tuple[tuple[int, int], FloatArray]:
    """The size of a cut about the target, and the `POINTS` in it."""
    size = (int(target[0]) + 12, int(target[1]) + 12)
    return size, (POINTS[:, :2] * target + (np.array(size) - 1) / 2).astype(np.float32)
