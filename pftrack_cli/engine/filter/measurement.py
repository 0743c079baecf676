"""Boxes that come from outside the filter, and how they enter its weights."""

import math
from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from pftrack_cli.engine.arrays import FloatArray
from pftrack_cli.engine.poses import POSE
from pftrack_cli.engine.region import TrackerFrame

# The log-likelihood ratio between a flawless measurement being the target and being clutter.
FULL_EVIDENCE = 45.0


class Measurement(NamedTuple):
    pose: FloatArray
    """(5,) where the detector puts the target."""
    spread: FloatArray
    """(5,) the standard deviation of each part of the pose; infinite for one that was not measured."""
    quality: float
    """From 0 to 1: how well the pose is expected to fit the object that was found."""
    presence: float
    """The probability that this object is the target."""


class Detector(Protocol):
    def measure(self, frame: TrackerFrame, prediction: FloatArray) -> Sequence[Measurement]:
        """The places near the pose `prediction` where the target may be. There may be none."""
        ...


def log_likelihood(states: FloatArray, measurements: Sequence[Measurement]) -> FloatArray:
    """(N,) relative to all of the measurements being clutter. At most one of them is the target."""
    terms = [np.zeros(len(states))]
    for pose, spread, quality, presence in measurements:
        errors = (states[:, POSE] - pose) / spread
        terms.append(FULL_EVIDENCE * quality * presence - np.vecdot(errors, errors) / 2)
    return np.asarray(np.logaddexp.reduce(terms) - math.log(len(terms)))
