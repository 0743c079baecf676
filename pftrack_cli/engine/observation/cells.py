"""A template made of a grid of cells, which particles read from dense maps."""

import numpy as np

from pftrack_cli.engine.arrays import FloatArray
from pftrack_cli.engine.estimate import State
from pftrack_cli.engine.features.grid import Feature, cells, coarse, grid_of
from pftrack_cli.engine.features.maps import slide_cosine, unit_template
from pftrack_cli.engine.filter.posterior import Posterior
from pftrack_cli.engine.observation.base import ObservationModel, UpdateSchedule, compounded, learnable
from pftrack_cli.engine.observation.foreground import Foreground
from pftrack_cli.engine.observation.histogram import kernel
from pftrack_cli.engine.poses import lattice
from pftrack_cli.engine.region import Region

_TINY = 1e-6


class CellTemplate(ObservationModel):
    """The cosine between the template's cells and a state's, both less the mean of the surroundings.

    For unit vectors the squared distance is 2 (1 - cosine), so the likelihood is a Gaussian of that distance.
    Cells count by a kernel, and by how likely they are to show the object and not its background.
    """

    def __init__(
        self,
        first: Posterior,
        feature: Feature,
        mask: Foreground | None,
        rate: float,
        anchor: float,
        plateau: float = 0.0,
        interval: int = 2,
    ) -> None:
        """`anchor` is the share of the template that stays the first frame's. `plateau` is that of the kernel.

        It learns on every `interval`th frame.
        """
        self._feature, self._mask, self._anchor = feature, mask, anchor
        self._rate, self._schedule = rate, UpdateSchedule(interval)
        self.grid = grid = grid_of(first.region.target)
        across, down = (kernel(lattice(count, 1) * 2**0.5, plateau) for count in (grid.columns, grid.rows))
        self._kernel = np.outer(down, across).ravel().astype(np.float32)
        self._surround = self._mean(first.region)
        self._first = self._recent = self.seen(first)
        self._compose()

    def score(self, region: Region, states: FloatArray) -> FloatArray:
        return self._cosines(region, states, self._whole)[:, 0]

    def half_scores(self, region: Region, states: FloatArray, axis: float) -> FloatArray:
        """(N, 2) the cosines of the cells left and right of the upright line x = `axis`."""
        left = self.grid.points[:, 0] < axis
        return self._cosines(region, states, self._forms(np.array([left, ~left]) * self._weights))

    def response(self, region: Region, part: FloatArray | None = None) -> FloatArray:
        """`part` (K,) restricts the comparison to some of the cells."""
        sliding = self._sliding if part is None else self._to_slide(self._weights * part)
        return slide_cosine(*sliding, region.derived(coarse, self._feature) - self._surround.reshape(-1, 1, 1))

    def update(self, posterior: Posterior, state: State) -> None:
        if (rate := compounded(self._rate, self._schedule.due())) and learnable(posterior, state):
            self.learn_halves(posterior, (rate, rate), 0)

    def relearn(self, posterior: Posterior, share: float) -> None:
        self.learn_halves(posterior, (share, share), 0)

    def learn_halves(self, posterior: Posterior, rates: tuple[float, float], axis: float) -> None:
        """Renew these shares of the cells left and right of `axis`."""
        left, right = np.float32(rates[0]), np.float32(rates[1])
        shares = left if left == right else np.where(self.grid.points[:, :1] < axis, left, right)
        self._recent = self._recent + shares * (self.seen(posterior) - self._recent)
        self._surround = self._surround + min(rates) * (self._mean(posterior.region) - self._surround)
        self._compose()

    def seen(self, posterior: Posterior) -> FloatArray:
        """(groups, K, 4) the cells of the estimate."""
        return posterior.region.derived(cells, self._feature, posterior.poses)[:, 0]

    def asymmetry(self, posterior: Posterior, axis: float) -> float:
        """The distance between the estimate's cells and their reflections in `axis`, as unit vectors (the d_s)."""
        x, y = self.grid.points[:, :2].T
        inside = (np.maximum(np.maximum(np.abs(x), np.abs(2 * axis - x)), np.abs(y)) <= 0.5) & (np.abs(x - axis) > 0.05)
        direct = self.seen(posterior) - self._surround
        columns = np.interp(2 * axis - x[: self.grid.columns], x[: self.grid.columns], np.arange(self.grid.columns))
        shares = np.maximum(1 - np.abs(columns[:, None] - np.arange(self.grid.columns)), 0)
        mirrored = (shares @ direct.reshape(-1, self.grid.columns, 4)).reshape(direct.shape)[:, inside]
        direct = direct[:, inside]
        cosine = np.vdot(direct, mirrored) / np.sqrt(np.vdot(direct, direct) * np.vdot(mirrored, mirrored) + _TINY)
        return float(np.sqrt(2 * max(1 - cosine, 0)))

    def _mean(self, region: Region) -> FloatArray:
        maps = region.derived(coarse, self._feature)
        return np.asarray(maps.reshape(-1, 1, 4, maps[0].size).sum(axis=3) / maps[0].size)

    def _compose(self) -> None:
        self._template = self._anchor * self._first + (1 - self._anchor) * self._recent - self._surround
        self._weights = self._kernel * self._mask.cell_weights if self._mask else self._kernel
        self._whole, self._sliding = self._forms(self._weights[None]), self._to_slide(self._weights)

    def _to_slide(self, weights: FloatArray) -> tuple[FloatArray, FloatArray]:
        return unit_template(self.grid.template(self._template), weights.reshape(self.grid.rows, -1))

    def _forms(self, weights: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
        """For each of P weightings (P, K), the terms of the cosine's numerator and denominator in the raw cells.

        Expanding the subtraction of the surroundings lets all models share one reading of the cells.
        """
        count, by_value = len(weights), weights.repeat(4, axis=1).T
        template = self._template.reshape(len(self._template), -1, 1)
        surround = self._surround.repeat(weights.shape[1], axis=1).reshape(template.shape)
        unit = template * by_value
        unit /= np.sqrt((unit * template).sum(axis=(0, 1)) + _TINY)
        linear = np.concatenate([unit, -2 * surround * by_value], axis=2)
        constants = (linear * surround).sum(axis=(0, 1))
        constants[count:] /= 2
        return linear, by_value, constants

    def _cosines(self, region: Region, states: FloatArray, forms: tuple[FloatArray, ...]) -> FloatArray:
        linear, by_value, constants = forms
        values = region.derived(cells, self._feature, states).reshape(len(linear), len(states), -1)
        terms, count = (values @ linear).sum(axis=0) - constants, by_value.shape[1]
        energies = (np.square(values) @ by_value).sum(axis=0) + terms[:, count:]
        return np.asarray(terms[:, :count] / np.sqrt(np.abs(energies) + 1e-3))
