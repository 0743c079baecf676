"""Where to look next for a lost target. Each look covers a part of the area, so that a frame's cost is bounded."""

import math
from collections import deque
from collections.abc import Sequence
from itertools import cycle
from typing import NamedTuple

import numpy as np

from pftrack_cli.engine.arrays import FloatArray
from pftrack_cli.engine.filter.particle_filter import ParticleFilter
from pftrack_cli.engine.filter.proposals import claims, peaks
from pftrack_cli.engine.observation.base import ObservationModel
from pftrack_cli.engine.observation.foreground import Foreground
from pftrack_cli.engine.poses import ANGLE, CENTRE, SIZE, moved, span
from pftrack_cli.engine.region import Region, TrackerFrame

# The target may have changed while unseen. Sweeps take turns at these changes of log size and of angle.
VARIANTS = ((0, 0), (-0.3, 0), (0.3, 0), (0, 0.5), (0, 0), (0, -0.5), (-0.6, 0))
OVERVIEW_SIZES = (0, -0.7, 0, -1.3, 0.5)
# In target sizes: the side of the area that one tile examines.
TILE_PITCH = 2.0
# The most pixels on a side of the picture in which colours are sought.
OVERVIEW_PIXELS = 420
DISTANCE_COST = 0.02
RECENT_LEADS = 8


class Area(NamedTuple):
    frame: TrackerFrame
    expected: FloatArray
    radius: float

    @property
    def corners(self) -> tuple[FloatArray, FloatArray]:
        """Of the part of the circle's square that is inside the frame."""
        centre, reach = self.expected[CENTRE], self.radius + span(self.expected)
        return np.maximum(centre - reach, 0), np.minimum(centre + reach, self.frame.size)


class TileSweep:
    """Tiles that cover an area, nearest first, again and again."""

    def __init__(self, pitch: float, variants: Sequence[tuple[float, float]]) -> None:
        """`pitch` is in target sizes. The rounds take turns at the `variants` of log size and angle."""
        self._pitch, self._variants = pitch, cycle(variants)
        self._tiles: list[FloatArray] = []

    def next_tile(self, pose: FloatArray, low: FloatArray, high: FloatArray) -> FloatArray:
        if not self._tiles:
            shape = pose.copy()
            shape[[SIZE, ANGLE]] += next(self._variants)
            counts = np.maximum(np.ceil((high - low) / (self._pitch * span(shape))), 1)
            xs, ys = (low[axis] + (np.arange(n) + 0.5) / n * (high - low)[axis] for axis, n in enumerate(counts))
            centres = np.stack(np.meshgrid(xs, ys), axis=-1).reshape(-1, 2)
            nearest_last = np.argsort(-np.linalg.norm(centres - pose[CENTRE], axis=1), kind="stable")
            self._tiles = list(moved(shape, centres[nearest_last]))
        return self._tiles.pop()


class CandidateFinder:
    """Each method gives a pose that is worth a close look, if it finds one."""

    def __init__(self, particle_filter: ParticleFilter, tiles: int) -> None:
        self._filter, self._pitch = particle_filter, TILE_PITCH * math.sqrt(tiles)
        self._sweep = TileSweep(self._pitch, VARIANTS)
        self._overview_sizes = cycle(OVERVIEW_SIZES)
        self._recent = deque[FloatArray](maxlen=RECENT_LEADS)

    def by_sweep(self, area: Area, model: ObservationModel) -> FloatArray | None:
        tile = self._sweep.next_tile(area.expected, *area.corners)
        region = self._filter.region(area.frame, tile, self._pitch + 1.4)
        return self._best(area, region, model.response(region), tile)

    def by_colour(self, area: Area, colours: Foreground) -> FloatArray | None:
        """Colours are the same at any angle, and cheap enough to look at the whole area at once."""
        pose, (low, high) = area.expected.copy(), area.corners
        pose[SIZE] += next(self._overview_sizes)
        square = moved(pose, (low + high) / 2) * (1, 1, 1, 0, 0)
        pixels = min(12, OVERVIEW_PIXELS * span(pose) / math.sqrt(np.prod(high - low) + 1))
        width, height = (8 * math.ceil(side * pixels / span(pose) / 8) + 16 for side in high - low)
        region = Region(area.frame, square, (pixels, pixels), (width, height))
        lead = self._best(area, region, colours.overview(region), pose)
        return None if lead is None else self._filter.bounds.confine(colours.fitted(area.frame, lead))

    def _best(self, area: Area, region: Region, response: FloatArray, shape: FloatArray) -> FloatArray | None:
        """A pose of this `shape` at the likeliest peak."""
        centres, heights = peaks(response, region, 3 * RECENT_LEADS)
        if not len(centres):
            return None
        distances = np.linalg.norm(centres - area.expected[CENTRE], axis=1) / span(area.expected)
        merits = heights - DISTANCE_COST * np.log1p(distances**2) - claims(centres, area.frame.others)
        # A place that was just looked at waits its turn, or the best look-alike would take every look.
        seen = np.linalg.norm(centres[:, None] - [self._filter.pose[CENTRE], *self._recent], axis=2) < span(shape)
        self._recent.append(centres[(merits - seen.any(axis=1)).argmax()])
        return self._filter.bounds.confine(moved(shape, self._recent[-1]))
