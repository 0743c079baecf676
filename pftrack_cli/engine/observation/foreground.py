"""Which pixels are the object: by their colour against the surroundings'."""

import math
from typing import Any

import cv2
import numpy as np
from pydantic import Field

from pftrack_cli.engine.arrays import FloatArray, IntArray
from pftrack_cli.engine.estimate import State
from pftrack_cli.engine.features.colour import COLOURS, colour_indices, has_colour, luma_and_chroma
from pftrack_cli.engine.features.grid import grid_of
from pftrack_cli.engine.features.outline import (
    INSIDE,
    PATCH,
    PATCH_POINTS,
    PATCH_REACH,
    RADIUS,
    TIGHT,
    OutlineFit,
    patch_of,
    pose_change,
    sides_of,
)
from pftrack_cli.engine.filter.posterior import Posterior
from pftrack_cli.engine.observation.base import ObservationModel, Product, UpdateSchedule, compounded, learnable
from pftrack_cli.engine.poses import adjusted
from pftrack_cli.engine.region import Region, TrackerFrame, read
from pftrack_cli.engine.settings import Settings

# Without colour only grey levels are left, and any change of light moves those.
GREY_TRUST = 0.4
# Shares of the object's and of the background's colours that stay the first frame's.
OBJECT_ANCHOR, BACKGROUND_ANCHOR = 0.15, 0.1
# The background changes this many times faster than the object.
BACKGROUND_SPEED = 6
# Added to every colour's share, so that a colour never seen still has odds.
UNSEEN = 1e-4
# In a search of a wide area, a colour counts as background at this many times its share of that area.
SCENE_WEIGHT = 4
# In the response map: the weight of the ring round a box against its inside, and a gain that brings a match near 1.
RING_SHARE, RESPONSE_GAIN = 0.5, 2.6
# The share of the cells' weights that a frame renews.
MASK_RATE = 0.08
# The weight that is left to a cell of pure background.
MASK_FLOOR = 0.15
# The mask counts in full once its mean in the box exceeds its mean outside by this much.
FULL_MASK = 0.4
_KERNEL = np.maximum(1 - (PATCH_POINTS[:, :2] ** 2).sum(axis=1) / 0.45, 0).reshape(PATCH, PATCH) * INSIDE
_KERNEL = (_KERNEL / _KERNEL.sum()).astype(np.float32)
# What lies just outside the box is likeliest to be the background inside it too.
_AROUND = ((RADIUS > 0.54) * np.where(RADIUS < 0.8, 3, 1)).astype(np.float32)
_RING = 1.4
_BOX_AND_RING = np.array(
    [[x * side, y * side, 1] for side in (0.5, _RING / 2) for y in (-1, 1) for x in (-1, 1)], np.float32
)
_MIDDLES = (_BOX_AND_RING * np.array([[[1, 0, 1]], [[0, 1, 1]]], np.float32)).reshape(-1, 3)
_CORNER_SIGNS = np.array([1, -1, -1, 1] * 2, np.float32) * np.repeat([1 + 1 / (_RING**2 - 1), -1 / (_RING**2 - 1)], 4)

NO_FOREGROUND: dict[str, Any] = {
    "surround": {"find_weight": 0, "fit_weight": 0, "silhouette": 0, "learning_rate": 0, "mask": False}
}


class ForegroundSettings(Settings):
    find_weight: float = Field(default=0.45, ge=0, lt=1, description="Share of this score in finding the target.")
    fit_weight: float = Field(default=0.04, ge=0, lt=1, description="Share of this score in the particles' weights.")
    silhouette: float = Field(default=0.07, ge=0, le=1, description="How fast the box follows the object's outline.")
    learning_rate: float = Field(default=0.02, ge=0, le=1, description="Share of the colours renewed per frame.")
    learning_interval: int = Field(default=3, ge=1, le=100, description="Frames between updates of the colours.")
    mask: bool = Field(default=True, description="Let the other cues learn only from the object's own pixels.")


class Foreground(ObservationModel):
    """A box scores the mean probability of its pixels being the object's, less that of a ring round it."""

    def __init__(self, settings: ForegroundSettings, first: Posterior) -> None:
        self._settings = settings
        self._schedule = UpdateSchedule(settings.learning_interval, 1)
        self.trust = 1.0 if has_colour(first.region) else GREY_TRUST
        points = grid_of(first.region.target).points
        places = (points.T[:, None] / PATCH_REACH + 0.5) * PATCH - 0.5
        self._cell_places = places[0], places[1]
        self.cell_weights = np.ones(len(points), np.float32)
        """(K,) how far each cell of the grid may be taken for the object."""
        colours = _colours(patch_of(first.region.frame, first.pose))
        self._first = self._recent = np.array([_histogram(colours, _KERNEL), _histogram(colours, _AROUND)])
        for _ in range(2):
            self._compose()
            self._first[0] = _histogram(colours, _KERNEL * self._probabilities.take(colours))
        self._compose()
        self.separation = 0.0
        self._correction = np.zeros(5)
        self._mask = self._segment(colours, self._first[1], 1)
        self._outline = OutlineFit(self._mask)

    def beside(self, model: ObservationModel) -> Product:
        """The product of `model` with this one."""
        fit, find = self.trust * self._settings.fit_weight, self.trust * self._settings.find_weight
        return Product([(fit, self), (1 - fit, model)], [(find, self), (1 - find, model)])

    def probability(self, region: Region) -> FloatArray:
        """(H / 2, W / 2) that each pixel is the object's, by its colour alone."""
        return np.asarray(self._probabilities.take(colour_indices(region.derived(luma_and_chroma))))

    def likeness(self, candidate: Posterior) -> float:
        """The Bhattacharyya coefficient of the colours in the candidate's box with the object's."""
        seen = _histogram(_colours(patch_of(candidate.region.frame, candidate.pose)), _KERNEL)
        return float(np.sqrt(seen) @ np.sqrt(self._colours[0]))

    def fitted(self, frame: TrackerFrame, pose: FloatArray) -> FloatArray:
        """`pose`, moved and resized onto the blob of the object's colours there, if they are distinct enough."""
        for _ in range(2 * (self.trust * self.separation > 0.35)):
            mask = cv2.GaussianBlur(self._probabilities.take(_colours(patch_of(frame, pose))), (3, 3), 0)
            pose = adjusted(pose, 0.7 * pose_change(sides_of(mask) - TIGHT))
        return pose

    def covers(self, points: FloatArray) -> FloatArray:
        """(K,) how far `points` (K, 2) in target coordinates may be taken for the object."""
        places = np.clip((points / PATCH_REACH + 0.5) * PATCH, 0, PATCH - 1).astype(int)
        return np.asarray(self._weights(self._mask)[places[:, 1], places[:, 0]])

    def score(self, region: Region, states: FloatArray) -> FloatArray:
        return box_contrast(region.derived(self.probability), region, states)

    def response(self, region: Region) -> FloatArray:
        return _blobs(region.derived(self.probability), region)

    def overview(self, region: Region) -> FloatArray:
        """The response of a region far wider than the surroundings. Colours that are common in it count for little."""
        colours = colour_indices(region.derived(luma_and_chroma)).astype(np.intp)
        own, around = self._colours
        scene = np.maximum(around, SCENE_WEIGHT * _histogram(colours, np.ones(colours.shape, np.float32)))
        return _blobs(_posterior(own, scene).take(colours), region)

    def change(self, region: Region, centre: FloatArray) -> FloatArray:
        return self._correction

    def update(self, posterior: Posterior, state: State) -> None:
        if state is not State.TRACKED:
            self._correction = np.zeros(5)
        frames = self._schedule.due()
        if not (rate := compounded(self._settings.learning_rate, frames)) or not learnable(posterior, state):
            return
        colours = _colours(patch_of(posterior.region.frame, posterior.pose))
        around = _histogram(colours, _AROUND)
        self._mask = self._segment(colours, around, compounded(MASK_RATE, frames))
        gain = self._settings.silhouette * self.trust
        error = self._outline.error(self._mask, self.separation)
        self._correction = gain * error * (0, 0, 1, 1, 0)
        seen = [_histogram(colours, _KERNEL * self._mask), around]
        rates = np.array([[rate], [compounded(rate, BACKGROUND_SPEED)]], np.float32)
        # The floor keeps colours long unseen from decaying into denormal numbers, on which arithmetic is slow.
        self._recent = self._recent + rates * (seen - self._recent) + 1e-12
        self._compose()

    def _segment(self, colours: IntArray, around: FloatArray, rate: float) -> FloatArray:
        """The patch's mask, from which the separation and the cells' weights learn."""
        # A colour that has just come into the surroundings counts as background at once.
        own, around = self._colours[0].take(colours), np.maximum(self._colours[1], around).take(colours)
        mask = cv2.GaussianBlur(_posterior(own, around), (3, 3), 0)
        separation = float(np.vdot(mask, _KERNEL) - np.vdot(mask, _AROUND) / _AROUND.sum())
        self.separation += rate * (max(separation, 0) - self.separation)
        weights = read(self._weights(mask), self._cell_places)[0]
        self.cell_weights = self.cell_weights + rate * (weights - self.cell_weights)
        return np.asarray(mask)

    def _weights(self, mask: FloatArray) -> FloatArray:
        """The mask, widened to take in the object's outline, and softened as far as it is in doubt."""
        if not self._settings.mask:
            return np.ones_like(mask)
        near = np.minimum(cv2.blur(cv2.dilate(mask, np.ones((3, 3), np.uint8)), (5, 5)) / 0.6, 1)
        return np.asarray(1 - (1 - MASK_FLOOR) * self.trust * min(self.separation / FULL_MASK, 1) * (1 - near))

    def _compose(self) -> None:
        anchors = np.array([[OBJECT_ANCHOR], [BACKGROUND_ANCHOR]], np.float32)
        own, around = self._colours = self._recent + anchors * (self._first - self._recent)
        self._probabilities = _posterior(own, around)


def box_contrast(values: FloatArray, region: Region, states: FloatArray) -> FloatArray:
    """(N,) the mean of a map (H / 2, W / 2) inside each state's box, less its mean in a ring round it."""
    # The integral image sums boxes that are upright in the region, so each runs through the middles of the sides.
    x, y = region.positions(states, _MIDDLES, 2)
    x, y = x[:, :8] + 0.5, y[:, 8:] + 0.5
    sums = read(cv2.integral(values, sdepth=cv2.CV_32F), (x, y))
    return np.asarray(sums @ _CORNER_SIGNS / (np.abs((x[:, 1] - x[:, 0]) * (y[:, 2] - y[:, 0])) + 1e-3))


def contrast_map(values: FloatArray, target: tuple[float, float]) -> FloatArray:
    """Much the same for a box of the `target` size at every place of a map (H / 4, W / 4)."""
    band = 0.6 * math.sqrt(target[0] * target[1])
    inside = cv2.blur(values, [2 * int(0.9 * side // 8) + 1 for side in target])
    with_ring = cv2.blur(values, [2 * int((side + band) // 8) + 1 for side in target])
    return cv2.addWeighted(inside, 1, with_ring, -RING_SHARE, 0)


def _posterior(own: FloatArray, around: FloatArray) -> FloatArray:
    """That a colour with these shares is the object's. One never seen is likelier to be background."""
    return np.asarray((own + UNSEEN) / (own + around + 3.5 * UNSEEN))


def _blobs(probability: FloatArray, region: Region) -> FloatArray:
    # Colours that the surroundings have too would pin the box to the background that it started on.
    distinct = cv2.threshold(probability - 0.5, 0, 0, cv2.THRESH_TOZERO)[1]
    small = cv2.resize(distinct, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)
    return RESPONSE_GAIN * contrast_map(small, region.target)


def _colours(patch: Region) -> IntArray:
    return colour_indices(cv2.cvtColor(patch.image, cv2.COLOR_BGR2YCrCb)).astype(np.intp)


def _histogram(colours: IntArray, weights: FloatArray) -> FloatArray:
    return np.asarray(np.bincount(colours.ravel(), weights.ravel(), COLOURS) / (weights.sum() + 1e-9), np.float32)
