"""The plain colour particle filter that the papers compare with: one histogram, learnt once."""

import math
from collections.abc import Sequence
from typing import Any, ClassVar

import numpy as np
from pydantic import Field

from pftrack_cli.engine.arrays import Image
from pftrack_cli.engine.cues.histogram import ColourHistogram
from pftrack_cli.engine.geometry import Box
from pftrack_cli.engine.poses import box_of, moved, to_frame
from pftrack_cli.trackers.base import Tracker
from pftrack_cli.trackers.estimate import Estimate, State
from pftrack_cli.trackers.explanation import Shape
from pftrack_cli.trackers.parts.locator import FilterSettings, Locator
from pftrack_cli.trackers.parts.presence import Presence, PresenceSettings
from pftrack_cli.trackers.settings import override

_BESIDE = np.array([[-1, 0], [1, 0], [0, -1], [0, 1]])


class PfSettings(FilterSettings):
    presence: PresenceSettings = Field(default=PresenceSettings(), description="When the target counts as hidden.")


class Pf(Tracker[PfSettings]):
    name = "pf"
    summary = "The plain colour-histogram filter: the papers' baseline."
    defaults = override(
        PfSettings(),
        {
            "particles": 200,
            "motion": {
                "position_noise": 0.15,
                "size_noise": 0.005,
                "aspect_noise": 0,
                "angle_noise": 0,
                "stiffness": 0,
                "size_bias": 0,
            },
            "sampling": {"guided": False, "rounds": 1, "sharpness": 40},
            "presence": {"occluded_below": 0.8, "lost_below": 0.65, "found_above": 0.9},
        },
    )
    paper_preset: ClassVar[dict[str, Any]] = {"motion": {"size_noise": 0, "momentum": 0}}

    def _start(self, frame: Image, box: Box) -> Estimate:
        self._locator = Locator(frame, box, self.settings, self.rng)
        self._sighting = self._locator.accepted
        self._histogram = ColourHistogram(self._sighting.view, anchor=1)
        self._presence = Presence(
            self.settings.presence, self._sighting, self._histogram, self.settings.sampling.sharpness
        )
        return Estimate(box, 1.0, State.TRACKED, self.settings.particles, {"match": 1.0})

    def _step(self, frame: Image, others: Sequence[Box]) -> Estimate:
        self._sighting = self._locator.locate(frame, self._histogram, self.settings.particles, others)
        state = self._presence.judge(self._presence.measure(self._sighting, self._histogram))
        # The plain filter has no way to wait for its target: the particles go on, wherever they are.
        self._locator.advance(self._sighting)
        box, confidence = box_of(self._locator.pose), self._presence.confidence * self._distinctness()
        return Estimate(box, confidence, state, self.settings.particles, {"match": self._presence.level})

    def explain(self) -> list[Shape]:
        return [self._sighting.dots()]

    def _distinctness(self) -> float:
        """On grey footage every box matches perfectly, so a match counts only as far as the boxes beside it fail."""
        pose = self._sighting.pose
        beside = self._histogram.score(self._sighting.view, moved(pose, to_frame(pose, _BESIDE)))
        return math.sqrt(min(max(self._sighting.score(self._histogram) - float(beside.mean()), 0), 1))
