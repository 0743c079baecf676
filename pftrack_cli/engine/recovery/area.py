"""Where a lost target may be: a circle that grows round a Kalman prediction (Wang 2019, equations 20 to 22)."""

import math

import numpy as np

from pftrack_cli.engine.arrays import FloatArray
from pftrack_cli.engine.explanation import Circle
from pftrack_cli.engine.poses import CENTRE, moved, moved_by_camera, span
from pftrack_cli.engine.recovery.kalman import ConstantVelocity
from pftrack_cli.engine.region import TrackerFrame

# The spread of a target's acceleration, as a share of that of its measured centre.
AGILITY = 0.1
# The share of its velocity that an unseen target keeps per frame: it is less and less likely to have kept its course.
DAMPING = 0.95
# A tiny target may be no slower than a large one, so for its speed it counts as this share of the frame's diagonal.
LEAST_PACE = 0.04


class SearchArea:
    def __init__(self, pose: FloatArray, radius: float = 0.0) -> None:
        self.expected = pose
        """The target's last pose, moved to the prediction."""
        self.radius = radius
        self._kalman = ConstantVelocity(complex(*pose[CENTRE]), AGILITY)

    def corners(self, frame: TrackerFrame) -> tuple[FloatArray, FloatArray]:
        """Of the part of the circle's square that is inside the frame."""
        centre, reach = np.clip(self.expected[CENTRE], 0, frame.size), self.radius + span(self.expected)
        return np.maximum(centre - reach, 0), np.minimum(centre + reach, frame.size)

    def follow_camera(self, camera: FloatArray | None) -> None:
        if camera is not None:
            self._kalman.transform(complex(*camera[:, 0]), complex(*camera[:, 2]))
            self.expected = moved_by_camera(self.expected, camera)

    def seen(self, pose: FloatArray, dt: float) -> None:
        """End a frame that showed the target at `pose`."""
        self._kalman.predict(dt)
        self._kalman.correct(complex(*pose[CENTRE]))
        self.expected = pose

    def missed(self, frame: TrackerFrame, glimpse: FloatArray | None, growth: float) -> None:
        """End a frame that did not show it, or only a `glimpse` of it.

        The printed radius, time × speed, would stay nil for a target that stood still. So it also gains `growth`
        target sizes.
        """
        self._kalman.predict(frame.dt, DAMPING)
        if glimpse is not None:
            self._kalman.correct(complex(*glimpse[CENTRE]))
        centre, diagonal = self._kalman.centre, math.hypot(*frame.size)
        self.expected = moved(self.expected, np.clip([centre.real, centre.imag], 0, frame.size))
        step = abs(self._kalman.velocity) + growth * max(span(self.expected), LEAST_PACE * diagonal)
        self.radius = min(self.radius + frame.dt * step + 1e-6, diagonal)

    def explain(self) -> list[Circle]:
        x, y = self.expected[CENTRE].tolist()
        return [Circle("search", (x, y), self.radius)] if self.radius else []
