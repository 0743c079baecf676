"""Taking the sampling noise out of a pose, without making a moving one lag."""

import math

import cv2
import numpy as np

from pftrack_cli.engine.arrays import FloatArray
from pftrack_cli.engine.poses import CENTRE, apart, span
from pftrack_cli.engine.region import Region, TrackerFrame

# Differences of about this size, in target sizes and in log size, are followed half way.
_POSITION_NOISE, _SHAPE_NOISE = 0.015, 0.03
_LEAST_GAIN = 0.2
_SIDE = 24
# In target sizes: the step below which a target may be at rest, and the least motion that pixels can prove.
_RESTING_STEP, _LEAST_MOTION = 0.015, 0.002
_LEAST_CORRELATION = 0.9
_CALM_FRAMES = 5


def smoothed(shown: FloatArray, pose: FloatArray) -> FloatArray:
    """The pose to show next. It follows a large difference at once, and averages small ones over several frames."""
    difference = pose - shown
    across, down, *shape = difference.tolist()
    move = math.hypot(across, down) / (_POSITION_NOISE * span(pose))
    sizes = move, move, *(change / _SHAPE_NOISE for change in shape)
    return np.asarray(pose - difference * [(1 - _LEAST_GAIN) / (1 + size**4) for size in sizes])


class RestDetector:
    """The pixels under a pose. While they stay where they are, so does the box."""

    def __init__(self, frame: TrackerFrame, pose: FloatArray) -> None:
        self.pose = pose.copy()
        self._patch = self._sample(frame)
        down, across = np.gradient(self._patch.reshape(_SIDE, _SIDE))
        places = np.linspace(-1, 1, _SIDE)
        # How the pixels would change with a move across, a move down and a growth, each of one target size.
        changes = _SIDE * np.array([across, down, across * places + down * places[:, None]]).reshape(3, -1)
        self._solver = np.linalg.solve(changes @ changes.T + 1e-6 * np.eye(3), changes)

    def holds(self, frame: TrackerFrame) -> bool:
        """Whether one step of Lucas and Kanade's method finds no more motion than noise explains."""
        patch = self._sample(frame)
        difference = patch - self._patch
        doubt = difference.std() * np.linalg.norm(self._solver, axis=1)
        limit = np.clip(4 * doubt, _LEAST_MOTION, _RESTING_STEP / 2)
        return bool(patch @ self._patch > _LEAST_CORRELATION and (np.abs(self._solver @ difference) < limit).all())

    def _sample(self, frame: TrackerFrame) -> FloatArray:
        grey = Region(frame, self.pose, (_SIDE, _SIDE), (_SIDE, _SIDE)).grey.astype(np.float32)
        pixels = cv2.GaussianBlur(grey, (3, 3), 0).ravel() - grey.mean()
        return np.asarray(pixels / (np.linalg.norm(pixels) + 1e-3))


class SteadyPose:
    """The pose to show. It has no effect on the filter."""

    def __init__(self, frame: TrackerFrame, pose: FloatArray) -> None:
        self._shown = pose
        self._rest: RestDetector | None = RestDetector(frame, pose)
        self._calm_frames = 0

    def follow(self, frame: TrackerFrame, pose: FloatArray, lost: bool) -> FloatArray:
        if frame.cut:
            self._shown, self._rest = pose, None
        step = apart(pose, self._shown[CENTRE])
        if not lost and self._rest and step < 10 * _RESTING_STEP and self._rest.holds(frame):
            return self._shown
        self._shown = pose if lost else smoothed(self._shown, pose)
        self._calm_frames = (self._calm_frames + 1) * (step < _RESTING_STEP)
        self._rest = RestDetector(frame, self._shown) if self._calm_frames % _CALM_FRAMES == _CALM_FRAMES - 1 else None
        return self._shown
