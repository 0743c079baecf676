"""Where to look for a lost target: a circle that grows round the Kalman prediction (Wang 2019, section V-B)."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from pydantic import Field

from pftrack_cli.engine.arrays import FloatArray, Image
from pftrack_cli.engine.cues.base import Cue
from pftrack_cli.engine.geometry import Box
from pftrack_cli.engine.kalman import ConstantVelocity
from pftrack_cli.engine.poses import CENTRE, SIZE, apart, moved, sides, span
from pftrack_cli.engine.proposal import Survey
from pftrack_cli.engine.view import Lens, View
from pftrack_cli.trackers.explanation import Circle
from pftrack_cli.trackers.settings import Settings

_AGILITY = 0.1
# Unseen, a target is less and less likely to have kept its course.
_DAMPING = 0.95
# In target sizes from the prediction: where a weak match still steers it, and where a place counts as near.
_GLIMPSE_REACH, _NEAR = 0.7, 1.5
# The sweeps take turns at these changes of log size, since the target may have come nearer or gone further.
_SIZE_CHANGES = (0.0, -0.25, 0.0, 0.25)
# What a lead pays, in score, for its log distance and its change of size.
_DISTANCE_COST, _SIZE_COST = 0.02, 0.1
_PEAKS_PER_TILE = 3


class SearchSettings(Settings):
    tiles: int = Field(
        default=5, ge=0, le=200, description="Further search regions per frame while lost; 0 is no search."
    )
    growth: float = Field(
        default=0.25, ge=0, le=10, description="Least growth of the radius per frame, in target sizes."
    )
    accept_above: float = Field(
        default=0.72, ge=0, le=2, description="The match that a place far from the prediction needs."
    )
    glimpse: float = Field(
        default=0.3, ge=0, le=2, description="A match, too weak to end the loss, that still steers the prediction."
    )
    plate_patience: int = Field(
        default=25, ge=0, le=10_000, description="Frames for which a known plate is awaited before looks decide."
    )
    quorum: int = Field(default=4, ge=1, le=100, description="SIFT matches that must agree to vouch for a place.")


class Lead(NamedTuple):
    merit: float
    region: View
    centre: FloatArray


class Search:
    """Sweeps the circle a few tiles per frame, so that a frame's cost is bounded however large it grows."""

    def __init__(self, settings: SearchSettings, lens: Lens, pose: FloatArray, frame: Image) -> None:
        self._settings, self._lens = settings, lens
        self._frame_size = np.array(frame.shape[1::-1], float)
        self._kalman = ConstantVelocity(pose[CENTRE], _AGILITY)
        self.centre, self.radius = pose[CENTRE], 0.0
        self._sweep: list[FloatArray] = []
        self._sweeps = 0

    def follow(self, pose: FloatArray) -> None:
        """Call on every frame in which the target is located."""
        if self.radius:
            self._kalman = ConstantVelocity(pose[CENTRE], _AGILITY)
        self._kalman.predict()
        self._kalman.correct(pose[CENTRE])
        self.centre, self.radius, self._sweep, self._sweeps = pose[CENTRE], 0.0, [], 0

    def widen(self, pose: FloatArray, glimpse: FloatArray, level: float) -> None:
        """Call on every frame in which it is not, with the best place that was seen and its match."""
        self.centre = np.clip(self._kalman.predict(_DAMPING), 0, self._frame_size)
        if level >= self._settings.glimpse and apart(glimpse, self.centre) < _GLIMPSE_REACH:
            self._kalman.correct(glimpse[CENTRE])
            self.centre = glimpse[CENTRE]
        # The printed radius, time × speed, would stay nil for a target that stood still.
        grown = self.radius + math.hypot(*self._kalman.velocity) + self._settings.growth * span(pose) + 1e-6
        self.radius = min(grown, math.hypot(*self._frame_size))

    def leads(self, frame: Image, pose: FloatArray, cue: Cue, others: Sequence[Box]) -> list[Lead]:
        """The peaks of `cue` round the prediction and in this frame's tiles, best first."""
        if not self._sweep:
            self._plan_sweep(pose)
        tiles, self._sweep = self._sweep[: self._settings.tiles], self._sweep[self._settings.tiles :]
        leads = []
        for place in (moved(pose, self.centre), *tiles):
            survey = Survey(self._lens.wide(frame, place), cue, others)
            merits = (
                survey.scores
                - _SIZE_COST * abs(place[SIZE] - pose[SIZE])
                - _DISTANCE_COST * np.log1p(self._distance(survey.centres, pose) ** 2)
            )
            leads += [Lead(merits[i], survey.region, survey.centres[i]) for i in np.argsort(-merits)[:_PEAKS_PER_TILE]]
        return sorted(leads, key=lambda lead: -lead.merit)

    def is_near(self, pose: FloatArray) -> bool:
        return apart(pose, self.centre) < _NEAR

    def _distance(self, centres: FloatArray, pose: FloatArray) -> FloatArray:
        """From the prediction, in target sizes."""
        return np.asarray(np.linalg.norm(centres - self.centre, axis=-1) / span(pose))

    def explain(self) -> list[Circle]:
        return [Circle("search", (float(self.centre[0]), float(self.centre[1])), self.radius)] if self.radius else []

    def _plan_sweep(self, pose: FloatArray) -> None:
        """Tiles that cover the part of the circle inside the frame, nearest first."""
        shape = pose.copy()
        shape[SIZE] += _SIZE_CHANGES[self._sweeps % len(_SIZE_CHANGES)]
        self._sweeps += 1
        pitch = self._lens.pitch * np.array(sides(shape))
        low, high = np.maximum(self.centre - self.radius, 0), np.minimum(self.centre + self.radius, self._frame_size)
        counts = np.maximum(np.ceil((high - low) / pitch), 1).astype(int)
        xs, ys = (low[axis] + (np.arange(n) + 0.5) / n * (high - low)[axis] for axis, n in enumerate(counts))
        centres = np.stack(np.meshgrid(xs, ys), axis=-1).reshape(-1, 2)
        self._sweep = list(moved(shape, centres[np.argsort(self._distance(centres, pose), kind="stable")]))
