"""Colour local entropy, whole or by halves about an axis of symmetry: in cells, or as one number per box."""

from abc import abstractmethod

import numpy as np

from pftrack_cli.engine.arrays import FloatArray
from pftrack_cli.engine.cues.base import Cue
from pftrack_cli.engine.cues.cells import CellTemplate, Features
from pftrack_cli.engine.cues.colour_bins import EntropyMaps, entropy_terms
from pftrack_cli.engine.cues.histogram import POINTS, histograms, kernel
from pftrack_cli.engine.view import View


class Entropy(Cue):
    """The score is 1 - d² / 2, for the distance d from the template. An axis is an x in target coordinates."""

    @abstractmethod
    def half_scores(self, view: View, poses: FloatArray, axis: float) -> FloatArray:
        """(2, N) the score if the whole box matched as its left half does, and as its right half does."""

    def half_survey(self, view: View, axis: float) -> FloatArray:
        """The survey by the half that matches better."""
        return Cue.survey(BetterHalf(self, axis), view)

    @abstractmethod
    def asymmetry(self, view: View, pose: FloatArray, axis: float) -> float:
        """The distance between the two halves (the paper's d_s)."""

    @abstractmethod
    def learn(self, view: View, pose: FloatArray, rates: tuple[float, float], axis: float) -> None:
        """Renew these shares of the template's left and right half."""


class BetterHalf(Cue):
    """For a half-hidden target: twice the squared distance of the half that matches better (Wang 2019, step 5)."""

    def __init__(self, entropy: Entropy, axis: float) -> None:
        self._entropy, self._axis = entropy, axis

    def score(self, view: View, poses: FloatArray) -> FloatArray:
        return np.asarray(self._entropy.half_scores(view, poses, self._axis).max(axis=0))

    def survey(self, view: View) -> FloatArray:
        return self._entropy.half_survey(view, self._axis)


class CellEntropy(Entropy):
    """The terms of the entropy, compared one by one in a grid of cells. Summed, they would say little."""

    def __init__(self, view: View, taylor: bool, anchor: float, plateau: float) -> None:
        maps = EntropyMaps(taylor)
        self._template = CellTemplate(view, Features(maps.fine, maps.coarse), anchor, plateau)

    def score(self, view: View, poses: FloatArray) -> FloatArray:
        return self._template.score(view, poses)

    def survey(self, view: View) -> FloatArray:
        return self._template.survey(view)

    def half_scores(self, view: View, poses: FloatArray, axis: float) -> FloatArray:
        left = self._template.points[:, 0] < axis
        return np.array([self._template.score(view, poses, half) for half in (left, ~left)])

    def half_survey(self, view: View, axis: float) -> FloatArray:
        left = self._template.points[:, 0] < axis
        return np.asarray(np.maximum(self._template.survey(view, left), self._template.survey(view, ~left)))

    def asymmetry(self, view: View, pose: FloatArray, axis: float) -> float:
        return float(np.sqrt(2 * max(1 - self._template.mirror_match(view, pose, axis), 0)))

    def learn(self, view: View, pose: FloatArray, rates: tuple[float, float], axis: float) -> None:
        self._template.learn(view, pose, np.where(self._template.points[:, 0] < axis, *rates))


class BoxEntropy(Entropy):
    """The entropy of the box's whole histogram (Wang 2013, equations 7 to 9)."""

    def __init__(self, view: View, taylor: bool, anchor: float, plateau: float) -> None:
        self._taylor, self._anchor, self._kernel = taylor, anchor, kernel(POINTS, plateau)
        self._first = self._whole_left_right(view, view.pose, 0)
        self._recent = self._first.copy()

    def score(self, view: View, poses: FloatArray) -> FloatArray:
        return np.asarray(1 - (self._entropy(view, poses, self._kernel) - self._template[0]) ** 2 / 2)

    def half_scores(self, view: View, poses: FloatArray, axis: float) -> FloatArray:
        return np.asarray(1 - (self._halves(view, poses, axis) - self._template[1:, None]) ** 2)

    def asymmetry(self, view: View, pose: FloatArray, axis: float) -> float:
        left, right = self._halves(view, pose[None], axis)[:, 0]
        return float(abs(left - right))

    def learn(self, view: View, pose: FloatArray, rates: tuple[float, float], axis: float) -> None:
        self._recent += np.array([sum(rates) / 2, *rates]) * (self._whole_left_right(view, pose, axis) - self._recent)

    @property
    def _template(self) -> FloatArray:
        return self._anchor * self._first + (1 - self._anchor) * self._recent

    def _entropy(self, view: View, poses: FloatArray, weights: FloatArray) -> FloatArray:
        return np.asarray(entropy_terms(histograms(view, poses, weights), self._taylor).sum(axis=1))

    def _halves(self, view: View, poses: FloatArray, axis: float) -> FloatArray:
        left = POINTS[:, 0] < axis
        return np.array([self._entropy(view, poses, self._kernel * half) for half in (left, ~left)])

    def _whole_left_right(self, view: View, pose: FloatArray, axis: float) -> FloatArray:
        return np.append(self._entropy(view, pose[None], self._kernel), self._halves(view, pose[None], axis))
