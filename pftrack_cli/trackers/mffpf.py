"""MFFPF: colour local entropy fused with SIFT, and a search for a lost target (Wang et al. 2019, section V)."""

import math
from collections.abc import Sequence
from typing import Any, ClassVar

from pydantic import Field

from pftrack_cli.engine.arrays import Image
from pftrack_cli.engine.cues.base import Blend, Cue
from pftrack_cli.engine.geometry import Box
from pftrack_cli.engine.poses import CENTRE, apart, box_of, moved
from pftrack_cli.engine.steady import Steadier
from pftrack_cli.plates.identity import PlateIdentity
from pftrack_cli.plates.reader import load_reader
from pftrack_cli.trackers.base import Tracker
from pftrack_cli.trackers.estimate import Detail, Estimate, State
from pftrack_cli.trackers.explanation import Shape
from pftrack_cli.trackers.parts.colour import PRINTED_COLOUR, EntropySettings
from pftrack_cli.trackers.parts.credit import ColourCredit
from pftrack_cli.trackers.parts.discriminator import CorrelationSettings, Discriminator
from pftrack_cli.trackers.parts.fusion import Fusion, FusionSettings
from pftrack_cli.trackers.parts.locator import PRINTED_FILTER, FilterSettings, Locator, Sighting
from pftrack_cli.trackers.parts.plate_watch import PlateWatch, ReadPlateSettings
from pftrack_cli.trackers.parts.presence import Presence, PresenceSettings
from pftrack_cli.trackers.parts.search import Lead, Search, SearchSettings
from pftrack_cli.trackers.parts.sift import CLOSE_REACH, PRINTED_SIFT, SiftModel, SiftSettings
from pftrack_cli.trackers.parts.surroundings import NO_SURROUND, Surroundings, SurroundSettings
from pftrack_cli.trackers.parts.symmetry import PRINTED_SYMMETRY, SymmetricEntropy, SymmetrySettings
from pftrack_cli.trackers.settings import override

# In target sizes: places closer than this are the same place.
_SAME_PLACE = 0.3
_LEADS_EXAMINED = 2
_MAX_LOOSENESS = 4


class MffpfSettings(FilterSettings):
    fusion: FusionSettings = Field(default=FusionSettings(), description="How colour and SIFT are weighed.")
    entropy: EntropySettings = Field(default=EntropySettings(), description="The colour local entropy template.")
    symmetry: SymmetrySettings = Field(default=SymmetrySettings(), description="That template's update rules.")
    sift: SiftSettings = Field(default=SiftSettings(), description="The keypoints and dense descriptors.")
    correlation: CorrelationSettings = Field(default=CorrelationSettings(), description="The correlation filter.")
    surround: SurroundSettings = Field(default=SurroundSettings(), description="Colours against the surroundings.")
    plate: ReadPlateSettings = Field(default=ReadPlateSettings(), description="The plate: an axis and an identity.")
    presence: PresenceSettings = Field(default=PresenceSettings(), description="When the target counts as hidden.")
    search: SearchSettings = Field(default=SearchSettings(), description="The search for a lost target.")
    colour_credit: float = Field(default=0.5, ge=0, le=2, description="Share that distinct colours add to a match.")
    steady: bool = Field(default=True, description="Smooth the box, and hold it while its pixels are at rest.")


class Mffpf(Tracker[MffpfSettings]):
    name = "mffpf"
    summary = "Colour, SIFT and a correlation filter; searches for a lost target (Wang 2019)."
    defaults = override(
        MffpfSettings(),
        {
            "particles": 80,
            "motion.spin": 0.7,
            "entropy": {"anchor": 0.35, "learn_above": 0.65},
            "sift": {"interval": 15, "anchor": 0.35},
            "presence": {"occluded_below": 0.67, "lost_below": 0.55, "found_above": 0.65},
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
        "search": {"growth": 0, "glimpse": 2, "accept_above": 2},
        "colour_credit": 0,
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
        self._discriminator = Discriminator(settings.correlation, locator.lens, first)
        self._surroundings = Surroundings(settings.surround, first)
        self._credit = ColourCredit(settings.colour_credit, self._surroundings, first)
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
        state = presence.judge(self._match(sighting), located, self._credit_for(sighting))

        if presence.lost:
            self._colour.observe(sighting, None, presence)
            self._search.widen(locator.pose, sighting.pose, presence.level)
            locator.relocate(self._search.centre)
            self._steadier.jump(locator.pose)
        else:
            state = self._learn(frame, sighting, state)
            locator.advance(sighting)
            self._search.follow(locator.pose)
        pose = self._steadier.shown if self.settings.steady else locator.pose
        return Estimate(box_of(pose), presence.confidence, state, self.settings.particles, self._details())

    def explain(self) -> list[Shape]:
        pose = self._locator.pose
        return [
            self._sighting.dots(),
            *self._sift.explain(pose),
            *self._plate.explain(pose, self._presence.lost),
            *self._search.explain(),
        ]

    def _cue(self) -> Cue:
        """What weighs the particles (equation 18)."""
        cue = self._discriminator.added_to(self._fusion.fuse(self._colour.cue, self._sift))
        # The colours of a half-hidden target would draw the box onto the half that shows.
        return cue if self._colour.half_hidden else self._surroundings.added_to(cue)

    def _judge(self) -> Cue:
        """What says whether the target is there. Its shares are fixed, so that frames compare with one another."""
        surround = (self.settings.surround.fit_weight, self._surroundings.cue)
        return Blend([(0.2, self._colour.cue), (0.2, self._sift.lasting), surround, *self._discriminator.share(0.6)])

    def _match(self, sighting: Sighting) -> float:
        return self._presence.measure(sighting, self._judge())

    def _credit_for(self, sighting: Sighting) -> float:
        # Far from where the target was lost, the same colours are likelier to be something else's.
        return 0.0 if self._presence.lost and not self._search.is_near(sighting.pose) else self._credit.of(sighting)

    def _learn(self, frame: Image, sighting: Sighting, state: State) -> State:
        """Renew each model as far as the target is in view, and return the state that the symmetry test leaves."""
        self._plate.look(frame, sighting.pose)
        self._fusion.adapt(sighting.pose, self._colour.level(sighting), self._sift)
        self._colour.observe(sighting, self._plate.axis, self._presence)
        state = State.OCCLUDED if self._colour.half_hidden else state
        if state is State.TRACKED:
            self._credit.learn(sighting)
            self._surroundings.fit(sighting)
        if self.settings.steady:
            sighting.pose = self._steadier.settle(frame, sighting.pose)
        if state is State.TRACKED:
            for model in (self._surroundings, self._sift, self._discriminator):
                model.learn(sighting)
        self._colour.learn(sighting)
        return state

    def _seek(self, frame: Image, others: Sequence[Box]) -> tuple[Sighting, str | None]:
        """The best place in this frame's part of the search, and what vouches for it, if anything does."""
        examined: list[Sighting] = []
        for lead in self._search.leads(frame, self._locator.pose, self._cue(), others):
            if any(apart(seen.pose, lead.centre) < _SAME_PLACE for seen in examined):
                continue
            sighting, level = self._examine(lead)
            examined.append(sighting)
            if level < self.settings.presence.lost_below:
                break
            if evidence := self._evidence(sighting, level):
                return sighting, evidence
            if len(examined) == _LEADS_EXAMINED:
                break
        return examined[0], None

    def _examine(self, lead: Lead) -> tuple[Sighting, float]:
        """Fit the particles to a lead, more loosely the longer the target has been gone, and give the match."""
        locator, cue, count = self._locator, self._cue(), self.settings.particles
        looseness = min(math.sqrt(self._presence.frames_lost), _MAX_LOOSENESS)
        self._sift.rest()
        sighting = locator.refine(lead.region, lead.centre, cue, count, looseness)
        level = self._presence.level_of(self._match(sighting), self._credit_for(sighting))
        if looseness > 1 and level >= 0.9 * self.settings.presence.lost_below:
            # The size may be far from the tile's, and one refinement goes only part of the way.
            region = locator.lens.wide(lead.region.frame, sighting.pose)
            sighting = locator.refine(region, sighting.pose[CENTRE], cue, count, 0.7 * looseness)
            level = self._presence.level_of(self._match(sighting), self._credit_for(sighting))
        return sighting, level

    def _evidence(self, sighting: Sighting, level: float) -> str | None:
        """Search steps 3, 4 and 6: the plate decides if it can, then SIFT, and only then the look of the whole."""
        frame, settings = sighting.view.frame, self.settings
        own_plate = self._plate.recognises(frame, sighting.pose)
        if own_plate is not None:
            return "plate" if own_plate else None
        # While a known plate is still to show, a vehicle away from the prediction may be a look-alike.
        waiting = self._plate.axis is not None and self._presence.frames_lost < settings.search.plate_patience
        if waiting and apart(sighting.pose, self._search.centre) > 2 * _SAME_PLACE:
            return None
        centre = self._sift.match(frame, sighting.pose, CLOSE_REACH).centre(sighting.pose, settings.search.quorum)
        if centre is not None and apart(sighting.pose, centre) < _SAME_PLACE:
            sighting.pose = moved(sighting.pose, (centre + sighting.pose[CENTRE]) / 2)
            return "sift"
        needed = settings.presence.found_above if self._search.is_near(sighting.pose) else settings.search.accept_above
        return "appearance" if level >= needed else None

    def _details(self) -> dict[str, Detail]:
        pose = self._locator.pose
        return {
            "match": self._presence.level,
            "alpha": self._fusion.alpha,
            **self._colour.details(),
            **self._sift.details(pose),
            **self._plate.details(pose, self._presence.lost),
            "search_radius": self._search.radius,
            "found_by": self._found_by,
        }
