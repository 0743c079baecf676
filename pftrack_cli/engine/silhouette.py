"""Fitting the box to the pixels that have the target's colours."""

import cv2
import numpy as np

from pftrack_cli.engine.arrays import FloatArray
from pftrack_cli.engine.cues.surround import Surround
from pftrack_cli.engine.poses import ANGLE, CENTRE, SIZE, lattice, to_frame
from pftrack_cli.engine.view import View, read

_SIDE = 28
_POINTS = lattice(_SIDE, _SIDE, 2, 2)
_INSIDE = np.abs(_POINTS).max(axis=1) < 0.5
_POWERS = np.hstack([_POINTS, _POINTS**2])
_WINDOW = np.clip((0.95 - np.abs(_POINTS).max(axis=1)) * 5, 0, 1)
# The separation of colours at which the outline gets the full gain. Trust falls steeply below it.
CLEAN_SEPARATION, TRUST_POWER = 0.7, 3
CENTRE_SHARE = 0.5
# A first box drawn by hand is seldom centred, so only this share of its offset from the blob is kept.
KEPT_OFFSET = 0.5
# Differences below this share of the target are noise; acting on them would make a still box wander.
DEAD_BAND = 0.015


class Silhouette:
    """Keeps the blob of target-coloured pixels in the same relation to the box as in the first frame.

    A template cannot follow a vehicle that turns or rushes closer; the blob's moments can.
    """

    def __init__(self, surround: Surround, view: View) -> None:
        self._surround = surround
        self._first = self._moments(view, view.pose)
        self._first[CENTRE] *= KEPT_OFFSET

    def fit(self, view: View, pose: FloatArray, gain: float) -> FloatArray:
        """`pose`, moved a share of the way to the blob: `gain` where colours separate cleanly, and far less if not."""
        share = min(gain * (self._surround.separation / CLEAN_SEPARATION) ** TRUST_POWER, 0.8)
        error = self._moments(view, pose) - self._first
        error -= np.clip(error, -DEAD_BAND, DEAD_BAND)
        fitted = pose.copy()
        fitted[CENTRE] = to_frame(pose, CENTRE_SHARE * share * error[None, CENTRE])[0]
        fitted[SIZE:ANGLE] += share * error[SIZE:]
        return fitted

    def _moments(self, view: View, pose: FloatArray) -> FloatArray:
        """The blob's centre, log size and log aspect, in the pose's target coordinates."""
        probability = read(view.derived(self._surround.probability), view.positions(pose[None], _POINTS))[0]
        mass = np.maximum(probability - 0.5, 0) * _WINDOW
        # Beyond the frame its edge repeats, and would draw out a target that touches it into an endless streak.
        places = to_frame(pose, _POINTS)
        mass *= _INSIDE | ((places >= 0) & (places < view.frame.shape[1::-1])).all(axis=1)
        # A blob that lies mostly outside the box is a neighbour of the same colours.
        _, blobs = cv2.connectedComponents((mass > 0).astype(np.uint8).reshape(_SIDE, _SIDE), connectivity=4)
        labels = blobs.ravel().astype(int)
        mass = mass * (np.bincount(labels, mass * _INSIDE) > 0.2 * np.bincount(labels, mass))[labels] + 1e-6
        powers = mass @ _POWERS / mass.sum()
        across, down = np.log(powers[2:] - powers[:2] ** 2 + 1e-3) / 2
        return np.array([*powers[:2], (across + down) / 2, (across - down) / 2])
