"""CLEPF: the colour local entropy particle filter (Wang et al. 2013)."""

from collections.abc import Sequence
from typing import Any, ClassVar

from pydantic import Field

from pftrack_cli.engine.arrays import Image
from pftrack_cli.engine.geometry import Box
from pftrack_cli.engine.poses import box_of
from pftrack_cli.trackers.base import Tracker
from pftrack_cli.trackers.estimate import Estimate, State
from pftrack_cli.trackers.explanation import Shape
from pftrack_cli.trackers.parts.colour import (
    PRINTED_COLOUR,
    EntropySettings,
    GrowthSettings,
    ParticleCount,
    entropy_cue,
)
from pftrack_cli.trackers.parts.locator import PRINTED_FILTER, FilterSettings, Locator
from pftrack_cli.trackers.parts.presence import Presence, PresenceSettings
from pftrack_cli.trackers.parts.surroundings import NO_SURROUND, Surroundings, SurroundSettings
from pftrack_cli.trackers.settings import override


class ClepfSettings(FilterSettings):
    entropy: EntropySettings = Field(default=EntropySettings(), description="The colour local entropy template.")
    growth: GrowthSettings = Field(default=GrowthSettings(), description="More particles while the match is poor.")
    surround: SurroundSettings = Field(default=SurroundSettings(), description="Colours against the surroundings.")
    presence: PresenceSettings = Field(default=PresenceSettings(), description="When the target counts as hidden.")


class Clepf(Tracker[ClepfSettings]):
    name = "clepf"
    summary = "Colour local entropy; more particles under occlusion (Wang 2013)."
    defaults = override(ClepfSettings(), {"particles": 150})
    paper_preset: ClassVar[dict[str, Any]] = PRINTED_FILTER | NO_SURROUND | PRINTED_COLOUR

    def _start(self, frame: Image, box: Box) -> Estimate:
        settings = self.settings
        self._locator = Locator(frame, box, settings, self.rng)
        self._sighting = first = self._locator.accepted
        self._entropy = entropy_cue(settings.entropy, first.view)
        self._surroundings = Surroundings(settings.surround, first)
        self._cue = self._surroundings.added_to(self._entropy)
        self._presence = Presence(settings.presence, first, self._cue, settings.sampling.sharpness)
        self._count = ParticleCount(settings.particles, settings.growth)
        return Estimate(box, 1.0, State.TRACKED, settings.particles, {"match": 1.0, "learning": False})

    def _step(self, frame: Image, others: Sequence[Box]) -> Estimate:
        locator, presence, count = self._locator, self._presence, self._count.value
        self._sighting = sighting = locator.locate(frame, self._cue, count, others, self._count.widening)
        state = presence.judge(presence.measure(sighting, self._cue))

        learning = not presence.lost and presence.level >= self.settings.entropy.learn_above
        if learning:
            rate = self.settings.entropy.learning_rate
            self._surroundings.fit(sighting)
            self._entropy.learn(sighting.view, sighting.pose, (rate, rate), axis=0)
            self._surroundings.learn(sighting)
        self._count.adapt(presence.level)

        locator.advance(None if presence.lost else sighting)
        pose = locator.pose if presence.lost else sighting.cloud.best
        return Estimate(
            box_of(pose), presence.confidence, state, count, {"match": presence.level, "learning": learning}
        )

    def explain(self) -> list[Shape]:
        return [self._sighting.dots()]
