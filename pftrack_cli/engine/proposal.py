"""Where to put particles: the peaks of a cue's dense map, weighed against the motion model."""

from collections.abc import Sequence
from functools import lru_cache

import cv2
import numpy as np

from pftrack_cli.engine.arrays import FloatArray
from pftrack_cli.engine.cues.base import SURVEY_STRIDE, Cue
from pftrack_cli.engine.geometry import Box
from pftrack_cli.engine.poses import CENTRE, span
from pftrack_cli.engine.view import View
from pftrack_cli.engine.weights import normalise, systematic

# What a jump costs, in score, per unit of its log-improbability.
JUMP_COST = 0.07
_MAX_PEAKS = 12
_NEIGHBOURHOOD = np.ones((5, 5), np.uint8)


class Survey:
    """The local maxima of a cue over a search region."""

    def __init__(self, region: View, cue: Cue, others: Sequence[Box] = ()) -> None:
        self.region = region
        scores = np.ascontiguousarray(cue.survey(region), np.float32)
        tops = scores >= cv2.dilate(scores, _NEIGHBOURHOOD)
        tops[0] = tops[-1] = tops[:, 0] = tops[:, -1] = False
        flat, width = scores.ravel(), scores.shape[1]
        places = np.flatnonzero(tops)
        places = places[np.argsort(-flat[places], kind="stable")[:_MAX_PEAKS]]
        steps = np.array([[width], [1]])
        heights, before, after = flat[places], flat[places - steps], flat[places + steps]
        # The top of the parabola through each peak and its neighbours, down and across.
        vertices = np.divmod(places, width) + (after - before) / (2 * (2 * heights - before - after) + 1e-9)
        # The expected place always stands, so that a flat or sloping map still gives an answer.
        middle = float(scores[len(scores) // 2, width // 2])
        self.centres = np.vstack([region.pose[CENTRE], region.to_frame((vertices[::-1].T + 0.5) * SURVEY_STRIDE)])
        self.scores = np.concatenate([[middle - 0.1 * (heights.max(initial=middle) - flat.min()) + 1e-4], heights])
        if others:
            self.scores -= claim_penalty(self.centres, others)

    def peak(self, noise: float) -> FloatArray:
        """The likeliest centre, given heavy-tailed jumps of scale `noise` target sizes from the region's middle."""
        return likeliest(self.centres, self.scores, self.region.pose, noise)


def scatter_by_score(
    region: View, cue: Cue, count: int, noise: float, sharpness: float, rng: np.random.Generator
) -> tuple[FloatArray, FloatArray]:
    """`count` centres drawn by the cue's map and by the jump's probability, and their scores."""
    scores = cue.survey(region)
    merits = scores - _jump_costs(scores.shape, noise**2 * region.target[0] * region.target[1])
    places = systematic(normalise(sharpness * merits.ravel()), count, rng)
    indices = np.array(np.divmod(places, scores.shape[1])[::-1]).T
    return region.to_frame((indices + 0.5) * SURVEY_STRIDE), scores.take(places)


@lru_cache(maxsize=16)
def _jump_costs(shape: tuple[int, int], scale: float) -> FloatArray:
    down, across = (((np.arange(side) + 0.5 - side / 2) * SURVEY_STRIDE) ** 2 for side in shape)
    return np.asarray(JUMP_COST * np.log1p((down[:, None] + across) / scale), np.float32)


def likeliest(centres: FloatArray, scores: FloatArray, expected: FloatArray, noise: float) -> FloatArray:
    """The best of `centres` (N, 2), once each has paid for its jump from the `expected` pose."""
    jumps = ((centres - expected[CENTRE]) ** 2).sum(axis=1) / (noise * span(expected)) ** 2
    return np.asarray(centres[(scores - JUMP_COST * np.log1p(jumps)).argmax()])


def claim_penalty(centres: FloatArray, others: Sequence[Box]) -> FloatArray:
    """(N,) from 0 to 1: how nearly each centre is that of another target."""
    if not others:
        return np.zeros(len(centres))
    boxes = np.array(others)
    offsets = (centres[:, None] - boxes[:, :2]) / boxes[:, 2:] - 0.5
    return np.asarray(np.exp(-(offsets**2).sum(axis=2) / (2 * 0.15**2)).max(axis=1))
