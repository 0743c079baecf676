"""Two-sided 2DPCA: how well the target's row and column bases rebuild a patch (Liu 2018, equation 14)."""

from collections.abc import Callable

import cv2
import numpy as np

from pftrack_cli.engine.arrays import FloatArray
from pftrack_cli.engine.cues.base import Cue
from pftrack_cli.engine.maps import halve, local_root_mean
from pftrack_cli.engine.poses import lattice
from pftrack_cli.engine.view import View, read

Planes = Callable[[View], FloatArray]
"""A view as (H / 2, W / 2, P) values, P being at most 4."""

LIGHTING_BLOCK = 7
NOISE_FLOOR = 3.0
BLUR = 0.7
GREY_WEIGHT = 0.6
EDGE_WEIGHT = 1.0
OWN_SHARE = 0.5
EXTENT = 1.2
TAPER = 0.3
ANCHOR = 0.2
IN_SUBSPACE_COST = 0.5
REFIT_INTERVAL = 5


def raw_grey(view: View) -> FloatArray:
    return np.asarray(halve(view.grey[None] * np.float32(1 / 255))[0, ..., None])


def contrast_planes(view: View) -> FloatArray:
    """Grey and the strength of edges across, down and aslant, relative to the local lighting."""
    grey = view.grey.astype(np.float32)
    across, down = cv2.Sobel(grey, -1, 1, 0, ksize=1), cv2.Sobel(grey, -1, 0, 1, ksize=1)
    strength = cv2.magnitude(across, down)
    # Doubling the gradient's angle makes an edge the same whichever side is lighter.
    inverse = 1 / (strength + 1e-3)
    planes = cv2.merge([grey, strength, (across * across - down * down) * inverse, 2 * across * down * inverse])
    planes = cv2.GaussianBlur(cv2.resize(planes, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA), (3, 3), BLUR)
    around = cv2.blur(planes, (LIGHTING_BLOCK, LIGHTING_BLOCK))
    planes[..., :2] = planes[..., :2] - around[..., :2]
    planes *= np.array([GREY_WEIGHT, EDGE_WEIGHT, 1, 1], np.float32)
    energy = cv2.transform(planes * planes, np.ones((1, 4)))
    contrast = local_root_mean(
        OWN_SHARE * energy + (1 - OWN_SHARE) * cv2.blur(energy, (LIGHTING_BLOCK, LIGHTING_BLOCK)), 1
    )
    return np.asarray(planes / (contrast + NOISE_FLOOR)[..., None])


class Subspace(Cue):
    """The score is 1 - e / 2, for the squared error e of rebuilding a patch Z as U Uᵀ Z V Vᵀ.

    With `centred`, patches have zero mean and unit length and the bases describe their deviation from a mean
    template. Without it a flat patch, which any basis rebuilds, would score best.
    """

    def __init__(self, view: View, planes: Planes, side: int, rank: int, centred: bool) -> None:
        self._planes, self._side, self._rank, self._centred = planes, side, min(rank, side), centred
        extent = EXTENT if centred else 1.0
        self._points = lattice(side, side, extent, extent)
        self._depth = view.derived(planes).shape[2]
        profile = _profile(side) if centred else np.ones(side)
        self._taper = np.repeat(np.outer(profile, profile).ravel(), self._depth).astype(np.float32)
        self._first = self._patches(view, view.pose[None])[0]
        self._recent = self._first.copy()
        self._row_scatter, self._column_scatter = np.zeros((2, side, side))
        self._samples = 0
        self._accumulate(self._first, 1)

    def score(self, view: View, poses: FloatArray) -> FloatArray:
        deviations = self._patches(view, poses) - self._mean
        coefficients = deviations @ self._basis
        explained = np.einsum("ij,ij->i", coefficients, coefficients)
        # Moving within the subspace is cheaper than leaving it, but if it were free the box could slide along it.
        discount = 1 - IN_SUBSPACE_COST if self._centred else 1
        return np.asarray(1 - (np.einsum("ij,ij->i", deviations, deviations) - discount * explained) / 2)

    def survey(self, view: View) -> FloatArray:
        """The cosine with the mean template: the part of the error that can be had for every place at once."""
        if not self._centred:
            return super().survey(view)
        planes = view.derived(self._planes)
        size = [2 * round(EXTENT * side / 4) + 1 for side in view.target]
        template = cv2.resize((self._mean * self._taper).reshape(self._side, self._side, -1), size)
        across, down = (_profile(side) for side in size)
        template /= np.sqrt((template**2 / np.outer(down, across)[..., None] ** 2).sum()) + 1e-6
        products = sum(
            cv2.filter2D(plane, -1, kernel)
            for plane, kernel in zip(cv2.split(planes), cv2.split(template), strict=True)
        )
        energies = cv2.sepFilter2D(np.einsum("ijk,ijk->ij", planes, planes), -1, across**2, down**2)
        return np.asarray(products / np.sqrt(energies + 1e-6))

    def learn(self, view: View, pose: FloatArray, rate: float) -> None:
        patch = self._patches(view, pose[None])[0]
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
            basis = np.einsum("ia,jb,pq->ijpabq", left, right, np.eye(self._depth), optimize=False)
            self._basis = basis.reshape(len(patch), -1).astype(np.float32)
        self._samples += 1

    def _patches(self, view: View, poses: FloatArray) -> FloatArray:
        patches = read(view.derived(self._planes), view.positions(poses, self._points, 2)).reshape(len(poses), -1)
        if self._centred:
            patches *= self._taper
            patches /= np.sqrt(np.einsum("ij,ij->i", patches, patches))[:, None] + 1e-3
        return patches


def _profile(count: int) -> FloatArray:
    return np.asarray(np.hanning(count + 2)[1:-1] ** TAPER, np.float32)
