"""Whether the target is in sight, judged by how well the estimate matches it."""

import math

import numpy as np
from pydantic import Field

from pftrack_cli.engine.estimate import State
from pftrack_cli.engine.filter.particle_filter import SamplingSettings
from pftrack_cli.engine.filter.posterior import Posterior
from pftrack_cli.engine.observation.base import ObservationModel
from pftrack_cli.engine.observation.foreground import Foreground
from pftrack_cli.engine.poses import moved, ramp, to_frame
from pftrack_cli.engine.settings import Settings

# The first frame matches itself better than any later one will.
FIRST_DISCOUNT = 0.8
# The share of the usual match that a frame renews.
USUAL_RATE = 0.03
# Colours that stand out less than this say too little to vouch for anything.
LEAST_CONTRAST = 0.15
# As shares of their usual contrast: over this range the colours come to support a weak match.
VOUCHING = (0.7, 1.0)
# After a cut the target must match plainly on this many frames before it is `tracked`, and so learnt from.
PROBATION_FRAMES = 3
# The share of its confidence that is left to a target that was guessed among look-alikes.
GUESS_CONFIDENCE = 1 / 3
# A match under this share of the usual one is compared with the boxes beside it.
CLEAR_MATCH = 0.85
# As those rise over this range of its score, the place is taken for a plain or repeating background,
FLAT_SURROUNDINGS = (0.55, 0.85)
# and the match loses up to this share.
FLAT_PENALTY = 0.6
_BESIDE = np.array([[-1, 0], [1, 0], [0, -1], [0, 1]])


class VisibilitySettings(Settings):
    relative: bool = Field(
        default=True, description="Measure a match against this target's usual score, not as a likelihood."
    )
    occluded_below: float = Field(
        default=0.7, ge=0, le=1, description="A weaker match is `occluded`, and is not learnt (the papers' λ1)."
    )
    lost_below: float = Field(default=0.5, ge=0, le=1, description="A weaker match is `lost`.")
    found_above: float = Field(default=0.62, ge=0, le=1, description="The match that ends a loss.")
    colour_credit: float = Field(
        default=0.5, ge=0, le=2, description="Share added to a match whose colours stand out as they usually do."
    )


def score_beside(model: ObservationModel, posterior: Posterior, distance: float) -> float:
    """The mean score of the four boxes that lie `distance` sides from the estimate."""
    states = moved(posterior.pose, to_frame(posterior.pose, distance * _BESIDE))
    return float(model.score(posterior.region, states).sum()) / len(states)


class Visibility:
    def __init__(
        self,
        settings: VisibilitySettings,
        first: Posterior,
        judge: ObservationModel,
        colours: Foreground | None,
        sampling: SamplingSettings,
    ) -> None:
        self._settings, self._judge, self._sampling = settings, judge, sampling
        self._colours = colours if settings.relative else None
        self._usual = FIRST_DISCOUNT * first.score(judge) if settings.relative else 1.0
        self._usual_contrast = 0.9 * first.score(self._colours) if self._colours else 0.0
        self._frames_seen, self._rivalry = 1, 0.0
        self.level = 1.0
        """The latest match as a share of the usual one."""
        self.state = State.TRACKED
        self.frames_lost = self._probation = 0
        self.guessed = False
        """Whether the target was picked among look-alikes after a cut. No later frame of the shot can settle that."""

    @property
    def lost(self) -> bool:
        return self.state is State.LOST

    @property
    def thresholds(self) -> tuple[float, float]:
        """The match under which the target is lost, and that from which it is found."""
        return self._settings.lost_below, self._settings.found_above

    @property
    def plain_above(self) -> float:
        """The match from which the target is `tracked`."""
        return self._settings.occluded_below

    @property
    def confidence(self) -> float:
        """From 0 to 1. A target that never matched well, or that has a close rival, is never certain."""
        sure = min(max(self.level, 0), 1) * math.sqrt(min(max(self._usual, 0), 1))
        return sure * (1 - self._rivalry) * (GUESS_CONFIDENCE if self.guessed else 1) / (1 + self.lost)

    def begin_shot(self) -> None:
        """At a cut the target is lost until it is found, and then on probation."""
        self.state, self.frames_lost, self._probation = State.LOST, 0, PROBATION_FRAMES

    def match(self, posterior: Posterior) -> float:
        return posterior.score(self._judge)

    def plain_level(self, posterior: Posterior) -> float:
        """The match as a share of the usual one, with nothing added or taken off."""
        # The floor keeps a featureless target, whose usual match is nil, from matching everything.
        return self.match(posterior) / max(self._usual, 0.1)

    def measure(self, posterior: Posterior, near: bool = True) -> float:
        """The match as a share of the usual one. Far from the last place, like colours are likelier another's."""
        if not self._settings.relative:
            states, sharpness = posterior.particles.states, self._sampling.sharpness
            return float(np.exp(self._judge.log_likelihood(posterior.region, states, sharpness).max()))
        level = self.plain_level(posterior)
        if level < CLEAR_MATCH and self._sampling.guided:
            # Plain sky or brickwork can match fairly well, but then so do the boxes beside the best one.
            own, beside = self.match(posterior), score_beside(self._judge, posterior, 0.5)
            level *= 1 - FLAT_PENALTY * ramp(beside / max(own, 1e-3), *FLAT_SURROUNDINGS)
        if not self._colours:
            return level
        # Templates fail on a target that has turned and on one that is hidden; colours only on the second.
        contrast = posterior.score(self._colours) / max(self._usual_contrast, LEAST_CONTRAST)
        credit = near * self._settings.colour_credit * ramp(contrast, *VOUCHING)
        return min(level * (1 + credit), max(level, 1))

    def classify(
        self, posterior: Posterior, located: bool | None = None, partly: bool = False, level: float | None = None
    ) -> State:
        """Other evidence overrules the match: a search or gate that has `located` it, or a target `partly` in sight."""
        self.level, self._rivalry = self.measure(posterior) if level is None else level, posterior.rivalry
        if located is None:
            located = partly or self.level >= (self._settings.found_above if self.lost else self._settings.lost_below)
        if not located:
            self.state, self.frames_lost = State.LOST, self.frames_lost + 1
            return self.state
        plain = not partly and self.level >= self._settings.occluded_below
        self._probation = max(self._probation - plain, 0)
        self.state = State.TRACKED if plain and not self._probation else State.OCCLUDED
        self.frames_lost, self._frames_seen = 0, self._frames_seen + 1
        if self._settings.relative:
            rate = max(1 / self._frames_seen, USUAL_RATE)
            self._usual += rate * (self.match(posterior) - self._usual)
            if self._colours and self.state is State.TRACKED:
                self._usual_contrast += rate * (posterior.score(self._colours) - self._usual_contrast)
        return self.state
