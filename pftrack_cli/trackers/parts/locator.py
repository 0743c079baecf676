"""The particle filter's step: predict, draw particles, weigh them by a cue, estimate."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from pydantic import Field

from pftrack_cli.engine.arrays import FloatArray, Image
from pftrack_cli.engine.cloud import Cloud, anneal
from pftrack_cli.engine.cues.base import Cue
from pftrack_cli.engine.flow import shape_change
from pftrack_cli.engine.geometry import Box
from pftrack_cli.engine.poses import ANGLE, CENTRE, SHAPE, Bounds, moved, pose_of, span
from pftrack_cli.engine.proposal import Survey, claim_penalty
from pftrack_cli.engine.view import Lens, View
from pftrack_cli.trackers.explanation import Dots
from pftrack_cli.trackers.settings import MAX_PARTICLES, Settings

# In target sizes: how well a survey's peak places the target.
PEAK_SPREAD = 0.04
# Of size, aspect and angle: the precision of the prior, as a share of that of the noise.
SHAPE_PRIOR = np.array([0.25, 0.6, 0.2])
# Shares of the velocity and the spin that each frame renews, and of the velocity that an unseen target keeps.
VELOCITY_RATE, SPIN_RATE, COASTING = 0.6, 0.5, 0.8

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
    "sampling": {"guided": False, "rounds": 1, "sharpness": 25},
}


class Motion(Settings):
    position_noise: float = Field(
        default=0.5, gt=0, le=5, description="Unforeseen movement per frame, in target sizes."
    )
    size_noise: float = Field(default=0.02, ge=0, le=0.5, description="Relative change of size per frame.")
    aspect_noise: float = Field(default=0.015, ge=0, le=0.5, description="Relative change of aspect ratio per frame.")
    angle_noise: float = Field(default=0.03, ge=0, le=0.5, description="Rotation per frame, in radians.")
    momentum: float = Field(default=0.5, ge=0, le=1, description="Share of its velocity that the target keeps.")
    stiffness: float = Field(default=1, ge=0, le=100, description="Strength of the prior against a change of shape.")
    size_bias: float = Field(
        default=0.15, ge=0, le=1, description="Favour to larger boxes, against the pull of a changing background."
    )
    upright: float = Field(default=0.03, ge=0, le=1, description="Share of a slight tilt that is undone per frame.")
    spin: float = Field(default=0, ge=0, le=1, description="Share of its rate of rotation that the target keeps.")


class Sampling(Settings):
    guided: bool = Field(
        default=True, description="Draw particles where a dense map of the cue peaks, not from the motion model alone."
    )
    rounds: int = Field(default=2, ge=1, le=8, description="Rounds of annealing that share the particles; 1 is none.")
    sharpness: float = Field(default=60, gt=0, le=1e4, description="Of the likelihood: 1 / σ² for its Gaussian.")
    target_pixels: int = Field(default=32, ge=16, le=96, description="Size to which the target is scaled for all work.")
    reach: float = Field(default=4, ge=2, le=8, description="Side of the search region, in target sizes.")


class FilterSettings(Settings):
    particles: int = Field(default=128, ge=1, le=MAX_PARTICLES, description="Particles per frame (the papers' N).")
    motion: Motion = Field(default=Motion(), description="How the target may move between frames.")
    sampling: Sampling = Field(default=Sampling(), description="How particles are drawn and weighed.")


@dataclass
class Sighting:
    """Where the particles put the target in one frame."""

    pose: FloatArray
    """Their weighted mean."""
    cloud: Cloud
    view: View
    """The view in which they were weighed."""

    @property
    def wide(self) -> View:
        return self.view.wide or self.view

    def score(self, cue: Cue) -> float:
        return cue.score_one(self.view, self.pose)

    def dots(self, label: str = "particles") -> Dots:
        return Dots(label, self.cloud.poses[:, CENTRE].copy(), self.cloud.weights)


class Locator:
    """Holds the target's pose, velocity and particles from frame to frame."""

    def __init__(self, frame: Image, box: Box, settings: FilterSettings, rng: np.random.Generator, flow: bool = False):
        """With `flow`, optical flow predicts the change of size and angle."""
        self._motion, self._sampling, self._rng, self._flow = settings.motion, settings.sampling, rng, flow
        self.pose, self.velocity = pose_of(box), np.zeros(2)
        self.bounds = Bounds(self.pose, frame.shape[1], frame.shape[0])
        self.lens = Lens(self.pose, self._sampling.target_pixels, self._sampling.reach)
        view = self.lens.close(self.lens.wide(frame, self.pose), self.pose)
        self.accepted = Sighting(self.pose, Cloud.at(self.pose, settings.particles), view)
        """The latest sighting that was taken to be the target."""
        self._cloud = self.accepted.cloud
        self._unbroken, self._spin = True, 0.0

    def region(self, frame: Image, step: FloatArray | None = None) -> View:
        """The search region, a `step` from the last place. By default that is the first-order prediction."""
        step = self._motion.momentum * self.velocity if step is None else step
        expected = moved(self.pose, self.pose[CENTRE] + step)
        expected[ANGLE] += self._motion.spin * self._spin
        return self.lens.wide(frame, self.bounds.confine(expected))

    def locate(self, frame: Image, cue: Cue, count: int, others: Sequence[Box], widening: float = 1.0) -> Sighting:
        """`widening` multiplies the position noise."""
        region, noise = self.region(frame), widening * self._motion.position_noise
        if self._sampling.guided:
            return self.refine(region, Survey(region, cue, others).peak(noise), cue, count)
        return self.diffuse(region, cue, count, others, widening)

    def diffuse(self, region: View, cue: Cue, count: int, others: Sequence[Box], widening: float = 1.0) -> Sighting:
        """The papers' step: resample, move by the motion model and its noise, and weigh."""
        noise = widening * self._motion.position_noise
        cloud = self._cloud.resampled(count, self._rng)
        cloud.poses += self.pose - cloud.poses.mean(axis=0)
        cloud.advance(self._motion.momentum, noise * span(self.pose) / 4, self._rng)
        cloud.scatter(self.spread(noise), self._rng)
        self.weigh(cloud, region, cue, others)
        return Sighting(cloud.mean, cloud, region)

    def weigh(self, cloud: Cloud, view: View, cue: Cue, others: Sequence[Box]) -> None:
        """Multiply each particle's weight by its likelihood."""
        cloud.poses = self.bounds.confine(cloud.poses)
        penalty = claim_penalty(cloud.poses[:, CENTRE], others)
        cloud.log_weights += self.posterior(view, cue, self.pose)(cloud.poses) - 20 * penalty

    def refine(self, region: View, centre: FloatArray, cue: Cue, count: int, looseness: float = 1.0) -> Sighting:
        """Carry the particles to `centre`, and let them settle the exact place and the shape.

        `looseness` multiplies the noise of the shape, for a target that has been out of sight.
        """
        start = moved(region.pose, centre)
        view = self.lens.close(region, start)
        if self._flow and self._unbroken:
            start = start + shape_change(self.accepted.view, self.pose, view)
        rounds = self._sampling.rounds
        cloud = self._cloud.resampled(max(count // rounds, 1), self._rng)
        cloud.poses += start - cloud.poses.mean(axis=0)
        spread = self.spread(PEAK_SPREAD)
        spread[SHAPE] *= looseness
        cloud = anneal(cloud, self.posterior(view, cue, start, looseness), spread, rounds, self._rng)
        return Sighting(self.bounds.confine(cloud.mean), cloud, view)

    def posterior(
        self, view: View, cue: Cue, expected: FloatArray, looseness: float = 1.0
    ) -> Callable[[FloatArray], FloatArray]:
        """The log density of poses: the cue's likelihood, and a prior that holds the shape near the `expected` one."""
        motion, sharpness = self._motion, self._sampling.sharpness
        stiffness = motion.stiffness * SHAPE_PRIOR / (2 * np.maximum(looseness * self.spread(0)[SHAPE], 1e-6) ** 2)

        def log_density(poses: FloatArray) -> FloatArray:
            change = poses[:, SHAPE] - expected[SHAPE]
            # A smaller box takes in less of the changing background, and would win by that alone.
            leniency = np.exp(-motion.size_bias * change[:, 0])
            return np.asarray(leniency * cue.log_likelihood(view, poses, sharpness) - change**2 @ stiffness)

        return log_density

    def spread(self, position_noise: float) -> FloatArray:
        """The noise (5,) of each part of a pose."""
        pixels, motion = position_noise * span(self.pose), self._motion
        return np.array([pixels, pixels, motion.size_noise, motion.aspect_noise, motion.angle_noise])

    def advance(self, sighting: Sighting | None) -> None:
        """End the frame on `sighting`. Without one, the target goes on at a fading speed."""
        if sighting is None:
            self.velocity = COASTING * self.velocity
            self.relocate(self.pose[CENTRE] + self.velocity)
            return
        step = sighting.pose[CENTRE] - self.pose[CENTRE] if self._unbroken else 0
        self.velocity = self.velocity + VELOCITY_RATE * (step - self.velocity)
        self._spin += SPIN_RATE * ((sighting.pose[ANGLE] - self.pose[ANGLE]) * self._unbroken - self._spin)
        self.pose = self.bounds.confine(sighting.pose)
        # Most targets stay upright, and small errors of angle would add up. A real turn soon escapes the pull.
        self.pose[ANGLE] -= self._motion.upright * np.sin(self.pose[ANGLE]) * max(np.cos(self.pose[ANGLE]), 0) ** 4
        self.accepted, self._cloud, self._unbroken = sighting, sighting.cloud, True

    def relocate(self, centre: FloatArray) -> None:
        """Go to a place that is guessed, not seen."""
        self.pose, self._unbroken = self.bounds.confine(moved(self.pose, centre)), False
