"""A model of SIFT keypoints with stability weights (Wang 2019, section IV)."""

from typing import NamedTuple

import cv2
import numpy as np

from pftrack_cli.engine.arrays import BoolArray, FloatArray, IntArray
from pftrack_cli.engine.cues.base import Cue
from pftrack_cli.engine.poses import CENTRE, placements, span, to_frame, to_target
from pftrack_cli.engine.view import View

MAX_POINTS = 120
MAX_HISTORY = 64
PROBATION = 2
# In target sizes: how far a matched point may lie from where a pose puts it.
VOTE_WIDTH = 0.06
_AGREEMENT = 0.15


class Keypoints(NamedTuple):
    points: FloatArray
    """(K, 2) frame pixels."""
    descriptors: FloatArray
    """(K, 128)"""


def detect(view: View) -> Keypoints:
    found, descriptors = cv2.SIFT.create(nfeatures=4 * MAX_POINTS).detectAndCompute(view.grey, None)
    if not found:
        return Keypoints(np.empty((0, 2)), np.empty((0, 128), np.float32))
    # OpenCV doubles the image first, which shifts its points by a quarter of a pixel.
    return Keypoints(view.to_frame(np.asarray(cv2.KeyPoint.convert(found)) + 0.25), descriptors)


def mirror(descriptors: FloatArray) -> FloatArray:
    """The descriptors that the same points have in a mirror image (the paper's figure 2).

    A descriptor is laid out along its point's own direction. A mirror keeps that axis, reverses the rows of the
    4x4 cells across it, and reverses the sense of the 8 directions in each.
    """
    cells = descriptors.reshape(-1, 4, 4, 8)
    return np.asarray(cells[:, ::-1, :, -np.arange(8)].reshape(-1, 128))


def ratio_test(model: FloatArray, seen: FloatArray, ratio: float) -> tuple[IntArray, IntArray]:
    """Indices into both, where the nearest seen descriptor is within `ratio` of the distance to the next."""
    if len(seen) < 2:
        return np.empty(0, int), np.empty(0, int)
    squares = (model**2).sum(axis=1)[:, None] + (seen**2).sum(axis=1) - 2 * model @ seen.T
    two_nearest = np.partition(squares, 1, axis=1)
    passed = np.flatnonzero(two_nearest[:, 0] < ratio**2 * two_nearest[:, 1])
    return passed, squares[passed].argmin(axis=1)


class Matches(Cue):
    """The likelihood 1 - exp(-Σπ) over the matched points that a pose accounts for (equation 15), scaled to 1."""

    def __init__(
        self, seen: Keypoints, found: IntArray, sources: IntArray, offsets: FloatArray, weights: FloatArray, vote: bool
    ) -> None:
        """Per match: the index in `seen`, the index in the model (-1 if mirrored), its target coordinates and π."""
        self.seen, self.found, self.sources, self.offsets, self.weights = seen, found, sources, offsets, weights
        self.points = seen.points[found]
        self._vote = vote

    def score(self, view: View, poses: FloatArray) -> FloatArray:
        affines = placements(poses)
        relative = self.points.T - affines[:, :, 2:]
        if self._vote:
            misses = ((affines[:, :, :2] @ self.offsets.T - relative) ** 2).sum(axis=1)
            counted = np.exp(-misses / (2 * (VOTE_WIDTH * span(view.pose)) ** 2))
        else:
            counted = np.abs(np.linalg.solve(affines[:, :, :2], relative)).max(axis=1) <= 0.5
        return np.asarray(np.expm1(-(counted @ self.weights)) / np.expm1(-1))

    def agreeing(self, pose: FloatArray) -> BoolArray:
        return np.asarray(np.hypot(*(to_frame(pose, self.offsets) - self.points).T) < _AGREEMENT * span(pose))

    def centre(self, pose: FloatArray, quorum: int) -> FloatArray | None:
        """Where at least `quorum` matches put the centre of a target of this pose's shape (search step 6)."""
        votes = np.unique(self.points - to_frame(pose, self.offsets) + pose[CENTRE], axis=0)
        near = np.linalg.norm(votes[:, None] - votes, axis=2) < _AGREEMENT * span(pose)
        support = near.sum(axis=1)
        return np.asarray(votes[near[support.argmax()]].mean(axis=0)) if support.max(initial=0) >= quorum else None


class KeypointModel:
    """Each point has a place on the target, a descriptor and a record of the detections that matched it."""

    def __init__(self, seen: Keypoints, pose: FloatArray, window: int) -> None:
        self.window = window
        """How many detections stability is counted over (the paper's t)."""
        self.offsets = np.empty((0, 2))
        self.descriptors = np.empty((0, 128), np.float32)
        self._history = np.empty((0, MAX_HISTORY), bool)
        self._age = np.empty(0, int)
        self.admitted = np.empty(0, bool)
        self._propose(seen, np.ones(len(seen.points), bool), pose)
        self.admitted[:] = True

    @property
    def stability(self) -> FloatArray:
        """π (equation 14): each point's share of the admitted points' recent matches."""
        counts = self._history[:, : self.window].sum(axis=1)
        return np.asarray(counts / max(counts[self.admitted].sum(), 1))

    def match(self, seen: Keypoints, ratio: float, vote: bool, axis: float | None) -> Matches:
        """With an `axis` of symmetry (an x in target coordinates), the stabler points stand for their mirror too."""
        weights = self.stability * self.admitted
        sources, offsets, descriptors = np.arange(len(weights)), self.offsets, self.descriptors
        if axis is not None and self.admitted.any():
            stable = self.admitted & (weights >= np.median(weights[self.admitted]))
            sources = np.append(sources, np.full(stable.sum(), -1))
            offsets = np.vstack([offsets, offsets[stable] * (-1, 1) + (2 * axis, 0)])
            descriptors = np.vstack([descriptors, mirror(descriptors[stable])])
            weights = np.append(weights, weights[stable])
        matched, found = ratio_test(descriptors, seen.descriptors, ratio)
        return Matches(seen, found, sources[matched], offsets[matched], weights[matched], vote)

    def renew(self, matches: Matches, pose: FloatArray, drop: float, admit: float, blend: float) -> None:
        """Section IV-B. `drop` (τ) and `admit` (ζ) are multiples of the mean π, and `blend` is ω."""
        confirmed = matches.agreeing(pose) & (matches.sources >= 0)
        own, found = matches.sources[confirmed], matches.found[confirmed]
        self._history = np.roll(self._history, 1, axis=1)
        self._history[:, 0] = False
        self._history[own, 0] = True
        self._age += 1
        self.descriptors[own] += blend * (matches.seen.descriptors[found] - self.descriptors[own])

        relative = self.stability * max(self.admitted.sum(), 1)
        judged = self._age >= PROBATION
        repeated = self._history.sum(axis=1) > 1
        self.admitted |= judged & repeated & (relative > admit)
        self._keep(np.where(self.admitted, relative >= drop, ~judged | repeated & (self._age < self.window)))

        unexplained = np.ones(len(matches.seen.points), bool)
        unexplained[found] = False
        self._propose(matches.seen, unexplained, pose)

    def _keep(self, kept: BoolArray) -> None:
        self.offsets, self.descriptors, self.admitted = self.offsets[kept], self.descriptors[kept], self.admitted[kept]
        self._history, self._age = self._history[kept], self._age[kept]

    def _propose(self, seen: Keypoints, eligible: BoolArray, pose: FloatArray) -> None:
        """Put new points inside the box on probation, as far as there is room."""
        offsets = to_target(pose, seen.points)
        new = np.flatnonzero(eligible & (np.abs(offsets).max(axis=1) <= 0.5))
        new = new[np.argsort((offsets[new] ** 2).sum(axis=1))][: MAX_POINTS - len(self.offsets)]
        self.offsets = np.vstack([self.offsets, offsets[new]])
        self.descriptors = np.vstack([self.descriptors, seen.descriptors[new]])
        self._history = np.vstack([self._history, np.tile(np.arange(MAX_HISTORY) == 0, (len(new), 1))])
        self._age = np.append(self._age, np.zeros(len(new), int))
        self.admitted = np.append(self.admitted, np.zeros(len(new), bool))
