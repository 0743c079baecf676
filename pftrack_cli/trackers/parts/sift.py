"""The SIFT model (Wang 2019, section IV): keypoints now and then, dense descriptors in every frame."""

from typing import Any

import numpy as np
from pydantic import Field

from pftrack_cli.engine.arrays import FloatArray, Image
from pftrack_cli.engine.cues.base import Cue
from pftrack_cli.engine.cues.cells import CellTemplate, Features
from pftrack_cli.engine.cues.keypoints import MAX_HISTORY, KeypointModel, Keypoints, Matches, detect
from pftrack_cli.engine.cues.orientation import coarse_orientations, fine_orientations
from pftrack_cli.engine.poses import span, to_frame
from pftrack_cli.engine.view import Lens, View
from pftrack_cli.trackers.explanation import Dots, Lines, Shape
from pftrack_cli.trackers.parts.locator import Sighting
from pftrack_cli.trackers.settings import Settings

# In target sides: the region for detection round a known place, and round a predicted one.
CLOSE_REACH, WIDE_REACH = 1.3, 2.5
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
    interval: int = Field(default=5, ge=0, le=1000, description="Frames between keypoint detections; 0 is never.")
    target_pixels: int = Field(default=48, ge=16, le=256, description="Size to which the target is scaled for them.")
    ratio: float = Field(default=0.7, gt=0, le=1, description="Of a match's distance to the next best one's.")
    window: int = Field(default=12, ge=1, le=MAX_HISTORY, description="Detections over which stability counts (t).")
    drop_below: float = Field(default=0.2, ge=0, le=1, description="Stability, over the mean, that keeps a point (τ).")
    admit_above: float = Field(default=0.4, ge=0, le=5, description="Stability, over the mean, that admits one (ζ).")
    blend: float = Field(default=0.1, ge=0, le=1, description="Share of a descriptor renewed by each match (ω).")
    mirror: bool = Field(default=True, description="Mirror the stable descriptors about the plate's axis.")
    learning_rate: float = Field(default=0.03, ge=0, le=1, description="Share of the dense template renewed per frame.")
    anchor: float = Field(default=0.2, ge=0, le=1, description="Share of it that stays the first frame's.")


class SiftModel(Cue):
    def __init__(self, settings: SiftSettings, lens: Lens, first: Sighting) -> None:
        self._settings, self._lens = settings, lens
        self._template = CellTemplate(first.view, Features(fine_orientations, coarse_orientations), settings.anchor)
        seen = self._detect(first.view.frame, first.pose, CLOSE_REACH)
        self.keypoints = KeypointModel(seen, first.pose, settings.window)
        self.drop_below = settings.drop_below
        self.matches: Matches | None = self.keypoints.match(seen, settings.ratio, settings.vote, None)
        """Those of the latest frame, if it had a detection."""
        self._axis: float | None = None
        self._frames_since = 0

    @property
    def lasting(self) -> Cue:
        """The part that is scored on every frame."""
        return self._template if self._settings.dense else self

    def begin_frame(self, axis: float | None) -> None:
        self._frames_since = 1 if self.matches else self._frames_since + 1
        self.matches, self._axis = None, axis if self._settings.mirror else None

    def rest(self) -> None:
        """Forget this frame's matches, and make no more unless asked."""
        self.matches, self._frames_since = None, 0

    def match(self, frame: Image, pose: FloatArray, reach: float) -> Matches:
        """Detect keypoints within `reach` times the pose's sides, and match the model to them."""
        seen = self._detect(frame, pose, reach)
        self.matches = self.keypoints.match(seen, self._settings.ratio, self._settings.vote, self._axis)
        return self.matches

    def score(self, view: View, poses: FloatArray) -> FloatArray:
        due = 0 < self._settings.interval <= self._frames_since or not self._settings.dense
        if due and self.matches is None:
            self.match(view.frame, view.pose, CLOSE_REACH if view.wide else WIDE_REACH)
        votes = self.matches.score(view, poses) if self.matches else 0
        return np.asarray(self._template.score(view, poses) + VOTE_WEIGHT * votes if self._settings.dense else votes)

    def log_likelihood(self, view: View, poses: FloatArray, sharpness: float) -> FloatArray:
        if self._settings.dense:
            return super().log_likelihood(view, poses, sharpness)
        return np.asarray(np.log(self.score(view, poses) + 1e-12))

    def survey(self, view: View) -> FloatArray:
        return self._template.survey(view) if self._settings.dense else super().survey(view)

    def learn(self, sighting: Sighting) -> None:
        if self._settings.dense:
            self._template.learn(sighting.view, sighting.pose, self._settings.learning_rate)
        if self.matches:
            self.keypoints.renew(
                self.matches, sighting.pose, self.drop_below, self._settings.admit_above, self._settings.blend
            )

    def details(self, pose: FloatArray) -> dict[str, int | None]:
        agreeing = self.matches.agreeing(pose) if self.matches else None
        mirrored = agreeing & (self.matches.sources < 0) if self.matches and agreeing is not None else None
        return {
            "keypoints": int(self.keypoints.admitted.sum()),
            "matches": None if agreeing is None else int(agreeing.sum()),
            "mirrored_matches": None if mirrored is None else int(mirrored.sum()),
        }

    def explain(self, pose: FloatArray) -> list[Shape]:
        model = self.keypoints
        shapes: list[Shape] = [
            Dots("keypoints", to_frame(pose, model.offsets[model.admitted]), model.stability[model.admitted])
        ]
        if self.matches:
            votes = self.matches.points - to_frame(pose, self.matches.offsets) + pose[:2]
            shapes.append(Lines("matches", np.hstack([self.matches.points, votes])))
        return shapes

    def _detect(self, frame: Image, pose: FloatArray, reach: float) -> Keypoints:
        pixels = min(self._settings.target_pixels, max(_MAX_ENLARGEMENT * span(pose), 16))
        return detect(self._lens.custom(frame, pose, pixels, reach))
