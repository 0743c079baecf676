"""Two-sided 2DPCA: how well the target's row and column bases rebuild a patch (Liu 2018, equation 14)."""

from collections.abc import Callable
from functools import cache

import cv2
import numpy as np

from pftrack_cli.engine.arrays import FloatArray
from pftrack_cli.engine.cues.base import Cue
from pftrack_cli.engine.maps import halve, local_root_mean, slide, soften
from pftrack_cli.engine.poses import lattice
from pftrack_cli.engine.view import View, read

Planes = Callable[[View], FloatArray]
"""A view as (P, H / 2, W / 2) values, P being at most 4."""

LIGHTING_BLOCK = 7
# Grey levels of contrast below which a place counts as flat.
NOISE_FLOOR = 3.0
GREY_WEIGHT = 0.6
# Of a pixel's own contrast, beside that round it, in the divisor. It keeps one strong edge from ruling the patch.
OWN_SHARE = 0.4
# A patch reaches beyond the box, since the outline is what fixes the size.
EXTENT = 1.25
TAPER = 0.2
# The share of the mean template that stays the first frame's.
ANCHOR = 0.2
IN_SUBSPACE_COST = 0.7
REFIT_INTERVAL = 8
# A root lifts the detail in shadows towards that in the light.
_LIFTED = 22 * np.sqrt(np.arange(256, dtype=np.float32) + 8)


def raw_grey(view: View) -> FloatArray:
    return halve(view.grey[None] * np.float32(1 / 255))


def contrast_planes(view: View) -> FloatArray:
    """Grey, the strength of edges and their two main directions, all relative to the local contrast."""
    grey = cv2.LUT(view.grey, _LIFTED)
    across, down = cv2.Sobel(grey, -1, 1, 0, ksize=1), cv2.Sobel(grey, -1, 0, 1, ksize=1)
    straight, aslant = (np.abs(across), np.abs(down)), (np.abs(across + down), np.abs(across - down))
    # Differences of absolute gradients are the same whichever side of an edge is lighter.
    strength = straight[0] + straight[1]
    planes = halve(np.array([GREY_WEIGHT * grey, strength, straight[0] - straight[1], 0.7 * (aslant[0] - aslant[1])]))
    planes = soften(planes)
    planes -= np.array([cv2.blur(plane, (LIGHTING_BLOCK, LIGHTING_BLOCK)) for plane in planes])
    energy = np.einsum("kij,kij->ij", planes, planes)
    contrast = OWN_SHARE * np.sqrt(energy) + (1 - OWN_SHARE) * local_root_mean(energy, LIGHTING_BLOCK)
    return np.asarray(planes / (contrast + NOISE_FLOOR))


class Subspace(Cue):
    """The score is 1 - e / 2, for the squared error e of rebuilding a patch Z as U Uᵀ Z V Vᵀ.

    With `centred`, patches have zero mean and unit length and the bases describe their deviation from a mean
    template. Without it a flat patch, which any basis rebuilds, would score best.
    """

    def __init__(self, view: View, planes: Planes, side: int, rank: int, centred: bool) -> None:
        self._planes, self._side, self._rank, self._centred = planes, side, min(rank, side), centred
        extent = EXTENT if centred else 1.0
        self._points = lattice(side, side, extent, extent)
        self._depth = len(view.derived(planes))
        profile = _profile(side) if centred else np.ones(side)
        self._taper = np.repeat(np.outer(profile, profile).ravel(), self._depth).astype(np.float32)
        self._first = self._patch(view, view.pose)
        self._recent = self._first.copy()
        self._row_scatter, self._column_scatter = np.zeros((2, side, side))
        self._samples = 0
        self._accumulate(self._first, 1)

    def score(self, view: View, poses: FloatArray) -> FloatArray:
        # Expanding |Z - mean|² lets one product serve the mean and the bases, with no copy of the patches.
        patches = self._read(view, poses)
        products = patches @ self._projection
        patches *= patches
        energies = patches @ self._taper**2
        if self._centred:
            products /= np.sqrt(energies)[:, None] + 1e-3
            energies = 2 - 2 * products[:, 0]
        coefficients = products[:, 1:] - self._mean_coefficients
        explained = np.einsum("ij,ij->i", coefficients, coefficients)
        # Moving within the subspace is cheaper than leaving it, but if it were free the box could slide along it.
        discount = 1 - IN_SUBSPACE_COST if self._centred else 1
        return np.asarray(1 - (energies - discount * explained) / 2)

    def survey(self, view: View) -> FloatArray:
        """The cosine with the mean template: the part of the error that can be had for every place at once."""
        if not self._centred:
            return super().survey(view)
        size = [max(round(EXTENT * side / 4), 2) for side in view.target]
        mean = cv2.resize(self._mean.reshape(self._side, self._side, -1), size, interpolation=cv2.INTER_AREA)
        across, down = (_profile(side) for side in size)
        template = mean * np.outer(down, across)[..., None] / (np.linalg.norm(mean) + 1e-6)
        return slide(template, halve(view.derived(self._planes)), across**2, down**2)

    def learn(self, view: View, pose: FloatArray, rate: float) -> None:
        patch = self._patch(view, pose)
        self._recent += rate * (patch - self._recent)
        self._accumulate(patch, rate)

    def _accumulate(self, patch: FloatArray, rate: float) -> None:
        mean = ANCHOR * self._first + (1 - ANCHOR) * self._recent
        self._mean = mean / (np.linalg.norm(mean) + 1e-6) if self._centred else np.zeros_like(mean)
        planes = (patch - self._mean).reshape(self._side, self._side, -1)
        for scatter, lines in ((self._row_scatter, planes), (self._column_scatter, planes.transpose(1, 0, 2))):
            flat = lines.reshape(self._side, -1)
            scatter += rate * (flat @ flat.T - scatter)
        if self._samples % REFIT_INTERVAL == 0:
            left, right = (np.linalg.eigh(s)[1][:, -self._rank :] for s in (self._row_scatter, self._column_scatter))
            # Uᵀ Z V for every particle and plane then takes one product.
            basis = np.kron(left, np.kron(right, np.eye(self._depth)))
            self._basis = basis.astype(np.float32)
        self._samples += 1
        self._projection = np.column_stack([self._mean, self._basis]) * self._taper[:, None]
        self._mean_coefficients = self._mean @ self._basis

    def _interleaved(self, view: View) -> FloatArray:
        return np.asarray(cv2.merge(list(view.derived(self._planes))))

    def _read(self, view: View, poses: FloatArray) -> FloatArray:
        return read(view.derived(self._interleaved), view.positions(poses, self._points, 2)).reshape(len(poses), -1)

    def _patch(self, view: View, pose: FloatArray) -> FloatArray:
        patch = self._read(view, pose[None])[0] * self._taper
        return np.asarray(patch / (np.linalg.norm(patch) + 1e-3) if self._centred else patch)


@cache
def _profile(count: int) -> FloatArray:
    return np.asarray(np.hanning(count + 2)[1:-1] ** TAPER, np.float32)
