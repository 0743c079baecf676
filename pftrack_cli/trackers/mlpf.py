"""MLPF: the multi-layer particle filter, for fast aircraft under glare (Zhang et al.)."""

from collections.abc import Sequence
from typing import Any, ClassVar

import numpy as np
from pydantic import Field

from pftrack_cli.engine.arrays import FloatArray, Image
from pftrack_cli.engine.cues.cells import CellTemplate, Features
from pftrack_cli.engine.cues.colour_bins import coarse_roots, fine_roots
from pftrack_cli.engine.cues.histogram import ColourHistogram
from pftrack_cli.engine.geometry import Box
from pftrack_cli.engine.layers import Supported
from pftrack_cli.engine.poses import CENTRE, enclosing_box, moved, sides, span
from pftrack_cli.engine.proposal import claim_penalty, likeliest, scatter_by_score
from pftrack_cli.engine.view import View
from pftrack_cli.trackers.base import Tracker
from pftrack_cli.trackers.estimate import Detail, Estimate, State
from pftrack_cli.trackers.explanation import Dots, Shape
from pftrack_cli.trackers.parts.locator import PRINTED_FILTER, FilterSettings, Locator
from pftrack_cli.trackers.parts.presence import Presence, PresenceSettings
from pftrack_cli.trackers.parts.surroundings import NO_SURROUND, Surroundings, SurroundSettings
from pftrack_cli.trackers.settings import MAX_PARTICLES, Settings, override

# Soft enough that the regenerated particles cover every rival peak.
REGENERATION_SHARPNESS = 25


class LayerSettings(Settings):
    subordinates: int = Field(
        default=100, ge=0, le=MAX_PARTICLES // 10, description="S-particles, drawn afresh each frame (n)."
    )
    radius: float = Field(
        default=0.1, ge=0, le=10, description="Within which they support an M-particle, in widths (r)."
    )
    gate: float = Field(
        default=1.5, gt=0, le=100, description="The largest move that is accepted, in target sizes (ε)."
    )


class HistogramSettings(Settings):
    cells: bool = Field(default=True, description="Compare histograms cell by cell, not one per box.")
    learning_rate: float = Field(default=0.02, ge=0, le=1, description="Share of the template renewed per frame.")
    anchor: float = Field(default=0.2, ge=0, le=1, description="Share of the template that stays the first frame's.")


class MlpfSettings(FilterSettings):
    layers: LayerSettings = Field(default=LayerSettings(), description="The layers beside the M-particles.")
    histogram: HistogramSettings = Field(default=HistogramSettings(), description="The colour template.")
    surround: SurroundSettings = Field(default=SurroundSettings(), description="Colours against the surroundings.")
    presence: PresenceSettings = Field(default=PresenceSettings(), description="When the target counts as hidden.")


class Mlpf(Tracker[MlpfSettings]):
    name = "mlpf"
    summary = "Main and subordinate particles, for fast targets under glare (Zhang)."
    defaults = override(
        MlpfSettings(),
        {
            "particles": 100,
            "motion": {
                "size_noise": 0.03,
                "aspect_noise": 0.01,
                "angle_noise": 0.07,
                "spin": 0.8,
                "size_bias": 0.2,
                "upright": 0.2,
            },
            "sampling": {"target_pixels": 28, "reach": 3.4, "rounds": 1},
            "surround": {"find_weight": 0.4, "fit_weight": 0, "silhouette": 0},
            "presence": {"occluded_below": 0.7, "lost_below": 0.5, "found_above": 0.65},
        },
    )
    paper_preset: ClassVar[dict[str, Any]] = {
        **PRINTED_FILTER,
        **NO_SURROUND,
        "particles": 100,
        "motion": {
            "position_noise": 0.3,
            "size_noise": 0,
            "aspect_noise": 0,
            "angle_noise": 0,
            "momentum": 0,
            "stiffness": 0,
            "size_bias": 0,
            "spin": 0,
        },
        "layers": {"radius": 3},
        "histogram": {"cells": False, "learning_rate": 1, "anchor": 0},
    }

    def _start(self, frame: Image, box: Box) -> Estimate:
        settings = self.settings
        self._locator = Locator(frame, box, settings, self.rng)
        self._sighting = first = self._locator.accepted
        self._template = (
            CellTemplate(first.view, Features(fine_roots, coarse_roots), settings.histogram.anchor)
            if settings.histogram.cells
            else ColourHistogram(first.view, settings.histogram.anchor)
        )
        self._surroundings = Surroundings(settings.surround, first)
        self._cue = self._surroundings.added_to(self._template)
        self._presence = Presence(settings.presence, first, self._cue, settings.sampling.sharpness)
        self._subordinates = Dots("S-particles", np.empty((0, 2)))
        self._refusals = 0
        return Estimate(box, 1.0, State.TRACKED, self._count, self._details())

    def _step(self, frame: Image, others: Sequence[Box]) -> Estimate:
        settings, locator, presence = self.settings, self._locator, self._presence
        region = locator.region(frame)
        centres, scores = self._regenerate(region, others)
        self._subordinates = Dots("S-particles", centres, np.maximum(scores, 0))
        cue = Supported(self._cue, centres, scores, settings.layers.radius * sides(locator.pose)[0])
        if settings.sampling.guided and len(centres):
            lead = likeliest(centres, scores, region.pose, settings.motion.position_noise)
            self._sighting = sighting = locator.refine(region, lead, cue, settings.particles)
        else:
            self._sighting = sighting = locator.diffuse(region, cue, settings.particles, others)

        # The gate opens further with each refusal, or a target that really jumped would be shut out for ever.
        gate = settings.layers.gate * span(locator.pose) * (1 + self._refusals)
        accepted = np.abs(sighting.pose - locator.pose)[CENTRE].max() < gate
        self._refusals = 0 if accepted else self._refusals + 1
        state = presence.judge(presence.measure(sighting, self._cue), None if accepted else False)

        if state is State.TRACKED:
            self._surroundings.fit(sighting)
            self._template.learn(sighting.view, sighting.pose, settings.histogram.learning_rate)
            self._surroundings.learn(sighting)
        locator.advance(None if presence.lost else sighting)
        return Estimate(enclosing_box(locator.pose), presence.confidence, state, self._count, self._details())

    def explain(self) -> list[Shape]:
        return [self._sighting.dots("M-particles"), self._subordinates]

    @property
    def _count(self) -> int:
        return self.settings.particles + self.settings.layers.subordinates

    def _regenerate(self, region: View, others: Sequence[Box]) -> tuple[FloatArray, FloatArray]:
        """The R-particles, which become this frame's S-particles: their centres and scores."""
        count = self.settings.layers.subordinates
        if not count:
            return np.empty((0, 2)), np.empty(0)
        if self.settings.sampling.guided:
            noise = self.settings.motion.position_noise
            centres, scores = scatter_by_score(region, self._cue, count, noise, REGENERATION_SHARPNESS, self.rng)
        else:
            centres = region.to_frame(self.rng.random((count, 2)) * region.size)
            scores = self._cue.score(region, moved(region.pose, centres))
        return centres, scores - claim_penalty(centres, others)

    def _details(self) -> dict[str, Detail]:
        return {
            "match": self._presence.level,
            "subordinates": len(self._subordinates.points),
            "refusals": self._refusals,
        }
