"""ICLEPF: colour local entropy with the vehicle's symmetry about its plate (Wang et al. 2019, section III)."""

from collections.abc import Sequence
from typing import Any, ClassVar

from pydantic import Field

from pftrack_cli.engine.arrays import FloatArray, Image
from pftrack_cli.engine.cues.base import Cue
from pftrack_cli.engine.geometry import Box
from pftrack_cli.engine.poses import box_of
from pftrack_cli.trackers.base import Tracker
from pftrack_cli.trackers.estimate import Detail, Estimate, State
from pftrack_cli.trackers.explanation import Shape
from pftrack_cli.trackers.parts.colour import (
    PRINTED_COLOUR,
    EntropySettings,
    GrowthSettings,
    ParticleCount,
)
from pftrack_cli.trackers.parts.locator import PRINTED_FILTER, FilterSettings, Locator
from pftrack_cli.trackers.parts.plate_watch import PlateSettings, PlateWatch
from pftrack_cli.trackers.parts.presence import Presence, PresenceSettings
from pftrack_cli.trackers.parts.surroundings import NO_SURROUND, Surroundings, SurroundSettings
from pftrack_cli.trackers.parts.symmetry import PRINTED_SYMMETRY, SymmetricEntropy, SymmetrySettings
from pftrack_cli.trackers.settings import override


class IclepfSettings(FilterSettings):
    entropy: EntropySettings = Field(default=EntropySettings(), description="The colour local entropy template.")
    symmetry: SymmetrySettings = Field(default=SymmetrySettings(), description="The template's update rules.")
    plate: PlateSettings = Field(default=PlateSettings(), description="The plate, which gives the axis of symmetry.")
    growth: GrowthSettings = Field(default=GrowthSettings(), description="More particles while the match is poor.")
    surround: SurroundSettings = Field(default=SurroundSettings(), description="Colours against the surroundings.")
    presence: PresenceSettings = Field(default=PresenceSettings(), description="When the target counts as hidden.")


class Iclepf(Tracker[IclepfSettings]):
    name = "iclepf"
    summary = "CLEPF that follows a half-hidden vehicle by its symmetry (Wang 2019)."
    defaults = override(IclepfSettings(), {"particles": 150})
    paper_preset: ClassVar[dict[str, Any]] = PRINTED_FILTER | NO_SURROUND | PRINTED_COLOUR | PRINTED_SYMMETRY

    def _start(self, frame: Image, box: Box) -> Estimate:
        settings = self.settings
        self._locator = Locator(frame, box, settings, self.rng)
        self._sighting = first = self._locator.accepted
        self._colour = SymmetricEntropy(settings.entropy, settings.symmetry, first.view)
        self._surroundings = Surroundings(settings.surround, first)
        self._presence = Presence(settings.presence, first, self._cue(), settings.sampling.sharpness)
        self._count = ParticleCount(settings.particles, settings.growth)
        self._plate = PlateWatch(settings.plate)
        self._plate.look(frame, first.pose)
        return Estimate(box, 1.0, State.TRACKED, settings.particles, self._details(first.pose))

    def _step(self, frame: Image, others: Sequence[Box]) -> Estimate:
        locator, presence, count, cue = self._locator, self._presence, self._count.value, self._cue()
        sighting = locator.locate(frame, cue, count, others, self._count.widening)
        match = presence.measure(sighting, cue)
        if self._colour.tries_halves and presence.level_of(match) < self.settings.presence.occluded_below:
            by_half = locator.locate(frame, self._colour.better_half, count, others, self._count.widening)
            if self._colour.one_half_shows(by_half):
                sighting, match = by_half, presence.measure(by_half, self._colour.better_half)
        self._sighting = sighting
        state = presence.judge(match)

        if not presence.lost:
            self._plate.look(frame, sighting.pose)
        self._colour.observe(sighting, self._plate.axis, presence)
        if self._colour.half_hidden:
            state = State.OCCLUDED
        if self._colour.learns_whole:
            self._surroundings.fit(sighting)
            self._surroundings.learn(sighting)
        self._colour.learn(sighting)
        self._count.adapt(presence.level)

        locator.advance(None if presence.lost else sighting)
        pose = locator.pose if presence.lost else sighting.cloud.best
        return Estimate(box_of(pose), presence.confidence, state, count, self._details(locator.pose))

    def explain(self) -> list[Shape]:
        return [self._sighting.dots(), *self._plate.explain(self._locator.pose, self._presence.lost)]

    def _cue(self) -> Cue:
        tried_later = self.settings.symmetry.try_halves
        return self._surroundings.added_to(self._colour.entropy if tried_later else self._colour.cue)

    def _details(self, pose: FloatArray) -> dict[str, Detail]:
        return {
            "match": self._presence.level,
            **self._colour.details(),
            **self._plate.details(pose, self._presence.lost),
        }
