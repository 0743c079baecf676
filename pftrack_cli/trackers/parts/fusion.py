"""How MFFPF weighs its cues, and how it adapts α, τ and t (Wang 2019, section V-A)."""

from typing import Literal

from pydantic import Field

from pftrack_cli.engine.arrays import FloatArray
from pftrack_cli.engine.cues.base import Blend, Cue, Mixture
from pftrack_cli.engine.cues.keypoints import MAX_HISTORY
from pftrack_cli.engine.poses import span
from pftrack_cli.trackers.parts.sift import SiftModel, SiftSettings
from pftrack_cli.trackers.settings import Settings

_ALPHA_RATE = 0.5


class FusionSettings(Settings):
    rule: Literal["product", "sum"] = Field(
        default="product", description="Multiply the cues' likelihoods, or add their normalised weights."
    )
    alpha: float = Field(default=0.35, ge=0, le=1, description="The usual share of colour, beside SIFT (α).")
    adaptation: float = Field(default=0.4, ge=0, le=0.9, description="How far α, τ and t move; 0 fixes them.")
    distant_below: float = Field(default=24, ge=0, le=1e4, description="Size in pixels of a distant target.")
    degraded_below: float = Field(
        default=0.7, ge=0, le=1, description="The colour match, over its usual, that shows occlusion or new light (λ2)."
    )


class Fusion:
    def __init__(self, settings: FusionSettings, sift_settings: SiftSettings) -> None:
        self._settings, self._sift_settings = settings, sift_settings
        self.alpha = settings.alpha

    def fuse(self, colour: Cue, sift: Cue) -> Cue:
        kind = Blend if self._settings.rule == "product" else Mixture
        return kind([(self.alpha, colour), (1 - self.alpha, sift)])

    def adapt(self, pose: FloatArray, colour_level: float, sift: SiftModel) -> None:
        """Lean to colour for a distant target, and to SIFT, with more points kept for longer, when colour fails."""
        settings = self._settings
        degraded, distant = colour_level < settings.degraded_below, span(pose) < settings.distant_below
        lean = settings.adaptation * (-1 if degraded else int(distant))
        wanted = settings.alpha + lean * (settings.alpha if degraded else 1 - settings.alpha)
        self.alpha += _ALPHA_RATE * (wanted - self.alpha)
        sift.drop_below = self._sift_settings.drop_below * (1 + lean)
        sift.keypoints.window = min(max(round(self._sift_settings.window * (1 - lean)), 1), MAX_HISTORY)
