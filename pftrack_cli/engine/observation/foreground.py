"""Which pixels are the object: by their colour against the surroundings'."""

import math
from typing import Any

import cv2
import numpy as np
from pydantic import Field

from pftrack_cli.engine.arrays import FloatArray, Image, IntArray
from pftrack_cli.engine.estimate import State
from pftrack_cli.engine.features.colour import COLOURS, colour_indices, luma_and_chroma
from pftrack_cli.engine.features.grid import grid_of
from pftrack_cli.engine.features.outline import TIGHT, OutlineFit, pose_change
from pftrack_cli.engine.features.segmentation import (
    AROUND,
    KERNEL,
    REACH,
    SIDE,
    THRESHOLD,
    patch_of,
    segment,
    sides_of,
    strength,
)
from pftrack_cli.engine.filter.posterior import Posterior
from pftrack_cli.engine.observation.base import ObservationModel, Product, UpdateSchedule, compounded, learnable
from pftrack_cli.engine.poses import adjusted, box_of, pose_of, to_frame, to_target
from pftrack_cli.engine.region import Region, TrackerFrame, read
from pftrack_cli.engine.settings import Settings

# The background changes this many times faster than the object.
BACKGROUND_SPEED = 4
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
# The mask counts in full from this strength on.
FULL_MASK = 0.4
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
    silhouette: float = Field(default=0.07, ge=0, le=1, description="How closely the box follows the outline.")
    learning_rate: float = Field(default=0.02, ge=0, le=1, description="Share of the colours renewed per frame.")
    learning_interval: int = Field(default=3, ge=1, le=100, description="Frames between updates of the colours.")
    mask: bool = Field(default=True, description="Let the templates learn only from the object's own pixels.")


class Foreground(ObservationModel):
    """A box scores the mean probability of its pixels being the object's, less that of a ring round it."""

    def __init__(self, settings: ForegroundSettings, first: Posterior) -> None:
        self._settings = settings
        self._schedule = UpdateSchedule(settings.learning_interval, 1)
        self._cells = grid_of(first.region.target).points
        patch = patch_of(first.region.frame, first.pose)
        colours = _colours(patch)
        self._colours = np.array([_histogram(colours, KERNEL), _histogram(colours, AROUND)])
        """The object's histogram, and that of its surroundings."""
        # The first box holds some background too. Each round takes more of its colours out of the object's.
        for _ in range(2):
            self._compose()
            self._colours[0] = _histogram(colours, KERNEL * self._probabilities.take(colours))
        self._compose()
        self._mask, self._masked = segment(patch, self._probabilities.take(colours)), (first.pose, first.pose)
        """The latest mask, and the poses of the target and of the patch at that time."""
        self.outline = OutlineFit(first.region.frame, first.pose, self._mask, settings.silhouette)
        self.cell_weights = self.covers(self._cells)
        """(K,) how far each cell of the grid may be taken for the object."""

    def beside(self, model: ObservationModel) -> Product:
        """The product of `model` with this one."""
        fit, find = self._settings.fit_weight, self._settings.find_weight
        return Product([(fit, self), (1 - fit, model)], [(find, self), (1 - find, model)])

    def probability(self, region: Region) -> FloatArray:
        """(H / 2, W / 2) that each pixel is the object's, by its colour alone."""
        return np.asarray(self._probabilities.take(colour_indices(region.derived(luma_and_chroma))))

    def likeness(self, candidate: Posterior) -> float:
        """The Bhattacharyya coefficient of the colours in the candidate's box with the object's."""
        seen = _histogram(_colours(patch_of(candidate.region.frame, candidate.pose)), KERNEL)
        return float(np.sqrt(seen) @ np.sqrt(self._colours[0]))

    def fitted(self, frame: TrackerFrame, pose: FloatArray) -> FloatArray:
        """`pose`, moved and resized onto the blob of the object's colours there, if they are distinct enough."""
        patch = patch_of(frame, pose)
        mask = segment(patch, self._probabilities.take(_colours(patch)))
        return adjusted(pose, strength(mask) * pose_change(sides_of(mask) - TIGHT))

    def covers(self, points: FloatArray) -> FloatArray:
        """(K,) how far `points` (K, 2) in target coordinates may be taken for the object."""
        if not self._settings.mask:
            return np.ones(len(points), np.float32)
        pose, window = self._masked
        places = np.clip((to_target(window, to_frame(pose, points)) / REACH + 0.5) * SIDE, 0, SIDE - 1).astype(int)
        level = strength(self._mask)
        # A cell at the outline shows the object's edge, so the mask is widened a little.
        widened = cv2.blur(cv2.dilate(self._mask, np.ones((3, 3), np.uint8)), (3, 3))
        near = np.minimum(widened[places[:, 1], places[:, 0]] / (THRESHOLD * level + 1e-6), 1)
        return np.asarray(1 - (1 - MASK_FLOOR) * min(level / FULL_MASK, 1) * (1 - near))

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

    def update(self, posterior: Posterior, state: State) -> None:
        if not (self._settings.learning_rate and learnable(posterior, state) and (frames := self._schedule.due())):
            return
        frame, window = posterior.region.frame, pose_of(self.outline.applied(box_of(posterior.pose)))
        patch = patch_of(frame, window)
        colours = _colours(patch)
        around = _histogram(colours, AROUND)
        # A colour that has just come into the surroundings counts as background at once.
        own, usual_around = self._colours.take(colours, axis=1)
        probability = _posterior(own, np.maximum(usual_around, around.take(colours)))
        if self._settings.silhouette or self._settings.mask:
            self._mask, self._masked = segment(patch, probability), (posterior.pose, window)
        if self._settings.silhouette:
            self.outline.update(frame, posterior.pose, self._mask, probability)
        self._learn(np.array([_histogram(colours, KERNEL * probability), around]), frames)

    def _learn(self, seen: FloatArray, frames: int) -> None:
        self.cell_weights += compounded(MASK_RATE, frames) * (self.covers(self._cells) - self.cell_weights)
        rate = compounded(self._settings.learning_rate, frames)
        rates = np.array([[rate], [compounded(rate, BACKGROUND_SPEED)]], np.float32)
        # The floor keeps colours long unseen from decaying into denormal numbers, on which arithmetic is slow.
        self._colours += rates * (seen - self._colours) + 1e-12
        self._compose()

    def _compose(self) -> None:
        self._probabilities = _posterior(*self._colours)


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


def _colours(patch: Image) -> IntArray:
    return colour_indices(patch).astype(np.intp)


def _histogram(colours: IntArray, weights: FloatArray) -> FloatArray:
    return np.asarray(np.bincount(colours.ravel(), weights.ravel(), COLOURS) / (weights.sum() + 1e-9), np.float32)
