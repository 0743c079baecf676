"""Drawing HOPF's particles: motion of order m, the direction of motion, and thinning (Liu 2018, section 2)."""

import numpy as np
from pydantic import Field

from pftrack_cli.engine.arrays import FloatArray
from pftrack_cli.engine.autoregression import Autoregression
from pftrack_cli.engine.cloud import Cloud
from pftrack_cli.engine.clusters import central_halves
from pftrack_cli.engine.poses import CENTRE, SHAPE, span
from pftrack_cli.engine.weights import normalise, systematic
from pftrack_cli.trackers.settings import Settings

FIT_WINDOW = 20
# In target sizes: steps much shorter than this are noise, and say nothing about the coefficients.
STEP_NOISE = 0.05
# The spread along the direction of motion, as a share of the last step: about the prediction, and about a peak.
SPEED_SPREAD = 0.5
GUIDED_SPEED_SPREAD = 0.1


class HighOrderSettings(Settings):
    order: int = Field(default=3, ge=1, le=8, description="How many past centres predict the next (m).")
    alpha: float = Field(
        default=0.75,
        ge=0,
        le=1,
        description="Share of particles from that model; the rest follow the direction of motion (α).",
    )
    clusters: int = Field(default=4, ge=0, le=100, description="Of k-means, which keeps half of each (k); 0 keeps all.")
    kept_weight: float = Field(
        default=0.3, ge=0, le=1, description="Power of its weight that a resampled particle keeps."
    )


class HighOrderSampler:
    def __init__(self, settings: HighOrderSettings, pose: FloatArray, rng: np.random.Generator) -> None:
        self._settings, self._rng = settings, rng
        self.model = Autoregression(settings.order, FIT_WINDOW, (STEP_NOISE * span(pose)) ** 2)
        self.cluster_centres = np.empty((0, 2))
        self._path = np.tile(pose[CENTRE], (settings.order, 1))
        self._last_step = np.zeros(2)
        self._cloud = Cloud(pose[None].copy(), self._path[None], np.zeros(1))

    @property
    def step(self) -> FloatArray:
        """The predicted move of the estimate."""
        return np.asarray(self.model.predict(np.diff(self._path, axis=0)[None])[0])

    def draw(
        self, count: int, pose: FloatArray, spread: FloatArray, transition: float, peak: FloatArray | None
    ) -> Cloud:
        """Particles weighted by all of equation 8 but the likelihood.

        `spread` (5,) is the proposal's and `transition` the motion model's, in pixels. With a `peak`, the proposal is
        centred there, and not on each particle's own prediction.
        """
        cloud = self._resample(count)
        last = cloud.past[:, -1]
        predicted = last + self.model.predict(np.diff(cloud.past, axis=1))
        noise = self._rng.standard_normal((count, 5))
        cloud.poses[:, SHAPE] += pose[SHAPE] - cloud.poses[:, SHAPE].mean(axis=0)
        cloud.poses[:, CENTRE] = predicted if peak is None else peak

        along = self._rng.random(count) >= self._settings.alpha
        speeds = self._rng.standard_normal((along.sum(), 1))
        if peak is None:
            cloud.poses[along, CENTRE] = last[along] + (1 + SPEED_SPREAD * speeds) * self._last_step
        else:
            cloud.poses[along, CENTRE] += GUIDED_SPEED_SPREAD * speeds * self._last_step
        cloud.poses += noise * spread

        surprise = ((cloud.poses[:, CENTRE] - predicted) ** 2).sum(axis=1) / transition**2
        cloud.log_weights += ((noise[:, CENTRE] ** 2).sum(axis=1) - surprise) / 2
        return self._thin(cloud)

    def advance(self, cloud: Cloud | None, pose: FloatArray) -> None:
        """End the frame at `pose`, with the weighed particles that saw the target there, if any did."""
        self._last_step = pose[CENTRE] - self._path[-1]
        self._path = np.vstack([self._path[1:], pose[CENTRE]])
        if cloud is None:
            self._cloud = Cloud(pose[None].copy(), self._path[None], np.zeros(1))
        else:
            self.model.observe(self._last_step)
            past = np.concatenate([cloud.past[:, 1:], cloud.poses[:, None, CENTRE]], axis=1)
            self._cloud = Cloud(cloud.poses, past, cloud.log_weights)

    def _resample(self, count: int) -> Cloud:
        """Part of each weight decides the copies and the rest is kept, so that more distinct particles survive."""
        kept, log_weights = self._settings.kept_weight, self._cloud.log_weights
        chosen = self._rng.permutation(systematic(normalise((1 - kept) * log_weights), count, self._rng))
        cloud = self._cloud.take(chosen)
        cloud.log_weights = kept * log_weights[chosen]
        return cloud

    def _thin(self, cloud: Cloud) -> Cloud:
        if not self._settings.clusters:
            return cloud
        kept, self.cluster_centres = central_halves(cloud.poses[:, CENTRE], self._settings.clusters)
        return Cloud(cloud.poses[kept], cloud.past[kept], cloud.log_weights[kept])
