"""Two-sided 2DPCA: how well the target's row and column bases rebuild a patch (Liu 2018, equation 14)."""

import cv2
import numpy as np
from pydantic import Field

from pftrack_cli.engine.arrays import FloatArray
from pftrack_cli.engine.estimate import State
from pftrack_cli.engine.features.grid import coarse, grid_of
from pftrack_cli.engine.features.maps import slide_cosine, unit_template
from pftrack_cli.engine.features.planes import contrast_planes, raw_grey
from pftrack_cli.engine.filter.posterior import Posterior
from pftrack_cli.engine.observation.base import ObservationModel, UpdateSchedule, compounded, learnable
from pftrack_cli.engine.observation.foreground import Foreground
from pftrack_cli.engine.poses import lattice
from pftrack_cli.engine.region import Region, read
from pftrack_cli.engine.settings import Settings

# The power of the Hann window on a patch, whose rim is mostly background.
TAPER = 0.2
# The share of the mean patch that stays the first frame's.
ANCHOR = 0.2
# Moving within the subspace is cheaper than leaving it, but if it were free the box could slide along it.
IN_SUBSPACE_COST = 0.7
# Frames between updates of the mean and the scatter, and updates between the costly fits of the bases.
LEARNING_INTERVAL, UPDATES_PER_REFIT = 2, 6


class SubspaceSettings(Settings):
    centred: bool = Field(default=True, description="Model contrast and edges at unit length, not raw grey.")
    side: int = Field(default=12, ge=4, le=32, description="Rows and columns of a patch.")
    rank: int = Field(default=2, ge=1, le=16, description="Basis vectors on each side (k_l and k_r).")
    learning_rate: float = Field(default=0.03, ge=0, le=1, description="Share of the model renewed per frame.")


class Subspace(ObservationModel):
    """The score is 1 - e / 2, for the squared error e of rebuilding Z, a patch less the mean one, as U Uᵀ Z V Vᵀ."""

    def __init__(self, settings: SubspaceSettings, first: Posterior, mask: Foreground) -> None:
        self._settings, self._mask, side = settings, mask, settings.side
        self._planes = contrast_planes if settings.centred else raw_grey
        self._schedule, self._count = UpdateSchedule(LEARNING_INTERVAL), 0
        self._grid = grid_of(first.region.target)
        # A patch covers the grid, since the outline is what fixes the size.
        self._points = lattice(side, side, *(self._grid.extent if settings.centred else (1, 1)))
        profile = np.hanning(side + 2)[1:-1] ** (TAPER * settings.centred)
        self._window, self._taper = np.outer(profile, profile).ravel(), np.ones(1, np.float32)
        self._first = self._recent = self._patch(first)
        self._scatter = np.zeros((2, side, side))
        self._learn(self._first, 1)

    def score(self, region: Region, states: FloatArray) -> FloatArray:
        # Expanding |Z - mean|² lets one product serve the mean and the bases, with no copy of the patches.
        patches = self._read(region, states)
        products, energies = patches @ self._projection, np.square(patches) @ self._taper**2
        if self._settings.centred:
            products, energies = products / (np.sqrt(energies)[:, None] + 1e-3), np.ones_like(energies)
        coefficients = products[:, 1:] - self._mean_coefficients
        discount = 1 - IN_SUBSPACE_COST * self._settings.centred
        errors = (
            energies - 2 * products[:, 0] + self._mean @ self._mean - discount * np.vecdot(coefficients, coefficients)
        )
        return np.asarray(1 - np.maximum(errors, 0) / 2)

    def response(self, region: Region) -> FloatArray:
        """The cosine with the mean patch: the part of the error that can be had for every place at once."""
        if not self._settings.centred:
            return super().response(region)
        return slide_cosine(*self._coarse, region.derived(coarse, self._planes))

    def update(self, posterior: Posterior, state: State) -> None:
        rate = compounded(self._settings.learning_rate, self._schedule.due())
        if rate and learnable(posterior, state):
            self._learn(self._patch(posterior), rate)

    def _learn(self, patch: FloatArray, rate: float) -> None:
        side, rank, depth = self._settings.side, self._settings.rank, len(patch) // len(self._points)
        self._recent = self._recent + rate * (patch - self._recent)
        mean = ANCHOR * self._first + (1 - ANCHOR) * self._recent
        planes = (patch - mean).reshape(side, side, depth)
        lines = np.array([planes, planes.transpose(1, 0, 2)]).reshape(2, side, -1)
        self._scatter = self._scatter + rate * (lines @ lines.transpose(0, 2, 1) - self._scatter)
        if self._count % UPDATES_PER_REFIT == 0:
            left, right = np.linalg.eigh(self._scatter)[1][:, :, -rank:]
            # Uᵀ Z V for every particle and plane then takes one product.
            self._basis = np.einsum("ia,jb,kc->ijkabc", left, right, np.eye(depth)).reshape(len(patch), -1)
            weights = (self._window * np.sqrt(self._mask.covers(self._points[:, :2]))).astype(np.float32)
            self._taper = weights.repeat(depth)
        self._count += 1
        self._mean = mean * self._taper
        if self._settings.centred:
            self._mean /= np.linalg.norm(self._mean) + 1e-6
            size, squares = (self._grid.columns, self._grid.rows), self._taper[::depth].reshape(side, side) ** 2
            parts = mean.reshape(planes.shape), squares
            self._coarse = unit_template(*(cv2.resize(part, size, interpolation=cv2.INTER_AREA) for part in parts))
        self._projection = np.column_stack([self._mean, self._basis]).astype(np.float32) * self._taper[:, None]
        self._mean_coefficients = self._mean @ self._basis

    def _interleaved(self, region: Region) -> FloatArray:
        return np.asarray(cv2.merge(tuple(region.derived(self._planes))))

    def _read(self, region: Region, states: FloatArray) -> FloatArray:
        values = read(region.derived(self._interleaved), region.positions(states, self._points, 2))
        return values.reshape(len(states), -1)

    def _patch(self, seen: Posterior) -> FloatArray:
        patch = self._read(seen.region, seen.poses)[0]
        return np.asarray(patch / (np.linalg.norm(patch) + 1e-3) if self._settings.centred else patch)
