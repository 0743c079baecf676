"""ICLEPF's model: the symmetry state and the five update rules (Wang 2019, section III-C)."""

from typing import Any

import numpy as np
from pydantic import Field

from pftrack_cli.engine.cues.base import Cue
from pftrack_cli.engine.cues.entropy import BetterHalf
from pftrack_cli.engine.view import View
from pftrack_cli.trackers.estimate import Detail
from pftrack_cli.trackers.parts.colour import EntropySettings, entropy_cue
from pftrack_cli.trackers.parts.locator import Sighting
from pftrack_cli.trackers.parts.presence import Presence
from pftrack_cli.trackers.settings import Settings

SYMMETRIC, UNKNOWN, ASYMMETRIC = 1, 0, -1
FROZEN, ONE_HALF = 2, 5
# A plate further off centre belongs to a vehicle seen from the side, whose halves cannot be compared.
_MAX_AXIS = 0.2
# As shares of the usual score: a half that shows, and one that does not.
_SHOWING, _HIDDEN = 0.75, 0.5
_USUAL_RATE = 0.03
_LOPSIDED_FRAMES = 10

PRINTED_SYMMETRY: dict[str, Any] = {
    "symmetry": {"threshold": 0.2, "try_halves": False, "protect_hidden_half": False},
    "plate.interval": 1,
}


class SymmetrySettings(Settings):
    threshold: float = Field(default=0.85, ge=0, le=4, description="Greatest distance between symmetric halves (δ).")
    symmetric_rate: float = Field(default=0.04, ge=0, le=1, description="Learning rate when symmetric (b, rule 3).")
    plateless_rate: float = Field(default=0.025, ge=0, le=1, description="When the plate has gone (c, rule 4).")
    half_rate: float = Field(default=0.02, ge=0, le=1, description="Of the better half when asymmetric (e, rule 5).")
    try_halves: bool = Field(
        default=True,
        description="Take a symmetric vehicle as half hidden when only one half matches, plate or no plate.",
    )
    protect_hidden_half: bool = Field(
        default=True, description="In rule 5, keep the worse half as it was, instead of copying it from the frame."
    )


def update_rule(reference: int, current: int, confident: bool) -> int:
    """The number of the rule for these symmetry states of the template and of the frame."""
    if current == SYMMETRIC:
        return 3
    if not confident:
        return FROZEN
    if reference != SYMMETRIC:
        return 1
    return 4 if current == UNKNOWN else ONE_HALF


class SymmetricEntropy:
    def __init__(self, entropy: EntropySettings, symmetry: SymmetrySettings, view: View) -> None:
        self._settings, self._symmetry = entropy, symmetry
        self.entropy = entropy_cue(entropy, view)
        self._reference = self._current = UNKNOWN
        self._axis = 0.0
        self._rule: int | None = None
        self._usual: float | None = None
        self._one_half_showed, self._lopsided_frames = False, 0

    @property
    def half_hidden(self) -> bool:
        return self._one_half_showed if self._symmetry.try_halves else self._current == ASYMMETRIC

    @property
    def learns_whole(self) -> bool:
        return self._rule not in (FROZEN, ONE_HALF)

    @property
    def cue(self) -> Cue:
        return self.better_half if self.half_hidden else self.entropy

    @property
    def better_half(self) -> Cue:
        return BetterHalf(self.entropy, self._axis)

    @property
    def tries_halves(self) -> bool:
        return self._symmetry.try_halves and self._reference == SYMMETRIC

    def level(self, sighting: Sighting) -> float:
        """How the whole box matches, as a share of how it usually does."""
        return sighting.score(self.entropy) / max(self._usual, 0.1) if self._usual is not None else 1.0

    def one_half_shows(self, sighting: Sighting) -> bool:
        """An occluder that hides half of a vehicle often hides half of its plate, which then gives no axis."""
        if not self.tries_halves or self._usual is None:
            return False
        worse, better = np.sort(self.entropy.half_scores(sighting.view, sighting.pose[None], self._axis)[:, 0])
        return bool(better > _SHOWING * self._usual and worse < _HIDDEN * self._usual)

    def observe(self, sighting: Sighting, axis: float | None, presence: Presence) -> None:
        """Find this frame's symmetry state, and from it the rule."""
        self._current = UNKNOWN
        self._one_half_showed = not presence.lost and self.one_half_shows(sighting)
        if self._one_half_showed:
            self._current = ASYMMETRIC
        elif not presence.lost and axis is not None and abs(axis) <= _MAX_AXIS:
            self._axis = axis
            alike = self.entropy.asymmetry(sighting.view, sighting.pose, axis) <= self._symmetry.threshold
            self._current = SYMMETRIC if alike else ASYMMETRIC
        confident = not presence.lost and presence.level >= self._settings.learn_above
        self._rule = update_rule(self._reference, self._current, confident)
        if self._current == SYMMETRIC:
            self._reference = SYMMETRIC
        # A vehicle that has turned, or is lit from one side, stays asymmetric with nothing in front of it.
        self._lopsided_frames = (self._lopsided_frames + 1) * (self._rule == ONE_HALF and not self.half_hidden)
        if self._lopsided_frames > _LOPSIDED_FRAMES:
            self._reference = ASYMMETRIC

    def learn(self, sighting: Sighting) -> None:
        symmetry = self._symmetry
        if self._rule == ONE_HALF:
            left, right = self.entropy.half_scores(sighting.view, sighting.pose[None], self._axis)[:, 0]
            rates = (symmetry.half_rate, 0.0 if symmetry.protect_hidden_half else 1.0)
            self.entropy.learn(sighting.view, sighting.pose, rates if left > right else rates[::-1], self._axis)
        elif self._rule is not None and self._rule != FROZEN:
            score = sighting.score(self.entropy)
            self._usual = score if self._usual is None else self._usual + _USUAL_RATE * (score - self._usual)
            rate = {1: self._settings.learning_rate, 3: symmetry.symmetric_rate, 4: symmetry.plateless_rate}[self._rule]
            self.entropy.learn(sighting.view, sighting.pose, (rate, rate), self._axis)

    def details(self) -> dict[str, Detail]:
        return {"symmetry": self._current, "template_symmetry": self._reference, "rule": self._rule}
