"""Where the accurate preset last saw its target well, and whether a mask that it finds later is that target."""

import math

import numpy as np

from pftrack_cli.engine.arrays import FloatArray
from pftrack_cli.engine.detection.mask_detector import GOOD_MASK, POSSIBLE_MASK, SURELY_PRESENT
from pftrack_cli.engine.filter.measurement import Measurement
from pftrack_cli.engine.filter.particles import Particles
from pftrack_cli.engine.filter.posterior import Posterior
from pftrack_cli.engine.poses import CENTRE, SIZE, apart, moved_by_camera
from pftrack_cli.engine.recovery.verification import Verifier
from pftrack_cli.engine.region import Region, TrackerFrame

# A loss is fresh for this many frames, within this many target sizes of the last place. Any mask will end it then.
FRESH_FRAMES, FRESH_DISTANCE = 15, 1.0
# The log of the factor by which a target that is found again may differ in size, and what each lost frame adds.
SIZE_CHANGE, SIZE_DRIFT = 0.6, 0.005
# After a cut the model takes any stranger of the same kind, so the cues must match this well too.
MATCH_AFTER_CUT = 0.5


class LastSeen:
    def __init__(self, pose: FloatArray, verifier: Verifier) -> None:
        self.pose, self._verifier, self._visibility = pose, verifier, verifier.visibility
        self.before_cut = False
        """Whether that was in an earlier shot, so that its place and size say nothing."""

    def begin_frame(self, frame: TrackerFrame) -> None:
        self.before_cut = frame.cut or (self.before_cut and self._visibility.lost)
        if frame.camera is not None:
            self.pose = moved_by_camera(self.pose, frame.camera)

    def ends_loss(self, found: Measurement, region: Region, level: float, located: bool, convincing: float) -> bool:
        """`level` and `located` are the cues' word. Without it, a far mask's predicted overlap must be `convincing`."""
        if found.presence <= SURELY_PRESENT or (self.before_cut and level < MATCH_AFTER_CUT):
            return False
        fresh = self._visibility.frames_lost < FRESH_FRAMES and apart(self.pose, found.pose[CENTRE]) < FRESH_DISTANCE
        if fresh and not self.before_cut:
            return found.quality > POSSIBLE_MASK
        return found.quality > (GOOD_MASK if located else convincing) and not self.rules_out(found, region)

    def rules_out(self, found: Measurement, region: Region) -> bool:
        """Whether a thing away from the target's course is of another size, or was there before the target left."""
        allowed = math.inf if self.before_cut else SIZE_CHANGE + SIZE_DRIFT * self._visibility.frames_lost
        if abs(found.pose[SIZE] - self.pose[SIZE]) > allowed:
            return True
        return self._verifier.was_there(Posterior(Particles(found.pose[None], np.zeros(1)), region))
