"""A constant-velocity Kalman filter for the target's centre (Wang 2019, equations 20 and 21)."""

import numpy as np

from pftrack_cli.engine.arrays import FloatArray

_TRANSITION = np.array([[1.0, 1.0], [0.0, 1.0]])
_UNIT_ACCELERATION = np.array([[0.25, 0.5], [0.5, 1.0]])


class ConstantVelocity:
    """Both axes have the same noise, so they share one 2x2 covariance, in units of the measurement's variance."""

    def __init__(self, centre: FloatArray, agility: float) -> None:
        """`agility` is the acceleration's spread over the measurement's."""
        self._state = np.array([centre, [0.0, 0.0]])
        self._covariance = np.diag([1.0, 10.0])
        self._process_noise = agility**2 * _UNIT_ACCELERATION

    @property
    def velocity(self) -> FloatArray:
        return np.asarray(self._state[1])

    def predict(self, damping: float = 1.0) -> FloatArray:
        """Step one frame on, keeping a share `damping` of the velocity, and return the expected centre."""
        self._state = _TRANSITION @ self._state * [[1], [damping]]
        self._covariance = _TRANSITION @ self._covariance @ _TRANSITION.T + self._process_noise
        return np.array(self._state[0])

    def correct(self, centre: FloatArray) -> None:
        gain = self._covariance[:, :1] / (self._covariance[0, 0] + 1)
        self._state = self._state + gain * (centre - self._state[0])
        self._covariance = self._covariance - gain * self._covariance[0]
