"""HOPF's proposal: motion of order m mixed with the direction of motion, and thinning (Liu 2018, section 2)."""

import math

import cv2
import numpy as np
from pydantic import Field

from pftrack_cli.engine.arrays import FloatArray, IntArray
from pftrack_cli.engine.filter.motion import VELOCITY, MotionModel
from pftrack_cli.engine.filter.particle_filter import SamplingSettings
from pftrack_cli.engine.filter.particles import Particles, normalise, systematic
from pftrack_cli.engine.filter.proposals import PEAK_SPREAD, Guided
from pftrack_cli.engine.observation.base import ObservationModel
from pftrack_cli.engine.poses import CENTRE, SHAPE, span
from pftrack_cli.engine.region import Region
from pftrack_cli.engine.settings import Settings

# The spread along the direction of motion, as a share of the last step: round the prediction,
SPEED_SPREAD = 0.5
# and round a peak of the response map, which already places the target well.
GUIDED_SPEED_SPREAD = 0.1
# The proposal is wider than the motion model, so that it also covers where the model is wrong (the paper's H / G).
WIDENING = 1.3
_LLOYD_STEPS = (cv2.TERM_CRITERIA_MAX_ITER, 3, 0.0)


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


class HighOrder(Guided):
    def __init__(self, settings: HighOrderSettings, sampling: SamplingSettings) -> None:
        super().__init__(sampling.modes, sampling.least_apart)
        self._settings, self._guided = settings, sampling.guided
        self.centres: FloatArray = np.empty((0, 2))
        """Of the latest clusters."""

    def sample(
        self,
        prior: Particles,
        motion: MotionModel,
        model: ObservationModel,
        region: Region,
        count: int,
        rng: np.random.Generator,
    ) -> Particles:
        if self._guided:
            drawn = super().sample(prior, motion, model, region, count, rng)
        else:
            drawn = self._predicted(self._ancestors(prior, count, rng), motion, region.frame.dt, rng)
        modes = drawn.modes()
        kept, centres = zip(
            *(central_halves(mode.states[:, CENTRE], self._settings.clusters) for mode in modes), strict=True
        )
        self.centres = np.vstack(centres)
        return Particles.joined(
            [Particles(mode.states[i], mode.log_weights[i]) for mode, i in zip(modes, kept, strict=True)]
        )

    def _predicted(self, ancestors: Particles, motion: MotionModel, dt: float, rng: np.random.Generator) -> Particles:
        """Equation 11 and the mixture, weighted by the transition over the proposal (equations 8, 10 and 12)."""
        old, noise = ancestors.states, rng.standard_normal((len(ancestors), 5))
        spread = motion.settings.position_noise * span(ancestors.mean) * math.sqrt(dt)
        step, last = dt * motion.step(old), dt * ancestors.mean[VELOCITY]
        offsets, log_proposal = self._mixture(
            noise[:, CENTRE], WIDENING * spread, last - step, SPEED_SPREAD * last, rng
        )
        states = old.copy()
        states[:, CENTRE] += step + offsets
        states[:, SHAPE] += noise[:, SHAPE] * motion.shape_noise(dt)
        motion.carry(states, old, dt)
        return Particles(states, ancestors.log_weights - np.vecdot(offsets, offsets) / (2 * spread**2) - log_proposal)

    def _offsets(
        self, noise: FloatArray, parent: FloatArray, rng: np.random.Generator
    ) -> tuple[FloatArray, FloatArray]:
        return self._mixture(
            noise, PEAK_SPREAD * span(parent), np.zeros(2), GUIDED_SPEED_SPREAD * parent[VELOCITY], rng
        )

    def _mixture(
        self, noise: FloatArray, spread: float, shift: FloatArray, along: FloatArray, rng: np.random.Generator
    ) -> tuple[FloatArray, FloatArray]:
        """Offsets from equation 13, and their log density. A share 1 - α is moved by `shift` and strung out `along`."""
        alpha, pairs = self._settings.alpha, (len(noise) + 1) // 2
        follows, speeds = (draws.repeat(2)[: len(noise), None] for draws in (rng.random(pairs), rng.normal(size=pairs)))
        offsets = noise + (follows >= alpha) * (shift + speeds * along) / spread
        shifted, stretch = offsets - shift / spread, 1 + along @ along / spread**2
        squares = np.vecdot(shifted, shifted) - (shifted @ along / spread) ** 2 / stretch
        density = alpha * np.exp(np.vecdot(offsets, offsets) / -2) + (1 - alpha) / stretch**0.5 * np.exp(squares / -2)
        return offsets * spread, np.log(density + 1e-300)

    def _ancestors(self, parent: Particles, count: int, rng: np.random.Generator) -> Particles:
        """Part of each weight decides the copies and the rest is kept, so that more distinct particles survive."""
        kept = self._settings.kept_weight
        shares, log_mass = normalise((1 - kept) * parent.log_weights)
        chosen = systematic(shares, count, rng)
        return Particles(parent.states[chosen], kept * parent.log_weights[chosen] + log_mass - math.log(count))


def central_halves(points: FloatArray, clusters: int) -> tuple[IntArray, FloatArray]:
    """The indices of the half of each cluster nearest its centre, and the centres. `points` are (N, D)."""
    clusters = min(clusters, len(points) // 2)
    if clusters < 1:
        return np.arange(len(points)), points[:0]
    data = (points - points[0]).astype(np.float32)
    # Given labels keep OpenCV's global random generator out of the result.
    seeds = data[:: len(data) // clusters][:clusters]
    start = ((seeds**2).sum(axis=1) - 2 * data @ seeds.T).argmin(axis=1).astype(np.int32)[:, None]
    _, found, centres = cv2.kmeans(data, clusters, start, _LLOYD_STEPS, 1, cv2.KMEANS_USE_INITIAL_LABELS)
    labels = found.ravel().astype(int)
    offsets = data - centres.take(labels, axis=0)
    distances = np.vecdot(offsets, offsets)
    # By cluster, and within each by distance.
    order = (labels + distances / (2 * float(distances.max()) + 1e-9)).argsort(kind="stable")
    sizes = np.bincount(labels, minlength=clusters)
    kept = order[np.arange(len(data)) < (sizes.cumsum() - sizes / 2).repeat(sizes)]
    return np.sort(kept), centres + points[0]
