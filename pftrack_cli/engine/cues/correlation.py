"""A linear filter trained to peak on the target and answer 0 everywhere else in the search region."""

import cv2
import numpy as np

from pftrack_cli.engine.arrays import FloatArray
from pftrack_cli.engine.cues.base import SURVEY_STRIDE, Cue
from pftrack_cli.engine.cues.colour_bins import luma_and_chroma
from pftrack_cli.engine.cues.orientation import coarse_orientations
from pftrack_cli.engine.fourier import Fourier
from pftrack_cli.engine.maps import halve
from pftrack_cli.engine.view import View, read

_CELL_PIXELS = 4
# In target sizes: how far the filter reaches beyond the box, and the width of the wanted peak.
MARGIN, PEAK_WIDTH = 0.2, 0.06
CENTRE_PENALTY, EDGE_PENALTY = 0.02, 0.6
# Of each channel, beside the gradients' 1.
LUMA_WEIGHT, CHROMA_WEIGHT = 0.4, 0.5
TAPER = 0.8
# Steps of conjugate gradients, from nothing and from the last solution.
FIRST_STEPS, STEPS = 30, 2
GAIN = 0.6


class CorrelationFilter(Cue):
    """Ridge regression over all shifts of all past views, older ones counting less.

    The filter is no larger than the target and is penalised towards its edge, so real background, with any
    look-alikes in it, supplies the negative examples. The normal equations are kept per frequency, which bounds
    the memory, and a few steps of conjugate gradients from the last solution keep up with them.
    """

    def __init__(self, view: View) -> None:
        """`view` must be wide and square."""
        side = view.size[0] // _CELL_PIXELS
        target = np.array(view.target) / _CELL_PIXELS
        span = float(np.sqrt(target.prod()))
        reaches = np.minimum(np.round((target + MARGIN * span) / 2), side // 2 - 1)
        columns, rows = (np.arange(-reach, reach + 1) for reach in reaches)
        cells = np.arange(side)
        places = (np.arange(view.size[0] // SURVEY_STRIDE) + 0.5) * SURVEY_STRIDE / _CELL_PIXELS - 0.5
        self._support = Fourier(side, columns, rows)
        self._whole = Fourier(side, cells, cells)
        self._response = Fourier(side, places, places)

        radii = (2 * columns / target[0]) ** 2 + (2 * rows[:, None, None] / target[1]) ** 2
        self._penalty = (span**2 * (CENTRE_PENALTY + EDGE_PENALTY * radii**2)).astype(np.float32)
        peak = np.exp(-(((cells - (side - 1) / 2) / (PEAK_WIDTH * span)) ** 2) / 2)
        self._wanted = self._whole.forward(_outer(peak))
        self._wanted_energy = float((peak @ peak) ** 2)
        self._window = _outer(np.hanning(side + 2)[1:-1] ** TAPER)

        self._covariance, self._power, self._goal = self._statistics(view, 1)
        self._filter = np.zeros_like(self._goal)
        self._solve(FIRST_STEPS)

    def survey(self, view: View) -> FloatArray:
        spectrum = self._whole.forward(_features(view)) * self._spectrum
        return np.asarray(self._response.inverse(spectrum.sum(axis=1, keepdims=True))[:, 0])

    def score(self, view: View, poses: FloatArray) -> FloatArray:
        """The response at each pose's centre. It says nothing about shape."""
        wide = view.wide or view
        centres = wide.positions(poses, np.zeros((1, 2)), SURVEY_STRIDE)
        return np.asarray(read(wide.derived(self.survey), centres, cv2.INTER_LANCZOS4)[:, 0])

    def learn(self, view: View, rate: float) -> None:
        """Add a wide view centred on the target, with a share `rate` of all the weight."""
        for total, new in zip((self._covariance, self._power, self._goal), self._statistics(view, rate), strict=True):
            total *= 1 - rate
            total += new
        self._solve(STEPS)

    def _statistics(self, view: View, weight: float) -> tuple[FloatArray, FloatArray, FloatArray]:
        spectrum = self._whole.forward(_features(view) * self._window)
        conjugate = spectrum.conj() * weight
        covariance = conjugate[:, :, None] * spectrum[:, None]
        return covariance, (conjugate * spectrum).real.copy(), self._support.inverse(conjugate * self._wanted)

    def _normal_product(self, candidate: FloatArray) -> FloatArray:
        spectrum = np.einsum("ycdx,ydx->ycx", self._covariance, self._support.forward(candidate))
        return np.asarray(self._support.inverse(spectrum) + self._penalty * candidate)

    def _solve(self, steps: int) -> None:
        preconditioner = 1 / (0.7 * self._power + 0.3 * self._power.mean(axis=1, keepdims=True) + self._penalty.mean())
        residual = self._goal - self._normal_product(self._filter)
        direction, previous = np.zeros_like(residual), 1.0
        for _ in range(steps):
            preconditioned = self._support.inverse(self._support.forward(residual) * preconditioner)
            progress = float(np.vdot(residual, preconditioned))
            if progress < 1e-12:
                break
            direction, previous = preconditioned + progress / previous * direction, progress
            product = self._normal_product(direction)
            length = progress / float(np.vdot(direction, product))
            self._filter += length * direction
            residual -= length * product
        # The penalties shrink the answer on the target by an amount that differs from one target to the next.
        answer = float(np.vdot(self._filter, self._goal)) / self._wanted_energy
        self._spectrum = self._support.forward(self._filter) * (GAIN / max(answer, 0.05))


def _features(view: View) -> FloatArray:
    """Gradient directions, luma and chroma of each cell, about their means: (rows, 11, columns)."""
    maps = np.concatenate([view.derived(coarse_orientations), halve(view.derived(luma_and_chroma))])
    flat = maps.reshape(len(maps), -1)
    flat -= flat.mean(axis=1, keepdims=True)
    luma, chroma = flat[-3], flat[-2:]
    luma *= LUMA_WEIGHT / (np.sqrt(np.vdot(luma, luma) / len(luma)) + 10)
    chroma *= CHROMA_WEIGHT / (np.sqrt(np.vdot(chroma, chroma) / len(luma)) + 8)
    return np.ascontiguousarray(maps.transpose(1, 0, 2))


def _outer(profile: FloatArray) -> FloatArray:
    return np.outer(profile, profile).astype(np.float32)[:, None]
