"""Particle weights, kept as logs, and resampling."""

import numpy as np

from pftrack_cli.engine.arrays import FloatArray, IntArray

_POWERS = 0.6 ** np.arange(14)[:, None]


def normalise(log_weights: FloatArray) -> FloatArray:
    """Weights (N,) that sum to 1. When no particle is plausible, all are equal."""
    peak = log_weights.max()
    if not np.isfinite(peak):
        return np.full(len(log_weights), 1 / len(log_weights))
    weights = np.exp(log_weights - peak, dtype=float)
    return np.asarray(weights / weights.sum())


def effective_size(weights: FloatArray) -> FloatArray:
    """How many equally weighted particles the normalised `weights` (..., N) are worth."""
    return np.asarray(1 / np.square(weights).sum(axis=-1))


def temper(log_weights: FloatArray, survivors: float) -> FloatArray:
    """Normalised weights, flattened just enough to be worth `survivors` particles."""
    peak = log_weights.max()
    if not np.isfinite(peak):
        return normalise(log_weights)
    candidates = np.exp(_POWERS * (log_weights - peak))
    candidates /= candidates.sum(axis=1, keepdims=True)
    enough = effective_size(candidates) >= survivors
    return np.asarray(candidates[enough.argmax() if enough.any() else -1])


def systematic(weights: FloatArray, count: int, rng: np.random.Generator) -> IntArray:
    """`count` indices in proportion to the normalised `weights`, each within one of its expected number."""
    teeth = (rng.random() + np.arange(count)) / count
    return np.asarray(np.minimum(np.searchsorted(np.cumsum(weights), teeth, side="right"), len(weights) - 1))
