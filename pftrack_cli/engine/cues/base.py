"""The one interface of all cues, and their weighted sum."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

import cv2
import numpy as np

from pftrack_cli.engine.arrays import FloatArray
from pftrack_cli.engine.poses import lattice, moved
from pftrack_cli.engine.view import View
from pftrack_cli.engine.weights import normalise

SURVEY_STRIDE = 2
_SAMPLING_STRIDE = 8


class Cue(ABC):
    """Scores are 0 for no match, and at most about 1."""

    @abstractmethod
    def score(self, view: View, poses: FloatArray) -> FloatArray:
        """The score (N,) of each pose (N, 5)."""

    def score_one(self, view: View, pose: FloatArray) -> float:
        """Several steps of a frame ask about the same pose, so the view keeps the answer."""
        key = (self, pose.tobytes())
        if key not in view.scores:
            view.scores[key] = float(self.score(view, pose[None])[0])
        return view.scores[key]

    def log_likelihood(self, view: View, poses: FloatArray, sharpness: float) -> FloatArray:
        """(N,) not normalised: a perfect match has 0."""
        return np.asarray(sharpness * (self.score(view, poses) - 1))

    def survey(self, view: View) -> FloatArray:
        """The score of the view's own pose moved to each place: a map with an entry per `SURVEY_STRIDE` pixels."""
        width, height = view.size
        columns, rows = width // _SAMPLING_STRIDE, height // _SAMPLING_STRIDE
        places = view.to_frame((lattice(columns, rows) + 0.5) * view.size)
        scores = self.score(view, moved(view.pose, places)).astype(np.float32).reshape(rows, columns)
        return cv2.resize(scores, (width // SURVEY_STRIDE, height // SURVEY_STRIDE), interpolation=cv2.INTER_CUBIC)


Weighted = Sequence[tuple[float, Cue]]


class Blend(Cue):
    """A weighted mean of scores, so a product of likelihoods. A cue of weight 0 is not computed.

    Cues that are good at finding a target are not always good at fitting it, so surveys may be weighted apart.
    """

    def __init__(self, scoring: Weighted, surveying: Weighted | None = None) -> None:
        self._scoring = _shares(scoring)
        self._surveying = _shares(surveying or scoring)

    def score(self, view: View, poses: FloatArray) -> FloatArray:
        return np.asarray(sum(share * cue.score(view, poses) for share, cue in self._scoring))

    def score_one(self, view: View, pose: FloatArray) -> float:
        return sum(share * cue.score_one(view, pose) for share, cue in self._scoring)

    def log_likelihood(self, view: View, poses: FloatArray, sharpness: float) -> FloatArray:
        return np.asarray(sum(share * cue.log_likelihood(view, poses, sharpness) for share, cue in self._scoring))

    def survey(self, view: View) -> FloatArray:
        return np.asarray(sum(share * view.derived(cue.survey) for share, cue in self._surveying))


class Mixture(Blend):
    """A weighted sum of each cue's normalised particle weights (Wang 2019, equation 18)."""

    def log_likelihood(self, view: View, poses: FloatArray, sharpness: float) -> FloatArray:
        weights = sum(share * normalise(cue.log_likelihood(view, poses, sharpness)) for share, cue in self._scoring)
        return np.asarray(np.log(weights + 1e-300))


def _shares(cues: Weighted) -> Weighted:
    total = sum(weight for weight, _ in cues)
    return [(float(weight / total), cue) for weight, cue in cues if weight > 0] or [(1.0, cues[0][1])]
