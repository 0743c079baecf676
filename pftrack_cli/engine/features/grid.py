"""The grid of cells that covers a target, and reading a feature at its cells for all particles at once."""

from collections.abc import Callable
from functools import lru_cache

import cv2
import numpy as np

from pftrack_cli.engine.arrays import FloatArray
from pftrack_cli.engine.features.maps import halve
from pftrack_cli.engine.poses import lattice
from pftrack_cli.engine.region import Region

Feature = Callable[[Region], FloatArray]
"""A region as maps (C, H / 2, W / 2), C being a multiple of four."""

CELL_PIXELS = 4
# The grid reaches a little beyond the box, since the outline is what fixes the size.
EXTENT = 1.3


class Grid:
    def __init__(self, target: tuple[float, float]) -> None:
        self.columns, self.rows = (2 * round((side * EXTENT / CELL_PIXELS - 1) / 2) + 1 for side in target)
        self.extent = np.array([self.columns, self.rows]) * CELL_PIXELS / target
        self.points = lattice(self.columns, self.rows, *self.extent)

    def template(self, cells: FloatArray) -> FloatArray:
        """Cells (groups, K, 4) as (rows, columns, C)."""
        return cells.transpose(1, 0, 2).reshape(self.rows, self.columns, -1)


grid_of = lru_cache(maxsize=128)(Grid)


def cells(region: Region, feature: Feature, states: FloatArray) -> FloatArray:
    """(groups, N, K, 4) the feature at each state's cells. OpenCV reads four channels about as fast as one."""
    x, y = region.derived(_positions, states)
    groups = region.derived(_interleaved, feature)
    values = np.empty((len(groups), *x.shape, 4), np.float32)
    for group, maps in enumerate(groups):
        cv2.remap(maps, x, y, cv2.INTER_LINEAR, values[group], cv2.BORDER_REPLICATE)
    return values


def coarse(region: Region, feature: Feature) -> FloatArray:
    """(C, H / 4, W / 4) the feature with an entry per cell."""
    return halve(region.derived(feature))


def _positions(region: Region, states: FloatArray) -> tuple[FloatArray, FloatArray]:
    return region.positions(states, grid_of(region.target).points, 2)


def _interleaved(region: Region, feature: Feature) -> list[FloatArray]:
    maps = region.derived(feature)
    rows = maps.reshape(len(maps), -1)
    return [cv2.transpose(rows[first : first + 4]).reshape(*maps.shape[1:], 4) for first in range(0, len(maps), 4)]
