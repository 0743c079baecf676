"""Motion of order m: the next centre is a weighted sum of the last m (Liu 2018, equations 10 to 12)."""

from collections import deque

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from pftrack_cli.engine.arrays import FloatArray

# However they were fitted, the coefficients may not predict a step above this many times the longest recent one.
_MAX_GAIN = 1.5


class Autoregression:
    """Fitted on steps between centres. That makes the coefficients on centres sum to 1, so the origin is immaterial.

    Order 1 has no earlier step to use, and predicts no motion: the paper's first-order model.
    """

    def __init__(self, order: int, window: int, ridge: float) -> None:
        """`ridge` is in squared pixels per fitted step, and draws the coefficients towards no motion."""
        self.coefficients = np.zeros(order - 1)
        self._ridge = ridge
        self._steps: deque[FloatArray] = deque(maxlen=window + order - 1)

    def observe(self, step: FloatArray) -> None:
        """Add the latest step (2,) and refit. With Gaussian noise, maximum likelihood is least squares."""
        self._steps.append(step)
        lags = len(self.coefficients)
        if not lags or len(self._steps) <= lags:
            return
        runs = sliding_window_view(np.array(self._steps), lags + 1, axis=0).reshape(-1, lags + 1)
        past, following = runs[:, :-1], runs[:, -1]
        penalty = (self._ridge * len(runs) + 1e-6) * np.eye(lags)
        self.coefficients = np.linalg.solve(past.T @ past + penalty, past.T @ following)

    def predict(self, steps: FloatArray) -> FloatArray:
        """The next step (N, 2) of particles whose last m - 1 `steps` (N, m - 1, 2) are given, oldest first."""
        limit = _MAX_GAIN * np.abs(steps).max(axis=1, initial=0)
        return np.asarray(np.clip(self.coefficients @ steps, -limit, limit))
