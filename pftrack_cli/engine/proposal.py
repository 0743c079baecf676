"""Where to put particles: the peaks of a cue's dense map, weighed against the motion model."""

from collections.abc import Sequence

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


class Survey:
    """The local maxima of a cue over a search region, best first."""

    def __init__(self, region: View, cue: Cue, others: Sequence[Box] = ()) -> None:
        self.region = region
        self.map = scores = np.ascontiguousarray(cue.survey(region), np.float32)
        tops = scores >= cv2.dilate(scores, np.ones((5, 5), np.uint8))
        rows, columns = np.nonzero(tops[1:-1, 1:-1])
        best = np.argsort(-scores[rows + 1, columns + 1], kind="stable")[:_MAX_PEAKS]
        rows, columns = rows[best] + 1, columns[best] + 1
        heights = scores[rows, columns]
        across = _vertex(scores[rows, columns - 1], heights, scores[rows, columns + 1])
        down = _vertex(scores[rows - 1, columns], heights, scores[rows + 1, columns])
        peaks = region.to_frame((np.column_stack([columns + across, rows + down]) + 0.5) * SURVEY_STRIDE)
        # The expected place always stands, so that a flat or sloping map still gives an answer.
        middle = scores[len(scores) // 2, scores.shape[1] // 2] + 1e-4 * (np.ptp(scores) < 1e-3)
        self.centres = np.vstack([region.pose[CENTRE], peaks])
        self.scores = np.append(middle - 0.1 * np.ptp(scores), heights) - claim_penalty(self.centres, others)

    def sample(
        self, count: int, noise: float, sharpness: float, rng: np.random.Generator
    ) -> tuple[FloatArray, FloatArray]:
        """`count` centres drawn by score and by the jump's probability, and their scores."""
        rows, columns = self.map.shape
        across, down = ((np.arange(side, dtype=np.float32) + 0.5 - side / 2) ** 2 for side in (columns, rows))
        scale = noise**2 * self.region.target[0] * self.region.target[1] / SURVEY_STRIDE**2
        merit = self.map - JUMP_COST * np.log1p((down[:, None] + across) / np.float32(scale))
        row, column = np.divmod(systematic(normalise(sharpness * merit.ravel()), count, rng), columns)
        return self.region.to_frame((np.column_stack([column, row]) + 0.5) * SURVEY_STRIDE), self.map[row, column]

    def peak(self, noise: float) -> FloatArray:
        """The likeliest centre, given heavy-tailed jumps of scale `noise` target sizes from the region's middle."""
        return likeliest(self.centres, self.scores, self.region.pose, noise)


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


def _vertex(before: FloatArray, top: FloatArray, after: FloatArray) -> FloatArray:
    """Where the parabola through three equally spaced values peaks, from the middle one."""
    return np.asarray((after - before) / (2 * (2 * top - before - after) + 1e-9))
