"""A weighted set of particles, and its annealed refinement."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np

from pftrack_cli.engine.arrays import FloatArray, IntArray
from pftrack_cli.engine.poses import CENTRE
from pftrack_cli.engine.weights import normalise, systematic, temper

# Each round of annealing scatters by this share of the last, and leaves weights worth this share of the particles.
ROUND_SPREAD = 0.5
SURVIVING_SHARE = 0.15


@dataclass
class Cloud:
    poses: FloatArray
    """(N, 5)"""
    past: FloatArray
    """What each carries for the motion model: a velocity (N, 2) at first order, or its last centres (N, m, 2)."""
    log_weights: FloatArray
    """(N,) not normalised."""

    @classmethod
    def at(cls, pose: FloatArray, count: int) -> Self:
        return cls(np.tile(pose, (count, 1)), np.zeros((count, 2)), np.zeros(count))

    def __len__(self) -> int:
        return len(self.poses)

    @property
    def weights(self) -> FloatArray:
        return normalise(self.log_weights)

    @property
    def best(self) -> FloatArray:
        return np.asarray(self.poses[self.log_weights.argmax()])

    @property
    def mean(self) -> FloatArray:
        return np.asarray(self.weights @ self.poses)

    def resampled(self, count: int, rng: np.random.Generator) -> "Cloud":
        return self.take(systematic(self.weights, count, rng))

    def take(self, indices: IntArray) -> "Cloud":
        """The chosen particles, equally weighted."""
        return Cloud(self.poses[indices], self.past[indices], np.zeros(len(indices)))

    def advance(self, momentum: float, velocity_spread: float, rng: np.random.Generator) -> None:
        """First-order motion: each particle goes on by `momentum` times its own velocity."""
        if velocity_spread:
            self.past += rng.normal(0, velocity_spread, self.past.shape)
        self.poses[:, CENTRE] += momentum * self.past

    def scatter(self, spread: FloatArray, rng: np.random.Generator) -> None:
        """Add Gaussian noise of `spread` (5,) in opposite pairs, so that the noise itself moves the mean nowhere."""
        noise = rng.standard_normal((len(self) // 2 + 1, 5)) * spread
        self.poses[0::2] += noise[: (len(self) + 1) // 2]
        self.poses[1::2] -= noise[: len(self) // 2]


def anneal(
    cloud: Cloud,
    log_density: Callable[[FloatArray], FloatArray],
    spread: FloatArray,
    rounds: int,
    rng: np.random.Generator,
) -> Cloud:
    """Scatter, weigh and resample `rounds` times, each closer in, so that few particles find a narrow peak.

    Weights are flattened so that no round collapses onto one particle. The last round is returned weighted.
    """
    for index in range(rounds):
        if index:
            cloud = cloud.resampled(len(cloud), rng)
        cloud.scatter(spread * ROUND_SPREAD**index, rng)
        weights = temper(log_density(cloud.poses), SURVIVING_SHARE * len(cloud))
        cloud.log_weights = np.log(weights + 1e-300)
    return cloud
