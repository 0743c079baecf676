"""A weighted set of particles, and resampling."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise

import numpy as np

from pftrack_cli.engine.arrays import FloatArray, IntArray


def normalise(log_weights: FloatArray) -> tuple[FloatArray, float]:
    """Weights (N,) that sum to 1, and the log of their sum before. When no particle is plausible, all are equal."""
    peak = float(log_weights.max())
    if not math.isfinite(peak):
        return np.full(len(log_weights), 1 / len(log_weights)), -1e30
    weights = np.exp(log_weights - peak, dtype=float)
    total = weights.sum()
    return weights / total, peak + math.log(total)


def systematic(weights: FloatArray, count: int, rng: np.random.Generator) -> IntArray:
    """`count` indices in proportion to the normalised `weights`, each within one of its expected number."""
    return weights[:-1].cumsum().searchsorted((rng.random() + np.arange(count)) / count, side="right")


@dataclass(frozen=True, eq=False)
class Particles:
    states: FloatArray
    """(N, D) a pose, and then what the motion model keeps."""
    log_weights: FloatArray
    """(N,) not normalised."""
    mode_sizes: tuple[int, ...] = ()
    """The particles of each rival hypothesis lie together, in runs of these lengths. Empty for one hypothesis."""

    @staticmethod
    def joined(modes: Sequence["Particles"]) -> "Particles":
        if len(modes) == 1:
            return modes[0]
        states, log_weights = zip(*((mode.states, mode.log_weights) for mode in modes), strict=True)
        return Particles(np.concatenate(states), np.concatenate(log_weights), tuple(map(len, modes)))

    def __len__(self) -> int:
        return len(self.states)

    @cached_property
    def _normalised(self) -> tuple[FloatArray, float]:
        return normalise(self.log_weights)

    @property
    def weights(self) -> FloatArray:
        return self._normalised[0]

    @property
    def log_mass(self) -> float:
        return self._normalised[1]

    @property
    def ess(self) -> float:
        """The effective sample size: how many equally weighted particles these are worth."""
        return 1 / float(self.weights @ self.weights)

    @cached_property
    def mean(self) -> FloatArray:
        return np.asarray(self.weights @ self.states)

    @property
    def best(self) -> FloatArray:
        return np.asarray(self.states[self.log_weights.argmax()])

    @property
    def runs(self) -> list[slice]:
        """Where each mode's particles are."""
        return [slice(*ends) for ends in pairwise(accumulate(self.mode_sizes or (len(self),), initial=0))]

    def modes(self) -> list["Particles"]:
        return self._modes if self.mode_sizes else [self]

    @cached_property
    def _modes(self) -> list["Particles"]:
        return [Particles(self.states[run], self.log_weights[run]) for run in self.runs]

    def resample(self, count: int, rng: np.random.Generator) -> "Particles":
        """`count` equally weighted particles of the same total mass."""
        chosen = self.states.take(systematic(self.weights, count, rng), axis=0)
        return Particles(chosen, np.full(count, self.log_mass - math.log(count)))

    def renewed(self, count: int, rng: np.random.Generator) -> "Particles":
        """These particles while they are worth half of `count`, since resampling adds noise. Otherwise a resample."""
        return self if count == len(self) and self.ess >= count / 2 else self.resample(count, rng)
