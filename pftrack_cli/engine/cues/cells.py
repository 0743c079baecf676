"""A template made of a grid of cells, which particles read from dense maps."""

from collections.abc import Callable
from typing import NamedTuple

import cv2
import numpy as np

from pftrack_cli.engine.arrays import FloatArray
from pftrack_cli.engine.cues.base import Cue
from pftrack_cli.engine.cues.histogram import kernel
from pftrack_cli.engine.maps import slide
from pftrack_cli.engine.poses import lattice
from pftrack_cli.engine.view import View, read

_CELL_PIXELS = 4
# The grid reaches a little beyond the box, since the outline is what fixes the size.
EXTENT = 1.35
_TINY = 1e-7


class Features(NamedTuple):
    """The same channels, a multiple of four, with an entry per 2 and per 4 pixels of a view."""

    fine: Callable[[View], FloatArray]
    coarse: Callable[[View], FloatArray]


class CellTemplate(Cue):
    """The cosine between the template's cells and a pose's, both less the mean of the surroundings.

    For unit vectors the squared distance is 2 (1 - cosine), so the likelihood is a Gaussian of that distance.
    Cells are held as (groups, cells, 4), because OpenCV samples four channels about as fast as one.
    """

    def __init__(self, view: View, features: Features, anchor: float, plateau: float = 0.0) -> None:
        """`anchor` is the share of the template that stays the first frame's. `plateau` is that of the kernel."""
        self._features, self._anchor = features, anchor
        self._columns, self._rows = (max(2, round(side * EXTENT / _CELL_PIXELS)) for side in view.target)
        extent = np.array([self._columns, self._rows]) * _CELL_PIXELS / view.target
        self.points = lattice(self._columns, self._rows, *extent)
        self._across, self._down = _taper(self._columns, plateau), _taper(self._rows, plateau)
        self._weights = np.outer(self._down, self._across).ravel()
        self._surround = view.derived(features.fine).mean(axis=(1, 2))
        self._first = self._cells(view, view.pose) + self._offset
        self._recent = self._first.copy()
        self._compose()

    def score(self, view: View, poses: FloatArray, cells: FloatArray | None = None) -> FloatArray:
        """`cells` (K,) are weights from 0 to 1 that restrict the comparison to a part of the grid."""
        weights = self._weights if cells is None else (self._weights * cells).astype(np.float32)
        template = self._unit(self._template, weights) if cells is not None else self._unit_template
        positions, channel_weights = view.positions(poses, self.points, 2), np.repeat(weights, 4)
        products, energies = np.zeros((2, len(poses)), np.float32)
        for maps, part in zip(view.derived(self._centred_maps), template, strict=True):
            values = read(maps, positions).reshape(len(poses), -1)
            products += values @ part.ravel()
            values *= values
            energies += values @ channel_weights
        return np.asarray(products / np.sqrt(energies + _TINY))

    def survey(self, view: View, cells: FloatArray | None = None) -> FloatArray:
        """`cells` must be the same in every row of the grid."""
        across = self._across if cells is None else (self._across * cells[: self._columns]).astype(np.float32)
        template = (
            self._unit_template if cells is None else self._unit(self._template, np.outer(self._down, across).ravel())
        )
        maps = view.derived(self._features.coarse) - self._surround[:, None, None]
        return slide(template.transpose(1, 0, 2).reshape(self._rows, self._columns, -1), maps, across, self._down)

    def learn(self, view: View, pose: FloatArray, rate: float | FloatArray) -> None:
        """Renew a share `rate` of every cell, or of each (K,)."""
        rates = np.asarray(rate, np.float32)
        self._recent += rates.reshape(-1, 1) * (self._cells(view, pose) + self._offset - self._recent)
        maps = view.derived(self._features.fine)
        self._surround += rates.min() * (np.einsum("kij->k", maps) / maps[0].size - self._surround)
        self._compose()

    def mirror_match(self, view: View, pose: FloatArray, axis: float) -> float:
        """The cosine between the pose's cells and their reflections in the upright line x = `axis`."""
        reflected = self.points * (-1, 1) + (2 * axis, 0)
        inside = np.abs(np.hstack([self.points, reflected])).max(axis=1) <= 0.5
        weights = (self._weights * inside).astype(np.float32)
        direct, mirrored = (self._cells(view, pose, points) for points in (self.points, reflected))
        length = np.sqrt((mirrored * mirrored * weights[:, None]).sum() + _TINY)
        return float((self._unit(direct, weights) * mirrored).sum() / length)

    @property
    def _offset(self) -> FloatArray:
        return np.asarray(self._surround.reshape(-1, 1, 4))

    def _compose(self) -> None:
        self._template = self._anchor * self._first + (1 - self._anchor) * self._recent - self._offset
        self._unit_template = self._unit(self._template, self._weights)

    @staticmethod
    def _unit(cells: FloatArray, weights: FloatArray) -> FloatArray:
        weighted = cells * weights[:, None]
        return np.asarray(weighted / np.sqrt(np.vdot(weighted, cells) + _TINY))

    def _centred_maps(self, view: View) -> list[FloatArray]:
        maps = view.derived(self._features.fine) - self._surround[:, None, None]
        return [cv2.merge(list(maps[first : first + 4])) for first in range(0, len(maps), 4)]

    def _cells(self, view: View, pose: FloatArray, points: FloatArray | None = None) -> FloatArray:
        """The pose's cells, less the mean of the surroundings."""
        positions = view.positions(pose[None], self.points if points is None else points, 2)
        return np.array([read(maps, positions)[0] for maps in view.derived(self._centred_maps)])


def _taper(count: int, plateau: float) -> FloatArray:
    weights = kernel(lattice(count, 1) * np.sqrt(2), plateau)
    return np.asarray(weights / weights.sum(), np.float32)
