"""CLEPF: the colour local entropy particle filter (Wang et al. 2013).

The target is known by the entropy of its colours. Each particle's box gives a kernel-weighted histogram of hue and
saturation (equation 4), and from that an entropy (equation 7, or its Taylor form 8). A particle's weight is a Gaussian
of that entropy's distance from the template's (equation 9). While the match is good the template learns; while it is
poor the template is frozen and particles are added (section 4.2). The method is strong on brightly coloured targets
that bend. It fails beside a background of the same colours, and it does not search far for a target that it has lost.
"""

from typing import Any, ClassVar

from pydantic import Field

from pftrack_cli.engine.estimate import Detail, Estimate
from pftrack_cli.engine.filter.particle_filter import PRINTED_FILTER, FilterSettings, GrowthSettings, ParticleFilter
from pftrack_cli.engine.geometry import Box
from pftrack_cli.engine.observation.base import learnable
from pftrack_cli.engine.observation.entropy import PRINTED_COLOUR, EntropySettings, colour_entropy
from pftrack_cli.engine.observation.foreground import NO_FOREGROUND, Foreground, ForegroundSettings
from pftrack_cli.engine.recovery.visibility import Visibility, VisibilitySettings
from pftrack_cli.engine.region import TrackerFrame
from pftrack_cli.engine.settings import override
from pftrack_cli.trackers.base import FilterTracker


class ClepfSettings(FilterSettings):
    entropy: EntropySettings = Field(default=EntropySettings(), description="The colour local entropy template.")
    growth: GrowthSettings = Field(default=GrowthSettings(), description="More particles while the match is poor.")
    surround: ForegroundSettings = Field(default=ForegroundSettings(), description="Which pixels are the object.")
    presence: VisibilitySettings = Field(default=VisibilitySettings(), description="When the target counts as hidden.")


class Clepf(FilterTracker[ClepfSettings]):
    name = "clepf"
    summary = "Colour local entropy; more particles under occlusion (Wang 2013)."
    defaults = override(
        ClepfSettings(),
        {"particles": 150, "sampling.target_pixels": 36, "surround.find_weight": 0.35, "motion.angle_noise": 0.03},
    )
    paper_preset: ClassVar[dict[str, Any]] = PRINTED_FILTER | NO_FOREGROUND | PRINTED_COLOUR

    def _compose(self, frame: TrackerFrame, box: Box) -> None:
        s = self.settings
        self.filter = ParticleFilter(s, frame, box, self.rng)
        first = self.filter.posterior
        self.foreground = foreground = Foreground(s.surround, first)
        self.model = foreground.beside(colour_entropy(s.entropy, first, foreground))  # section 3
        self.visibility = Visibility(s.presence, first, self.model, foreground, s.sampling)

    def _step(self, frame: TrackerFrame) -> Estimate:
        """The steps of section 4.3."""
        self.count = self.settings.growth.next_count(self.count, self.settings.particles, self.visibility.level)
        posterior, located, *_ = self._weigh(frame)  # steps 2 and 3
        state = self.visibility.classify(posterior, located)
        self.model.update(posterior, state)  # step 4
        self.filter.update(posterior, state, self.model)
        return self._estimate(state, best_particle=True)  # step 5

    def _details(self) -> dict[str, Detail]:
        return {"learning": learnable(self.filter.posterior, self.visibility.state)}
