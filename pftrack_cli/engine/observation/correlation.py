"""A linear filter trained to peak on the target and answer 0 everywhere else in the search region."""

import numpy as np
from pydantic import Field

from pftrack_cli.engine.arrays import FloatArray
from pftrack_cli.engine.estimate import State
from pftrack_cli.engine.features.fourier import Fourier
from pftrack_cli.engine.features.gradients import orientations
from pftrack_cli.engine.features.grid import CELL_PIXELS, Feature, cells, coarse, grid_of
from pftrack_cli.engine.features.maps import slide
from pftrack_cli.engine.filter.posterior import Posterior
from pftrack_cli.engine.observation.base import ObservationModel, Product, compounded, learnable
from pftrack_cli.engine.region import Region
from pftrack_cli.engine.settings import Settings

# In target sizes: the side of the region that it learns from.
REACH = 3.0
# In target sizes: the width of the peak that it is trained to give on the target.
PEAK_WIDTH = 0.11
# Ridge penalties on a cell of the filter: everywhere, and further at the box's edge.
CENTRE_PENALTY, EDGE_PENALTY = 0.02, 0.6
# The power of the Hann window on each example. Under 1, it keeps more of the surroundings.
TAPER = 0.8
# Steps of conjugate gradients, from nothing and from the last solution.
FIRST_STEPS, STEPS = 30, 2
# The filter is scaled to give this on the target, which is about what the other cues score there.
GAIN = 0.6
# The first frame, whose box is certain, counts as this many.
FIRST_WEIGHT = 10
# Of the channels for lightness and colour, beside the 1 of each gradient's.
LUMA_WEIGHT, CHROMA_WEIGHT = 0.8, 1.8
_HUES = np.arange(5) * 2 * np.pi / 5


class CorrelationSettings(Settings):
    enabled: bool = Field(default=True, description="Use this cue, which the paper does not have.")
    find_weight: float = Field(
        default=0.55, ge=0, le=1, description="Its share, beside the paper's cues, in finding the target."
    )
    fit_weight: float = Field(default=0.3, ge=0, lt=1, description="Its share in the particles' weights.")
    learning_rate: float = Field(default=0.022, ge=0, le=1, description="Share of the filter renewed per frame.")
    interval: int = Field(default=12, ge=1, le=100, description="Frames between the examples that it learns from.")


class Correlation(ObservationModel):
    """Ridge regression over all shifts of all past examples, older ones counting less.

    The filter is penalised towards its edge, so the real background, with any look-alikes in it, supplies the negative
    examples. The normal equations are kept per frequency, which bounds the memory, and a few steps of conjugate
    gradients from the last solution keep up with them.
    """

    def __init__(self, settings: CorrelationSettings, first: Posterior, colour: Feature) -> None:
        self._settings, self._colour = settings, colour
        self._grid = grid = grid_of(first.region.target)
        # From eight orientations and eight colour bins to the filter's eleven channels.
        self._mixing = np.zeros((11, 16), np.float32)
        self._mixing[:8, :8], self._mixing[8, 8:10] = np.eye(8), (LUMA_WEIGHT, -LUMA_WEIGHT)
        self._mixing[9:, 10:15] = CHROMA_WEIGHT * np.array([np.cos(_HUES), np.sin(_HUES)])
        region = self._example(first)
        size = (region.size[0] // CELL_PIXELS, region.size[1] // CELL_PIXELS)
        self._support = Fourier(size, *(np.arange(count) - count // 2 for count in (grid.columns, grid.rows)))
        self._whole = Fourier(size, *map(np.arange, size))
        self._area = region.target[0] * region.target[1] / CELL_PIXELS**2
        radii = 4 * (grid.points[:, :2] ** 2).sum(axis=1)
        self._penalty = self._area * (CENTRE_PENALTY + EDGE_PENALTY * radii**2).reshape(grid.rows, 1, -1)
        peak = _outer(*(np.exp(-((np.arange(n) - (n - 1) / 2) ** 2) / (2 * PEAK_WIDTH**2 * self._area)) for n in size))
        self._wanted, self._wanted_energy = self._whole.forward(peak), float(np.vdot(peak, peak))
        self._window = _outer(*(np.hanning(n + 2)[1:-1] ** TAPER for n in size))
        self._frames = self._unlearnt = 0
        self._sums = self._statistics(region, 1)
        self._filter = np.zeros((grid.rows, 11, grid.columns), np.float32)
        self._solve(FIRST_STEPS)

    def beside(self, model: ObservationModel) -> Product:
        """The product of `model` with this one."""
        fit, find = self._settings.fit_weight, self._settings.find_weight
        return Product([(1 - fit, model), (fit, self)], [(1 - find, model), (find, self)])

    def response(self, region: Region) -> FloatArray:
        return slide(self._template, self._maps(region) - self._sums[3])

    def score(self, region: Region, states: FloatArray) -> FloatArray:
        parts = zip((orientations, self._colour), self._by_cell, strict=True)
        products = (
            region.derived(cells, feature, states).reshape(2, len(states), -1) @ part for feature, part in parts
        )
        return np.asarray(np.add(*products).sum(axis=0)[:, 0] - self._offset)

    def update(self, posterior: Posterior, state: State) -> None:
        if not learnable(posterior, state):
            return
        self._frames, self._unlearnt = self._frames + 1, self._unlearnt + 1
        if self._unlearnt >= self._settings.interval:
            rate = compounded(max(self._settings.learning_rate, 1 / (self._frames + FIRST_WEIGHT)), self._unlearnt)
            self.relearn(posterior, rate)

    def relearn(self, posterior: Posterior, share: float) -> None:
        news = self._statistics(self._example(posterior), share)
        self._sums = tuple(
            np.add(new, (1 - share) * total, out=new) for total, new in zip(self._sums, news, strict=True)
        )
        self._unlearnt = 0
        self._solve(STEPS)

    def _example(self, posterior: Posterior) -> Region:
        return Region.reaching(posterior.region.frame, posterior.pose, posterior.region.target, REACH)

    def _maps(self, region: Region) -> FloatArray:
        maps = np.concatenate([region.derived(coarse, orientations), region.derived(coarse, self._colour)])
        return np.asarray((self._mixing @ maps.reshape(16, -1)).reshape(-1, *maps.shape[1:]))

    def _statistics(self, region: Region, weight: float) -> tuple[FloatArray, ...]:
        """An example's share of the covariance, power, goal and mean."""
        maps = self._maps(region)
        mean = maps.mean(axis=(1, 2), keepdims=True)
        spectrum = self._whole.forward((maps - mean).transpose(1, 0, 2) * self._window)
        conjugate = spectrum.conj() * weight
        by_frequency = np.ascontiguousarray(spectrum.transpose(0, 2, 1))
        covariance = (by_frequency.conj() * weight)[..., None] * by_frequency[:, :, None]
        goal = self._support.inverse(conjugate * self._wanted)
        return covariance, (conjugate * spectrum).real.copy(), goal, mean * weight

    def _solve(self, steps: int) -> None:
        covariance, power, goal, mean = self._sums

        def normal_product(candidate: FloatArray) -> FloatArray:
            spectrum = covariance @ self._support.forward(candidate).transpose(0, 2, 1)[..., None]
            return np.asarray(self._support.inverse(spectrum[..., 0].transpose(0, 2, 1)) + self._penalty * candidate)

        preconditioner = 1 / (0.7 * power + 0.3 * power.mean(axis=1, keepdims=True) + self._penalty.mean())
        residual = goal - normal_product(self._filter)
        direction, previous = np.zeros_like(residual), 1.0
        for _ in range(steps):
            preconditioned = self._support.inverse(self._support.forward(residual) * preconditioner)
            progress = float(np.vdot(residual, preconditioned))
            if progress < 1e-12:
                break
            direction, previous = preconditioned + progress / previous * direction, progress
            product = normal_product(direction)
            length = progress / float(np.vdot(direction, product))
            self._filter, residual = self._filter + length * direction, residual - length * product
        # The penalties shrink the answer on the target by an amount that differs from one target to the next.
        answer = float(np.vdot(self._filter, goal)) / self._wanted_energy
        # The filter is a convolution, so as a template it is turned over.
        self._template = self._filter[::-1, :, ::-1].transpose(0, 2, 1) * (GAIN / max(answer, 0.05))
        self._template = np.ascontiguousarray(self._template)
        by_cell = (self._template @ self._mixing).reshape(-1, 4, 4).transpose(1, 0, 2)
        self._by_cell = by_cell.reshape(2, 2, -1, 1)
        self._offset = float(self._template.sum(axis=(0, 1)) @ mean.ravel())


def _outer(across: FloatArray, down: FloatArray) -> FloatArray:
    return np.outer(down, across).astype(np.float32)[:, None]
