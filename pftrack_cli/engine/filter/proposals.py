"""Where to put the particles of the next frame."""

import math
from abc import ABC, abstractmethod
from typing import NamedTuple

import cv2
import numpy as np

from pftrack_cli.engine.arrays import FloatArray
from pftrack_cli.engine.filter.motion import MotionModel
from pftrack_cli.engine.filter.particles import Particles
from pftrack_cli.engine.observation.base import RESPONSE_STRIDE, ObservationModel
from pftrack_cli.engine.observation.likelihood import claims
from pftrack_cli.engine.poses import CENTRE, SHAPE, span
from pftrack_cli.engine.region import Region

# In target sizes: the spread of the particles round a peak of the response map.
PEAK_SPREAD = 0.03
# In target sizes: peaks that are further apart than this always become separate modes.
SAME_PLACE = 0.25
# Two places are rivals if they are this many times further apart than the target usually strays from its course.
SURPRISE = 3
# The log-likelihood that a unit of response is worth in ranking the peaks.
RESPONSE_WEIGHT = 22.0
# A peak whose log-probability is further than this below the best one's gets no particles.
MAX_DEFICIT = 5.0
MAX_PEAKS = 5
_PAIR = np.array([[1.0, 1, 1, 1, 1], [1, 1, -1, -1, -1]])
_NEIGHBOURHOOD = np.ones((3, 3), np.uint8)


class Proposal(ABC):
    @abstractmethod
    def sample(
        self,
        prior: Particles,
        motion: MotionModel,
        model: ObservationModel,
        region: Region,
        count: int,
        rng: np.random.Generator,
    ) -> Particles:
        """About `count` particles, whose weights lack only the likelihood."""


class Bootstrap(Proposal):
    """The papers' proposal: the motion model itself, blind to the frame."""

    def __init__(self, usual_count: int) -> None:
        self._usual_count = usual_count

    def sample(
        self,
        prior: Particles,
        motion: MotionModel,
        model: ObservationModel,
        region: Region,
        count: int,
        rng: np.random.Generator,
    ) -> Particles:
        # Added particles cover more ground at the same density.
        return motion.sample(prior.renewed(count, rng), region.frame.dt, rng, math.sqrt(count / self._usual_count))


class Candidate(NamedTuple):
    centre: FloatArray
    parent: Particles
    """The mode that is likeliest to have moved there."""


class Guided(Proposal):
    """Shares the particles among the likeliest peaks of the response map. Each peak becomes a mode."""

    def __init__(self, most_modes: int, least_apart: float) -> None:
        self._most_modes, self._least_apart = most_modes, least_apart

    def sample(
        self,
        prior: Particles,
        motion: MotionModel,
        model: ObservationModel,
        region: Region,
        count: int,
        rng: np.random.Generator,
    ) -> Particles:
        dt, modes = region.frame.dt, []
        candidates = self._candidates(prior, motion, model, region)
        change = model.change(region, candidates[0].centre)
        for rank, (centre, parent) in enumerate(candidates):
            # The favourite gets twice a rival's share.
            ancestors = self._ancestors(parent, max(count * (1 if rank else 2) // (len(candidates) + 1), 1), rng)
            noise = mirrored_noise(len(ancestors), rng)
            offsets, log_proposal = self._offsets(noise[:, CENTRE], parent.mean, rng)
            states, expected = ancestors.states.copy(), motion.drift(parent.mean, dt) + change
            states[:, SHAPE] += expected[SHAPE] + noise[:, SHAPE] * motion.shape_noise(dt)
            states[:, CENTRE] = centre + offsets
            # Only the centre is weighted by transition over proposal. The shape's measured change is taken as part
            # of its motion model, and gets no correction.
            log_weights = ancestors.log_weights + motion.log_density(states, ancestors.states, dt) - log_proposal
            motion.carry(states, ancestors.states, dt)
            modes.append(Particles(states, log_weights))
        return Particles.joined(modes)

    def _ancestors(self, parent: Particles, count: int, rng: np.random.Generator) -> Particles:
        return parent.renewed(count, rng)

    def _offsets(
        self, noise: FloatArray, parent: FloatArray, rng: np.random.Generator
    ) -> tuple[FloatArray, FloatArray]:
        """Each particle's offset (N, 2) from its peak, made from standard normal `noise`, and its log density."""
        return noise * (PEAK_SPREAD * span(parent)), np.vecdot(noise, noise) / -2

    def _candidates(
        self, prior: Particles, motion: MotionModel, model: ObservationModel, region: Region
    ) -> list[Candidate]:
        """The peaks, and each mode's own course in case the target is hidden there, best first."""
        dt, parents = region.frame.dt, prior.modes()
        means = np.array([parent.mean for parent in parents])
        # A target that has kept a steady course is not dragged off it, step by step, by a look-alike that crosses it.
        same = span(region.pose) * min(max(SURPRISE * motion.error, self._least_apart), SAME_PLACE)
        response = region.derived(model.response)
        centres, heights = peaks(response, region, MAX_PEAKS)
        for course in (means[:, CENTRE] + dt * motion.step(means)).tolist():
            if all(math.dist(course, centre) > same for centre in centres.tolist()):
                column, row = (region.from_frame(np.array(course)) // RESPONSE_STRIDE).astype(int).tolist()
                seen = 0 <= row < len(response) and 0 <= column < response.shape[1]
                centres, heights = (
                    np.vstack([centres, course]),
                    np.append(heights, response[row, column] if seen else 0),
                )
        if len(centres) == len(parents) == 1:
            return [Candidate(centres[0], prior)]
        priors = motion.log_density(centres, means[:, None], dt) + [[parent.log_mass] for parent in parents]
        merits = priors.max(axis=0) + RESPONSE_WEIGHT * heights - claims(centres, region.frame.others)
        chosen: list[Candidate] = []
        for index in (-merits).argsort()[: self._most_modes].tolist():
            distinct = all(math.dist(centres[index], other.centre) > same for other in chosen)
            if distinct and merits[index] >= merits.max() - MAX_DEFICIT:
                chosen.append(Candidate(centres[index], parents[priors[:, index].argmax()]))
        return chosen


def mirrored_noise(count: int, rng: np.random.Generator) -> FloatArray:
    """(count, 5) standard normal noise, in pairs of one centre and opposite shapes, so that luck changes no shape."""
    return np.asarray(rng.standard_normal(((count + 1) // 2, 1, 5)) * _PAIR).reshape(-1, 5)[:count]


def peaks(response: FloatArray, region: Region, most: int) -> tuple[FloatArray, FloatArray]:
    """The highest local maxima of a response map: centres (K, 2) in frame pixels, and heights (K,)."""
    flat, width, found = response.ravel(), response.shape[1], []
    places = (response >= cv2.dilate(response, _NEIGHBOURHOOD))[1:-1].ravel().nonzero()[0] + width
    floor = max(0.3 * float(flat.max()), 1e-4)
    for place in places[(-flat[places]).argsort(kind="stable")[:most]].tolist():
        if (top := flat.item(place)) < floor:
            break
        (dx, rise_x), (dy, rise_y) = (_vertex(flat.item(place - s), top, flat.item(place + s)) for s in (1, width))
        x, y = place % width + dx + 0.5, place // width + dy + 0.5
        found.append((x * RESPONSE_STRIDE, y * RESPONSE_STRIDE, top + rise_x + rise_y))
    table = np.array(found).reshape(-1, 3)
    return region.to_frame(table[:, :2]), table[:, 2]


def _vertex(before: float, top: float, after: float) -> tuple[float, float]:
    """How far to the side, and how much higher, the parabola through three values peaks."""
    shift = min(max((after - before) / (2 * (2 * top - before - after) + 1e-9), -0.5), 0.5)
    return shift, shift * (after - before) / 4
