"""How MFFPF weighs its two cues, and how it adapts α, τ and t (Wang 2019, section V-A)."""

from typing import Literal

import numpy as np
from pydantic import Field

from pftrack_cli.engine.arrays import FloatArray
from pftrack_cli.engine.estimate import State
from pftrack_cli.engine.filter.particles import normalise
from pftrack_cli.engine.filter.posterior import Posterior
from pftrack_cli.engine.observation.base import Product
from pftrack_cli.engine.observation.sift import StableSift
from pftrack_cli.engine.observation.symmetry import SymmetricEntropy
from pftrack_cli.engine.poses import span
from pftrack_cli.engine.region import Region
from pftrack_cli.engine.settings import Settings

_ALPHA_RATE = 0.5


class FusionSettings(Settings):
    rule: Literal["product", "sum"] = Field(
        default="product", description="Multiply the cues' likelihoods, or add their normalised weights."
    )
    alpha: float = Field(default=0.3, ge=0, le=1, description="The usual share of colour, beside SIFT (α).")
    adaptation: float = Field(default=0.4, ge=0, le=0.9, description="How far α, τ and t move; 0 fixes them.")
    distant_below: float = Field(default=24, ge=0, le=1e4, description="Size in pixels of a distant target.")
    degraded_below: float = Field(
        default=0.7, ge=0, le=1, description="The colour match, over its usual, that shows occlusion or new light (λ2)."
    )


class AdaptiveFusion(Product):
    def __init__(self, settings: FusionSettings, colour: SymmetricEntropy, sift: StableSift) -> None:
        self._settings, self._colour, self._sift = settings, colour, sift
        self.alpha = settings.alpha
        super().__init__([(self.alpha, colour), (1 - self.alpha, sift)])

    def log_likelihood(self, region: Region, states: FloatArray, sharpness: float) -> FloatArray:
        if self._settings.rule == "product":
            return super().log_likelihood(region, states, sharpness)
        # Equation 18: a weighted sum of each cue's normalised weights.
        terms = (share * normalise(cue.log_likelihood(region, states, sharpness))[0] for share, cue in self._fitting)
        return np.asarray(np.log(sum(terms) + 1e-300))

    def update(self, posterior: Posterior, state: State) -> None:
        """Lean to colour for a distant target, and to SIFT, with more points kept for longer, when colour fails."""
        settings = self._settings
        if state is not State.LOST:
            degraded = self._colour.level(posterior) < settings.degraded_below
            lean = settings.adaptation * (-1 if degraded else int(span(posterior.pose) < settings.distant_below))
            wanted = settings.alpha + lean * (settings.alpha if degraded else 1 - settings.alpha)
            self.alpha += _ALPHA_RATE * (wanted - self.alpha)
            self.weigh([(self.alpha, self._colour), (1 - self.alpha, self._sift)])
            self._sift.adapt(lean)
        super().update(posterior, state)
