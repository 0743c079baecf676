"""ISIFTPF: SIFT keypoints weighted by stability and mirrored about the plate (Wang et al. 2019, section IV)."""

from collections.abc import Sequence
from typing import Any, ClassVar

from pydantic import Field

from pftrack_cli.engine.arrays import Image
from pftrack_cli.engine.geometry import Box
from pftrack_cli.engine.poses import box_of
from pftrack_cli.trackers.base import Tracker
from pftrack_cli.trackers.estimate import Detail, Estimate, State
from pftrack_cli.trackers.explanation import Shape
from pftrack_cli.trackers.parts.locator import PRINTED_FILTER, FilterSettings, Locator
from pftrack_cli.trackers.parts.plate_watch import PlateSettings, PlateWatch
from pftrack_cli.trackers.parts.presence import Presence, PresenceSettings
from pftrack_cli.trackers.parts.sift import PRINTED_SIFT, SiftModel, SiftSettings
from pftrack_cli.trackers.parts.surroundings import NO_SURROUND, Surroundings, SurroundSettings


class IsiftpfSettings(FilterSettings):
    sift: SiftSettings = Field(default=SiftSettings(), description="The keypoints and dense descriptors.")
    plate: PlateSettings = Field(default=PlateSettings(), description="The plate, which gives the mirror's axis.")
    surround: SurroundSettings = Field(default=SurroundSettings(), description="Colours against the surroundings.")
    presence: PresenceSettings = Field(default=PresenceSettings(), description="When the target counts as hidden.")


class Isiftpf(Tracker[IsiftpfSettings]):
    name = "isiftpf"
    summary = "SIFT keypoints weighted by stability, mirrored about the plate (Wang 2019)."
    defaults = IsiftpfSettings()
    paper_preset: ClassVar[dict[str, Any]] = {
        **PRINTED_FILTER,
        **NO_SURROUND,
        **PRINTED_SIFT,
        "presence": {"relative": False, "occluded_below": 0.1, "lost_below": 0.01, "found_above": 0.01},
    }

    def _start(self, frame: Image, box: Box) -> Estimate:
        settings = self.settings
        self._locator = Locator(frame, box, settings, self.rng, flow=settings.sift.flow)
        self._sighting = first = self._locator.accepted
        self._sift = SiftModel(settings.sift, self._locator.lens, first)
        self._surroundings = Surroundings(settings.surround, first)
        self._cue = self._surroundings.added_to(self._sift)
        self._presence = Presence(settings.presence, first, self._cue, settings.sampling.sharpness)
        self._plate = PlateWatch(settings.plate)
        self._plate.look(frame, first.pose)
        return Estimate(box, 1.0, State.TRACKED, settings.particles, self._details())

    def _step(self, frame: Image, others: Sequence[Box]) -> Estimate:
        locator, presence, count = self._locator, self._presence, self.settings.particles
        self._sift.begin_frame(self._plate.axis)
        self._sighting = sighting = locator.locate(frame, self._cue, count, others)
        state = presence.judge(presence.measure(sighting, self._cue))

        if state is State.TRACKED:
            self._surroundings.fit(sighting)
            self._sift.learn(sighting)
            self._surroundings.learn(sighting)
        if not presence.lost:
            self._plate.look(frame, sighting.pose)

        locator.advance(None if presence.lost else sighting)
        return Estimate(box_of(locator.pose), presence.confidence, state, count, self._details())

    def explain(self) -> list[Shape]:
        pose = self._locator.pose
        return [self._sighting.dots(), *self._sift.explain(pose), *self._plate.explain(pose, self._presence.lost)]

    def _details(self) -> dict[str, Detail]:
        pose = self._locator.pose
        return {
            "match": self._presence.level,
            **self._sift.details(pose),
            **self._plate.details(pose, self._presence.lost),
        }
