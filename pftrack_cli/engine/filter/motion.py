"""How a target moves between frames. Time counts in the source's usual frame intervals."""

import math
from collections import deque

import numpy as np
from pydantic import Field

from pftrack_cli.engine.arrays import FloatArray
from pftrack_cli.engine.filter.particles import Particles
from pftrack_cli.engine.poses import ANGLE, ASPECT, CENTRE, POSE, SHAPE, SIZE, apart, span
from pftrack_cli.engine.settings import Settings

VELOCITY, SPIN = slice(5, 7), 7
"""The columns of a state after its pose."""

# The chance that a frame keeps the target on its course. Otherwise it may jump, as when the camera is knocked.
STEADY_SHARE = 0.65
# In target sizes per frame: even the steadiest target is expected to stray this far from its course,
LEAST_ERROR = 0.05
# and one that strays this far has no course to trust.
ERRATIC_ERROR = 0.25
# The share of that error's running mean that a frame renews.
ERROR_RATE = 0.15
# The share of the velocity that a frame renews: on a steady course, and on an erratic one.
VELOCITY_RATES = (0.02, 0.7)
# The share of the rate of rotation that a frame renews.
SPIN_RATE = 0.5
# Of size, aspect and angle: the precision of the prior against change, as a share of that of the noise.
SHAPE_PRIOR = np.array([0.25, 0.6, 0.2])
# The share of the way back to its first aspect ratio that a box goes per frame.
REVERSION = 0.02
# The share of its velocity that an unseen target keeps per frame.
COASTING = 0.9
# However they were fitted, the coefficients may not predict a step above this many times the longest recent one.
_MAX_GAIN = 1.5
# About how many frames the coefficients are fitted to.
FIT_WINDOW = 20
# In target sizes: steps much shorter than this are noise, and say nothing about the coefficients.
STEP_NOISE = 0.05


class MotionSettings(Settings):
    position_noise: float = Field(
        default=0.5, gt=0, le=5, description="Unforeseen movement per frame, in target sizes."
    )
    size_noise: float = Field(default=0.02, ge=0, le=0.5, description="Relative change of size per frame.")
    aspect_noise: float = Field(default=0.015, ge=0, le=0.5, description="Relative change of aspect ratio per frame.")
    angle_noise: float = Field(default=0.04, ge=0, le=0.5, description="Rotation per frame, in radians.")
    momentum: float = Field(default=0.5, ge=0, le=1, description="Share of its velocity that the target keeps.")
    stiffness: float = Field(default=1, ge=0, le=100, description="Strength of the prior against a change of shape.")
    size_bias: float = Field(
        default=0.15, ge=0, le=1, description="Favour to larger boxes, against the pull of a changing background."
    )
    upright: float = Field(default=0.03, ge=0, le=1, description="Share of a slight tilt that is undone per frame.")
    spin: float = Field(default=0, ge=0, le=1, description="Share of its rate of rotation that the target keeps.")


class MotionModel:
    """First-order motion. A target either keeps its course, or jumps by a heavy-tailed amount, as a camera shakes."""

    def __init__(self, settings: MotionSettings, first: FloatArray) -> None:
        self.settings, self._first_aspect = settings, first[ASPECT]
        self.error = settings.position_noise / 2
        """In target sizes: how far the target has lately strayed from a steady course per frame."""
        self._frames = 0
        self._shape_noise = np.array([settings.size_noise, settings.aspect_noise, settings.angle_noise])
        self._stiffness = settings.stiffness * SHAPE_PRIOR / (2 * self._shape_noise.clip(1e-6) ** 2)

    def forget(self) -> None:
        """At a cut: how steadily the target moved in the last shot says nothing of this one."""
        self.error, self._frames = self.settings.position_noise / 2, 0

    def start(self, pose: FloatArray) -> FloatArray:
        """The state of a target that is first seen at `pose`."""
        return np.concatenate([pose[POSE], np.zeros(3)])

    def step(self, states: FloatArray) -> FloatArray:
        """(..., 2) the move per frame that the states' past foretells."""
        return states[..., VELOCITY]

    def predict(self, state: FloatArray, dt: float) -> FloatArray:
        """The pose to expect. A target that has kept its course is trusted to keep it."""
        kept = max(self.settings.momentum, 1 - self.error / ERRATIC_ERROR) if self.settings.momentum else 0
        change = self.drift(state, dt)
        change[CENTRE] = kept * dt * self.step(state)
        return np.asarray(state[POSE] + change)

    def drift(self, state: FloatArray, dt: float) -> FloatArray:
        """(5,) the change of shape to expect."""
        # Most targets stay upright, and small errors of angle would add up. A real turn soon escapes the pull.
        pull = self.settings.upright * math.sin(state[ANGLE]) * max(math.cos(state[ANGLE]), 0) ** 4
        reversion = REVERSION * min(self.settings.stiffness, 1) * (self._first_aspect - state[ASPECT])
        turn, frames = self.settings.spin * state[SPIN] - pull, min(dt, 3)
        return np.array([0.0, 0.0, 0.0, frames * reversion, frames * turn])

    def follow_camera(self, states: FloatArray, camera: FloatArray) -> FloatArray:
        """`states` (..., D) in the pixels of a frame to which the 2x3 `camera` leads. Velocities stay the target's own.

        Size and angle are left alone, since the background's are not those of a target that is nearer than it.
        """
        carried = states.copy()
        carried[..., CENTRE] = states[..., CENTRE] @ camera[:, :2].T + camera[:, 2]
        return carried

    def log_shape_prior(self, states: FloatArray, dt: float) -> FloatArray:
        """(N,) against shapes that stray from the mean one. Otherwise the errors of each frame's fit would add up."""
        shapes = states[:, SHAPE]
        return np.asarray(np.square(shapes - shapes.sum(axis=0) / len(states)) @ self._stiffness / -dt)

    def shape_noise(self, dt: float) -> FloatArray:
        return np.asarray(self._shape_noise * math.sqrt(dt))

    def sample(self, particles: Particles, dt: float, rng: np.random.Generator, widening: float = 1.0) -> Particles:
        """The papers' prediction: each particle goes on at its own velocity, with Gaussian noise."""
        states, noise = particles.states.copy(), rng.standard_normal((len(particles), 7))
        spread = widening * self.settings.position_noise * span(particles.mean) * math.sqrt(dt)
        states[:, VELOCITY] += spread / 4 * noise[:, 5:]
        states[:, CENTRE] += self.settings.momentum * dt * self.step(states) + spread * noise[:, :2]
        states[:, SHAPE] += self.shape_noise(dt) * noise[:, 2:5]
        return Particles(states, particles.log_weights)

    def log_density(self, new: FloatArray, old: FloatArray, dt: float) -> FloatArray:
        """Of the centres of `new` (..., 2 or more) after the states `old`, per square target size."""
        move, course = new[..., CENTRE] - old[..., CENTRE], dt * self.step(old)
        off_course, jump = move - course, move - self.settings.momentum * course
        per_area = np.exp(-2 * old[..., SIZE])
        steady, erratic = max(self.error, LEAST_ERROR) ** 2 * dt, self.settings.position_noise**2 * dt
        gaussian = np.exp(np.vecdot(off_course, off_course) * per_area / (-2 * steady)) * (STEADY_SHARE / steady)
        cauchy = (1 + np.vecdot(jump, jump) * per_area / erratic) ** -1.5 * ((1 - STEADY_SHARE) / erratic)
        return np.asarray(np.log(gaussian + cauchy + 1e-300))

    def carry(self, new: FloatArray, old: FloatArray, dt: float) -> None:
        """Bring the velocity and spin of the `new` states up to date with their move from the `old` ones."""
        slow, fast = VELOCITY_RATES
        rate = max(min(slow + self.error * (1 + 6 * self.error), fast), 1 / (self._frames + 1))
        new[:, VELOCITY] += rate * ((new[:, CENTRE] - old[:, CENTRE]) / dt - old[:, VELOCITY])
        new[:, SPIN] += SPIN_RATE * ((new[:, ANGLE] - old[:, ANGLE]) / dt - old[:, SPIN])

    def coast(self, state: FloatArray, dt: float) -> FloatArray:
        """The state of a target that was not seen. It is less and less likely to have kept its course."""
        coasted = state.copy()
        coasted[CENTRE] += dt * self.step(state)
        coasted[VELOCITY.start :] *= COASTING**dt
        self.error += ERROR_RATE * (self.settings.position_noise - self.error)
        return coasted

    def update(self, new: FloatArray, old: FloatArray, dt: float) -> None:
        """Learn from the estimate's move how steady this target is."""
        self._frames += 1
        strayed = apart(old, new[CENTRE] - dt * self.step(old)) / math.sqrt(dt)
        if self._frames > 1:
            self.error += max(ERROR_RATE, 1 / self._frames) * (min(strayed, 1) - self.error)


class Autoregression(MotionModel):
    """Fitted on steps between centres. That makes the coefficients on centres sum to 1, so the origin is immaterial.

    A state ends with its last m - 1 steps, oldest first. Order 1 has none, and predicts no motion.
    """

    def __init__(self, settings: MotionSettings, first: FloatArray, order: int) -> None:
        super().__init__(settings, first)
        self.coefficients: FloatArray = np.zeros(order - 1)
        # The ridge draws the fit towards no motion, and keeps it stable.
        self._ridge = (STEP_NOISE * span(first)) ** 2 * np.eye(order - 1)
        self._moments = np.zeros((order, order))
        self._steps: deque[FloatArray] = deque(maxlen=order)

    def forget(self) -> None:
        super().forget()
        self._steps.clear()

    def start(self, pose: FloatArray) -> FloatArray:
        return np.concatenate([super().start(pose), np.zeros(2 * len(self.coefficients))])

    def step(self, states: FloatArray) -> FloatArray:
        steps = states[..., SPIN + 1 :].reshape(*states.shape[:-1], len(self.coefficients), 2)
        if np.abs(self.coefficients).sum() <= _MAX_GAIN:
            return np.asarray(self.coefficients @ steps)
        limit = _MAX_GAIN * np.abs(steps).max(axis=-2, initial=0)
        return np.asarray(np.minimum(np.maximum(self.coefficients @ steps, -limit), limit))

    def carry(self, new: FloatArray, old: FloatArray, dt: float) -> None:
        super().carry(new, old, dt)
        new[:, VELOCITY] = (new[:, CENTRE] - old[:, CENTRE]) / dt
        new[:, SPIN + 1 :] = np.hstack([old[:, SPIN + 1 :], new[:, VELOCITY]])[:, 2:]

    def update(self, new: FloatArray, old: FloatArray, dt: float) -> None:
        """Refit. With Gaussian noise, maximum likelihood is least squares."""
        super().update(new, old, dt)
        self._steps.append(new[VELOCITY])
        if 0 < len(self.coefficients) < len(self._steps):
            runs = np.array(self._steps).T
            self._moments += (runs.T @ runs / 2 - self._moments) / FIT_WINDOW
            self.coefficients = np.linalg.solve(self._moments[:-1, :-1] + self._ridge, self._moments[:-1, -1])
