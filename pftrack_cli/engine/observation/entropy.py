"""Colour local entropy (Wang 2013): in a grid of cells, or of the box's whole histogram as printed."""

from typing import Any

import numpy as np
from pydantic import Field

from pftrack_cli.engine.arrays import FloatArray
from pftrack_cli.engine.estimate import State
from pftrack_cli.engine.features.colour import entropy_terms, exact_entropy, taylor_entropy
from pftrack_cli.engine.features.grid import Feature
from pftrack_cli.engine.filter.posterior import Posterior
from pftrack_cli.engine.observation.base import ObservationModel, learnable
from pftrack_cli.engine.observation.cells import CellTemplate
from pftrack_cli.engine.observation.foreground import Foreground
from pftrack_cli.engine.observation.histogram import POINTS, histograms, kernel
from pftrack_cli.engine.region import Region
from pftrack_cli.engine.settings import Settings

PRINTED_COLOUR: dict[str, Any] = {
    "entropy": {
        "cells": False,
        "taylor": False,
        "plateau": 0.5,
        "anchor": 0,
        "learning_rate": 0.03,
    },
    "growth": {"below": 0.75, "step": 10, "most": 260},
    "presence": {"relative": False, "occluded_below": 0.75, "lost_below": 0.001, "found_above": 0.001},
}


class EntropySettings(Settings):
    cells: bool = Field(default=True, description="Compare the entropy's terms cell by cell, not once per box.")
    taylor: bool = Field(default=True, description="Use the entropy's Taylor form, which needs no logarithm.")
    plateau: float = Field(default=0.1, ge=0, lt=1, description="Share of the kernel with full weight (the paper's δ).")
    anchor: float = Field(default=0.2, ge=0, le=1, description="Share of the template that stays the first frame's.")
    learning_rate: float = Field(default=0.03, ge=0, le=1, description="Share of the template renewed per frame (a).")
    learning_interval: int = Field(default=2, ge=1, le=100, description="Frames between updates of the cells.")

    @property
    def feature(self) -> Feature:
        return taylor_entropy if self.taylor else exact_entropy


class BoxEntropy(ObservationModel):
    """Scores 1 - d² / 2, for the Euclidean distance d between the bins' terms of the entropy (equations 7 to 9)."""

    def __init__(self, settings: EntropySettings, first: Posterior) -> None:
        self._settings, self._kernel = settings, kernel(POINTS, settings.plateau)
        self._axis = 0.0
        self._first = self._recent = self._whole_left_right(first)

    def score(self, region: Region, states: FloatArray) -> FloatArray:
        return np.asarray(1 - ((self._terms(region, states, self._kernel) - self._template[0]) ** 2).sum(axis=1) / 2)

    def half_scores(self, region: Region, states: FloatArray, axis: float) -> FloatArray:
        """(N, 2) with twice the squared distance of the left half, and of the right (Wang 2019, step 5)."""
        return np.asarray(1 - ((self._halves(region, states, axis) - self._template[1:]) ** 2).sum(axis=2))

    def asymmetry(self, posterior: Posterior, axis: float) -> float:
        """The distance between the two halves (the paper's d_s)."""
        left, right = self._halves(posterior.region, posterior.poses, axis)[0]
        return float(np.linalg.norm(left - right))

    def update(self, posterior: Posterior, state: State) -> None:
        if learnable(posterior, state):
            self.learn_halves(posterior, (self._settings.learning_rate,) * 2, 0)

    def learn_halves(self, posterior: Posterior, rates: tuple[float, float], axis: float) -> None:
        self._axis = axis
        shares = np.array([sum(rates) / 2, *rates])[:, None]
        self._recent = self._recent + shares * (self._whole_left_right(posterior) - self._recent)

    @property
    def _template(self) -> FloatArray:
        return self._settings.anchor * self._first + (1 - self._settings.anchor) * self._recent

    def _terms(self, region: Region, states: FloatArray, weights: FloatArray) -> FloatArray:
        return entropy_terms(histograms(region, states, weights), self._settings.taylor)

    def _halves(self, region: Region, states: FloatArray, axis: float) -> FloatArray:
        left = POINTS[:, 0] < axis
        return np.stack([self._terms(region, states, self._kernel * half) for half in (left, ~left)], axis=1)

    def _whole_left_right(self, seen: Posterior) -> FloatArray:
        whole = self._terms(seen.region, seen.poses, self._kernel)
        return np.vstack([whole, self._halves(seen.region, seen.poses, self._axis)[0]])


def colour_entropy(settings: EntropySettings, first: Posterior, mask: Foreground) -> CellTemplate | BoxEntropy:
    if not settings.cells:
        return BoxEntropy(settings, first)
    return CellTemplate(
        first,
        settings.feature,
        mask,
        settings.learning_rate,
        settings.anchor,
        settings.plateau,
        settings.learning_interval,
    )
