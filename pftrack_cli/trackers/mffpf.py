"""MFFPF: colour local entropy fused with SIFT, and a search for a lost target (Wang et al. 2019, section V).

Each particle is weighed by ICLEPF's colours and by ISIFTPF's keypoints, in the shares α and 1 - α (equation 18), and
the estimate is the weighted mean (equation 19). α leans to colour for a distant target, and to SIFT when the colours
fail. A lost target is sought in a growing circle round a Kalman prediction (equations 20 to 22), and is known again by
its plate or its keypoints. `_add_own_cues` holds the cues that pftrack adds. This is the most reliable of the
trackers. It still fails on one animal in a herd, and on a target that is mostly hidden when its box is given.
"""

from typing import Any, ClassVar

from pydantic import Field

from pftrack_cli.engine.estimate import Detail, Estimate, State
from pftrack_cli.engine.explanation import Shape
from pftrack_cli.engine.filter.particle_filter import PRINTED_FILTER, FilterSettings, GrowthSettings, ParticleFilter
from pftrack_cli.engine.filter.posterior import Posterior
from pftrack_cli.engine.geometry import Box
from pftrack_cli.engine.observation.base import ObservationModel, Product
from pftrack_cli.engine.observation.change import ChangeSettings, WithChange
from pftrack_cli.engine.observation.correlation import Correlation, CorrelationSettings
from pftrack_cli.engine.observation.entropy import PRINTED_COLOUR, EntropySettings
from pftrack_cli.engine.observation.foreground import NO_FOREGROUND, Foreground, ForegroundSettings
from pftrack_cli.engine.observation.fusion import AdaptiveFusion, FusionSettings
from pftrack_cli.engine.observation.sift import PRINTED_SIFT, SiftSettings, StableSift
from pftrack_cli.engine.observation.symmetry import PRINTED_SYMMETRY, SymmetricEntropy, SymmetrySettings
from pftrack_cli.engine.recovery.finding import Finding
from pftrack_cli.engine.recovery.search import Redetector, SearchSettings
from pftrack_cli.engine.recovery.verification import Verifier
from pftrack_cli.engine.recovery.visibility import Visibility, VisibilitySettings
from pftrack_cli.engine.region import TrackerFrame
from pftrack_cli.engine.scene.history import SceneHistory
from pftrack_cli.engine.settings import flatten, override
from pftrack_cli.plates.identity import PlateIdentity
from pftrack_cli.plates.reader import load_reader
from pftrack_cli.plates.watch import PlateWatch, ReadPlateSettings
from pftrack_cli.trackers.accurate import AccuratePreset, Judgement, LearnedSettings, segmenter_in
from pftrack_cli.trackers.base import FilterTracker

# The shares of colour, SIFT, foreground and correlation in judging a match. They are fixed, so that frames compare.
JUDGE = (0.2, 0.2, 0.1, 0.6)


class MffpfSettings(FilterSettings):
    fusion: FusionSettings = Field(default=FusionSettings(), description="How colour and SIFT are weighed.")
    entropy: EntropySettings = Field(default=EntropySettings(), description="The colour local entropy template.")
    symmetry: SymmetrySettings = Field(default=SymmetrySettings(), description="That template's update rules.")
    sift: SiftSettings = Field(default=SiftSettings(), description="The keypoints and dense descriptors.")
    growth: GrowthSettings = Field(default=GrowthSettings(), description="More particles while the match is poor.")
    correlation: CorrelationSettings = Field(default=CorrelationSettings(), description="The correlation filter.")
    surround: ForegroundSettings = Field(default=ForegroundSettings(), description="Which pixels are the object.")
    change: ChangeSettings = Field(default=ChangeSettings(), description="The cue of pixels unlike the background.")
    plate: ReadPlateSettings = Field(default=ReadPlateSettings(), description="The plate: an axis and an identity.")
    presence: VisibilitySettings = Field(default=VisibilitySettings(), description="When the target counts as hidden.")
    search: SearchSettings = Field(default=SearchSettings(), description="The search for a lost target.")
    learned: LearnedSettings = Field(default=LearnedSettings(), description="The model of the accurate preset.")


class Mffpf(FilterTracker[MffpfSettings]):
    name = "mffpf"
    summary = "Colour, SIFT and a correlation filter; searches for a lost target (Wang 2019)."
    defaults = override(
        MffpfSettings(),
        {
            "particles": 48,
            "motion": {
                "size_bias": 0.14,
                "size_noise": 0.028,
                "position_noise": 0.7,
                "upright": 0.06,
                "aspect_noise": 0.019,
                "angle_noise": 0.035,
                "spin": 0.7,
            },
            "sampling": {"least_apart": 0.12, "sharpness": 130},
            "surround": {"find_weight": 0.35, "fit_weight": 0.06, "mask": False},
            "entropy": {"anchor": 0.35, "learning_rate": 0.015, "learning_interval": 4},
            "symmetry.own_axis": False,
            "sift": {"interval": 25, "learning_rate": 0.015, "learning_interval": 4},
            "growth": {"step": 3, "most": 18},
            "presence": {"occluded_below": 0.72, "lost_below": 0.46, "found_above": 0.65},
        },
    )
    paper_preset: ClassVar[dict[str, Any]] = {
        **PRINTED_FILTER,
        **NO_FOREGROUND,
        **PRINTED_SYMMETRY,
        **PRINTED_SIFT,
        **PRINTED_COLOUR,
        "fusion": {"rule": "sum", "alpha": 0.5},
        "correlation.enabled": False,
        "change": {"find_weight": 0, "fit_weight": 0},
        "search": {"growth": 0, "glimpse": 2, "accept_above": 2, "refuse_background": False},
    }
    accurate_preset: ClassVar[dict[str, Any]] = {
        "learned.enabled": True,
        # The cues must be less sure of themselves, or they would outvote the model's masks.
        "sampling.sharpness": 80,
        "change": {"find_weight": 0.6, "fit_weight": 0.1},
        "presence.occluded_below": 0.67,
        "search.accept_above": 0.72,
    }

    def __init__(self, settings: MffpfSettings, seed: int = 0) -> None:
        super().__init__(settings, seed)
        self.segmenter = segmenter_in(settings.learned.folder) if settings.learned.enabled else None
        if settings.learned.enabled and not self.segmenter:
            # Without the model the cues are on their own, so the preset's values give way to the defaults.
            given, usual = (dict(flatten(each.model_dump())) for each in (settings, self.defaults))
            unchosen = [key for key, value in flatten(self.accurate_preset) if given[key] == value]
            self.settings = override(settings, {key: usual[key] for key in unchosen})

    def notes(self) -> list[str]:
        reading = self.settings.plate.enabled and load_reader(self.settings.plate.reader)
        return ["the plate reader is on, so a vehicle's number can help to find it again"] if reading else []

    def _compose(self, frame: TrackerFrame, box: Box) -> None:
        s = self.settings
        self.filter = ParticleFilter(s, frame, box, self.rng)
        first = self.filter.posterior
        self.plate = PlateWatch(s.plate, first, PlateIdentity(load_reader(s.plate.reader)))
        # Where the model gives an outline, the one by colour has no say.
        surround = override(s.surround, {"silhouette": 0}) if self.segmenter else s.surround
        self.foreground = foreground = Foreground(surround, first)
        self.colour = SymmetricEntropy(s.entropy, s.symmetry, first, foreground, self.plate.axis())  # section III
        self.sift = StableSift(s.sift, first, self.plate.axis())  # section IV
        self.fused = AdaptiveFusion(s.fusion, self.colour, self.sift)  # equation 18
        judge = self._add_own_cues(first, foreground)
        self.visibility = Visibility(s.presence, first, judge, foreground, s.sampling)
        self.history = SceneHistory(frame, first.pose) if s.search.refuse_background else None
        verifier = Verifier(
            self.plate,
            s.search.plate_patience,
            self.sift,
            s.search.quorum,
            s.search.accept_above,
            self.visibility,
            foreground,
            self.history,
        )
        self.search = Redetector(s.search, self.filter, self.model, verifier)  # section V-B
        self._found_by: str | None = None
        parts = self.filter, self.model, verifier
        self.accurate = AccuratePreset(s.learned, self.segmenter, box, *parts) if self.segmenter else None

    def _add_own_cues(self, first: Posterior, foreground: Foreground) -> ObservationModel:
        """Put pftrack's cues round the paper's fusion. Returns the model that judges visibility."""
        s = self.settings
        cues: ObservationModel = self.fused
        judges = [self.colour, self.sift.lasting, foreground]
        if s.correlation.enabled:
            correlation = Correlation(s.correlation, first, s.entropy.feature)
            cues = correlation.beside(cues)
            judges.append(correlation)
        self.model = foreground.beside(cues)
        if s.change.find_weight or s.change.fit_weight:
            self.model = WithChange(s.change, first, self.model)
        # The paper's thresholds λ1 and λ2 are on the likelihood of colour.
        return Product(list(zip(JUDGE, judges, strict=False))) if s.presence.relative else self.colour

    def _step(self, frame: TrackerFrame) -> Estimate:
        self.count = self.settings.growth.next_count(self.count, self.settings.particles, self.visibility.level)
        found = self._weigh(frame)  # equation 18, or section V-B while the target is lost
        found, state = self._judged(found)
        posterior = found.posterior
        self.plate.update(posterior, state)
        self.colour.mirror_about(self.plate.axis())
        self.sift.mirror_about(self.plate.axis())
        self.model.update(posterior, state)  # sections III-C, IV-B and V-A
        self.filter.update(posterior, state, self.model)
        self.search.update(found, state)  # equations 20 to 22
        if self.history:
            self.history.update(frame, None if state is State.LOST else posterior.pose)
        estimate = self._estimate(state)  # equation 19
        return self.accurate.finish(posterior, estimate) if self.accurate else estimate

    def _follow(self, frame: TrackerFrame) -> Finding:
        self.search.area.follow_camera(frame.camera)
        if self.visibility.lost:
            return self.search.find(frame, self.count)
        return self.search.checked(self.filter.step(frame, self.model, self.count))

    def _judged(self, found: Finding) -> tuple[Finding, State]:
        """Whether the target is in sight. The accurate preset has the last word on that, and on its place."""
        posterior, located, level = found.posterior, found.located, self.visibility.measure(found.posterior)
        if self.accurate:
            posterior, level, located = self.accurate.review(Judgement(posterior, level, located))
        partly = self.colour.one_half_shows(posterior) or (found.doubtful and located is None)
        state = self.visibility.classify(posterior, located, partly, level)
        self._found_by = None if state is State.LOST else found.by
        return Finding(posterior, located, self._found_by), state

    def explain(self) -> list[Shape]:
        pose, lost = self.filter.pose, self.visibility.lost
        shapes = [*super().explain(), *self.sift.explain(pose), *self.plate.explain(pose, lost)]
        return [*shapes, *self.search.area.explain(), *(self.accurate.explain() if self.accurate else [])]

    def _details(self) -> dict[str, Detail]:
        pose = self.filter.pose
        return {
            "alpha": self.fused.alpha,
            **self.colour.details(),
            **self.sift.details(pose),
            **self.plate.details(pose, self.visibility.lost),
            "search_radius": self.search.area.radius,
            "found_by": self._found_by,
        }
