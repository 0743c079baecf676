"""The plain colour particle filter that the papers compare with: one histogram, learnt once.

Particles move blindly, and each is weighed by the Bhattacharyya coefficient of its box's hue-saturation histogram with
the first frame's. The estimate is their weighted mean. It is kept as a baseline, so it learns nothing, and by default
ignores the scene. It holds a target whose colours are unique in the scene, and is blind on grey footage.
"""

import math
from dataclasses import replace
from typing import Any, ClassVar

from pydantic import Field

from pftrack_cli.engine.estimate import Estimate, State
from pftrack_cli.engine.filter.particle_filter import PRINTED_FILTER, FilterSettings, ParticleFilter
from pftrack_cli.engine.geometry import Box
from pftrack_cli.engine.observation.histogram import ColourHistogram
from pftrack_cli.engine.recovery.visibility import Visibility, VisibilitySettings, score_beside
from pftrack_cli.engine.region import TrackerFrame
from pftrack_cli.engine.settings import override
from pftrack_cli.trackers.base import FilterTracker

# Frames between looks at the surroundings, which change slowly.
BESIDE_INTERVAL = 4


class PfSettings(FilterSettings):
    presence: VisibilitySettings = Field(default=VisibilitySettings(), description="When the target counts as hidden.")


class Pf(FilterTracker[PfSettings]):
    name = "pf"
    summary = "The plain colour-histogram filter: the papers' baseline."
    defaults = override(
        PfSettings(),
        {
            **PRINTED_FILTER,
            "particles": 200,
            "motion": {**PRINTED_FILTER["motion"], "size_noise": 0.005, "aspect_noise": 0, "momentum": 0.5},
            "sampling.sharpness": 40,
            "sampling.reach": 3.2,
            "presence": {"occluded_below": 0.8, "lost_below": 0.65, "found_above": 0.9},
        },
    )
    paper_preset: ClassVar[dict[str, Any]] = {"motion": {"size_noise": 0, "momentum": 0}}

    def _compose(self, frame: TrackerFrame, box: Box) -> None:
        s = self.settings
        self.filter = ParticleFilter(s, frame, box, self.rng)
        self.model = ColourHistogram(self.filter.posterior)
        self.visibility = Visibility(s.presence, self.filter.posterior, self.model, None, s.sampling)
        self._frames, self._beside = 0, 0.0

    def _step(self, frame: TrackerFrame) -> Estimate:
        posterior, located, *_ = self._weigh(frame)
        state = self.visibility.classify(posterior, located)
        # The plain filter has no way to wait for its target: the particles go on, wherever they are.
        self.filter.update(posterior, State.TRACKED, self.model)
        # On grey footage every box matches perfectly, so a match counts only as far as the boxes beside it fail.
        if self._frames % BESIDE_INTERVAL == 0:
            self._beside = score_beside(self.model, posterior, 1)
        self._frames += 1
        distinctness = math.sqrt(min(max(posterior.score(self.model) - self._beside, 0), 1))
        estimate = self._estimate(state)
        return replace(estimate, confidence=estimate.confidence * distinctness)
