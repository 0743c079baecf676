"""ICLEPF's model: the symmetry state and the five update rules (Wang 2019, section III-C)."""

from typing import Any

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

PRINTED_SYMMETRY: dict[str, Any] = {"symmetry": {"threshold": 0.2, "protect_hidden_half": False}, "plate.interval": 1}


class SymmetrySettings(Settings):
    threshold: float = Field(default=0.85, ge=0, le=4, description="Greatest distance between symmetric halves (δ).")
    symmetric_rate: float = Field(default=0.04, ge=0, le=1, description="Learning rate when symmetric (b, rule 3).")
    plateless_rate: float = Field(default=0.025, ge=0, le=1, description="When the plate has gone (c, rule 4).")
    half_rate: float = Field(default=0.02, ge=0, le=1, description="Of the better half when asymmetric (e, rule 5).")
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

    @property
    def half_hidden(self) -> bool:
        # A vehicle that never looked symmetric is lopsided or lit from one side, not hidden.
        return self._current == ASYMMETRIC and (self._reference == SYMMETRIC or not self._symmetry.protect_hidden_half)

    @property
    def learns_whole(self) -> bool:
        return self._rule not in (FROZEN, ONE_HALF)

    @property
    def cue(self) -> Cue:
        return BetterHalf(self.entropy, self._axis) if self.half_hidden else self.entropy

    def observe(self, sighting: Sighting, axis: float | None, presence: Presence) -> None:
        """Find this frame's symmetry state, and from it the rule."""
        self._current = UNKNOWN
        if axis is not None and abs(axis) <= _MAX_AXIS:
            self._axis = axis
            alike = self.entropy.asymmetry(sighting.view, sighting.pose, axis) <= self._symmetry.threshold
            self._current = SYMMETRIC if alike else ASYMMETRIC
        confident = not presence.lost and presence.level >= self._settings.learn_above
        self._rule = update_rule(self._reference, self._current, confident)
        if self._current == SYMMETRIC:
            self._reference = SYMMETRIC

    def learn(self, sighting: Sighting) -> None:
        symmetry = self._symmetry
        if self._rule == ONE_HALF:
            left, right = self.entropy.half_scores(sighting.view, sighting.pose[None], self._axis)[:, 0]
            rates = (symmetry.half_rate, 0.0 if symmetry.protect_hidden_half else 1.0)
            self.entropy.learn(sighting.view, sighting.pose, rates if left > right else rates[::-1], self._axis)
        elif self._rule is not None and self._rule != FROZEN:
            rate = {1: self._settings.learning_rate, 3: symmetry.symmetric_rate, 4: symmetry.plateless_rate}[self._rule]
            self.entropy.learn(sighting.view, sighting.pose, (rate, rate), self._axis)

    def details(self) -> dict[str, Detail]:
        return {"symmetry": self._current, "template_symmetry": self._reference, "rule": self._rule}
