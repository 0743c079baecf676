"""The SIFT model (Wang 2019, section IV): keypoints now and then, dense descriptors in every frame."""

import math
from typing import Any

import numpy as np
from pydantic import Field

from pftrack_cli.engine.arrays import FloatArray
from pftrack_cli.engine.estimate import Detail, State
from pftrack_cli.engine.explanation import Dots, Lines, Shape
from pftrack_cli.engine.features import flow
from pftrack_cli.engine.features.gradients import orientations
from pftrack_cli.engine.features.keypoints import MAX_HISTORY, KeypointModel, Keypoints, Matches, detect
from pftrack_cli.engine.filter.posterior import Posterior
from pftrack_cli.engine.observation.base import ObservationModel, learnable
from pftrack_cli.engine.observation.cells import CellTemplate
from pftrack_cli.engine.poses import CENTRE, apart, span, to_frame
from pftrack_cli.engine.region import Region, target_size
from pftrack_cli.engine.settings import Settings

# In target sides: the region for detection round a known place, and round a predicted one.
CLOSE_REACH, WIDE_REACH = 1.35, 2.5
# Enlarging a target further adds no keypoints.
_MAX_ENLARGEMENT = 1.5
# Of the keypoints' score, beside the dense descriptors' 1.
VOTE_WEIGHT = 0.15

PRINTED_SIFT: dict[str, Any] = {
    "sift": {"dense": False, "flow": False, "vote": False, "interval": 1, "target_pixels": 80, "ratio": 0.4},
    "plate.interval": 1,
}


class SiftSettings(Settings):
    dense: bool = Field(default=True, description="Add dense descriptors, which small and blurred targets still have.")
    flow: bool = Field(default=True, description="Predict size and angle by optical flow between frames.")
    vote: bool = Field(default=True, description="Let each match vote for a pose, instead of counting those in a box.")
    interval: int = Field(default=10, ge=0, le=1000, description="Frames between keypoint detections; 0 is never.")
    target_pixels: int = Field(default=48, ge=16, le=256, description="Size to which the target is scaled for them.")
    ratio: float = Field(default=0.7, gt=0, le=1, description="Of a match's distance to the next best one's.")
    window: int = Field(default=12, ge=1, le=MAX_HISTORY, description="Detections over which stability counts (t).")
    drop_below: float = Field(default=0.2, ge=0, le=1, description="Stability, over the mean, that keeps a point (τ).")
    admit_above: float = Field(default=0.4, ge=0, le=5, description="Stability, over the mean, that admits one (ζ).")
    blend: float = Field(default=0.1, ge=0, le=1, description="Share of a descriptor renewed by each match (ω).")
    mirror: bool = Field(default=True, description="Mirror the stable descriptors about the plate's axis.")
    learning_rate: float = Field(default=0.03, ge=0, le=1, description="Share of the dense template renewed per frame.")
    anchor: float = Field(default=0.2, ge=0, le=1, description="Share of it that stays the first frame's.")
    learning_interval: int = Field(default=2, ge=1, le=100, description="Frames between updates of it.")


class StableSift(ObservationModel):
    def __init__(self, settings: SiftSettings, first: Posterior, axis: float | None) -> None:
        self._settings, self._axis = settings, axis
        self.template = CellTemplate(
            first, orientations, None, settings.learning_rate, settings.anchor, interval=settings.learning_interval
        )
        seen = self._detect(first.region, first.pose, CLOSE_REACH)
        self.keypoints = KeypointModel(seen, first.pose, settings.window)
        self._drop_below = settings.drop_below
        self._matches: Matches | None = None
        """Those of the latest frame, if it had a detection."""
        self._last: Posterior | None = first
        self._wait = settings.interval

    @property
    def lasting(self) -> ObservationModel:
        """The part that is scored on every frame."""
        return self.template if self._settings.dense else self

    def mirror_about(self, axis: float | None) -> None:
        """Give the x of the plate in target coordinates, or None while it is out of sight."""
        self._axis = axis

    def adapt(self, lean: float) -> None:
        """Section V-A: raise τ and shorten t by the share `lean`, so that fewer points are kept. It may be negative."""
        self._drop_below = self._settings.drop_below * (1 + lean)
        self.keypoints.count_over(min(max(round(self._settings.window * (1 - lean)), 1), MAX_HISTORY))

    def score(self, region: Region, states: FloatArray) -> FloatArray:
        if not self._due:
            return region.derived(self.template.score, states)
        votes = region.derived(self._match).likelihood(states, self._settings.vote)
        return region.derived(self.template.score, states) + VOTE_WEIGHT * votes if self._settings.dense else votes

    def log_likelihood(self, region: Region, states: FloatArray, sharpness: float) -> FloatArray:
        if self._settings.dense:
            return super().log_likelihood(region, states, sharpness)
        return np.asarray(np.log(region.derived(self.score, states) + 1e-12))

    def response(self, region: Region) -> FloatArray:
        return self.template.response(region) if self._settings.dense else super().response(region)

    def change(self, region: Region, centre: FloatArray) -> FloatArray | float:
        if not self._settings.flow or self._last is None:
            return 0.0
        return flow.shape_change(self._last.region, self._last.mode.mean, region, centre)

    def update(self, posterior: Posterior, state: State) -> None:
        settings, pose = self._settings, posterior.pose
        self._matches = matches = posterior.region.derived(self._match) if self._due else None
        if settings.dense:
            self.template.update(posterior, state)
        if matches and learnable(posterior, state):
            self.keypoints.renew(matches, pose, self._drop_below, settings.admit_above, settings.blend)
        self._last = None if state is State.LOST else posterior
        self._wait = settings.interval if matches or state is State.LOST else self._wait - 1

    def relearn(self, posterior: Posterior, share: float) -> None:
        self.template.relearn(posterior, share)

    def recognises(self, posterior: Posterior, quorum: int) -> bool:
        """Whether `quorum` matches agree on a centre at the estimate (search steps 4 and 6)."""
        centre = self._matched(posterior.region, posterior.pose, CLOSE_REACH).centre(posterior.pose, quorum)
        return centre is not None and apart(posterior.pose, centre) < 0.3

    def details(self, pose: FloatArray) -> dict[str, Detail]:
        sources = self._matches.sources[self._matches.agreeing(pose)] if self._matches else None
        return {
            "keypoints": int(np.count_nonzero(self.keypoints.admitted)),
            "matches": None if sources is None else len(sources),
            "mirrored_matches": None if sources is None else int((sources < 0).sum()),
        }

    def explain(self, pose: FloatArray) -> list[Shape]:
        model, matches = self.keypoints, self._matches
        shapes: list[Shape] = [
            Dots("keypoints", to_frame(pose, model.offsets[model.admitted]), model.stability[model.admitted])
        ]
        if matches:
            votes = matches.points - to_frame(pose, matches.offsets) + pose[CENTRE]
            shapes.append(Lines("matches", np.hstack([matches.points, votes])))
        return shapes

    @property
    def _due(self) -> bool:
        return not self._settings.dense or (self._settings.interval > 0 and self._wait <= 1)

    def _match(self, region: Region) -> Matches:
        return self._matched(region, region.pose, CLOSE_REACH if self._settings.dense else WIDE_REACH)

    def _matched(self, region: Region, pose: FloatArray, reach: float) -> Matches:
        axis = self._axis if self._settings.mirror else None
        return self.keypoints.match(self._detect(region, pose, reach), self._settings.ratio, axis)

    def _detect(self, region: Region, pose: FloatArray, reach: float) -> Keypoints:
        width, height = target_size(pose, min(self._settings.target_pixels, max(_MAX_ENLARGEMENT * span(pose), 16)))
        return detect(
            Region(region.frame, pose, (width, height), (math.ceil(reach * width), math.ceil(reach * height)))
        )
