"""Main particles supported by the subordinate ones round them (Zhang et al., equations 22 to 33)."""

import numpy as np
from pydantic import Field

from pftrack_cli.engine.arrays import FloatArray
from pftrack_cli.engine.estimate import State
from pftrack_cli.engine.explanation import Dots
from pftrack_cli.engine.filter.particles import normalise
from pftrack_cli.engine.filter.posterior import Posterior
from pftrack_cli.engine.observation.base import RESPONSE_STRIDE, ObservationModel, Product
from pftrack_cli.engine.poses import CENTRE, moved, sides
from pftrack_cli.engine.region import Region
from pftrack_cli.engine.settings import MAX_PARTICLES, Settings

# Soft enough that the S-particles cover every rival peak.
REGENERATION_SHARPNESS = 20


class LayerSettings(Settings):
    subordinates: int = Field(
        default=100, ge=0, le=MAX_PARTICLES // 10, description="S-particles, drawn afresh each frame (n)."
    )
    radius: float = Field(
        default=0.1, ge=0, le=10, description="Within which they support an M-particle, in widths (r)."
    )
    gate: float = Field(
        default=1.5, gt=0, le=100, description="The largest move that is accepted, in target sizes (ε)."
    )


def bhattacharyya_weights(coefficients: FloatArray, sharpness: float) -> FloatArray:
    """exp(-d / 2δ²) with d = √(1 - ρ), for a `sharpness` of 1 / 2δ²."""
    return np.asarray(np.exp(-sharpness * np.sqrt(np.maximum(1 - coefficients.astype(float), 0))))


def support(mains: FloatArray, subordinates: FloatArray, weights: FloatArray, radius: float) -> FloatArray:
    """(N,) for each main centre, √(Σw²) / count over the subordinate ones within `radius`."""
    across, down = ((mains[:, axis, None] - subordinates[:, axis]) for axis in (0, 1))
    squares, counts = ((across * across + down * down <= radius**2) @ np.column_stack([weights**2, weights**0])).T
    return np.asarray(np.sqrt(squares) / np.maximum(counts, 1))


class SubordinateSupport(Product):
    """A model whose likelihood gains from the S-particles. Their places in a region come from the R-particles."""

    def __init__(
        self, settings: LayerSettings, model: ObservationModel, guided: bool, rng: np.random.Generator
    ) -> None:
        super().__init__([(1, model)])
        self._settings, self._guided, self._rng, self._needed = settings, guided, rng, True
        self._random = rng.random((settings.subordinates, 2))
        self.dots = Dots("S-particles", np.empty((0, 2)))

    def expect(self, easy: bool) -> None:
        """Say whether the next frame is expected to be `easy`. If so, it does without S-particles."""
        self._needed = not easy

    def log_likelihood(self, region: Region, states: FloatArray, sharpness: float) -> FloatArray:
        weights = bhattacharyya_weights(region.derived(self.score, states), sharpness)
        if len(self._random) and self._needed:
            centres, scores = region.derived(self.subordinates, self)
            radius = self._settings.radius * sides(region.pose)[0]
            weights = weights + support(states[:, CENTRE], centres, bhattacharyya_weights(scores, sharpness), radius)
        return np.asarray(np.log(weights + 1e-300))

    def subordinates(self, region: Region, model: ObservationModel) -> tuple[FloatArray, FloatArray]:
        """Their centres and scores: at random over the region, or, if guided, where the model responds."""
        if not self._guided:
            centres = region.to_frame(self._random * region.size)
            return centres, model.score(region, moved(region.pose, centres))
        response = region.derived(model.response)
        places = normalise(REGENERATION_SHARPNESS * response.ravel())[0][:-1].cumsum().searchsorted(self._random[:, 0])
        cells = np.array(np.divmod(places, response.shape[1])[::-1]).T
        return region.to_frame((cells + 0.5) * RESPONSE_STRIDE), response.take(places)

    def lead(self, region: Region, model: ObservationModel) -> FloatArray:
        """The centre of the S-particle in `region` that has the most weight round it."""
        centres, scores = self.subordinates(region, model)
        near = np.abs(centres[:, None] - centres).max(axis=2) < sides(region.pose)[0] / 3
        return np.asarray(centres[(scores + 0.01 * near @ scores).argmax()])

    def update(self, posterior: Posterior, state: State) -> None:
        used = len(self._random) and self._needed
        centres, scores = posterior.region.derived(self.subordinates, self) if used else (np.empty((0, 2)), np.empty(0))
        self.dots = Dots("S-particles", centres, np.maximum(scores, 0))
        super().update(posterior, state)
        self._random = self._rng.random(self._random.shape)
