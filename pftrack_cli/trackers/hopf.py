"""HOPF: the high-order particle filter with combined features (Liu et al. 2018).

The last m centres predict the next, by an autoregression that is refitted on each frame (equations 10 and 11), and a
share of the particles follows the direction of motion instead (equation 13). K-means keeps the half of each cluster
that is nearest its centre. Each of those is weighed by the transition over the proposal (equation 8), and by how well a
two-sided 2DPCA model rebuilds its patch (equation 14). The method is strong on rigid targets and on curved paths. It
fails on targets that bend or blur, and it does not search far for a target that it has lost.
"""

from typing import Any, ClassVar

from pydantic import Field

from pftrack_cli.engine.estimate import Detail, Estimate
from pftrack_cli.engine.explanation import Dots, Shape
from pftrack_cli.engine.filter.high_order import HighOrder, HighOrderSettings
from pftrack_cli.engine.filter.motion import Autoregression
from pftrack_cli.engine.filter.particle_filter import PRINTED_FILTER, FilterSettings, ParticleFilter
from pftrack_cli.engine.geometry import Box
from pftrack_cli.engine.observation.foreground import NO_FOREGROUND, Foreground, ForegroundSettings
from pftrack_cli.engine.observation.subspace import Subspace, SubspaceSettings
from pftrack_cli.engine.poses import pose_of
from pftrack_cli.engine.recovery.visibility import Visibility, VisibilitySettings
from pftrack_cli.engine.region import TrackerFrame
from pftrack_cli.engine.settings import override
from pftrack_cli.trackers.base import FilterTracker


class HopfSettings(FilterSettings):
    high_order: HighOrderSettings = Field(default=HighOrderSettings(), description="How particles are predicted.")
    subspace: SubspaceSettings = Field(default=SubspaceSettings(), description="The 2DPCA model of appearance.")
    surround: ForegroundSettings = Field(default=ForegroundSettings(), description="Which pixels are the object.")
    presence: VisibilitySettings = Field(default=VisibilitySettings(), description="When the target counts as hidden.")


class Hopf(FilterTracker[HopfSettings]):
    name = "hopf"
    summary = "High-order motion, k-means thinning and a 2DPCA subspace (Liu 2018)."
    defaults = override(
        HopfSettings(),
        {
            "particles": 400,
            "motion": {"momentum": 0.7, "aspect_noise": 0.007},
            "sampling": {"least_apart": 0.12, "target_pixels": 24},
            "surround.find_weight": 0.5,
        },
    )
    paper_preset: ClassVar[dict[str, Any]] = {
        **PRINTED_FILTER,
        **NO_FOREGROUND,
        "particles": 400,
        "sampling": {"guided": False, "sharpness": 2, "target_pixels": 64},
        "subspace": {"centred": False, "side": 32, "rank": 2},
        "presence": {"relative": False, "occluded_below": 1e-12, "lost_below": 1e-60, "found_above": 1e-60},
    }

    def _compose(self, frame: TrackerFrame, box: Box) -> None:
        s = self.settings
        self.motion = Autoregression(s.motion, pose_of(box), s.high_order.order)  # equation 10
        self.proposal = HighOrder(s.high_order, s.sampling)  # equations 11 to 13, and k-means
        self.filter = ParticleFilter(s, frame, box, self.rng, self.motion, self.proposal)
        first = self.filter.posterior
        self.foreground = foreground = Foreground(s.surround, first)
        self.model = foreground.beside(Subspace(s.subspace, first, foreground))  # equation 14
        self.visibility = Visibility(s.presence, first, self.model, foreground, s.sampling)

    def _step(self, frame: TrackerFrame) -> Estimate:
        """Algorithm 2."""
        posterior, located, *_ = self._weigh(frame)  # draw, thin and weigh, by equation 8
        state = self.visibility.classify(posterior, located)
        self.model.update(posterior, state)
        self.filter.update(posterior, state, self.model)  # refits the motion
        return self._estimate(state, best_particle=True)

    def explain(self) -> list[Shape]:
        return [*super().explain(), Dots("cluster centres", self.proposal.centres)]

    def _details(self) -> dict[str, Detail]:
        return {"coefficients": self.motion.coefficients.tolist(), "weighed": len(self.filter.posterior.particles)}
