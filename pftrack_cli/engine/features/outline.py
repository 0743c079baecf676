"""Keeping the box's sides on the object's outline, with the margin that the user drew round it."""

import math

import cv2
import numpy as np

from pftrack_cli.engine.arrays import FloatArray
from pftrack_cli.engine.geometry import Box
from pftrack_cli.engine.poses import lattice, pose_of
from pftrack_cli.engine.region import Region, TrackerFrame

PATCH, PATCH_REACH = 56, 7 / 3
"""The side of a patch in pixels, and in sides of the box."""
PATCH_POINTS = lattice(PATCH, PATCH, PATCH_REACH, PATCH_REACH)
RADIUS = np.abs(PATCH_POINTS[:, :2]).max(axis=1).reshape(PATCH, PATCH)
INSIDE = RADIUS < 0.5
_MIDDLE = INSIDE[PATCH // 2].astype(np.float32)
_FAR_OUT = (RADIUS > 0.8) / np.float32((RADIUS > 0.8).sum())
_STEPS = np.arange(1, PATCH // 2 + 1) * PATCH_REACH / PATCH
# A row or column belongs to the object if it has this share of the mean of those in the box.
THIN = 0.3
# The probability from which a pixel counts as the object's.
THRESHOLD = 0.48
# Where the outline usually lies in a tight box, in sides from its middle.
TIGHT = 0.45
# The share by which the outline in the first box corrects that.
CALIBRATION = 0.4
# The outline is trusted in full where the colours separate this cleanly. Trust falls with this power of the separation.
CLEAN_SEPARATION, TRUST_POWER = 0.6, 3
# How fast trust falls with the share of the far surroundings that has the object's colours,
CLUTTER_DOUBT = 8
# and with the distance by which the outline missed the first box.
MISFIT_DOUBT = 8
# A background is plain if the object stands out from it by this many times its own variation.
PLAIN_CONTRAST = 6


def patch_of(frame: TrackerFrame, pose: FloatArray) -> Region:
    return Region(frame, pose, (PATCH / PATCH_REACH,) * 2, (PATCH, PATCH))


class OutlineFit:
    """A template cannot follow a vehicle that turns or an animal that stretches; the outline of its pixels can."""

    def __init__(self, mask: FloatArray) -> None:
        sides = sides_of(mask)
        self._usual = TIGHT + CALIBRATION * (np.minimum(sides, 0.52) - TIGHT)
        self._trust = np.exp(-MISFIT_DOUBT * np.abs(sides - TIGHT))

    def error(self, mask: FloatArray, separation: float) -> FloatArray:
        """The change of pose (5,) that would put the box on the outline, as far as that is trusted."""
        clutter = float(np.vdot(mask > 0.55, _FAR_OUT))
        trust = min(separation / CLEAN_SEPARATION, 1.3) ** TRUST_POWER * math.exp(-CLUTTER_DOUBT * clutter)
        return pose_change((sides_of(mask) - self._usual) * np.minimum(trust * self._trust, 1))


def pose_change(outward: FloatArray) -> FloatArray:
    """The change of pose (5,), with the centre's in target coordinates, that moves the four sides `outward`."""
    left, right, top, bottom = outward.tolist()
    across, down = math.log(max(1 + left + right, 0.3)), math.log(max(1 + top + bottom, 0.3))
    return np.array([(right - left) / 2, (bottom - top) / 2, (across + down) / 2, (across - down) / 2, 0])


def sides_of(mask: FloatArray) -> FloatArray:
    """How far the object reaches left, right, up and down from the middle of a patch, in sides of the box."""
    mass = ((mask - THRESHOLD) * 5).clip(0, 1)
    # A blob that lies mostly outside the box is a neighbour of the same colours.
    labels = cv2.connectedComponents((mass > 0).view(np.uint8), connectivity=4)[1].ravel()
    inside, total = np.bincount(labels, (mass * INSIDE).ravel()), np.bincount(labels, mass.ravel())
    mass = mass * ((inside > 0.2 * total) & (inside > 0.08 * inside.max())).take(labels).reshape(mass.shape) + 1e-6
    return reach_of(mass, THIN * float(mass[INSIDE].mean()))


def reach_of(mass: FloatArray, least: float) -> FloatArray:
    """The same for a patch's map, whose rows and columns belong to the object where their mean is above `least`."""
    halves = (np.array([_MIDDLE @ mass, mass @ _MIDDLE]) / (_MIDDLE.sum() * least) - 1).reshape(4, -1)
    halves[::2] = halves[::2, ::-1]
    # Each side goes where the sum of the profile from the middle peaks, which thin streaks cannot draw out.
    sums = halves.cumsum(axis=1)
    weights = np.exp(sums - sums.max(axis=1, keepdims=True))
    return np.asarray(weights @ _STEPS / weights.sum(axis=1))


class Margin:
    """The empty border that the user drew round an object on a plain background. It keeps its width in pixels."""

    def __init__(self, frame: TrackerFrame, box: Box) -> None:
        self._first = box
        pixels = Region(frame, pose_of(box), (PATCH, PATCH), (2 * PATCH, 2 * PATCH)).image.astype(np.float32)
        points = lattice(2 * PATCH, 2 * PATCH, 2, 2)
        terms, radius = np.hstack([points, points[:, :2] ** 2]), np.abs(points[:, :2]).max(axis=1)
        around, values = (radius > 0.5) & (radius < 0.8), cv2.GaussianBlur(pixels, (3, 3), 0).reshape(-1, 3)
        contrast = np.abs(values - terms @ np.linalg.lstsq(terms[around], values[around])[0]).mean(axis=1)
        noise, highest = np.quantile(contrast[around], 0.8), contrast[radius < 0.5].max()
        self._shares = [0.0, 0.0]
        """Of the first width and height."""
        if highest > PLAIN_CONTRAST * noise + 1:
            shown = points[(radius < 0.5) & (contrast > max(3 * noise, 0.25 * highest)), :2]
            self._shares = np.clip(1 - np.ptp(shown, axis=0) - 1 / PATCH, 0, 0.9).tolist()

    @property
    def object_span(self) -> float:
        """The size in pixels of the first box without its margin."""
        return math.sqrt(self._first.w * (1 - self._shares[0]) * self._first.h * (1 - self._shares[1]))

    def kept(self, box: Box) -> Box:
        """`box`, which has grown or shrunk with the object, with the margin as it first was."""
        (x, y), (across, down) = box.centre, self._shares
        w, h = box.w + across * (self._first.w - box.w), box.h + down * (self._first.h - box.h)
        return Box(x - w / 2, y - h / 2, w, h)
