"""All that a frame adds to a particle's weight: the observation model's match, and what is known of its faults."""

from dataclasses import dataclass

import numpy as np

from pftrack_cli.engine.arrays import FloatArray
from pftrack_cli.engine.filter.particles import Particles, normalise
from pftrack_cli.engine.geometry import Box
from pftrack_cli.engine.observation.base import ObservationModel
from pftrack_cli.engine.poses import CENTRE, SIZE
from pftrack_cli.engine.region import Region

# Successive frames show much the same, so in choosing between rival modes each counts as this share of a frame.
MODE_TEMPERING = 0.5
# The log-likelihood that a box loses by lying exactly on another target.
CLAIM_COST = 20.0
# How far from its middle another target keeps this one off, in sides of its box. Targets may still overlap.
CLAIM_WIDTH = 0.15


@dataclass(frozen=True)
class Likelihood:
    sharpness: float
    size_bias: float
    """A smaller box takes in less of the changing background, and would win by that alone. This evens it out."""

    def of(self, model: ObservationModel, region: Region, particles: Particles, log_prior: FloatArray) -> FloatArray:
        """(N,) the log-likelihood of `particles`, whose weights before the frame are `log_prior`."""
        states = particles.states
        leniency = np.exp(self.size_bias * (states[:, SIZE].sum() / len(states) - states[:, SIZE]))
        log_match = leniency * model.log_likelihood(region, states, self.sharpness)
        for run in particles.runs if particles.mode_sizes else ():
            log_match[run] -= (1 - MODE_TEMPERING) * (normalise(log_prior[run] + log_match[run])[0] @ log_match[run])
        return np.asarray(log_match - claims(states[:, CENTRE], region.frame.others))


def claims(centres: FloatArray, others: tuple[Box, ...]) -> FloatArray | float:
    """The log-likelihood that each centre (N, 2) loses for being nearly that of another target."""
    if not others:
        return 0.0
    boxes = np.array(others)
    offsets = (centres[:, None] - boxes[:, :2]) / boxes[:, 2:] - 0.5
    return np.asarray(CLAIM_COST * np.exp(np.vecdot(offsets, offsets).min(axis=1) / (-2 * CLAIM_WIDTH**2)))
