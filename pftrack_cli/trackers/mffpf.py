"""MFFPF: colour local entropy fused with SIFT, and a search for a lost target (Wang et al. 2019, section V)."""

from dataclasses import replace
from functools import partial
from typing import Any, ClassVar

from pydantic import Field

from pftrack_cli.engine.estimate import Detail, Estimate, State
from pftrack_cli.engine.explanation import Shape
from pftrack_cli.engine.filter.particle_filter import PRINTED_FILTER, FilterSettings, GrowthSettings, ParticleFilter
from pftrack_cli.engine.filter.posterior import Posterior
from pftrack_cli.engine.geometry import Box
from pftrack_cli.engine.observation.base import ObservationModel, Product
from pftrack_cli.engine.observation.cells import CellTemplate
from pftrack_cli.engine.observation.correlation import Correlation, CorrelationSettings
from pftrack_cli.engine.observation.entropy import PRINTED_COLOUR, EntropySettings
from pftrack_cli.engine.observation.foreground import NO_FOREGROUND, Foreground, ForegroundSettings
from pftrack_cli.engine.observation.fusion import AdaptiveFusion, FusionSettings
from pftrack_cli.engine.observation.sift import PRINTED_SIFT, SiftSettings, StableSift
from pftrack_cli.engine.observation.symmetry import PRINTED_SYMMETRY, SymmetricEntropy, SymmetrySettings
from pftrack_cli.engine.poses import CENTRE, apart, sides
from pftrack_cli.engine.recovery.memory import Memory
from pftrack_cli.engine.recovery.search import GLIMPSE_REACH, Redetector, SearchSettings
from pftrack_cli.engine.recovery.verification import Verifier
from pftrack_cli.engine.recovery.visibility import Visibility, VisibilitySettings
from pftrack_cli.engine.region import TrackerFrame
from pftrack_cli.engine.settings import override
from pftrack_cli.plates.identity import PlateIdentity
from pftrack_cli.plates.reader import load_reader
from pftrack_cli.plates.watch import PlateWatch, ReadPlateSettings
from pftrack_cli.trackers.accurate import AccuratePreset, LearnedSettings
from pftrack_cli.trackers.base import FilterTracker

# The shares of colour, SIFT, foreground and correlation in judging a match. They are fixed, so that frames compare.
JUDGE = (0.2, 0.2, 0.1, 0.6)
# A candidate under this share of the last width is only a part of a vehicle that is coming out of hiding.
PARTIAL_WIDTH = 0.7


class MffpfSettings(FilterSettings):
    fusion: FusionSettings = Field(default=FusionSettings(), description="How colour and SIFT are weighed.")
    entropy: EntropySettings = Field(default=EntropySettings(), description="The colour local entropy template.")
    symmetry: SymmetrySettings = Field(default=SymmetrySettings(), description="That template's update rules.")
    sift: SiftSettings = Field(default=SiftSettings(), description="The keypoints and dense descriptors.")
    growth: GrowthSettings = Field(default=GrowthSettings(), description="More particles while the match is poor.")
    correlation: CorrelationSettings = Field(default=CorrelationSettings(), description="The correlation filter.")
    surround: ForegroundSettings = Field(default=ForegroundSettings(), description="Which pixels are the object.")
    plate: ReadPlateSettings = Field(default=ReadPlateSettings(), description="The plate: an axis and an identity.")
    presence: VisibilitySettings = Field(default=VisibilitySettings(), description="When the target counts as hidden.")
    search: SearchSettings = Field(default=SearchSettings(), description="The search for a lost target.")
    memory: bool = Field(default=True, description="Remember trusted appearances, and undo learning after a loss.")
    learned: LearnedSettings = Field(default=LearnedSettings(), description="The model of the accurate preset.")


class Mffpf(FilterTracker[MffpfSettings]):
    name = "mffpf"
    summary = "Colour, SIFT and a correlation filter; searches for a lost target (Wang 2019)."
    defaults = override(
        MffpfSettings(),
        {
            "particles": 80,
            "motion": {"spin": 0.7, "size_bias": 0.12},
            "sampling": {"least_apart": 0.12, "sparse_learning": True},
            "surround.silhouette": 0.09,
            "entropy": {"anchor": 0.35, "learning_rate": 0.015},
            "symmetry.own_axis": False,
            "sift": {"interval": 15, "anchor": 0.35, "learning_rate": 0.015},
            "growth": {"step": 5, "most": 30},
            "presence": {"occluded_below": 0.67, "lost_below": 0.44, "found_above": 0.65},
        },
    )
    paper_preset: ClassVar[dict[str, Any]] = {
        **PRINTED_FILTER,
        **NO_FOREGROUND,
        **PRINTED_SYMMETRY,
        **PRINTED_SIFT,
        "entropy": PRINTED_COLOUR["entropy"],
        "growth": PRINTED_COLOUR["growth"],
        "fusion": {"rule": "sum", "alpha": 0.5},
        "correlation.enabled": False,
        "search": {"growth": 0, "glimpse": 2, "accept_above": 2},
        "presence.colour_credit": 0,
        "memory": False,
    }
    accurate_preset: ClassVar[dict[str, Any]] = {"learned.enabled": True}

    def __init__(self, settings: MffpfSettings, seed: int = 0) -> None:
        super().__init__(settings, seed)
        self.accurate = AccuratePreset.load(settings.learned)

    def notes(self) -> list[str]:
        reading = self.settings.plate.enabled and load_reader(self.settings.plate.reader)
        return ["the plate reader is on, so a vehicle's number can help to find it again"] if reading else []

    def _compose(self, frame: TrackerFrame, box: Box) -> None:
        s = self.settings
        self.filter = ParticleFilter(s, frame, box, self.rng)
        first = self.filter.posterior
        self.plate = PlateWatch(s.plate, first, PlateIdentity(load_reader(s.plate.reader)))
        foreground = Foreground(s.surround, first)
        self.colour = SymmetricEntropy(s.entropy, s.symmetry, first, foreground, self.plate.axis)  # section III
        self.sift = StableSift(s.sift, first, foreground, self.plate.axis)  # section IV
        self.fused = AdaptiveFusion(s.fusion, s.sift, self.colour, self.sift)  # equation 18
        cues: ObservationModel = self.fused
        judges = [self.colour, self.sift.lasting, foreground]
        if s.correlation.enabled:
            correlation = Correlation(s.correlation, first, s.entropy.feature, foreground)
            cues = correlation.beside(cues)
            judges.append(correlation)
        self.model = foreground.beside(cues)
        judge = Product(list(zip(JUDGE, judges, strict=False)))
        self.visibility = Visibility(s.presence, first, judge, foreground, s.sampling)
        templates = [part for part in (self.colour.template, self.sift.lasting) if isinstance(part, CellTemplate)]
        self.memory = Memory(first, cues, templates) if s.memory and templates else None
        tests = self._has_plate, partial(self.sift.recognises, quorum=s.search.quorum)
        verifier = Verifier(*tests, s.search.accept_above, self.visibility, foreground, self.memory)
        self.search = Redetector(s.search, self.filter, verifier)  # section V-B
        if self.accurate:
            self.accurate.start(frame, box, self.filter, self.model, self.visibility)

    def _step(self, frame: TrackerFrame) -> Estimate:
        self.count = self.settings.growth.next_count(self.count, self.settings.particles, self.visibility.level)
        if self.visibility.lost:
            posterior = self.search.step(frame, self.model, self.count)  # section V-B
        else:
            posterior = self.search.checked(self._not_a_twin(self.filter.step(frame, self.model, self.count)))
        level = self.visibility.measure(posterior)
        located = None if posterior.verdict is None else bool(posterior.verdict)
        if self.accurate:
            posterior, level, located = self.accurate.review(posterior, level, located)
        state = self.visibility.classify(posterior, located, self.colour.one_half_shows(posterior), level)
        self.plate.update(posterior, state)
        self.model.update(posterior, state)  # sections III-C, IV-B and V-A
        self.filter.update(posterior, state)
        self.search.update(posterior, state)  # equations 20 to 22
        if self.memory:
            self.memory.update(posterior, state, level)
        estimate = self._estimate(state)  # equation 19
        return self.accurate.finish(posterior, estimate) if self.accurate else estimate

    def explain(self) -> list[Shape]:
        pose, lost = self.filter.pose, self.visibility.lost
        shapes = [*super().explain(), *self.sift.explain(pose), *self.plate.explain(pose, lost), *self.search.explain()]
        return shapes + (self.accurate.explain() if self.accurate else [])

    def _not_a_twin(self, posterior: Posterior) -> Posterior:
        """As the target is hidden, the filter may leap to a look-alike with no loss between. Its plate shows that."""
        leapt = apart(posterior.region.pose, posterior.pose[CENTRE]) > GLIMPSE_REACH
        # After a plain view, a leap with no plate to be seen is likelier a jolt of the camera.
        test = self._has_plate if self.visibility.state is State.OCCLUDED else self.plate.recognises
        return replace(posterior, verdict="") if leapt and test(posterior) is False else posterior

    def _has_plate(self, candidate: Posterior) -> bool | None:
        """Search step 3. While a known plate is still to show, a vehicle away from the prediction may be a twin."""
        awaited = self.plate.axis() is not None and self.visibility.frames_lost < self.settings.search.plate_patience
        same, expected = self.plate.recognises(candidate), self.search.expected
        away = apart(expected, candidate.pose[CENTRE]) > GLIMPSE_REACH
        cut_off = sides(candidate.pose)[0] < PARTIAL_WIDTH * sides(expected)[0]
        return False if same is None and awaited and (away or cut_off) else same

    def _details(self) -> dict[str, Detail]:
        pose = self.filter.pose
        return {
            "alpha": self.fused.alpha,
            **self.colour.details(),
            **self.sift.details(pose),
            **self.plate.details(pose, self.visibility.lost),
            "search_radius": self.search.radius,
            "found_by": self.filter.posterior.verdict or None,
        }
