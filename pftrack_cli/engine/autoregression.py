"""Motion of order m: the next centre is a weighted sum of the last m (Liu 2018, equations 10 to 12)."""

from collections import deque

import numpy as np

from pftrack_cli.engine.arrays import FloatArray

# However they were fitted, the coefficients may not predict a step above this many times the longest recent one.
_MAX_GAIN = 1.5


class Autoregression:
    """Fitted on steps between centres. That makes the coefficients on centres sum to 1, so the origin is immaterial.

    Order 1 has no earlier step to use, and predicts no motion: the paper's first-order model.
    """

    def __init__(self, order: int, window: int, ridge: float) -> None:
        """The fit looks back about `window` steps. `ridge`, in squared pixels, draws it towards no motion."""
        self.coefficients: FloatArray = np.zeros(order - 1)
        self._penalty, self._forgetting = (ridge + 1e-9) * np.eye(order - 1), 1 / window
        self._moments = np.zeros((order, order))
        self._steps: deque[FloatArray] = deque(maxlen=order)

    def observe(self, step: FloatArray) -> None:
        """Add the latest step (2,) and refit. With Gaussian noise, maximum likelihood is least squares."""
        self._steps.append(step)
        lags = len(self.coefficients)
        if not lags or len(self._steps) <= lags:
            return
        runs = np.array(self._steps).T
        self._moments += self._forgetting * (runs.T @ runs / 2 - self._moments)
        self.coefficients = np.linalg.solve(self._moments[:-1, :-1] + self._penalty, self._moments[:-1, -1])

    def predict(self, steps: FloatArray) -> FloatArray:
        """The next step (N, 2) of particles whose last m - 1 `steps` (N, m - 1, 2) are given, oldest first."""
        limit = _MAX_GAIN * np.abs(steps).max(axis=1, initial=0)
        return np.asarray(np.minimum(np.maximum(self.coefficients @ steps, -limit), limit))
