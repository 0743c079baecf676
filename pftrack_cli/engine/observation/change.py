"""A cue for a moving target: its pixels differ from the background that was there before it came."""

import numpy as np
from pydantic import Field

from pftrack_cli.engine.arrays import FloatArray
from pftrack_cli.engine.estimate import State
from pftrack_cli.engine.features.maps import halve
from pftrack_cli.engine.filter.posterior import Posterior
from pftrack_cli.engine.observation.base import ObservationModel, Product
from pftrack_cli.engine.observation.foreground import box_contrast, contrast_map
from pftrack_cli.engine.poses import ramp
from pftrack_cli.engine.region import Region
from pftrack_cli.engine.scene.background import INTERVAL, Background
from pftrack_cli.engine.settings import Settings

# The usual contrast from which the cue counts, and from which it counts in full.
TRUSTED_CONTRAST = (0.02, 0.15)
# The share of the usual contrast that a frame renews.
USUAL_RATE = 0.05
# A box scores 1 at this many times the usual contrast, or at the least contrast if that is more.
HEADROOM, LEAST_CONTRAST = 1.5, 0.3


class ChangeSettings(Settings):
    find_weight: float = Field(
        default=0.4, ge=0, le=2, description="Its weight in finding the target, beside 1 for all other cues."
    )
    fit_weight: float = Field(default=0.06, ge=0, le=2, description="Its weight in the particles' weights, likewise.")


class Change(ObservationModel):
    """A box scores the share of its pixels that have changed, less that of a ring round it."""

    def __init__(self, first: Posterior) -> None:
        self._background = Background(first.region.frame, first.pose)
        self._usual, self._frames = 0.0, 0

    @property
    def trust(self) -> float:
        """From 0 to 1. It is 0 for a target that stands still, and in a scene that moves all over."""
        return ramp(self._usual, *TRUSTED_CONTRAST)

    def score(self, region: Region, states: FloatArray) -> FloatArray:
        return box_contrast(region.derived(self._background.changed), region, states) / self._scale

    def response(self, region: Region) -> FloatArray:
        changed = halve(region.derived(self._background.changed)[None])[0]
        return np.minimum(contrast_map(changed, region.target) / self._scale, 1)

    def update(self, posterior: Posterior, state: State) -> None:
        frame = posterior.region.frame
        if frame.cut:
            self._usual, self._frames = 0.0, 0
        elif state is State.TRACKED:
            self._frames += 1
            # While the cue is not in use, an occasional look is enough to notice that the target has begun to move.
            if (frames := 1 if self.trust else INTERVAL * (self._frames % INTERVAL == 0)) > 0:
                rate = min(frames * max(1 / self._frames, USUAL_RATE), 1)
                self._usual += rate * (posterior.score(self) * self._scale - self._usual)
        self._background.update(frame, posterior.pose)

    @property
    def _scale(self) -> float:
        return max(HEADROOM * self._usual, LEAST_CONTRAST)


class WithChange(Product):
    """The product of a model with `Change`, as far as that is trusted."""

    def __init__(self, settings: ChangeSettings, first: Posterior, model: ObservationModel) -> None:
        self._settings, self._model, self._change = settings, model, Change(first)
        super().__init__([(1, model), (0, self._change)])

    def update(self, posterior: Posterior, state: State) -> None:
        super().update(posterior, state)
        fit, find = (self._change.trust * weight for weight in (self._settings.fit_weight, self._settings.find_weight))
        self.weigh([(1, self._model), (fit, self._change)], [(1, self._model), (find, self._change)])
