"""Motion of order m: the next centre is a weighted sum of the last m (Liu 2018, equations 10 to 12)."""

from collections import deque

import numpy as np

from pftrack_cli.engine.arrays import FloatArray
from pftrack_cli.engine.motion import SPIN, VELOCITY, MotionModel, MotionSettings
from pftrack_cli.engine.poses import CENTRE, span

# However they were fitted, the coefficients may not predict a step above this many times the longest recent one.
_MAX_GAIN = 1.5
FIT_WINDOW = 20
# In target sizes: steps much shorter than this are noise, and say nothing about the coefficients.
STEP_NOISE = 0.05


class Autoregression(MotionModel):
    """Fitted on steps between centres. That makes the coefficients on centres sum to 1, so the origin is immaterial.

    A state ends with its last m - 1 steps, oldest first. Order 1 has none, and predicts no motion.
    """

    def __init__(self, settings: MotionSettings, first: FloatArray, order: int) -> None:
        super().__init__(settings, first)
        self.coefficients: FloatArray = np.zeros(order - 1)
        # The ridge draws the fit towards no motion, and keeps it stable.
        self._ridge = (STEP_NOISE * span(first)) ** 2 * np.eye(order - 1)
        self._moments = np.zeros((order, order))
        self._steps: deque[FloatArray] = deque(maxlen=order)

    def start(self, pose: FloatArray) -> FloatArray:
        return np.concatenate([super().start(pose), np.zeros(2 * len(self.coefficients))])

    def step(self, states: FloatArray) -> FloatArray:
        steps = states[..., SPIN + 1 :].reshape(*states.shape[:-1], len(self.coefficients), 2)
        if np.abs(self.coefficients).sum() <= _MAX_GAIN:
            return np.asarray(self.coefficients @ steps)
        limit = _MAX_GAIN * np.abs(steps).max(axis=-2, initial=0)
        return np.asarray(np.minimum(np.maximum(self.coefficients @ steps, -limit), limit))

    def carry(self, new: FloatArray, old: FloatArray, dt: float) -> None:
        super().carry(new, old, dt)
        new[:, VELOCITY] = (new[:, CENTRE] - old[:, CENTRE]) / dt
        new[:, SPIN + 1 :] = np.hstack([old[:, SPIN + 1 :], new[:, VELOCITY]])[:, 2:]

    def update(self, new: FloatArray, old: FloatArray, dt: float) -> None:
        """Refit. With Gaussian noise, maximum likelihood is least squares."""
        super().update(new, old, dt)
        self._steps.append(new[VELOCITY])
        if 0 < len(self.coefficients) < len(self._steps):
            runs = np.array(self._steps).T
            self._moments += (runs.T @ runs / 2 - self._moments) / FIT_WINDOW
            self.coefficients = np.linalg.solve(self._moments[:-1, :-1] + self._ridge, self._moments[:-1, -1])
