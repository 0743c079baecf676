"""The colour local entropy model, and the particle count that goes with it (Wang 2013)."""

import math
from typing import Any

from pydantic import Field

from pftrack_cli.engine.cues.entropy import BoxEntropy, CellEntropy, Entropy
from pftrack_cli.engine.view import View
from pftrack_cli.trackers.settings import MAX_PARTICLES, Settings

PRINTED_COLOUR: dict[str, Any] = {
    "entropy": {
        "cells": False,
        "taylor": False,
        "plateau": 0.5,
        "anchor": 0,
        "learning_rate": 0.03,
        "learn_above": 0.75,
    },
    "growth": {"below": 0.75, "step": 10, "most": 260},
    "presence": {"relative": False, "occluded_below": 0.75, "lost_below": 0.1, "found_above": 0.1},
}


class EntropySettings(Settings):
    cells: bool = Field(default=True, description="Compare the entropy's terms cell by cell, not one sum per box.")
    taylor: bool = Field(default=True, description="Use the entropy's Taylor form, which needs no logarithm.")
    plateau: float = Field(default=0.1, ge=0, lt=1, description="Share of the kernel with full weight (the paper's δ).")
    anchor: float = Field(default=0.2, ge=0, le=1, description="Share of the template that stays the first frame's.")
    learning_rate: float = Field(default=0.03, ge=0, le=1, description="Share of the template renewed per frame (a).")
    learn_above: float = Field(default=0.7, ge=0, le=1, description="The match from which the template learns (λ1).")


class GrowthSettings(Settings):
    below: float = Field(default=0.7, ge=0, le=1, description="The match below which particles are added (λ2).")
    step: int = Field(default=10, ge=0, le=MAX_PARTICLES, description="Particles added per frame (K).")
    most: int = Field(default=260, ge=0, le=MAX_PARTICLES, description="The most that are added in all.")


def entropy_cue(settings: EntropySettings, view: View) -> Entropy:
    kind = CellEntropy if settings.cells else BoxEntropy
    return kind(view, settings.taylor, settings.anchor, settings.plateau)


class ParticleCount:
    """Grows while the match is poor, and falls back once it is good."""

    def __init__(self, usual: int, settings: GrowthSettings) -> None:
        self._usual, self._settings = usual, settings
        self.value = usual

    @property
    def widening(self) -> float:
        """The added particles cover more ground at the same density: this many times the usual radius."""
        return math.sqrt(self.value / self._usual)

    def adapt(self, level: float) -> None:
        grown = min(self.value + self._settings.step, self._usual + self._settings.most)
        self.value = grown if level < self._settings.below else self._usual
