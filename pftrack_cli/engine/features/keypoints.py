"""A model of SIFT keypoints with stability weights (Wang 2019, section IV)."""

from typing import NamedTuple

import cv2
import numpy as np

from pftrack_cli.engine.arrays import BoolArray, FloatArray, IntArray
from pftrack_cli.engine.poses import CENTRE, placements, span, to_frame, to_target
from pftrack_cli.engine.region import Region

MAX_POINTS = 120
MAX_HISTORY = 64
PROBATION = 2
# In target sizes: how far a matched point may lie from where a pose puts it.
VOTE_WIDTH = 0.06
_AGREEMENT = 0.15
_NEAREST = 16


class Keypoints(NamedTuple):
    points: FloatArray
    """(K, 2) frame pixels."""
    descriptors: FloatArray
    """(K, 128)"""


def detect(region: Region) -> Keypoints:
    found, descriptors = cv2.SIFT.create(nfeatures=4 * MAX_POINTS).detectAndCompute(region.grey, None)
    if not found:
        return Keypoints(np.empty((0, 2)), np.empty((0, 128), np.float32))
    # OpenCV doubles the image first, which shifts its points by a quarter of a pixel.
    return Keypoints(region.to_frame(np.asarray(cv2.KeyPoint.convert(found)) + 0.25), descriptors)


def mirror(descriptors: FloatArray) -> FloatArray:
    """The descriptors that the same points have in a mirror image (the paper's figure 2).

    A descriptor is laid out along its point's own direction. A mirror keeps that axis, reverses the rows of the
    4x4 cells across it, and reverses the sense of the 8 directions in each.
    """
    cells = descriptors.reshape(-1, 4, 4, 8)
    return np.asarray(cells[:, ::-1, :, -np.arange(8)].reshape(-1, 128))


def squared_distances(model: FloatArray, seen: FloatArray) -> FloatArray:
    return np.asarray((model**2).sum(axis=1)[:, None] + (seen**2).sum(axis=1) - 2 * model @ seen.T)


def ratio_test(squares: FloatArray, ratio: float) -> tuple[IntArray, IntArray]:
    """Model and seen indices, where the nearest seen descriptor is within `ratio` of the distance to the next."""
    if squares.shape[1] < 2:
        return np.empty(0, int), np.empty(0, int)
    two_nearest = np.partition(squares, 1, axis=1)
    passed = np.flatnonzero(two_nearest[:, 0] < ratio**2 * two_nearest[:, 1])
    return passed, squares[passed].argmin(axis=1)


def ratio_test_within(squares: FloatArray, inside: BoolArray, ratio: float) -> BoolArray:
    """(N, M) whether each model point passes among the seen points `inside` (N, S) each candidate."""
    if squares.shape[1] < 2:
        return np.zeros((len(inside), len(squares)), bool)
    order, model = squares.argsort(axis=1)[:, :_NEAREST], np.arange(len(squares))
    counts = inside[:, order].cumsum(axis=2, dtype=np.uint8)
    # Where a candidate has no second point among the nearest, the last of those stands in as a lower bound.
    first, second = (np.minimum((counts < rank).sum(axis=2), order.shape[1] - 1) for rank in (1, 2))
    passed = squares[model, order[model, first]] < ratio**2 * squares[model, order[model, second]]
    return np.asarray(passed & (inside.sum(axis=1) > 1)[:, None])


class Matches:
    """The model's points against those seen in one frame."""

    def __init__(self, seen: Keypoints, model: Keypoints, sources: IntArray, weights: FloatArray, ratio: float) -> None:
        """The `model` has target coordinates. `sources` are its points' indices (-1 if mirrored), `weights` π."""
        self.seen, self._all_weights, self._ratio = seen, weights, ratio
        self._squares = squared_distances(model.descriptors, seen.descriptors)
        matched, self.found = ratio_test(self._squares, ratio)
        self.sources, self.offsets, self.weights = sources[matched], model.points[matched], weights[matched]
        self.points = seen.points[self.found]

    def likelihood(self, states: FloatArray, vote: bool) -> FloatArray:
        """1 - exp(-Σπ) over the matched points that each state accounts for (equation 15), scaled to 1."""
        affines = placements(states).transpose(0, 2, 1)
        if vote:
            misses = ((affines[:, :, :2] @ self.offsets.T + affines[:, :, 2:] - self.points.T) ** 2).sum(axis=1)
            total = np.exp(-misses / (2 * (VOTE_WIDTH * span(states[0])) ** 2)) @ self.weights
        else:
            inside = (
                np.abs(np.linalg.solve(affines[:, :, :2], self.seen.points.T - affines[:, :, 2:])).max(axis=1) <= 0.5
            )
            total = ratio_test_within(self._squares, inside, self._ratio) @ self._all_weights
        return np.asarray(np.expm1(-total) / np.expm1(-1))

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

    def count_over(self, window: int) -> None:
        self.window = window

    @property
    def stability(self) -> FloatArray:
        """π (equation 14): each point's share of the admitted points' recent matches."""
        counts = self._history[:, : self.window].sum(axis=1)
        return np.asarray(counts / max(counts[self.admitted].sum(), 1))

    def match(self, seen: Keypoints, ratio: float, axis: float | None) -> Matches:
        """With an `axis` of symmetry (an x in target coordinates), the stabler points stand for their mirror too."""
        weights = self.stability * self.admitted
        sources, offsets, descriptors = np.arange(len(weights)), self.offsets, self.descriptors
        if axis is not None and self.admitted.any():
            stable = self.admitted & (weights >= np.median(weights[self.admitted]))
            sources = np.append(sources, np.full(stable.sum(), -1))
            offsets = np.vstack([offsets, offsets[stable] * (-1, 1) + (2 * axis, 0)])
            descriptors = np.vstack([descriptors, mirror(descriptors[stable])])
            weights = np.append(weights, weights[stable])
        return Matches(seen, Keypoints(offsets, descriptors), sources, weights, ratio)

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
