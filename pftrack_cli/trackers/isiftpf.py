"""ISIFTPF: SIFT keypoints weighted by stability and mirrored about the plate (Wang et al. 2019, section IV).

The target is a set of SIFT keypoints, each weighted by how often it has matched lately (equation 14). A particle's
likelihood grows with the summed weight of the points that match in it (equations 15 and 16). Unstable points are
dropped, new ones are admitted after a probation, descriptors follow their matches (equation 17), and stable ones are
mirrored to stand in for a hidden half. The method is strong on textured targets, on grey footage and in changing light.
It fails on plain or blurred targets and on those that bend, and it does not search far for a target that it has lost.
"""

from typing import Any, ClassVar

from pydantic import Field

from pftrack_cli.engine.estimate import Detail, Estimate
from pftrack_cli.engine.explanation import Shape
from pftrack_cli.engine.filter.particle_filter import PRINTED_FILTER, FilterSettings, ParticleFilter
from pftrack_cli.engine.geometry import Box
from pftrack_cli.engine.observation.foreground import NO_FOREGROUND, Foreground, ForegroundSettings
from pftrack_cli.engine.observation.sift import PRINTED_SIFT, SiftSettings, StableSift
from pftrack_cli.engine.recovery.visibility import Visibility, VisibilitySettings
from pftrack_cli.engine.region import TrackerFrame
from pftrack_cli.engine.settings import override
from pftrack_cli.plates.watch import PlateSettings, PlateWatch
from pftrack_cli.trackers.base import FilterTracker


class IsiftpfSettings(FilterSettings):
    sift: SiftSettings = Field(default=SiftSettings(), description="The keypoints and dense descriptors.")
    plate: PlateSettings = Field(default=PlateSettings(), description="The plate, which gives the mirror's axis.")
    surround: ForegroundSettings = Field(default=ForegroundSettings(), description="Which pixels are the object.")
    presence: VisibilitySettings = Field(default=VisibilitySettings(), description="When the target counts as hidden.")


class Isiftpf(FilterTracker[IsiftpfSettings]):
    name = "isiftpf"
    summary = "SIFT keypoints weighted by stability, mirrored about the plate (Wang 2019)."
    defaults = override(IsiftpfSettings(), {"motion.size_bias": 0.18, "surround.fit_weight": 0.06})
    paper_preset: ClassVar[dict[str, Any]] = {
        **PRINTED_FILTER,
        **NO_FOREGROUND,
        **PRINTED_SIFT,
        "presence": {"relative": False, "occluded_below": 0.1, "lost_below": 0.01, "found_above": 0.01},
    }

    def _compose(self, frame: TrackerFrame, box: Box) -> None:
        s = self.settings
        self.filter = ParticleFilter(s, frame, box, self.rng)
        first = self.filter.posterior
        self.plate = PlateWatch(s.plate, first)
        self.foreground = foreground = Foreground(s.surround, first)
        self.sift = StableSift(s.sift, first, self.plate.axis())  # section IV-A
        self.model = foreground.beside(self.sift)
        self.visibility = Visibility(s.presence, first, foreground.beside(self.sift.lasting), foreground, s.sampling)

    def _step(self, frame: TrackerFrame) -> Estimate:
        posterior, located, *_ = self._weigh(frame)  # equation 16
        state = self.visibility.classify(posterior, located)
        self.plate.update(posterior, state)
        self.sift.mirror_about(self.plate.axis())
        self.model.update(posterior, state)  # section IV-B
        self.filter.update(posterior, state, self.model)
        return self._estimate(state)

    def explain(self) -> list[Shape]:
        pose = self.filter.pose
        return [*super().explain(), *self.sift.explain(pose), *self.plate.explain(pose, self.visibility.lost)]

    def _details(self) -> dict[str, Detail]:
        return {**self.sift.details(self.filter.pose), **self.plate.details(self.filter.pose, self.visibility.lost)}
