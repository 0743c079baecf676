"""ICLEPF: colour local entropy with the target's symmetry about its plate (Wang et al. 2019, section III).

It weighs particles as CLEPF does (equations 9 to 11). A vehicle's licence plate also gives an axis, and comparing the
halves on either side of it gives a symmetry state: symmetric, asymmetric or unknown. Five rules choose from that state
what the template learns, and an asymmetric target is matched by its better half alone (section III-C). The method is
strong on a vehicle or a face that is often half hidden. On a target without symmetry it is CLEPF, with the same faults.
"""

from typing import Any, ClassVar

from pydantic import Field

from pftrack_cli.engine.estimate import Detail, Estimate
from pftrack_cli.engine.explanation import Shape
from pftrack_cli.engine.filter.particle_filter import PRINTED_FILTER, FilterSettings, GrowthSettings, ParticleFilter
from pftrack_cli.engine.geometry import Box
from pftrack_cli.engine.observation.entropy import PRINTED_COLOUR, EntropySettings
from pftrack_cli.engine.observation.foreground import NO_FOREGROUND, Foreground, ForegroundSettings
from pftrack_cli.engine.observation.symmetry import PRINTED_SYMMETRY, SymmetricEntropy, SymmetrySettings
from pftrack_cli.engine.recovery.visibility import Visibility, VisibilitySettings
from pftrack_cli.engine.region import TrackerFrame
from pftrack_cli.engine.settings import override
from pftrack_cli.plates.watch import PlateSettings, PlateWatch
from pftrack_cli.trackers.base import FilterTracker


class IclepfSettings(FilterSettings):
    entropy: EntropySettings = Field(default=EntropySettings(), description="The colour local entropy template.")
    symmetry: SymmetrySettings = Field(default=SymmetrySettings(), description="The template's update rules.")
    plate: PlateSettings = Field(default=PlateSettings(), description="The plate, which gives the axis of symmetry.")
    growth: GrowthSettings = Field(default=GrowthSettings(), description="More particles while the match is poor.")
    surround: ForegroundSettings = Field(default=ForegroundSettings(), description="Which pixels are the object.")
    presence: VisibilitySettings = Field(default=VisibilitySettings(), description="When the target counts as hidden.")


class Iclepf(FilterTracker[IclepfSettings]):
    name = "iclepf"
    summary = "CLEPF that follows a half-hidden target by its symmetry (Wang 2019)."
    defaults = override(
        IclepfSettings(),
        {"particles": 150, "sampling.target_pixels": 36, "surround.find_weight": 0.35, "motion.angle_noise": 0.03},
    )
    paper_preset: ClassVar[dict[str, Any]] = PRINTED_FILTER | NO_FOREGROUND | PRINTED_COLOUR | PRINTED_SYMMETRY

    def _compose(self, frame: TrackerFrame, box: Box) -> None:
        s = self.settings
        self.filter = ParticleFilter(s, frame, box, self.rng)
        first = self.filter.posterior
        self.plate = PlateWatch(s.plate, first)
        self.foreground = foreground = Foreground(s.surround, first)
        self.colour = SymmetricEntropy(s.entropy, s.symmetry, first, foreground, self.plate.axis())  # section III-C
        self.model = foreground.beside(self.colour)
        self.visibility = Visibility(s.presence, first, self.model, foreground, s.sampling)

    def _step(self, frame: TrackerFrame) -> Estimate:
        """The steps of section III-D."""
        self.count = self.settings.growth.next_count(self.count, self.settings.particles, self.visibility.level)
        posterior, located, *_ = self._weigh(frame)  # steps 2, 3 and 5
        state = self.visibility.classify(posterior, located, partly=self.colour.one_half_shows(posterior))
        self.plate.update(posterior, state)
        self.colour.mirror_about(self.plate.axis())
        self.model.update(posterior, state)  # step 4
        self.filter.update(posterior, state, self.model)
        return self._estimate(state, best_particle=True)  # step 6

    def explain(self) -> list[Shape]:
        return [*super().explain(), *self.plate.explain(self.filter.pose, self.visibility.lost)]

    def _details(self) -> dict[str, Detail]:
        return {**self.colour.details(), **self.plate.details(self.filter.pose, self.visibility.lost)}
