"""Detectors that say where a lost target may be. Each look covers a part of the area, which bounds a frame's cost."""

import math
from collections import deque
from itertools import cycle

import numpy as np

from pftrack_cli.engine.arrays import FloatArray
from pftrack_cli.engine.filter.measurement import Measurement
from pftrack_cli.engine.filter.proposals import PEAK_SPREAD, peaks
from pftrack_cli.engine.observation.base import ObservationModel
from pftrack_cli.engine.observation.foreground import Foreground
from pftrack_cli.engine.observation.likelihood import claims
from pftrack_cli.engine.poses import ANGLE, CENTRE, SIZE, moved, span
from pftrack_cli.engine.recovery.area import SearchArea
from pftrack_cli.engine.region import Region, TrackerFrame

# The target may have changed while unseen. Sweeps take turns at these changes of log size and of angle.
SWEEP_VARIANTS = ((0, 0), (-0.3, 0), (0.3, 0), (0, 0.5), (0, 0), (0, -0.5), (-0.6, 0))
# And scans for its colours at these changes of log size.
COLOUR_SIZES = (0, -0.7, 0, -1.3, 0.5)
# In target sizes: what a tile's region needs beyond the tile, so that a whole box fits round each of its places.
TILE_OVERLAP = 1.4
# The most pixels on a side of the picture in which colours are sought, and on a side of the target in it.
OVERVIEW_PIXELS, OVERVIEW_TARGET_PIXELS = 420, 12
# How many of the latest places are passed over, or the best look-alike would take every look.
RECENT_PLACES = 8
# The most by which a fit to such a place may change the target's shape, as a multiple of the change in one frame.
MAX_LOOSENESS = 4


def measurement_at(pose: FloatArray, response: float) -> Measurement:
    """A peak of a response map. It places the target, and says nothing of its shape."""
    spread, likeness = 2 * PEAK_SPREAD * span(pose), min(max(response, 0), 1)
    return Measurement(pose, np.array([spread, spread, np.inf, np.inf, np.inf]), likeness, likeness)


def tiles(pose: FloatArray, pitch: float, low: FloatArray, high: FloatArray) -> list[FloatArray]:
    """Copies of `pose`, at most `pitch` target sizes apart, that cover a rectangle. The nearest comes last."""
    counts = np.maximum(np.ceil((high - low) / (pitch * span(pose))), 1)
    xs, ys = (low[axis] + (np.arange(n) + 0.5) / n * (high - low)[axis] for axis, n in enumerate(counts))
    centres = np.stack(np.meshgrid(xs, ys), axis=-1).reshape(-1, 2)
    return list(moved(pose, centres[np.argsort(-np.linalg.norm(centres - pose[CENTRE], axis=1), kind="stable")]))


class PeakChooser:
    """Chooses one peak of each response map: a high one that has not been tried lately."""

    def __init__(self) -> None:
        self._recent = deque[FloatArray](maxlen=RECENT_PLACES)

    def best(self, region: Region, response: FloatArray, shape: FloatArray, known: FloatArray) -> list[Measurement]:
        """A pose of this `shape`, away from the `known` pose if there is a choice. Empty if the map has no peak."""
        centres, heights = peaks(response, region, 3 * RECENT_PLACES)
        if not len(centres):
            return []
        merits = heights - claims(centres, region.frame.others)
        tried = np.linalg.norm(centres[:, None] - [known[CENTRE], *self._recent], axis=2) < span(shape)
        best = (merits - tried.any(axis=1)).argmax()
        self._recent.append(centres[best])
        return [measurement_at(moved(shape, centres[best]), heights[best])]


class TileSweep:
    """Slides a model over one tile of the area per call, nearest first, again and again."""

    def __init__(
        self, area: SearchArea, chooser: PeakChooser, model: ObservationModel, target: tuple[float, float], pitch: float
    ) -> None:
        """`target` is the size in pixels at which the model sees the target, and `pitch` a tile's in target sizes."""
        self._area, self._chooser, self._model, self._target, self._pitch = area, chooser, model, target, pitch
        self._variants = cycle(SWEEP_VARIANTS)
        self._tiles: list[FloatArray] = []

    def measure(self, frame: TrackerFrame, prediction: FloatArray) -> list[Measurement]:
        if not self._tiles:
            shape = self._area.expected.copy()
            shape[[SIZE, ANGLE]] += next(self._variants)
            self._tiles = tiles(shape, self._pitch, *self._area.corners(frame))
        tile = self._tiles.pop()
        region = Region.reaching(frame, tile, self._target, self._pitch + TILE_OVERLAP)
        return self._chooser.best(region, self._model.response(region), tile, prediction)


class ColourScan:
    """Colours are the same at any angle, and cheap enough to look at the whole area at once."""

    def __init__(self, area: SearchArea, chooser: PeakChooser, colours: Foreground) -> None:
        self._area, self._chooser, self._colours = area, chooser, colours
        self._sizes = cycle(COLOUR_SIZES)

    def measure(self, frame: TrackerFrame, prediction: FloatArray) -> list[Measurement]:
        pose, (low, high) = self._area.expected.copy(), self._area.corners(frame)
        pose[SIZE] += next(self._sizes)
        square = moved(pose, (low + high) / 2) * (1, 1, 1, 0, 0)
        pixels = min(OVERVIEW_TARGET_PIXELS, OVERVIEW_PIXELS * span(pose) / math.sqrt(np.prod(high - low) + 1))
        width, height = (8 * math.ceil(side * pixels / span(pose) / 8) + 16 for side in high - low)
        region = Region(frame, square, (pixels, pixels), (width, height))
        found = self._chooser.best(region, self._colours.overview(region), pose, prediction)
        return [each._replace(pose=self._colours.fitted(frame, each.pose)) for each in found]
