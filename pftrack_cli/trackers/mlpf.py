"""MLPF: the multi-layer particle filter, for fast aircraft under glare (Zhang et al.).

Main (M) particles follow the target, weighted by the Bhattacharyya coefficient of their colours (equations 22 to 24).
Subordinate (S) particles are replaced on each frame by random (R) ones, and add to the weight of the M-particles near
them (up to equation 33). Only M-particles are resampled. Their weighted mean is the estimate, unless it has moved
further than ε (equations 34 to 36). The method is quick, and strong on a fast target against the sky. It fails among
clutter of the target's colours.
"""

from typing import Any, ClassVar

import numpy as np
from pydantic import Field

from pftrack_cli.engine.arrays import FloatArray
from pftrack_cli.engine.estimate import Detail, Estimate
from pftrack_cli.engine.explanation import Shape
from pftrack_cli.engine.features.colour import colour_roots
from pftrack_cli.engine.filter.layers import LayerSettings, SubordinateSupport
from pftrack_cli.engine.filter.particle_filter import PRINTED_FILTER, FilterSettings, ParticleFilter
from pftrack_cli.engine.filter.posterior import Posterior
from pftrack_cli.engine.geometry import Box
from pftrack_cli.engine.observation.cells import CellTemplate
from pftrack_cli.engine.observation.foreground import NO_FOREGROUND, Foreground, ForegroundSettings
from pftrack_cli.engine.observation.histogram import ColourHistogram
from pftrack_cli.engine.poses import CENTRE, enclosing_box, moved, span
from pftrack_cli.engine.recovery.candidates import measurement_at
from pftrack_cli.engine.recovery.finding import Finding
from pftrack_cli.engine.recovery.visibility import Visibility, VisibilitySettings
from pftrack_cli.engine.region import Region, TrackerFrame
from pftrack_cli.engine.settings import Settings, override
from pftrack_cli.trackers.base import FilterTracker

# When the M-particles fail, the S-particles scatter over a region of this side, in target sizes.
FAR_REACH = 10
# The target's size in pixels in that region. It is small, so that the region is cheap.
FAR_PIXELS = 12.0
# By how much its shape may have changed there, as a multiple of the change in one frame.
FAR_LOOSENESS = 1.5


class HistogramSettings(Settings):
    cells: bool = Field(default=True, description="Compare histograms cell by cell, not one per box.")
    learning_rate: float = Field(default=0.02, ge=0, le=1, description="Share of the template renewed per frame.")
    anchor: float = Field(default=0.2, ge=0, le=1, description="Share of the template that stays the first frame's.")


class MlpfSettings(FilterSettings):
    layers: LayerSettings = Field(default=LayerSettings(), description="The layers beside the M-particles.")
    histogram: HistogramSettings = Field(default=HistogramSettings(), description="The colour template.")
    surround: ForegroundSettings = Field(default=ForegroundSettings(), description="Which pixels are the object.")
    presence: VisibilitySettings = Field(default=VisibilitySettings(), description="When the target counts as hidden.")


class Mlpf(FilterTracker[MlpfSettings]):
    foreground: Foreground

    name = "mlpf"
    summary = "Main and subordinate particles, for fast targets under glare (Zhang)."
    defaults = override(
        MlpfSettings(),
        {
            "particles": 100,
            "motion": {"aspect_noise": 0.01, "angle_noise": 0.045, "spin": 0.8, "upright": 0.05},
            "sampling": {"target_pixels": 28, "reach": 3.4},
            "surround": {"find_weight": 0.5, "fit_weight": 0},
            "presence": {"lost_below": 0.42, "found_above": 0.65},
        },
    )
    paper_preset: ClassVar[dict[str, Any]] = {
        **PRINTED_FILTER,
        **NO_FOREGROUND,
        "particles": 100,
        "motion": {
            **PRINTED_FILTER["motion"],
            "position_noise": 0.3,
            "size_noise": 0,
            "aspect_noise": 0,
            "momentum": 0,
        },
        "layers.radius": 3,
        "histogram": {"cells": False, "learning_rate": 1, "anchor": 0},
        # Only the gate ε refuses an estimate.
        "presence": {"relative": False, "occluded_below": 0, "lost_below": 0, "found_above": 0},
    }

    def _compose(self, frame: TrackerFrame, box: Box) -> None:
        s, rates = self.settings, (self.settings.histogram.learning_rate, self.settings.histogram.anchor)
        self.filter = ParticleFilter(s, frame, box, self.rng)
        first = self.filter.posterior
        self.foreground = foreground = Foreground(s.surround, first)
        colours = (
            CellTemplate(first, colour_roots, foreground, *rates)
            if s.histogram.cells
            else ColourHistogram(first, *rates)
        )
        self.model = self.layers = SubordinateSupport(s.layers, foreground.beside(colours), s.sampling.guided, self.rng)
        self.visibility = Visibility(s.presence, first, self.model, foreground, s.sampling)
        self._refusals = 0

    def _step(self, frame: TrackerFrame) -> Estimate:
        """Algorithm 1."""
        posterior, located, *_ = self._weigh(frame)  # equations 22 to 35
        state = self.visibility.classify(posterior, self._gated(posterior) if located is None else located)
        self.model.update(posterior, state)  # draws the R-particles
        self.filter.update(posterior, state, self.model)
        self.layers.expect(self.filter.easy)
        return self._estimate(state)  # equation 36

    def explain(self) -> list[Shape]:
        return [self.filter.posterior.dots("M-particles"), self.layers.dots]

    def _box_of(self, pose: FloatArray) -> Box:
        """An aircraft's nose and wing tips reach the corners of its box."""
        return enclosing_box(pose)

    def _gated(self, posterior: Posterior) -> bool | None:
        """False for a move beyond ε. The gate opens further with each refusal, or it could stay shut for ever."""
        gate = self.settings.layers.gate * span(self.filter.pose) * max(posterior.region.frame.dt, 1)
        accepted = np.abs(posterior.pose - self.filter.pose)[CENTRE].max() < gate * (1 + self._refusals)
        self._refusals = 0 if accepted else self._refusals + 1
        return None if accepted else False

    def _follow(self, frame: TrackerFrame) -> Finding:
        """Where the target has outrun the M-particles, S-particles from much further out lead them to it."""
        s, posterior = self.settings, self.filter.step(frame, self.model)
        if not (s.sampling.guided and s.layers.subordinates):
            return Finding(posterior)
        if self.visibility.measure(posterior) >= s.presence.found_above:
            return Finding(posterior)
        far = Region.reaching(frame, self.filter.pose, (FAR_PIXELS, FAR_PIXELS), FAR_REACH)
        place = measurement_at(moved(far.pose, self.layers.lead(far, self.foreground)), 1)
        led = self.filter.examine(frame, self.model, place, FAR_LOOSENESS)
        return Finding(led if self.visibility.measure(led, near=False) >= s.presence.occluded_below else posterior)

    def _details(self) -> dict[str, Detail]:
        return {"subordinates": len(self.layers.dots.points), "refusals": self._refusals}
