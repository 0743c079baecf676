"""Whether the target is in sight, judged by how well the best place matches it."""

import math

import numpy as np
from pydantic import Field

from pftrack_cli.engine.cues.base import Cue
from pftrack_cli.trackers.estimate import State
from pftrack_cli.trackers.parts.locator import Sighting
from pftrack_cli.trackers.settings import Settings

# The first frame matches itself better than any later one will.
FIRST_DISCOUNT = 0.8
USUAL_RATE = 0.03
# The first frames are much alike, so the usual match starts too high and the target is given more doubt.
YOUTH_CREDIT = 0.3
YOUTH_FRAMES = 15


class PresenceSettings(Settings):
    relative: bool = Field(
        default=True, description="Measure a match against this target's usual score, not as a likelihood."
    )
    occluded_below: float = Field(default=0.7, ge=0, le=1, description="A weaker match is `occluded`.")
    lost_below: float = Field(default=0.5, ge=0, le=1, description="A weaker match is `lost`.")
    found_above: float = Field(default=0.62, ge=0, le=1, description="The match that ends a loss.")


class Presence:
    def __init__(self, settings: PresenceSettings, first: Sighting, cue: Cue, sharpness: float) -> None:
        self._settings, self._sharpness = settings, sharpness
        self._usual = FIRST_DISCOUNT * self.measure(first, cue) if settings.relative else 1.0
        self._frames_seen = 1
        self.level = 1.0
        """The latest match as a share of the usual one."""
        self.state = State.TRACKED
        self.frames_lost = 0

    @property
    def lost(self) -> bool:
        return self.state is State.LOST

    @property
    def confidence(self) -> float:
        """From 0 to 1. A target that never matched well is never certain."""
        return min(max(self.level, 0), 1) * math.sqrt(min(max(self._usual, 0), 1)) / (1 + self.lost)

    def measure(self, sighting: Sighting, cue: Cue) -> float:
        """The match: the cue's score, or as in the papers the best particle's likelihood, not normalised."""
        if self._settings.relative:
            return sighting.score(cue)
        return float(np.exp(cue.log_likelihood(sighting.view, sighting.cloud.best[None], self._sharpness)[0]))

    def level_of(self, match: float, credit: float = 0.0) -> float:
        """`credit` is a share that other evidence adds."""
        credit += self._settings.relative * YOUTH_CREDIT * math.exp(-self._frames_seen / YOUTH_FRAMES)
        # The floor keeps a featureless target, whose usual match is nil, from matching everything.
        level = match / max(self._usual, 0.1)
        return min(level * (1 + credit), max(level, 1))

    def judge(self, match: float, located: bool | None = None, credit: float = 0.0) -> State:
        """Take in a frame's best match. `located` overrules it, where other evidence has decided."""
        self.level = self.level_of(match, credit)
        if located is None:
            located = self.level >= (self._settings.found_above if self.lost else self._settings.lost_below)
        if not located:
            self.state, self.frames_lost = State.LOST, self.frames_lost + 1
            return self.state
        self.state = State.OCCLUDED if self.level < self._settings.occluded_below else State.TRACKED
        self.frames_lost, self._frames_seen = 0, self._frames_seen + 1
        if self._settings.relative:
            self._usual += max(1 / self._frames_seen, USUAL_RATE) * (match - self._usual)
        return self.state
