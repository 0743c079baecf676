"""The particle filter: predict, propose, weigh."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from pydantic import Field

from pftrack_cli.engine.arrays import FloatArray
from pftrack_cli.engine.estimate import State
from pftrack_cli.engine.filter.measurement import Measurement, log_likelihood
from pftrack_cli.engine.filter.motion import MotionModel, MotionSettings
from pftrack_cli.engine.filter.particles import Particles, normalise
from pftrack_cli.engine.filter.posterior import Posterior
from pftrack_cli.engine.filter.proposals import (
    PEAK_SPREAD,
    SAME_PLACE,
    Bootstrap,
    Guided,
    Proposal,
    claims,
    mirrored_noise,
)
from pftrack_cli.engine.geometry import Box
from pftrack_cli.engine.observation.base import ObservationModel
from pftrack_cli.engine.poses import CENTRE, POSE, SHAPE, Bounds, pose_of, span
from pftrack_cli.engine.region import Region, TrackerFrame, target_size
from pftrack_cli.engine.settings import MAX_PARTICLES, Settings

# An easy frame gets a region of this reach, if the target strays less than this, and peaks at this share of its usual.
NARROW_REACH, CALM_ERROR, CLEAR_PEAK = 2.0, 0.15, 0.7
# Nothing has changed while the peak is within this share of its usual.
SAME_PEAK = 0.06
# Of size, aspect and angle: the precision of the prior against change, as a share of that of the noise.
SHAPE_PRIOR = np.array([0.25, 0.6, 0.2])
# Successive frames show much the same, so each counts as this share of one when it ranks the modes.
MODE_TEMPERING = 0.4
USUAL_RATE = 0.1

PRINTED_FILTER: dict[str, Any] = {
    "particles": 150,
    "motion": {
        "position_noise": 0.15,
        "size_noise": 0.01,
        "aspect_noise": 0.005,
        "angle_noise": 0,
        "momentum": 1,
        "stiffness": 0,
        "size_bias": 0,
        "upright": 0,
        "spin": 0,
    },
    "sampling": {"guided": False, "sharpness": 25},
    "steady": False,
}


class SamplingSettings(Settings):
    guided: bool = Field(
        default=True, description="Draw particles where a response map peaks, not from the motion model alone."
    )
    modes: int = Field(default=3, ge=1, le=5, description="The most rival hypotheses that are kept at once.")
    least_apart: float = Field(
        default=SAME_PLACE,
        gt=0,
        le=SAME_PLACE,
        description="How near rivals may be on a steady course, in target sizes.",
    )
    sharpness: float = Field(default=100, gt=0, le=1e4, description="Of the likelihood: 1 / σ² for its Gaussian.")
    target_pixels: int = Field(default=32, ge=16, le=96, description="Size to which the target is scaled for all work.")
    reach: float = Field(default=4, ge=2, le=8, description="Side of the search region, in target sizes.")
    easy_frames: bool = Field(default=True, description="Use a smaller region and fewer particles while all is clear.")
    sparse_learning: bool = Field(default=False, description="Learn half as often on those easy frames.")


class FilterSettings(Settings):
    particles: int = Field(default=96, ge=1, le=MAX_PARTICLES, description="Particles per frame (the papers' N).")
    motion: MotionSettings = Field(default=MotionSettings(), description="How the target may move between frames.")
    sampling: SamplingSettings = Field(default=SamplingSettings(), description="How particles are drawn and weighed.")
    steady: bool = Field(default=True, description="Smooth the box, and hold it while its pixels are at rest.")


class ParticleFilter:
    def __init__(
        self,
        settings: FilterSettings,
        frame: TrackerFrame,
        box: Box,
        rng: np.random.Generator,
        motion: MotionModel | None = None,
        proposal: Proposal | None = None,
    ) -> None:
        self._settings, self._sampling, self._rng = settings, settings.sampling, rng
        self.motion = motion or MotionModel(settings.motion, pose_of(box))
        guided = Guided(self._sampling.modes, self._sampling.least_apart)
        usual = guided if self._sampling.guided else Bootstrap(settings.particles)
        self._proposal = proposal or usual
        self.state = self.motion.start(pose_of(box))
        """The latest estimate, or the prediction while the target is lost."""
        self.bounds = Bounds(self.pose, *frame.size)
        self._stiffness = settings.motion.stiffness * SHAPE_PRIOR / (2 * self.motion.shape_noise(1).clip(1e-6) ** 2)
        self._target = target_size(self.pose, self._sampling.target_pixels)
        self._particles = Particles(self.state[None], np.zeros(1))
        self.posterior = Posterior(self._particles, self.region(frame, self.pose))
        """The latest."""
        self.easy = False
        """Whether the latest frames were so clear that the next is expected to need little effort."""
        self._seen, self._peak, self._usual_peak = True, 0.0, 0.0

    @property
    def pose(self) -> FloatArray:
        return self.state[POSE]

    def region(self, frame: TrackerFrame, pose: FloatArray, reach: float | None = None) -> Region:
        return Region.reaching(frame, pose, self._target, reach or self._sampling.reach)

    def step(
        self,
        frame: TrackerFrame,
        model: ObservationModel,
        count: int | None = None,
        briefly: bool = False,
        measurements: Sequence[Measurement] = (),
    ) -> Posterior:
        """Weigh the frame. The filter goes on from the result once it is given to `update`.

        An easy frame, and one that is to be looked at `briefly`, gets a narrow region and half of the particles.
        Each of the `measurements` gets particles of its own, as a rival to the modes that the model proposes.
        """
        count = count or self._settings.particles
        expected = self.bounds.confine(self.motion.predict(self.state, frame.dt))
        hopeful = self.easy and frame.dt < 1.5 and not measurements
        region = self.region(frame, expected, NARROW_REACH) if hopeful or briefly else None
        self._peak = float(region.derived(model.response).max()) if region and hopeful else 0.0
        easy = hopeful and self._peak >= CLEAR_PEAK * self._usual_peak
        if region and (easy or briefly):
            count = (count + 1) // 2
        else:
            # Added particles cover more ground.
            widening = min(math.sqrt(count / self._settings.particles * max(frame.dt, 1)), 1.7)
            region = self.region(frame, expected, self._sampling.reach * (widening if self._sampling.guided else 1))
        drawn = self._proposal.sample(self._particles, self.motion, model, region, count, self._rng)
        drawn = Particles(drawn.states, drawn.log_weights - self._particles.log_mass, drawn.mode_sizes)
        unchanged = abs(self._peak - self._usual_peak) < SAME_PEAK * self._peak
        routine = easy and unchanged and self._sampling.sparse_learning
        particles = self._weighed(drawn, model, region)
        if measurements:
            rivals = [
                self._weighed(self._round(each.pose, frame.dt, count // 2), model, region) for each in measurements
            ]
            joined = Particles.joined([*particles.modes(), *rivals])
            particles = replace(joined, log_weights=joined.log_weights + log_likelihood(joined.states, measurements))
        return Posterior(particles, region, None if measurements else model.offset(), routine=routine)

    def examine(self, frame: TrackerFrame, model: ObservationModel, pose: FloatArray, looseness: float) -> Posterior:
        """Fit particles to a place that a search has found, by annealing from `looseness` times the shape's noise."""
        region, count = self.region(frame, pose, NARROW_REACH), (self._settings.particles + 1) // 2
        particles = Particles(self.motion.start(pose)[None], np.zeros(1))
        spread = np.array([*[2 * PEAK_SPREAD * span(pose)] * 2, *self.motion.shape_noise(looseness**2)])
        for share in (1, 0.5):
            states = particles.resample(count, self._rng).states
            states[:, POSE] += mirrored_noise(count, self._rng) * (share * spread)
            particles = self._weighed(Particles(states, np.zeros(count)), model, region, looseness)
        return Posterior(particles, region)

    def update(self, posterior: Posterior, state: State) -> None:
        """End the frame. A target that was not seen goes on at a fading speed."""
        dt, before, self.posterior = posterior.region.frame.dt, self.state, posterior
        if state is State.LOST:
            self.state = self.bounds.confine(self.motion.coast(before, dt))
            self._particles = Particles(self.state[None], np.zeros(1))
        else:
            self.state, self._particles = posterior.mode.mean, posterior.particles
            if not self._seen and self._sampling.guided:
                # The leap from the prediction to where it was found says nothing of its speed.
                self.state = np.concatenate([self.state[POSE], before[POSE.stop :]])
                self._particles = Particles(self.state[None], np.zeros(1))
            self.motion.update(self.state, before, dt)
        self._seen = state is not State.LOST
        if self._sampling.guided and self._sampling.easy_frames:
            if state is State.TRACKED and self._peak:
                self._usual_peak += (USUAL_RATE if self._usual_peak else 1) * (self._peak - self._usual_peak)
            self.easy = state is State.TRACKED and posterior.rivalry < 0.01 and self.motion.error < CALM_ERROR

    def suppose(self, pose: FloatArray) -> None:
        """Expect a lost target at `pose`."""
        self.state = self.bounds.confine(self.motion.start(pose))
        self._particles = Particles(self.state[None], np.zeros(1))

    def _round(self, pose: FloatArray, dt: float, count: int) -> Particles:
        """Particles close round a measured pose, weighted by how likely the target is to have moved there."""
        ancestors, noise = self._particles.resample(max(count, 1), self._rng), mirrored_noise(max(count, 1), self._rng)
        states = ancestors.states.copy()
        states[:, POSE] = pose + noise * np.array([*[PEAK_SPREAD * span(pose)] * 2, *self.motion.shape_noise(dt)])
        log_proposal = np.vecdot(noise[:, CENTRE], noise[:, CENTRE]) / -2
        log_weights = ancestors.log_weights + self.motion.log_density(states, ancestors.states, dt) - log_proposal
        return Particles(states, log_weights - self._particles.log_mass)

    def _weighed(self, drawn: Particles, model: ObservationModel, region: Region, looseness: float = 1.0) -> Particles:
        motion, states = self._settings.motion, self.bounds.confine(drawn.states)
        shapes = states[:, SHAPE]
        change = shapes - shapes.sum(axis=0) / len(states)
        # A smaller box takes in less of the changing background, and would win by that alone.
        leniency = np.exp(-motion.size_bias * change[:, 0])
        log_match = leniency * model.log_likelihood(region, states, self._sampling.sharpness)
        log_prior = drawn.log_weights - np.square(change) @ self._stiffness / (region.frame.dt * looseness**2)
        log_weights = log_prior + log_match
        if region.frame.others:
            log_weights -= claims(states[:, CENTRE], region.frame.others)
        for run in drawn.runs:
            log_weights[run] -= (1 - MODE_TEMPERING) * (normalise(log_weights[run])[0] @ log_match[run])
        return Particles(states, log_weights, drawn.mode_sizes)


class GrowthSettings(Settings):
    below: float = Field(default=0.7, ge=0, le=1, description="The match below which particles are added (λ2).")
    step: int = Field(default=10, ge=0, le=MAX_PARTICLES, description="Particles added per frame (K).")
    most: int = Field(default=260, ge=0, le=MAX_PARTICLES, description="The most that are added in all.")

    def next_count(self, count: int, usual: int, level: float) -> int:
        return min(count + self.step, usual + self.most) if level < self.below else usual
