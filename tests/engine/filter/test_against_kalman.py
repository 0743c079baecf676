"""On a linear Gaussian problem the exact posterior is a Kalman filter's. Every proposal must arrive at it."""

import numpy as np
import pytest

from pftrack_cli.engine.estimate import State
from pftrack_cli.engine.filter.high_order import HighOrder, HighOrderSettings
from pftrack_cli.engine.filter.measurement import Measurement
from pftrack_cli.engine.filter.motion import MotionModel, MotionSettings
from pftrack_cli.engine.filter.particle_filter import FilterSettings, ParticleFilter, SamplingSettings
from pftrack_cli.engine.geometry import Box
from pftrack_cli.engine.observation.base import RESPONSE_STRIDE, ObservationModel
from pftrack_cli.engine.poses import CENTRE, lattice, moved
from pftrack_cli.engine.region import TrackerFrame

FRAME, BOX = TrackerFrame(np.zeros((600, 600, 3), np.uint8)), Box(250, 250, 100, 100)
# Standard deviations in pixels.
STEP_SPREAD, SIGHTING_SPREAD = 2.5, 2.0
SIGHTINGS = BOX.centre + np.array([[3.0, -2], [6, -1], [4, 3], [7, 5]])
RIGID = {"size_noise": 0, "aspect_noise": 0, "angle_noise": 0, "stiffness": 0, "size_bias": 0}


class RandomWalk(MotionModel):
    def step(self, states):
        return np.zeros_like(states[..., CENTRE])

    def log_density(self, new, old, dt):
        return np.square(new[..., CENTRE] - old[..., CENTRE]).sum(axis=-1) / (-2 * STEP_SPREAD**2)


class Sighting(ObservationModel):
    """The centre is seen with Gaussian noise."""

    def __init__(self, centre):
        self.centre = centre

    def score(self, region, states):
        return 1 - np.square(states[:, CENTRE] - self.centre).sum(axis=1) / (2 * SIGHTING_SPREAD**2)

    def response(self, region):
        columns, rows = (side // RESPONSE_STRIDE for side in region.size)
        places = region.to_frame((lattice(columns, rows)[:, :2] + 0.5) * region.size)
        squares = np.square(places - self.centre).sum(axis=1).reshape(rows, columns)
        return (1 - squares / 1e4).astype(np.float32)

    def update(self, posterior, state):
        pass


def kalman(sightings, momentum=0, sighting_spread=SIGHTING_SPREAD):
    """The mean and variance of the centre after each sighting. Both axes share a covariance of place and speed."""
    mean, covariance = np.array([BOX.centre, (0, 0)]), np.zeros((2, 2))
    transition, noise = np.array([[1, momentum], [0, 1]]), STEP_SPREAD * np.array([[1, momentum / 4], [0, 1 / 4]])
    for sighting in sightings:
        mean, covariance = transition @ mean, transition @ covariance @ transition.T + noise @ noise.T
        gain = covariance[:, 0] / (covariance[0, 0] + sighting_spread**2)
        mean, covariance = mean + np.outer(gain, sighting - mean[0]), covariance - np.outer(gain, covariance[0])
        yield mean[0], covariance[0, 0]


def make_filter(guided, high_order=False, momentum=0):
    motion = MotionSettings(position_noise=STEP_SPREAD / BOX.w, momentum=momentum, **RIGID)
    sampling = SamplingSettings(guided=guided, sharpness=1, easy_frames=False)
    # Thinning by k-means drops the tails on purpose, so it is left out.
    proposal = HighOrder(HighOrderSettings(clusters=0), sampling) if high_order else None
    model = None if momentum else RandomWalk(motion, np.zeros(5))
    settings = FilterSettings(particles=20_000, motion=motion, sampling=sampling)
    return ParticleFilter(settings, FRAME, BOX, np.random.default_rng(0), model, proposal)


def assert_equal(particles, mean, variance):
    assert particles.mean[CENTRE] == pytest.approx(mean, abs=0.12)
    assert particles.weights @ np.square(particles.states[:, CENTRE] - mean) == pytest.approx([variance] * 2, rel=0.1)


@pytest.mark.parametrize(
    "kind",
    [
        {"guided": False},
        {"guided": False, "momentum": 1},
        {"guided": True},
        {"guided": False, "high_order": True},
        {"guided": True, "high_order": True},
    ],
    ids=["bootstrap", "bootstrap with speed", "guided", "high order", "guided high order"],
)
def test_each_proposal_gives_the_exact_posterior(kind):
    particle_filter = make_filter(**kind)
    for sighting, exact in zip(SIGHTINGS, kalman(SIGHTINGS, kind.get("momentum", 0)), strict=True):
        posterior = particle_filter.step(FRAME, model := Sighting(sighting))
        assert_equal(posterior.particles, *exact)
        particle_filter.update(posterior, State.TRACKED, model)


def test_a_measurement_counts_as_a_second_sighting_in_every_mode():
    particle_filter, sighting, measured = make_filter(guided=True), SIGHTINGS[0], SIGHTINGS[0] + (1, 2)
    spread = np.array([SIGHTING_SPREAD, SIGHTING_SPREAD, np.inf, np.inf, np.inf])
    measurement = Measurement(moved(particle_filter.pose, measured), spread, 1, 1)
    modes = particle_filter.step(FRAME, Sighting(sighting), measurements=[measurement]).particles.modes()
    (exact,) = kalman([(sighting + measured) / 2], sighting_spread=SIGHTING_SPREAD / 2**0.5)
    assert len(modes) == 2
    for mode in modes:
        assert_equal(mode, *exact)
