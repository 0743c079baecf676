"""Finding a lost target again (Wang 2019, section V-B).

Detectors say where in the search area it may be, the filter fits a box to each such place, and the verifier says
whether that is the target. The likeliest place so far, the favourite, is followed by the filter meanwhile.
"""

import math

from pydantic import Field

from pftrack_cli.engine.arrays import FloatArray
from pftrack_cli.engine.estimate import State
from pftrack_cli.engine.filter.measurement import Detector
from pftrack_cli.engine.filter.particle_filter import NARROW_REACH, ParticleFilter
from pftrack_cli.engine.filter.posterior import Posterior
from pftrack_cli.engine.filter.proposals import peaks
from pftrack_cli.engine.observation.base import ObservationModel
from pftrack_cli.engine.poses import CENTRE, SIZE, apart, moved, span
from pftrack_cli.engine.recovery.area import SearchArea
from pftrack_cli.engine.recovery.candidates import MAX_LOOSENESS, ColourScan, PeakChooser, TileSweep, measurement_at
from pftrack_cli.engine.recovery.finding import Finding
from pftrack_cli.engine.recovery.verification import SAME_PLACE, Verifier
from pftrack_cli.engine.region import TrackerFrame
from pftrack_cli.engine.settings import Settings

# In target sizes: the side of each square that `SearchSettings.tiles` counts.
SQUARE_SIDE = 2.0
# For this many frames the favourite stays near the prediction. Later, a better place elsewhere may replace it.
PATIENCE = 6
# The evidence that such a place needs, in all and beyond the favourite's.
WORTH_WATCHING, BETTER_BY = 0.4, 0.04
# The match from which the favourite is worth fitting anew.
PROMISING = 0.4
# Log sizes that differ by less than this are the same.
SAME_SIZE = 0.12
# So that no frame is slow, frames take turns at a scan for colours, a fit of the favourite and a sweep.
TURNS = 3
# Most losses are short, so on this many frames the favourite is fitted as well.
THOROUGH_FRAMES = 4
# Frames between tests of whether the box has come to rest on the background.
BACKGROUND_CHECK_INTERVAL = 4
# A target that fades from sight while it strays less than this from its course, in target sizes, is behind something.
STEADY_ERROR = 0.1
# For this many frames it is awaited on that course, in a circle that grows at only this share of its usual rate.
HIDDEN_FRAMES, HIDDEN_GROWTH = 30, 0.2


class SearchSettings(Settings):
    tiles: int = Field(
        default=5, ge=0, le=200, description="Squares of two target sizes that are swept per frame; 0 is no search."
    )
    growth: float = Field(
        default=0.25, ge=0, le=10, description="Least growth of the radius per frame, in target sizes."
    )
    accept_above: float = Field(
        default=0.66, ge=0, le=2, description="How good a place must look to end a loss; above 1, looks never do."
    )
    glimpse: float = Field(
        default=0.3, ge=0, le=2, description="A match, too weak to end the loss, that still steers the prediction."
    )
    plate_patience: int = Field(
        default=25, ge=0, le=10_000, description="Frames for which a known plate is awaited before looks decide."
    )
    refuse_background: bool = Field(
        default=True, description="Refuse a place that looked the same while the target was elsewhere."
    )
    quorum: int = Field(default=4, ge=1, le=100, description="SIFT matches that must agree to vouch for a place.")


class Redetector:
    def __init__(
        self, settings: SearchSettings, particle_filter: ParticleFilter, model: ObservationModel, verifier: Verifier
    ) -> None:
        self._settings, self._filter, self._model = settings, particle_filter, model
        self._verifier, self._visibility = verifier, verifier.visibility
        self._frames, self._hiding = 1, False
        self._restart(particle_filter.pose)

    def find(self, frame: TrackerFrame, count: int) -> Finding:
        """The best place in this frame's part of the search, and whether it is the target."""
        if not self._settings.tiles:
            return Finding(self._filter.step(frame, self._model, count))
        found = self._searched(frame, count)
        return self._refitted(found) if found.located and self._verifier.by_looks else found

    def checked(self, posterior: Posterior) -> Finding:
        """The filter's result while it has the target, unless that is on a twin or on the background."""
        history, frame = self._verifier.history, posterior.region.frame
        if self._verifier.leapt_to_twin(posterior):
            return Finding(posterior, False)
        if history and self._frames % BACKGROUND_CHECK_INTERVAL == 0:
            at_rest = history.at_rest(frame, posterior.pose)
            if at_rest and self._verifier.was_there(posterior):
                return Finding(posterior, False)
            self._doubtful = at_rest and history.deserted(frame, posterior.pose)
        return Finding(posterior, doubtful=self._doubtful)

    def update(self, found: Finding, state: State) -> None:
        """End the frame, after the filter has."""
        frame, pose = found.posterior.region.frame, found.posterior.pose
        self._frames += 1
        if state is not State.LOST:
            if self.area.radius or found.by or frame.cut:
                self._restart(self._filter.pose)
            self._hiding = state is State.OCCLUDED and self._filter.motion.error < STEADY_ERROR
            self.area.seen(self._filter.pose, frame.dt)
            return
        glimpsed = self._visibility.level >= self._settings.glimpse and not self._verifier.was_there(found.posterior)
        close = apart(self.area.expected, pose[CENTRE]) < SAME_PLACE
        growth = self._settings.growth * (1 + self._visibility.frames_lost / 3)
        if self._behind_obstacle:
            growth = self._settings.growth * HIDDEN_GROWTH
        self.area.missed(frame, pose if glimpsed and close else None, growth)
        # A likeness that is too weak to end the loss is watched, since it may be the target turned away.
        watched = glimpsed and not close and self._visibility.frames_lost > PATIENCE
        self._filter.suppose(pose if watched else self.area.expected)

    @property
    def _behind_obstacle(self) -> bool:
        return self._hiding and self._visibility.frames_lost < HIDDEN_FRAMES

    def _restart(self, pose: FloatArray) -> None:
        self.area, chooser, self._doubtful = SearchArea(pose), PeakChooser(), False
        pitch = SQUARE_SIDE * math.sqrt(self._settings.tiles)
        self._sweep: Detector = TileSweep(self.area, chooser, self._model, self._filter.target, pitch)
        self._colour_scan: Detector = ColourScan(self.area, chooser, self._verifier.colours)

    def _searched(self, frame: TrackerFrame, count: int) -> Finding:
        turn, verifier, expected = self._visibility.frames_lost, self._verifier, self.area.expected
        looseness = min(math.sqrt(turn), MAX_LOOSENESS)
        taking_turns = turn > THOROUGH_FRAMES and verifier.by_looks
        favourites_turn = not taking_turns or turn % TURNS == 2

        favourite = self._filter.step(frame, self._model, count, briefly=not favourites_turn)
        promising = max(self._settings.glimpse, PROMISING)
        if favourites_turn and turn > 1 and self._visibility.measure(favourite) >= promising:
            favourite = self._filter.examine(frame, self._model, measurement_at(favourite.pose, 1), looseness)
        to_beat = verifier.evidence(favourite)
        found = verifier.judged(favourite, to_beat, expected, ask_keypoints=favourites_turn)
        if found.located or (taking_turns and favourites_turn):
            return found

        detector = self._colour_scan if turn % TURNS == 1 and verifier.by_looks else self._sweep
        for place in detector.measure(frame, self._filter.pose):
            outside = math.dist(place.pose[CENTRE], expected[CENTRE]) > self.area.radius + span(expected)
            if outside and self._behind_obstacle:
                continue
            other = self._filter.examine(frame, self._model, place, looseness)
            evidence = verifier.evidence(other)
            rival = verifier.judged(other, evidence, expected, ask_keypoints=not taking_turns or evidence > to_beat)
            if rival.located:
                return rival
            if apart(favourite.pose, other.pose[CENTRE]) > SAME_PLACE:
                verifier.refuse(min(evidence, to_beat))
                if verifier.by_looks and turn > PATIENCE and evidence > max(to_beat + BETTER_BY, WORTH_WATCHING):
                    return rival
        return found

    def _refitted(self, found: Finding) -> Finding:
        """A box on a part of the target, or on it and a neighbour, is vouched for too. So try the last shape there."""
        posterior, expected, verifier = found.posterior, self.area.expected, self._verifier
        if abs(posterior.pose[SIZE] - expected[SIZE]) < SAME_SIZE:
            return found
        frame = posterior.region.frame
        region = self._filter.region(frame, moved(expected, posterior.pose[CENTRE]), NARROW_REACH)
        for centre, height in zip(*peaks(self._model.response(region), region, 1), strict=True):
            place = measurement_at(moved(expected, centre), height)
            refit = self._filter.examine(frame, self._model, place, MAX_LOOSENESS / 2)
            if (evidence := verifier.evidence(refit)) > verifier.evidence(posterior):
                return verifier.judged(refit, evidence, expected, ask_keypoints=True)
        return found
