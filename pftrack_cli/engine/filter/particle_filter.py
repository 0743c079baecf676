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
from pftrack_cli.engine.filter.motion import VELOCITY, MotionModel, MotionSettings
from pftrack_cli.engine.filter.particles import Particles
from pftrack_cli.engine.filter.posterior import Posterior
from pftrack_cli.engine.filter.proposals import (
    PEAK_SPREAD,
    SAME_PLACE,
    Bootstrap,
    Guided,
    Proposal,
    mirrored_noise,
)
from pftrack_cli.engine.filter.reference import FrameOfReference
from pftrack_cli.engine.geometry import Box
from pftrack_cli.engine.observation.base import ObservationModel
from pftrack_cli.engine.observation.likelihood import Likelihood
from pftrack_cli.engine.poses import CENTRE, POSE, Bounds, pose_of, span
from pftrack_cli.engine.region import Region, TrackerFrame, target_size
from pftrack_cli.engine.settings import MAX_PARTICLES, Settings

# The side of the region on an easy frame, in target sizes.
NARROW_REACH = 2.0
# A frame is easy if the target has lately strayed less than this from its course, in target sizes,
CALM_ERROR = 0.22
# and the narrow region's response peaks at this share of its usual height, or above.
CLEAR_PEAK = 0.7
# The share of that usual height that a frame renews.
USUAL_PEAK_RATE = 0.1
# Added particles and dropped frames widen the region, by at most this factor.
MAX_WIDENING = 1.7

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
    "scene": False,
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


class FilterSettings(Settings):
    particles: int = Field(default=96, ge=1, le=MAX_PARTICLES, description="Particles per frame (the papers' N).")
    motion: MotionSettings = Field(default=MotionSettings(), description="How the target may move between frames.")
    sampling: SamplingSettings = Field(default=SamplingSettings(), description="How particles are drawn and weighed.")
    steady: bool = Field(default=True, description="Smooth the box, and hold it while its pixels are at rest.")
    scene: bool = Field(default=True, description="Follow the camera's motion, and search the whole frame at a cut.")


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
        self._likelihood = Likelihood(self._sampling.sharpness, settings.motion.size_bias)
        self.target = target_size(self.pose, self._sampling.target_pixels)
        """The width and height in pixels at which regions show the target."""
        self._particles = Particles(self.state[None], np.zeros(1))
        self.posterior = Posterior(self._particles, self.region(frame, self.pose))
        """The latest."""
        self.easy = False
        """Whether the latest frames were so clear that the next is expected to need little effort."""
        self._seen, self._coasting, self._usual_peak = True, False, 0.0
        self.reference = FrameOfReference()
        self.follow_camera(None)

    @property
    def pose(self) -> FloatArray:
        return self.state[POSE]

    def region(self, frame: TrackerFrame, pose: FloatArray, reach: float | None = None) -> Region:
        return Region.reaching(frame, pose, self.target, reach or self._sampling.reach)

    def follow_camera(self, camera: FloatArray | None) -> None:
        """Begin a frame, by moving all that is known of the target's place into that frame's pixels."""
        self._last_centre, self._camera_step = complex(*self.state[CENTRE]), 0j
        if camera is None:
            return
        self._camera_step = (complex(*camera[:, 0]) - 1) * self._last_centre + complex(*camera[:, 2])
        # What hides a target often fills the picture and passes for the ground, so a coasting box does not follow that.
        if self.reference.ground and not self._coasting:
            self.state = self.motion.follow_camera(self.state, camera)
            self._particles = replace(self._particles, states=self.motion.follow_camera(self._particles.states, camera))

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
        easy = region and hopeful and region.derived(model.response).max() >= CLEAR_PEAK * self._usual_peak
        if region and (easy or briefly):
            count = (count + 1) // 2
        else:
            # Added particles cover more ground.
            widening = min(math.sqrt(count / self._settings.particles * max(frame.dt, 1)), MAX_WIDENING)
            region = self.region(frame, expected, self._sampling.reach * (widening if self._sampling.guided else 1))
        drawn = self._proposal.sample(self._particles, self.motion, model, region, count, self._rng)
        drawn = Particles(drawn.states, drawn.log_weights - self._particles.log_mass, drawn.mode_sizes)
        particles = self._weighed(drawn, model, region)
        if measurements:
            rivals = [
                self._weighed(self._round(each.pose, frame.dt, count // 2), model, region) for each in measurements
            ]
            joined = Particles.joined([*particles.modes(), *rivals])
            particles = replace(joined, log_weights=joined.log_weights + log_likelihood(joined.states, measurements))
        return Posterior(particles, region)

    def examine(self, frame: TrackerFrame, model: ObservationModel, place: Measurement, looseness: float) -> Posterior:
        """Fit particles to a place that a search has found, whatever the target's course was.

        It anneals in two rounds, from the measurement's spread, or `looseness` times the noise of the shape.
        """
        pose = self.bounds.confine(place.pose.copy())
        region, count = self.region(frame, pose, NARROW_REACH), (self._settings.particles + 1) // 2
        particles = Particles(self.motion.start(pose)[None], np.zeros(1))
        spread = np.array([*place.spread[CENTRE], *self.motion.shape_noise(looseness**2)])
        for share in (1, 0.5):
            states = particles.resample(count, self._rng).states
            states[:, POSE] += mirrored_noise(count, self._rng) * (share * spread)
            particles = self._weighed(Particles(states, np.zeros(count)), model, region, looseness)
        return Posterior(particles, region)

    def update(self, posterior: Posterior, state: State, model: ObservationModel) -> None:
        """End the frame, which `model` has weighed. A target that was not seen goes on at a fading speed."""
        dt, before, self.posterior = posterior.region.frame.dt, self.state, posterior
        self._coasting = state is State.LOST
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
            if self._seen:
                self._choose_reference(dt)
        self._seen = state is not State.LOST
        if self._sampling.guided and self._sampling.easy_frames:
            if state is State.TRACKED and self.easy:
                peak = float(posterior.region.derived(model.response).max())
                self._usual_peak += (USUAL_PEAK_RATE if self._usual_peak else 1) * (peak - self._usual_peak)
            self.easy = state is State.TRACKED and posterior.rivalry < 0.01 and self.motion.error < CALM_ERROR

    def suppose(self, pose: FloatArray) -> None:
        """Expect a lost target at `pose`."""
        self.state, self._coasting = self.bounds.confine(self.motion.start(pose)), False
        self._particles = Particles(self.state[None], np.zeros(1))

    def forget_course(self, pose: FloatArray) -> None:
        """At a cut: the target is no likelier at `pose` than elsewhere, and nothing is known of its speed."""
        self.motion.forget()
        self.reference = FrameOfReference()
        self.suppose(pose)
        self.easy = self._seen = False

    def _choose_reference(self, dt: float) -> None:
        step = complex(*self.state[CENTRE]) - self._last_centre
        if (change := self.reference.update(step / dt, self._camera_step / dt)).any():
            self.state, states = self.state.copy(), self._particles.states.copy()
            self.state[VELOCITY] += change
            states[:, VELOCITY] += change
            self._particles = replace(self._particles, states=states)

    def _round(self, pose: FloatArray, dt: float, count: int) -> Particles:
        """Particles close round a measured pose, weighted by how likely the target is to have moved there."""
        ancestors, noise = self._particles.resample(max(count, 1), self._rng), mirrored_noise(max(count, 1), self._rng)
        states = ancestors.states.copy()
        states[:, POSE] = pose + noise * np.array([*[PEAK_SPREAD * span(pose)] * 2, *self.motion.shape_noise(dt)])
        log_proposal = np.vecdot(noise[:, CENTRE], noise[:, CENTRE]) / -2
        log_weights = ancestors.log_weights + self.motion.log_density(states, ancestors.states, dt) - log_proposal
        return Particles(states, log_weights - self._particles.log_mass)

    def _weighed(self, drawn: Particles, model: ObservationModel, region: Region, looseness: float = 1.0) -> Particles:
        states = self.bounds.confine(drawn.states)
        log_prior = drawn.log_weights + self.motion.log_shape_prior(states, region.frame.dt * looseness**2)
        return Particles(states, log_prior + self._likelihood.of(model, region, drawn, log_prior), drawn.mode_sizes)


class GrowthSettings(Settings):
    below: float = Field(default=0.7, ge=0, le=1, description="The match below which particles are added (λ2).")
    step: int = Field(default=10, ge=0, le=MAX_PARTICLES, description="Particles added per frame (K).")
    most: int = Field(default=260, ge=0, le=MAX_PARTICLES, description="The most that are added in all.")

    def next_count(self, count: int, usual: int, level: float) -> int:
        return min(count + self.step, usual + self.most) if level < self.below else usual
