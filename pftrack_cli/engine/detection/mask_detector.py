"""Two detectors that ask the model where the target's mask is: one near the prediction, and one all over the frame."""

import math
from itertools import count

import numpy as np

from pftrack_cli.engine.arrays import FloatArray
from pftrack_cli.engine.detection.mask_memory import MaskMemory, Sighting
from pftrack_cli.engine.filter.measurement import Measurement
from pftrack_cli.engine.geometry import Box, iou
from pftrack_cli.engine.poses import CENTRE, box_of, moved, pose_of, sides, span
from pftrack_cli.engine.region import TrackerFrame

# The side of a wide window, and the step between two of them, in target sizes.
WIDE_REACH, WIDE_PITCH = 6.0, 4.5
# Predicted overlaps: from the first a mask may be the target, and from the second it is good.
POSSIBLE_MASK, GOOD_MASK = 0.4, 0.6
# The presence at which the model is sure that the target is in the window.
SURELY_PRESENT = 0.9
# A mask that is not good is poor if its predicted overlap is also this far under the usual one for its target.
POORER_BY = 0.1
# The usual overlap that is assumed at first, and the share of it that each look renews.
FIRST_OVERLAP, OVERLAP_RATE = 0.8, 0.1
# Of a run of poor looks, these are followed by a wide one. They thin out, since the target may only be hidden.
WIDE_AFTER = (1, 2, 4, 8)
# By this much the place that a wide look finds must have the better mask.
BETTER_BY = 0.15
# Two boxes that overlap by less than this are on different things.
SAME_THING = 0.3
# A measurement's spread in target sizes: that of a flawless mask, and what each unit of missing overlap adds.
LEAST_SPREAD, SPREAD_PER_ERROR = 0.03, 0.2


class MaskDetector:
    """Looks at the prediction, and further afield if it sees little there."""

    def __init__(self, memory: MaskMemory) -> None:
        self._memory, self._usual_overlap = memory, FIRST_OVERLAP
        self.sighting: Sighting | None = None
        """What the latest measurements came from. There is one for each of its candidates."""
        self.poor_looks = 0
        """In a row, up to the latest."""
        self.relocated = False
        """Whether the latest look saw nothing good at the prediction, and found the target elsewhere."""

    @property
    def convincing(self) -> float:
        """The predicted overlap that a mask needs away from the target's course. Look-alikes seldom reach it."""
        return max(self._usual_overlap - POORER_BY / 2, GOOD_MASK)

    def measure(self, frame: TrackerFrame, prediction: FloatArray, widen: bool = True) -> list[Measurement]:
        expected, self.relocated = box_of(prediction), False
        sighting = self._memory.look(frame, expected)
        if sighting.overlap > GOOD_MASK and sighting.candidates[0].mask.cut_off(frame.size):
            sighting = self._memory.look(frame, sighting.candidates[0].box)
        poor = widen and sighting.overlap < min(GOOD_MASK, self._usual_overlap - POORER_BY)
        self.poor_looks = (self.poor_looks + 1) * poor
        if self.poor_looks in WIDE_AFTER and (better := self._better_nearby(frame, prediction, sighting)):
            sighting, self.relocated = better, bool(iou(better.candidates[0].box, expected) < SAME_THING)
        if widen and sighting.overlap > GOOD_MASK:
            self._usual_overlap += OVERLAP_RATE * (sighting.overlap - self._usual_overlap)
        self.sighting = sighting
        return measurements_of(sighting)

    def _better_nearby(self, frame: TrackerFrame, prediction: FloatArray, own: Sighting) -> Sighting | None:
        wide = _wide_look(self._memory, frame, prediction)
        if wide.overlap <= max(own.overlap, POSSIBLE_MASK) or wide.presence < 0.5:
            return None
        close = self._memory.look(frame, wide.candidates[0].box)
        better = close.overlap > max(own.overlap + BETTER_BY, self.convincing) and close.presence > SURELY_PRESENT
        return close if better else None


class MaskSweep:
    """Looks through one wide window per call. They spread out from the prediction, and every third is on it again."""

    def __init__(self, memory: MaskMemory) -> None:
        self._memory, self._calls = memory, count()

    def measure(self, frame: TrackerFrame, prediction: FloatArray) -> list[Measurement]:
        home, pitch = np.clip(prediction[CENTRE], 0, frame.size), WIDE_PITCH * span(prediction)
        steps = (
            np.arange(-round(at / pitch), round((side - at) / pitch) + 1)
            for at, side in zip(home, frame.size, strict=True)
        )
        grid = np.stack(np.meshgrid(*steps), axis=-1).reshape(-1, 2)
        nearest_first = grid[np.argsort(np.vecdot(grid, grid), kind="stable")]
        rounds, turn = divmod(next(self._calls), 3)
        step = nearest_first[(2 * rounds + turn) % len(grid) if turn else 0]
        sighting = _wide_look(self._memory, frame, moved(prediction, home + pitch * step))
        return measurements_of(sighting)[:1] if sighting.overlap > POSSIBLE_MASK and sighting.presence > 0.5 else []


def measurements_of(sighting: Sighting) -> list[Measurement]:
    """A mask's box is upright and says nothing of the angle."""
    found = []
    for candidate in sighting.candidates:
        pose, error = pose_of(candidate.box), LEAST_SPREAD + SPREAD_PER_ERROR * (1 - candidate.overlap)
        spread = error * np.array([span(pose), span(pose), 1, 1, np.inf])
        found.append(Measurement(pose, spread, candidate.overlap, sighting.presence))
    return found


def _wide_look(memory: MaskMemory, frame: TrackerFrame, pose: FloatArray) -> Sighting:
    """The window is square, since a long target may have turned."""
    side = math.sqrt(span(pose) * max(sides(pose)))
    x, y = (pose[CENTRE] - side / 2).tolist()
    return memory.look(frame, Box(x, y, side, side), WIDE_REACH)
