"""The object's pixels in a small patch round its box, and how far they reach to each side."""

import cv2
import numpy as np
from scipy.linalg.lapack import sptsv

from pftrack_cli.engine.arrays import FloatArray, Image
from pftrack_cli.engine.poses import lattice
from pftrack_cli.engine.region import Region, TrackerFrame

SIDE, REACH = 40, 2
"""The side of a patch in pixels, and in sides of the box."""
_POINTS = lattice(SIDE, SIDE, REACH, REACH)[:, :2].reshape(SIDE, SIDE, 2)
_RADIUS = np.abs(_POINTS).max(axis=2)
INSIDE, AROUND, FAR = (zone.astype(np.float32) for zone in (_RADIUS < 0.5, _RADIUS > 0.55, _RADIUS > 0.75))
KERNEL = np.maximum(1 - np.square(_POINTS).sum(axis=2) / 0.4, 0) * INSIDE
"""How surely each pixel of the patch is the object's, by its place alone."""

# How far seeds spread over a plain area, and the step in grey levels that stops them.
SPREAD, EDGE_STEP = 550, 5.3
# An edge between two hues counts as this many times the same step in grey.
CHROMA_GAIN = 2.5
# The strength of the object's seeds, and of those that the background's colours make, beside the 1 of the far ones.
OBJECT_SEEDS, COLOUR_SEEDS = 1.3, 0.3
# The share of the mask that a pixel loses for having the background's colour.
COLOUR_SAY = 0.4
# A pixel is the object's from this share of the mask's usual value in the box.
THRESHOLD = 0.56
# A row or column belongs to the object if it is filled to this share of the mean of those in the box.
THIN = 0.13
_MIDDLE = INSIDE[SIDE // 2]
_STEPS = np.arange(1, SIDE // 2 + 1) * REACH / SIDE


def patch_of(frame: TrackerFrame, pose: FloatArray) -> Image:
    """(SIDE, SIDE, 3) Y, Cr and Cb."""
    return cv2.cvtColor(Region(frame, pose, (SIDE / REACH,) * 2, (SIDE, SIDE)).image, cv2.COLOR_BGR2YCrCb)


def segment(patch: Image, probability: FloatArray) -> FloatArray:
    """From 0 to 1, how surely each pixel is the object's. `probability` says that by colour alone.

    Seeds of the object and of the background spread until they meet an edge, and a pixel goes to those that reach it
    more strongly. So a neighbour of the object's colours stays out, and a part of the object in a new colour comes in.
    """
    guide = patch * np.array([1, CHROMA_GAIN, CHROMA_GAIN], np.float32)
    seeds = np.array([OBJECT_SEEDS * KERNEL * probability, FAR + COLOUR_SEEDS * np.square(1 - probability)], np.float32)
    along_rows = _spread_along_rows(seeds, guide)
    own, other = _spread_along_rows(along_rows.swapaxes(1, 2), guide.swapaxes(0, 1)).swapaxes(1, 2)
    return np.asarray(own / (own + other + 1e-6) * (1 - COLOUR_SAY + COLOUR_SAY * probability))


def _spread_along_rows(seeds: FloatArray, guide: FloatArray) -> FloatArray:
    """One pass of the fast global smoother (Min et al. 2014): a tridiagonal system over all rows, laid end to end.

    OpenCV has this filter too, but spends ten times as long on a patch this small, filling a table of weights.
    """
    steps = np.diff(guide.reshape(-1, 3), axis=0)
    links = SPREAD * np.exp(np.sqrt(np.square(steps) @ np.ones(3, np.float32)).clip(max=200) / -EDGE_STEP)
    links[SIDE - 1 :: SIDE] = 0
    diagonal = np.ones(SIDE * SIDE, np.float32)
    diagonal[1:] += links
    diagonal[:-1] += links
    return np.asarray(sptsv(diagonal, -links, seeds.reshape(2, -1).T)[2].T.reshape(seeds.shape))


def strength(mask: FloatArray) -> float:
    """The mask's usual value on the object. It is near 1 where clear edges enclose the object."""
    inside = mask * INSIDE
    return float(np.vdot(inside, inside) / (inside.sum() + 1e-6))


def sides_of(mask: FloatArray) -> FloatArray:
    """How far the object reaches left, right, up and down from the middle of a patch, in sides of the box."""
    filled = (mask > THRESHOLD * strength(mask)).astype(np.float32)
    profiles = np.array([_MIDDLE @ filled, filled @ _MIDDLE]) / _MIDDLE.sum()
    halves = np.minimum(profiles / (THIN * (profiles[0] @ _MIDDLE) / _MIDDLE.sum() + 1e-4) - 1, 3).reshape(4, -1)
    halves[::2] = halves[::2, ::-1]
    # Each side goes where the sum of the profile from the middle peaks, which a speck further out cannot move.
    sums = 2 * halves.cumsum(axis=1)
    weights = np.exp(sums - sums.max(axis=1, keepdims=True))
    return np.asarray(weights @ _STEPS / weights.sum(axis=1))
