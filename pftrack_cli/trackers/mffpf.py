"""MFFPF: colour local entropy fused with SIFT, and a search for a lost target (Wang et al. 2019, section V)."""

from collections.abc import Sequence
from typing import Any, ClassVar

import numpy as np
from pydantic import Field

from pftrack_cli.engine.arrays import Image
from pftrack_cli.engine.cues.base import Blend, Cue
from pftrack_cli.engine.geometry import Box
from pftrack_cli.engine.poses import CENTRE, box_of, moved, span
from pftrack_cli.engine.steady import Steadier
from pftrack_cli.plates.identity import PlateIdentity
from pftrack_cli.plates.reader import load_reader
from pftrack_cli.trackers.base import Tracker
from pftrack_cli.trackers.estimate import Detail, Estimate, State
from pftrack_cli.trackers.explanation import Shape
from pftrack_cli.trackers.parts.colour import PRINTED_COLOUR, EntropySettings
from pftrack_cli.trackers.parts.discriminator import CorrelationSettings, Discriminator
from pftrack_cli.trackers.parts.fusion import Fusion, FusionSettings
from pftrack_cli.trackers.parts.locator import PRINTED_FILTER, FilterSettings, Locator, Sighting
from pftrack_cli.trackers.parts.plate_watch import PlateWatch, ReadPlateSettings
from pftrack_cli.trackers.parts.presence import Presence, PresenceSettings
from pftrack_cli.trackers.parts.search import Search, SearchSettings
from pftrack_cli.trackers.parts.sift import CLOSE_REACH, PRINTED_SIFT, SiftModel, SiftSettings
from pftrack_cli.trackers.parts.surroundings import NO_SURROUND, Surroundings, SurroundSettings
from pftrack_cli.trackers.parts.symmetry import PRINTED_SYMMETRY, SymmetricEntropy, SymmetrySettings
from pftrack_cli.trackers.settings import override

JUDGE_FILTER = 0.6
JUDGE_SURROUND = 0.1
LEADS_EXAMINED = 2
NEAR = 1.5
GLIMPSE = 0.3
PROMISING = 0.5
MAX_LOOSENESS = 4


class MffpfSettings(FilterSettings):
    fusion: FusionSettings = Field(default=FusionSettings(), description="How colour and SIFT are weighed.")
    entropy: EntropySettings = Field(default=EntropySettings(), description="The colour local entropy template.")
    symmetry: SymmetrySettings = Field(default=SymmetrySettings(), description="That template's update rules.")
    sift: SiftSettings = Field(default=SiftSettings(), description="The keypoints and dense descriptors.")
    correlation: CorrelationSettings = Field(
        default=CorrelationSettings(), description="A filter trained against the background."
    )
    surround: SurroundSettings = Field(default=SurroundSettings(), description="Colours against the surroundings.")
    plate: ReadPlateSettings = Field(
        default=ReadPlateSettings(), description="The plate: an axis, and a name to find again."
    )
    presence: PresenceSettings = Field(default=PresenceSettings(), description="When the target counts as hidden.")
    search: SearchSettings = Field(default=SearchSettings(), description="The search for a lost target.")
    steady: bool = Field(default=True, description="Smooth sampling noise out of the reported box.")


class Mffpf(Tracker[MffpfSettings]):
    name = "mffpf"
    summary = "Colour, SIFT and a correlation filter fused; searches for a lost target (Wang 2019)."
    defaults = override(
        MffpfSettings(),
        {
            "motion.spin": 0.7,
            "sift": {"interval": 10, "anchor": 0.35},
            "entropy": {"anchor": 0.35, "learn_above": 0.65},
            "fusion.alpha": 0.35,
            "presence": {"occluded_below": 0.65, "lost_below": 0.53, "found_above": 0.63},
        },
    )
    paper_preset: ClassVar[dict[str, Any]] = {
        **PRINTED_FILTER,
        **NO_SURROUND,
        **PRINTED_SYMMETRY,
        **PRINTED_SIFT,
        "entropy": PRINTED_COLOUR["entropy"],
        "fusion": {"rule": "sum", "alpha": 0.5},
        "correlation.enabled": False,
        "search.growth": 0,
        "steady": False,
    }

    def notes(self) -> list[str]:
        if not self.settings.plate.enabled:
            return []
        return [f"plates are told apart by {'number and ' if load_reader(self.settings.plate.reader) else ''}picture"]

    def _start(self, frame: Image, box: Box) -> Estimate:
        settings = self.settings
        self._locator = locator = Locator(frame, box, settings, self.rng, flow=settings.sift.flow)
        self._sighting = first = locator.accepted
        self._colour = SymmetricEntropy(settings.entropy, settings.symmetry, first.view)
        self._sift = SiftModel(settings.sift, locator.lens, first)
        self._fusion = Fusion(settings.fusion, settings.sift)
        self._discriminator = (
            Discriminator(settings.correlation, locator.lens, first) if settings.correlation.enabled else None
        )
        self._surroundings = Surroundings(settings.surround, first)
        self._presence = Presence(settings.presence, first, self._judge(), settings.sampling.sharpness)
        self._search = Search(settings.search, locator.lens, first.pose, frame)
        self._plate = PlateWatch(settings.plate, PlateIdentity(load_reader(settings.plate.reader)))
        self._plate.look(frame, first.pose)
        self._steadier = Steadier(frame, first.pose)
        self._found_by: str | None = None
        return Estimate(box, 1.0, State.TRACKED, settings.particles, self._details())

    def _step(self, frame: Image, others: Sequence[Box]) -> Estimate:
        locator, presence = self._locator, self._presence
        self._sift.begin_frame(self._plate.axis)
        if presence.lost and self.settings.search.tiles:
            sighting, self._found_by = self._seek(frame, others)
            located: bool | None = self._found_by is not None
        else:
            sighting, self._found_by = locator.locate(frame, self._cue(), self.settings.particles, others), None
            located = self._colour.one_half_shows(sighting) or None
        self._sighting = sighting
        state = presence.judge(presence.measure(sighting, self._judge()), located)

        if presence.lost:
            self._colour.observe(sighting, None, presence)
            self._search.widen(locator.pose, sighting.pose if presence.level >= GLIMPSE else None)
            locator.relocate(self._search.centre)
            self._steadier.jump(locator.pose)
        else:
            self._learn(frame, sighting, state)
            locator.advance(sighting)
            self._search.follow(locator.pose)
        pose = self._steadier.shown if self.settings.steady else locator.pose
        return Estimate(box_of(pose), presence.confidence, state, self.settings.particles, self._details())

    def explain(self) -> list[Shape]:
        pose = self._locator.pose
        return [self._sighting.dots(), *self._sift.explain(pose), *self._plate.explain(pose), *self._search.explain()]

    def _cue(self) -> Cue:
        cue = self._fusion.fuse(self._colour.cue, self._sift)
        cue = self._discriminator.added_to(cue) if self._discriminator else cue
        return cue if self._colour.half_hidden else self._surroundings.added_to(cue)

    def _judge(self) -> Cue:
        rest = [
            (1 - JUDGE_FILTER, Blend([(0.5, self._colour.cue), (0.5, self._sift.template)])),
            (JUDGE_SURROUND, self._surroundings.cue),
        ]
        return Blend([*rest, (JUDGE_FILTER, self._discriminator.filter)] if self._discriminator else rest)

    def _learn(self, frame: Image, sighting: Sighting, state: State) -> None:
        self._plate.look(frame, sighting.pose)
        self._fusion.adapt(sighting.pose, self._colour.level(sighting), self._sift)
        self._colour.observe(sighting, self._plate.axis, self._presence)
        in_full_view = state is State.TRACKED and not self._colour.half_hidden
        if in_full_view:
            self._surroundings.fit(sighting)
        if self.settings.steady:
            sighting.pose = self._steadier.settle(frame, sighting.pose)
        if in_full_view:
            self._surroundings.learn(sighting)
            self._sift.learn(sighting)
            if self._discriminator:
                self._discriminator.learn(sighting)
        self._colour.learn(sighting)

    def _seek(self, frame: Image, others: Sequence[Box]) -> tuple[Sighting, str | None]:
        """The best place in this frame's part of the search, and what vouches for it, if anything does."""
        locator, cue, count = self._locator, self._cue(), self.settings.particles
        examined: list[Sighting] = []
        for lead in self._search.leads(frame, locator.pose, cue, others):
            if any(np.hypot(*(lead.centre - seen.pose[CENTRE])) < 0.3 * span(seen.pose) for seen in examined):
                continue
            self._sift.rest()
            looseness = min(np.sqrt(self._presence.frames_lost), MAX_LOOSENESS)
            sighting = locator.refine(lead.region, lead.centre, cue, count, looseness)
            if self._level(sighting) >= PROMISING and looseness > 1:
                # The size may be far from the tile's, and one refinement goes only part of the way.
                for share in (1, 0.5):
                    region = locator.lens.wide(frame, sighting.pose)
                    sighting = locator.refine(region, sighting.pose[CENTRE], cue, count, share * looseness)
            examined.append(sighting)
            if evidence := self._evidence(sighting):
                return sighting, evidence
            if len(examined) == LEADS_EXAMINED or self._level(sighting) < GLIMPSE:
                break
        return examined[0], None

    def _level(self, sighting: Sighting) -> float:
        return self._presence.level_of(self._presence.measure(sighting, self._judge()))

    def _evidence(self, sighting: Sighting) -> str | None:
        """Search steps 3, 4 and 6: the plate decides if it can, then SIFT, and only then the look of the whole."""
        frame, settings, level = sighting.view.frame, self.settings, self._level(sighting)
        near = self._search.distance(sighting.pose[CENTRE], sighting.pose) < NEAR
        if level < settings.presence.lost_below:
            return None
        own_plate = self._plate.recognises(frame, sighting.pose)
        if own_plate is not None:
            return "plate" if own_plate else None
        centre = self._sift.match(frame, sighting.pose, CLOSE_REACH).centre(sighting.pose, settings.search.quorum)
        if centre is not None and np.hypot(*(centre - sighting.pose[CENTRE])) < 0.25 * span(sighting.pose):
            sighting.pose = moved(sighting.pose, (centre + sighting.pose[CENTRE]) / 2)
            return "sift"
        return (
            "appearance" if level >= (settings.presence.found_above if near else settings.search.accept_above) else None
        )

    def _details(self) -> dict[str, Detail]:
        pose = self._locator.pose
        return {
            "match": self._presence.level,
            "alpha": self._fusion.alpha,
            **self._colour.details(),
            **self._sift.details(pose),
            **self._plate.details(pose),
            "search_radius": self._search.radius,
            "found_by": self._found_by,
        }
