"""Motion between two frames: how the target grew and turned, and which pixels moved with it."""

import cmath
from functools import cache, lru_cache

import cv2
import numpy as np

from pftrack_cli.engine.arrays import FloatArray
from pftrack_cli.engine.poses import ANGLE, CENTRE, SIZE, lattice
from pftrack_cli.engine.region import Region

POINTS = lattice(5, 5, 0.85, 0.85)
_MIN_POINTS = 8
_MAX_CHANGE = 0.2
TYPICAL_CHANGE = 0.02
_STOP = (cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 6, 0.02)
_WINDOW = (9, 9)


def shape_change(
    before: Region, pose: FloatArray, after: Region, centre: FloatArray, weights: FloatArray
) -> FloatArray:
    """The change (5,) in size and angle from `pose` in `before` to the target at `centre` in `after`.

    Sparse optical flow follows the `POINTS`, which count by their `weights`. The change fades to nothing as they
    disagree, so a bending or blurred target keeps its shape.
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
        factor, variance = _fit_similarity(
            start.view(np.complex64)[:, 0], found.view(np.complex64)[:, 0], weights * valid[:, 0]
        )
        trust = TYPICAL_CHANGE**2 / (TYPICAL_CHANGE**2 + variance)
        # The regions' own scales and angles differ too. The change is from what the motion model expects.
        for column, measured in ((SIZE, abs(factor) - 1), (ANGLE, cmath.phase(factor))):
            unforeseen = trust * (measured + pose[column] - before.pose[column])
            change[column] = min(max(unforeseen, -_MAX_CHANGE), _MAX_CHANGE)
    return change


def moves_with_target(before: Region, after: Region) -> FloatArray:
    """From -1 to 1 per pixel of two regions on the target: whether it moved with the camera, or with the target."""
    still = Region(after.frame, before.pose, before.target, before.size).grey.astype(np.float32)
    old, new = before.grey.astype(np.float32), after.grey.astype(np.float32)
    window = _rim(before.size)
    shift, _ = cv2.phaseCorrelate(*((grey - cv2.blur(grey, (7, 7))) * window for grey in (old, still)))
    centre = [(side - 1) / 2 + move for side, move in zip(before.size, shift, strict=True)]
    by_camera, by_target = (
        cv2.blur(cv2.absdiff(grey, old), (3, 3)) for grey in (cv2.getRectSubPix(still, before.size, centre), new)
    )
    return np.asarray((by_camera - by_target) / (by_camera + by_target + 8))


def _fit_similarity(source: FloatArray, target: FloatArray, prior: FloatArray) -> tuple[complex, float]:
    """The complex factor that takes `source` to `target`, up to a shift and ignoring outliers, and its variance."""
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
    return factor, 3 * typical / leverage


@lru_cache(maxsize=128)
def _window(target: tuple[float, float]) -> tuple[tuple[int, int], FloatArray]:
    """The size of a cut about the target, and the `POINTS` in it."""
    size = (int(target[0]) + 12, int(target[1]) + 12)
    return size, (POINTS[:, :2] * target + (np.array(size) - 1) / 2).astype(np.float32)


@cache
def _rim(size: tuple[int, int]) -> FloatArray:
    """A window on the surroundings of a target that is in the middle of a region."""
    radius = np.abs(lattice(*size, 2, 2)[:, :2]).max(axis=1).reshape(size[::-1])
    return np.asarray(np.clip((radius - 0.35) * 6, 0, 1) * np.clip((1 - radius) * 6, 0, 1))
