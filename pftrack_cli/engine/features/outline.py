"""Keeping the box's sides on the object's outline."""

import math

import cv2
import numpy as np

from pftrack_cli.engine.arrays import FloatArray
from pftrack_cli.engine.features.segmentation import FAR, sides_of, strength
from pftrack_cli.engine.geometry import Box
from pftrack_cli.engine.poses import adjusted, box_of, pose_of, ramp
from pftrack_cli.engine.region import Region, TrackerFrame

# In sides of the box: how far a mask reaches from the middle when the box is tight round its object,
TIGHT = 0.4
# and the most that one mask can move a side.
MAX_STEP = 0.2
# How far the first mask, and not the usual tight one, says where the user wants each side.
FIRST_SAY = 0.8
# How fast trust falls as the first mask misses the user's box, and as the object's colours show far from it.
DOUBT = 4.4
# The gain, as a multiple of the setting.
GAIN = 17
# The share of its offset that a side loses with each mask, so that it returns to the filter's box.
LEAK = 0.38
# The share of the target's usual look that each mask renews.
LOOK_RATE = 0.035
_LOOK_SIZE = (16, 16)
_WINDOW = np.outer(*[np.hanning(20)[2:-2]] * 2).astype(np.float32)


class OutlineFit:
    """A template cannot follow a vehicle that turns or an animal that stretches; the outline of its pixels can.

    Each side of the shown box has an offset from the filter's, which leans towards the outline. It does so only as far
    as the target's look has changed, since for a rigid target the templates are more exact than any mask.
    """

    def __init__(self, frame: TrackerFrame, pose: FloatArray, mask: FloatArray, rate: float) -> None:
        misfit = sides_of(mask) - TIGHT
        self._usual = TIGHT + FIRST_SAY * misfit
        self._gains = GAIN * rate * np.exp(-DOUBT * np.abs(misfit))
        self._look = _look(frame, pose)
        self._outward = np.zeros(4)

    def applied(self, box: Box) -> Box:
        """The filter's `box`, with each side moved by its offset."""
        return box_of(adjusted(pose_of(box), pose_change(self._outward)))

    def update(self, frame: TrackerFrame, pose: FloatArray, mask: FloatArray, probability: FloatArray) -> None:
        """`pose` is the filter's. The `mask` and the `probability` by colour are of the patch round the shown box."""
        look = _look(frame, pose)
        novelty = ramp(1 - float(np.vdot(look, self._look)), 0, 0.5)
        self._look = _unit(self._look + LOOK_RATE * (look - self._look))
        clutter = float(np.vdot(probability > 0.55, FAR) / FAR.sum())
        gains = np.minimum(novelty * strength(mask) * math.exp(-DOUBT * clutter) * self._gains, 1)
        self._outward = (1 - LEAK) * self._outward + gains * (sides_of(mask) - self._usual).clip(-MAX_STEP, MAX_STEP)


def pose_change(outward: FloatArray) -> FloatArray:
    """The change of pose (5,), with the centre's in target coordinates, that moves the four sides `outward`."""
    left, right, top, bottom = outward.tolist()
    across, down = left + right, top + bottom
    return np.array([(right - left) / 2, (bottom - top) / 2, (across + down) / 2, (across - down) / 2, 0])


def _look(frame: TrackerFrame, pose: FloatArray) -> FloatArray:
    """The target's fine pattern. Its length is 1, so that the product of two is their correlation."""
    grey = Region(frame, pose, _LOOK_SIZE, _LOOK_SIZE).grey.astype(np.float32)
    return _unit((grey - cv2.blur(grey, (7, 7))) * _WINDOW)


def _unit(values: FloatArray) -> FloatArray:
    return np.asarray(values / (cv2.norm(values) + 1e-3))
