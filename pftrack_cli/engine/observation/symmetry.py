"""ICLEPF's model: the symmetry state and the five update rules (Wang 2019, section III-C)."""

from typing import Any

import numpy as np
from pydantic import Field

from pftrack_cli.engine.arrays import FloatArray
from pftrack_cli.engine.estimate import Detail, State
from pftrack_cli.engine.filter.posterior import Posterior
from pftrack_cli.engine.observation.base import ObservationModel, UpdateSchedule, compounded, learnable
from pftrack_cli.engine.observation.cells import CellTemplate
from pftrack_cli.engine.observation.entropy import EntropySettings, colour_entropy
from pftrack_cli.engine.observation.foreground import Foreground
from pftrack_cli.engine.region import Region
from pftrack_cli.engine.settings import Settings

SYMMETRIC, UNKNOWN, ASYMMETRIC = 1, 0, -1
FROZEN, ONE_HALF = 2, 5
# A plate further off centre belongs to a vehicle seen from the side, whose halves cannot be compared.
_MAX_AXIS = 0.2
_OWN_AXES = (0.0, -0.06, 0.06)
# As shares of the usual score: a half shows above the first, and is hidden below the second.
SHOWING, HIDDEN = 0.75, 0.5
# The halves are looked at only while the whole box scores under this share of its usual.
DOUBTFUL = 0.85
# What a state pays, in score, for matching by one half only.
HALF_COST = 0.1
_USUAL_RATE = 0.03
# Frames between tests of the symmetry of a target without a plate.
_TEST_INTERVAL = 8
# A target that is asymmetric for this many frames, with nothing hiding it, is taken to have turned.
_LOPSIDED_FRAMES = 10

PRINTED_SYMMETRY: dict[str, Any] = {
    "symmetry": {"threshold": 0.2, "own_axis": False, "try_halves": False, "protect_hidden_half": False},
    "plate.interval": 1,
}


class SymmetrySettings(Settings):
    threshold: float = Field(default=0.85, ge=0, le=4, description="Greatest distance between symmetric halves (δ).")
    symmetric_rate: float = Field(default=0.04, ge=0, le=1, description="Learning rate when symmetric (b, rule 3).")
    plateless_rate: float = Field(default=0.025, ge=0, le=1, description="When the plate has gone (c, rule 4).")
    half_rate: float = Field(default=0.02, ge=0, le=1, description="Of the better half when asymmetric (e, rule 5).")
    own_axis: bool = Field(default=True, description="Without a plate, take the axis from the target's own symmetry.")
    try_halves: bool = Field(
        default=True,
        description="Take a symmetric target as half hidden when only one half matches, plate or no plate.",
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


class SymmetricEntropy(ObservationModel):
    def __init__(
        self,
        entropy: EntropySettings,
        symmetry: SymmetrySettings,
        first: Posterior,
        mask: Foreground,
        plate: float | None,
    ) -> None:
        self._settings, self._plate = symmetry, plate
        self._rates = {1: entropy.learning_rate, 3: symmetry.symmetric_rate, 4: symmetry.plateless_rate}
        self._schedule = UpdateSchedule(entropy.learning_interval if entropy.cells else 1)
        self.template = colour_entropy(entropy, first, mask)
        self._axis, self._frames, self._lopsided_frames = 0.0, 0, 0
        self._rule: int | None = None
        self._usual: float | None = None
        self._by_halves = self.half_hidden = False
        self._reference = self._current = self._mirrored = self._mirror_test(first)

    @property
    def axis(self) -> float | None:
        """The x of the axis in target coordinates, if the target is known to be symmetric."""
        return self._axis if self._reference == SYMMETRIC else None

    def mirror_about(self, plate: float | None) -> None:
        """Give the x of the plate in target coordinates, or None while it is out of sight."""
        self._plate = plate

    def score(self, region: Region, states: FloatArray) -> FloatArray:
        whole = region.derived(self.template.score, states)
        if not self._by_halves:
            return whole
        better = region.derived(self._halves, states).max(axis=1)
        return np.asarray(np.maximum(whole, better - HALF_COST) if self._settings.try_halves else better)

    def response(self, region: Region) -> FloatArray:
        if not (self._by_halves and isinstance(self.template, CellTemplate)):
            return self.template.response(region)
        left = self.template.grid.points[:, 0] < self._axis
        better = np.maximum(self.template.response(region, left), self.template.response(region, ~left))
        return np.asarray(np.maximum(self.template.response(region), better - HALF_COST))

    def level(self, posterior: Posterior) -> float:
        """How the whole box matches, as a share of how it usually does."""
        return posterior.score(self.template) / max(self._usual, 0.1) if self._usual is not None else 1.0

    def one_half_shows(self, posterior: Posterior) -> bool:
        """An occluder that hides half of a vehicle often hides half of its plate, which then gives no axis."""
        if (
            self.axis is None
            or self._usual is None
            or not self._settings.try_halves
            or self.level(posterior) >= DOUBTFUL
        ):
            return False
        worse, better = sorted(posterior.region.derived(self._halves, posterior.poses)[0].tolist())
        return bool(better > SHOWING * self._usual and worse < HIDDEN * self._usual)

    def update(self, posterior: Posterior, state: State) -> None:
        self._frames += 1
        self._observe(posterior, state)
        confident = learnable(posterior, state) or (self.half_hidden and state is not State.LOST)
        # Rule 3 asks for no confidence, but a look-alike is as symmetric as the target.
        self._rule = FROZEN if posterior.contested else update_rule(self._reference, self._current, confident)
        if self._current == SYMMETRIC:
            self._reference = SYMMETRIC
        # A vehicle that has turned, or is lit from one side, stays asymmetric with nothing in front of it.
        self._lopsided_frames = (self._lopsided_frames + 1) * (self._rule == ONE_HALF and not self.half_hidden)
        if self._lopsided_frames > _LOPSIDED_FRAMES:
            self._reference = ASYMMETRIC
        if self._settings.try_halves:
            self._by_halves = self._reference == SYMMETRIC and self.level(posterior) < DOUBTFUL
        else:
            self._by_halves = self.half_hidden = self._current == ASYMMETRIC
        if (frames := self._schedule.due()) and self._rule != FROZEN:
            self._learn(posterior, self._rule, frames)

    def relearn(self, posterior: Posterior, share: float) -> None:
        self.template.relearn(posterior, share)

    def details(self) -> dict[str, Detail]:
        return {"symmetry": self._current, "template_symmetry": self._reference, "rule": self._rule}

    def _halves(self, region: Region, states: FloatArray) -> FloatArray:
        return self.template.half_scores(region, states, self._axis)

    def _observe(self, posterior: Posterior, state: State) -> None:
        """Find this frame's symmetry state S."""
        self.half_hidden = state is not State.LOST and self.one_half_shows(posterior)
        if self.half_hidden:
            self._current = ASYMMETRIC
        elif (state is not State.TRACKED and self._settings.try_halves) or state is State.LOST:
            self._current = UNKNOWN
        else:
            if self._plate is not None or self._frames % _TEST_INTERVAL == 0 or not self._settings.own_axis:
                self._mirrored = self._mirror_test(posterior)
            self._current = self._mirrored

    def _mirror_test(self, posterior: Posterior) -> int:
        plate = self._plate
        if plate is not None and abs(plate) <= _MAX_AXIS:
            self._axis = plate
            return SYMMETRIC if self.template.asymmetry(posterior, plate) <= self._settings.threshold else ASYMMETRIC
        if self._settings.own_axis:
            axis = (
                self._axis
                if self._frames // _TEST_INTERVAL % 2 == 0
                else _OWN_AXES[self._frames // (2 * _TEST_INTERVAL) % 3]
            )
            if self.template.asymmetry(posterior, axis) <= self._settings.threshold:
                self._axis = axis
                return SYMMETRIC
        return UNKNOWN

    def _learn(self, posterior: Posterior, rule: int, frames: int) -> None:
        rate = compounded(self._rates.get(rule, self._settings.half_rate), frames)
        rates = (rate, rate)
        if rule == ONE_HALF:
            left, right = posterior.region.derived(self._halves, posterior.poses)[0]
            other = 0.0 if self._settings.protect_hidden_half else 1.0
            rates = (rate, other) if left > right else (other, rate)
        else:
            score = posterior.score(self.template)
            self._usual = score if self._usual is None else self._usual + frames * _USUAL_RATE * (score - self._usual)
        self.template.learn_halves(posterior, rates, self._axis)
