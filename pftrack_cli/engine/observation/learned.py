"""A pretrained vision model as a cue: where the object's edges are, whether it is still the target, where it went."""

from dataclasses import replace
from typing import NamedTuple

import cv2
import numpy as np
from pydantic import Field

from pftrack_cli.engine.arrays import FloatArray
from pftrack_cli.engine.estimate import State
from pftrack_cli.engine.features.learned import Backbone, Ridge, place_directions, shares_inside, window
from pftrack_cli.engine.features.outline import PATCH, PATCH_POINTS, Margin, pose_change, reach_of
from pftrack_cli.engine.filter.posterior import Posterior
from pftrack_cli.engine.observation.base import RESPONSE_STRIDE, ObservationModel, learnable
from pftrack_cli.engine.observation.foreground import box_contrast, contrast_map
from pftrack_cli.engine.poses import adjusted, box_of, lattice, ramp
from pftrack_cli.engine.region import Region, TrackerFrame, read
from pftrack_cli.engine.settings import Settings

# A feature also tells its patch's place, so a regression could learn "the middle of the window". Looks therefore take
# turns at these shifts (in shares of the box) and zooms, and the first frame is learnt from the first few.
_VIEWS = np.array(
    [
        [0, 0, 0],
        [0.3, 0.2, 0.25],
        [-0.25, -0.3, 0.3],
        [0.15, -0.15, -0.15],
        [-0.3, 0.3, 0.15],
        [-0.1, 0.1, -0.1],
        [0.25, -0.2, 0.1],
    ]
)
_FIRST_VIEWS = 5
# Later looks go this share of the way to their view.
JITTER = 0.6
# The directions of feature space that tell most about place are taken out: this many.
DEBIAS = 6
# A row or column belongs to the object if it has this share of the map's top.
EDGE = 0.52
# Of the outline's error: the share that a look corrects, and the part that is taken for noise.
GAIN, DEAD_BAND = 0.45, 0.04
# Of the box's offset from the particles: what a look keeps, and what the particles make up per frame.
OFFSET_KEPT, CATCH_UP = 0.8, 0.04
# The correlations of map and box at which the cue is not trusted at all, and fully.
NO_TRUST, FULL_TRUST = 0.6, 0.85
# The same for the size in pixels of the object itself: a speck has no features.
TINY = (6, 12)
USUAL_RATE = 0.15
# Of the error that is left: the share by which the shown box is trimmed if it is slight, and the error that is not.
LEAST_TRIM, PLAIN_ERROR = 0.3, 0.12
# The hand-made cues' match under which a look is made at once, and this cue's share in the verdict.
DOUBT, VERDICT_SHARE = 0.75, 0.65
# Beside the 1 of the other cues: its weight on the particles, and in the response map.
FIT, FIND = 0.3, 0.6
# The least that a patch inside the box is taught to be the object.
SOFT = 0.2
_CORE = lattice(8, 8, 0.8, 0.8)


class LearnedSettings(Settings):
    enabled: bool = Field(default=False, description="Add the learned cue. It needs the `accurate` extra.")
    folder: str = Field(default="", description="Holds the model's model.safetensors; empty to download it.")
    interval: int = Field(default=5, ge=1, le=100, description="The most frames between looks of the model.")
    learning_rate: float = Field(default=0.15, ge=0, le=1, description="Share of the recent examples renewed per look.")


class Look(NamedTuple):
    """What the model makes of a window."""

    window: Region
    features: FloatArray
    """(patches, D)"""
    object_map: FloatArray
    """Per pixel of the window at a stride of 2: how much of its patch the object fills."""

    def at(self, pose: FloatArray, points: FloatArray) -> FloatArray:
        return np.asarray(read(self.object_map, self.window.positions(pose[None], points, 2))[0])


class Learned(ObservationModel):
    """A ridge regression from each patch's feature to the share of the patch inside the box, which gives a map.

    It is costly, so it looks every few frames, and sooner in doubt. On other frames it adds nothing.
    """

    def __init__(self, settings: LearnedSettings, backbone: Backbone, first: Posterior) -> None:
        self._visible = ramp(Margin(first.region.frame, box_of(first.pose)).object_span, *TINY)
        self._settings, self._backbone = settings, backbone
        self._places = place_directions(backbone)[:DEBIAS]
        views = [window(first.region.frame, adjusted(first.pose, np.r_[view, 0, 0])) for view in _VIEWS[:_FIRST_VIEWS]]
        features = [self._features(view) for view in views]
        self._ridge = Ridge(np.vstack(features), np.concatenate([shares_inside(view, first.pose) for view in views]))
        looks = [Look(view, each, self._map(each, view)) for view, each in zip(views, features, strict=True)]
        reaches = np.array([self._reach(look, first.pose) for look in looks])
        self._first_reach = reaches.reshape(-1, 2, 2).mean(axis=(0, 2)).repeat(2)
        self._usual = 0.85 * self._fill(looks[0], first.pose)
        self._offset, self._trim, self._separation, self._likeness = np.zeros(5), np.zeros(5), FULL_TRUST, 1.0
        self._since_look, self._wait = 0, 2
        self._looks, self._lost = 0, False

    @property
    def trust(self) -> float:
        """By how well it has been telling the target from its surroundings, which is hard when that is tiny."""
        return self._visible * ramp(self._separation, NO_TRUST, FULL_TRUST)

    def score(self, region: Region, states: FloatArray) -> FloatArray:
        if not self._due:
            return np.zeros(len(states))
        look = region.derived(self._look)
        return FIT * self.trust * box_contrast(look.object_map, look.window, states)

    def response(self, region: Region) -> FloatArray:
        columns, rows = (side // RESPONSE_STRIDE for side in region.size)
        if not self._due:
            return np.zeros((rows, columns), np.float32)
        look, points = region.derived(self._look), lattice(columns, rows, *np.divide(region.size, region.target))
        inside = cv2.remap(look.object_map, *look.window.positions(region.pose[None], points, 2), cv2.INTER_LINEAR)
        return FIND * self.trust * contrast_map(inside.reshape(rows, columns), region.target)

    def change(self, region: Region, centre: FloatArray) -> FloatArray:
        return CATCH_UP * self._offset * (0, 0, 1, 1, 0)

    def offset(self) -> FloatArray:
        return self._offset

    def reviewed(self, posterior: Posterior, level: float) -> Posterior:
        """The posterior with its box on the object's edges, if a look is due or the other cues' `level` is low."""
        doubtful = level < DOUBT and self._since_look and not self._lost
        if not (self._due or posterior.verdict or doubtful):
            return replace(posterior, trim=self._trim)
        look, offset = posterior.region.derived(self._look), OFFSET_KEPT * self._offset * (not posterior.verdict)
        pose = adjusted(posterior.mode.mean[:5], offset)
        errors = self._reach(look, pose) - self._first_reach
        # A second step, since the sides are measured across the box as it stands.
        errors += 0.6 * (self._reach(look, adjusted(pose, pose_change(errors))) - self._first_reach)
        # A map that is faint, or that spreads beyond any one box, says little of the edges.
        errors *= self.trust * ramp(self._fill(look, adjusted(pose, pose_change(errors))) / self._usual, 0.4, 0.8)
        # What is learnt feeds on itself, so it takes only a part of the error. The box that is shown takes more.
        learnt = GAIN * (errors - errors.clip(-DEAD_BAND, DEAD_BAND))
        shown = (errors - learnt) * max(ramp(float(np.abs(errors).mean()), 0, PLAIN_ERROR), LEAST_TRIM)
        offset = (offset + pose_change(learnt)).clip(-0.6, 0.6)
        return replace(posterior, offset=offset, trim=pose_change(shown), looked=True)

    def revised(self, posterior: Posterior, level: float) -> float:
        """The other cues' `level`, tempered by this one's: as of this frame if it looked, and else of its last look."""
        likeness = self._likeness_of(posterior) if posterior.looked else self._likeness
        share = VERDICT_SHARE * self.trust * (1 if posterior.looked else 0.7 * (not self._lost))
        return level + share * (likeness - level)

    def recognises(self, candidate: Posterior) -> float:
        """How the candidate fills its box, as a share of how the target usually does."""
        return self._likeness_of(self.reviewed(replace(candidate, verdict="learned"), 0))

    def scout(self, frame: TrackerFrame, pose: FloatArray) -> tuple[Region, FloatArray]:
        """A wide window round `pose`, and its response map."""
        wide = window(frame, pose, wide=True)
        shape = (wide.size[0] // RESPONSE_STRIDE, wide.size[1] // RESPONSE_STRIDE)
        return wide, contrast_map(cv2.resize(self._map(self._features(wide), wide), shape), wide.target)

    def update(self, posterior: Posterior, state: State) -> None:
        self._lost, self._since_look = state is State.LOST, self._since_look + 1
        if self._lost:
            self._offset, self._trim, self._wait = np.zeros(5), np.zeros(5), 2
        if not posterior.looked or posterior.offset is None or posterior.trim is None:
            return
        self._likeness, self._since_look = self._likeness_of(posterior), 0
        if self._lost:
            self._looks += 1
            return
        look, moved_by = posterior.region.derived(self._look), float(np.abs(posterior.offset - self._offset).max())
        self._offset, self._wait = (
            posterior.offset,
            2 if moved_by > 0.06 else min(self._wait + 1, self._settings.interval),
        )
        self._trim = posterior.trim
        if learnable(posterior, state):
            shares = shares_inside(look.window, posterior.pose)
            predicted = self._ridge.predict(look.features)
            fit = np.corrcoef(predicted, shares + 1e-9 * np.arange(len(shares)))[0, 1]
            self._separation += USUAL_RATE * (float(np.nan_to_num(fit)) - self._separation)
            self._usual += USUAL_RATE * (self._fill(look, posterior.pose) - self._usual) / 2
            # Background inside the box is taught as less of the object, or the box would feed on itself and grow.
            wanted = shares * np.clip(SOFT + predicted / (0.7 * max(np.quantile(predicted, 0.96), 0.2)), 0, 1)
            self._ridge = self._ridge.taught(look.features, wanted, self._settings.learning_rate)
        self._looks += 1

    @property
    def _due(self) -> bool:
        return not self._lost and self._since_look + 1 >= min(self._wait, self._settings.interval)

    def _look(self, region: Region) -> Look:
        view = window(
            region.frame, adjusted(region.pose, self._offset + JITTER * np.r_[_VIEWS[self._looks % len(_VIEWS)], 0, 0])
        )
        features = self._features(view)
        return Look(view, features, self._map(features, view))

    def _features(self, view: Region) -> FloatArray:
        features = self._backbone.features(view.image)
        flat = features.reshape(-1, features.shape[2])
        return np.asarray(flat - flat @ self._places.T @ self._places)

    def _map(self, features: FloatArray, view: Region) -> FloatArray:
        by_patch = self._ridge.predict(features).reshape(view.size[1] // Backbone.PATCH, -1)
        return cv2.resize(by_patch, (view.size[0] // 2, view.size[1] // 2), interpolation=cv2.INTER_CUBIC)

    def _reach(self, look: Look, pose: FloatArray) -> FloatArray:
        top = max(float(np.quantile(look.object_map, 0.96)), 0.2)
        return reach_of(np.minimum(look.at(pose, PATCH_POINTS).reshape(PATCH, PATCH) / top, 1), EDGE)

    def _fill(self, look: Look, pose: FloatArray) -> float:
        return max(float(look.at(pose, _CORE).mean()), 0.01)

    def _likeness_of(self, posterior: Posterior) -> float:
        return min(self._fill(posterior.region.derived(self._look), posterior.pose) / self._usual, 1.1)
