"""HOPF: the high-order particle filter with combined features (Liu et al. 2018)."""

from collections.abc import Sequence
from typing import Any, ClassVar

from pydantic import Field

from pftrack_cli.engine.arrays import Image
from pftrack_cli.engine.cloud import ROUND_SPREAD, anneal
from pftrack_cli.engine.cues.subspace import Subspace, contrast_planes, raw_grey
from pftrack_cli.engine.geometry import Box
from pftrack_cli.engine.poses import box_of, moved, span
from pftrack_cli.engine.proposal import Survey
from pftrack_cli.trackers.base import Tracker
from pftrack_cli.trackers.estimate import Detail, Estimate, State
from pftrack_cli.trackers.explanation import Dots, Shape
from pftrack_cli.trackers.parts.high_order import HighOrderSampler, HighOrderSettings
from pftrack_cli.trackers.parts.locator import PEAK_SPREAD, PRINTED_FILTER, FilterSettings, Locator, Sighting
from pftrack_cli.trackers.parts.presence import Presence, PresenceSettings
from pftrack_cli.trackers.parts.surroundings import NO_SURROUND, Surroundings, SurroundSettings
from pftrack_cli.trackers.settings import Settings, override

# The proposal is wider than the motion model, so that it also covers where the model is wrong (the paper's H / G).
_PROPOSAL_WIDENING = 1.3


class SubspaceSettings(Settings):
    centred: bool = Field(default=True, description="Model contrast and edges about a mean template, not raw grey.")
    side: int = Field(default=12, ge=4, le=32, description="Rows and columns of a patch.")
    rank: int = Field(default=2, ge=1, le=16, description="Basis vectors on each side (k_l and k_r).")
    learning_rate: float = Field(default=0.03, ge=0, le=1, description="Share of the model renewed per frame.")


class HopfSettings(FilterSettings):
    high_order: HighOrderSettings = Field(default=HighOrderSettings(), description="How particles are predicted.")
    subspace: SubspaceSettings = Field(default=SubspaceSettings(), description="The 2DPCA model of appearance.")
    surround: SurroundSettings = Field(default=SurroundSettings(), description="Colours against the surroundings.")
    presence: PresenceSettings = Field(default=PresenceSettings(), description="When the target counts as hidden.")


class Hopf(Tracker[HopfSettings]):
    name = "hopf"
    summary = "High-order motion, k-means thinning and a 2DPCA subspace (Liu 2018)."
    defaults = override(
        HopfSettings(),
        {
            "particles": 400,
            "motion": {"momentum": 0.7, "aspect_noise": 0.007},
            "sampling.target_pixels": 24,
            "surround": {"find_weight": 0.4, "silhouette": 0},
        },
    )
    paper_preset: ClassVar[dict[str, Any]] = {
        **PRINTED_FILTER,
        **NO_SURROUND,
        "particles": 400,
        "sampling": {"guided": False, "rounds": 1, "sharpness": 2, "target_pixels": 64},
        "subspace": {"centred": False, "side": 32, "rank": 4},
        "presence": {"relative": False, "occluded_below": 0.001, "lost_below": 1e-9, "found_above": 1e-9},
    }

    def _start(self, frame: Image, box: Box) -> Estimate:
        settings, model = self.settings, self.settings.subspace
        self._locator = Locator(frame, box, settings, self.rng)
        self._sighting = first = self._locator.accepted
        self._sampler = HighOrderSampler(settings.high_order, first.pose, self.rng)
        planes = contrast_planes if model.centred else raw_grey
        self._subspace = Subspace(first.view, planes, model.side, model.rank, model.centred)
        self._surroundings = Surroundings(settings.surround, first)
        self._cue = self._surroundings.added_to(self._subspace)
        self._presence = Presence(settings.presence, first, self._cue, settings.sampling.sharpness)
        return Estimate(box, 1.0, State.TRACKED, settings.particles, self._details())

    def _step(self, frame: Image, others: Sequence[Box]) -> Estimate:
        locator, presence = self._locator, self._presence
        self._sighting = sighting = self._locate(frame, others)
        state = presence.judge(presence.measure(sighting, self._cue))

        if state is State.TRACKED:
            self._surroundings.fit(sighting)
            self._subspace.learn(sighting.view, sighting.pose, self.settings.subspace.learning_rate)
            self._surroundings.learn(sighting)
        locator.advance(None if presence.lost else sighting)
        self._sampler.advance(None if presence.lost else sighting.cloud, locator.pose)
        pose = locator.pose if presence.lost else sighting.cloud.best
        return Estimate(box_of(pose), presence.confidence, state, self.settings.particles, self._details())

    def explain(self) -> list[Shape]:
        return [self._sighting.dots(), Dots("cluster centres", self._sampler.cluster_centres)]

    def _locate(self, frame: Image, others: Sequence[Box]) -> Sighting:
        """The paper's algorithm 2, steps 1 to 5, and then any further rounds of annealing."""
        locator, motion, sampling = self._locator, self.settings.motion, self.settings.sampling
        view = locator.region(frame, motion.momentum * self._sampler.step)
        peak, spread = None, locator.spread(_PROPOSAL_WIDENING * motion.position_noise)
        if sampling.guided:
            peak, spread = Survey(view, self._cue, others).peak(motion.position_noise), locator.spread(PEAK_SPREAD)
            view = locator.lens.close(view, moved(view.pose, peak))
        count = max(self.settings.particles // sampling.rounds, 1)
        cloud = self._sampler.draw(count, locator.pose, spread, motion.position_noise * span(locator.pose), peak)
        locator.weigh(cloud, view, self._cue, others)
        if sampling.rounds > 1:
            cloud = anneal(
                cloud.resampled(len(cloud), self.rng),
                locator.posterior(view, self._cue, locator.pose),
                ROUND_SPREAD * spread,
                sampling.rounds - 1,
                self.rng,
            )
        return Sighting(locator.bounds.confine(cloud.mean), cloud, view)

    def _details(self) -> dict[str, Detail]:
        return {
            "match": self._presence.level,
            "coefficients": self._sampler.model.coefficients.tolist(),
            "weighed": len(self._sighting.cloud),
        }
