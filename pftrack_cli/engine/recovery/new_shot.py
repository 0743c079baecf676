"""Finding the target after a cut, when only its looks are still known."""

from collections.abc import Iterator
from itertools import islice

import cv2
import numpy as np

from pftrack_cli.engine.arrays import FloatArray, Image
from pftrack_cli.engine.estimate import State
from pftrack_cli.engine.features.colour import COLOURS, colour_indices
from pftrack_cli.engine.filter.measurement import Measurement
from pftrack_cli.engine.filter.particle_filter import ParticleFilter
from pftrack_cli.engine.filter.posterior import Posterior
from pftrack_cli.engine.filter.proposals import peaks
from pftrack_cli.engine.observation.base import ObservationModel
from pftrack_cli.engine.observation.likelihood import claims
from pftrack_cli.engine.poses import ANGLE, CENTRE, SIZE, apart, moved, span
from pftrack_cli.engine.recovery.candidates import MAX_LOOSENESS, TILE_OVERLAP, measurement_at, tiles
from pftrack_cli.engine.recovery.finding import Finding
from pftrack_cli.engine.recovery.verification import SAME_PLACE
from pftrack_cli.engine.recovery.visibility import Visibility
from pftrack_cli.engine.region import Region, TrackerFrame
from pftrack_cli.engine.scene.cuts import same_view

# The changes of log size and of angle at which the frame is scanned, likeliest first.
VARIANTS = ((0, 0), (0.3, 0), (-0.3, 0), (0, 0.6), (0, -0.6), (0.6, 0), (-0.6, 0))
# The side of a tile, in target sizes.
TILE_PITCH = 8
# On the frame of a cut: the most tiles that are scanned, and the most places that are fitted. Later it is one of each.
TILES_AT_CUT, PLACES_AT_CUT = 60, 12
# The likeness of two frames' colours from which they are taken to show the same scene.
SAME_COLOURS = 0.6
# The match that ends the search in the same scene, and in another, where the best place is likelier to be a stranger.
FAMILIAR_MATCH, STRANGER_MATCH = 0.68, 0.95
# Some place in any other scene scores nearly this much, which is more than a changeable target usually does.
CHANCE_MATCH = 0.5
# A place that is taken while another has this share of its match is wrong about as often as right.
CLOSE_CALL = 0.85
# Frames between the views of the scene that a new shot is compared with.
SCENE_INTERVAL = 4
_THUMBNAIL = (64, 48)


class FrameScan:
    """A detector that slides a model over the whole frame at several sizes, going on where its last call stopped."""

    def __init__(self, model: ObservationModel, target: tuple[float, float], last: FloatArray) -> None:
        self._model, self._target, self._last = model, target, last
        self._regions: Iterator[tuple[FloatArray, float]] | None = None

    def measure(self, frame: TrackerFrame, prediction: FloatArray) -> list[Measurement]:
        self._regions = self._regions or self._tiles(frame.size)
        found: list[Measurement] = []
        for tile, reach in islice(self._regions, TILES_AT_CUT if frame.cut else 1):
            region = Region.reaching(frame, tile, self._target, reach)
            centres, heights = peaks(self._model.response(region), region, 3)
            inside = ((centres > 0) & (centres < frame.size)).all(axis=1)
            merits = heights - claims(centres, frame.others)
            found += map(measurement_at, moved(tile, centres[inside]), merits[inside])
        return list(islice(_distinct(found), PLACES_AT_CUT if frame.cut else 1))

    def _tiles(self, size: tuple[int, int]) -> Iterator[tuple[FloatArray, float]]:
        while True:
            for change in VARIANTS:
                shape = self._last.copy()
                shape[[SIZE, ANGLE]] += change
                pitch = min(TILE_PITCH, max(size) / span(shape))
                for tile in reversed(tiles(shape, pitch, np.zeros(2), np.array(size))):
                    yield tile, pitch + TILE_OVERLAP


def _distinct(places: list[Measurement]) -> Iterator[Measurement]:
    """The best first. One place shows at every size, and would crowd out the others, so each comes twice at most."""
    given: list[Measurement] = []
    for place in sorted(places, key=lambda place: -place.quality):
        if sum(apart(place.pose, other.pose[CENTRE]) < SAME_PLACE for other in given) < 2:
            given.append(place)
            yield place


class ShotSearch:
    """From a cut until the target is found, this takes the place of the filter's own step."""

    def __init__(
        self, frame: TrackerFrame, particle_filter: ParticleFilter, model: ObservationModel, visibility: Visibility
    ) -> None:
        self._filter, self._model, self._visibility = particle_filter, model, visibility
        self._scan: FrameScan | None = None
        self._familiar = False
        """Whether the new shot shows the scene in which the target was last seen."""
        self._places_at_cut: list[tuple[FloatArray, float]] = []
        """The centre and the match of each."""
        self._last_pose, self._frames = particle_filter.pose, 0
        self._remember_scene(frame)

    @property
    def searching(self) -> bool:
        return self._scan is not None

    def begin(self, frame: TrackerFrame) -> None:
        """At a cut: forget the target's course."""
        assert frame.grey is not None
        assert self._last_grey is not None
        same_colours = _colour_likeness(self._last_colours, _thumbnail(frame.image)) > SAME_COLOURS
        self._familiar = same_colours or same_view(self._last_grey, frame.grey)
        self._scan = FrameScan(self._model, self._filter.target, self._last_pose)
        self._filter.forget_course(self._last_pose)
        self._visibility.begin_shot()

    def find(self, frame: TrackerFrame) -> Finding:
        """The best of the scan's places and the one that the filter is on."""
        assert self._scan
        places = self._scan.measure(frame, self._filter.pose)
        fitted = [self._filter.examine(frame, self._model, place, MAX_LOOSENESS) for place in places]
        best = max([self._filter.step(frame, self._model, briefly=not frame.cut), *fitted], key=self._visibility.match)
        level = self._visibility.plain_level(best)
        beyond_chance = level >= STRANGER_MATCH and self._visibility.match(best) > CHANCE_MATCH
        located = level >= FAMILIAR_MATCH if self._familiar else beyond_chance
        if frame.cut:
            self._places_at_cut = [(place.pose[CENTRE], self._visibility.match(place)) for place in fitted]
        self._visibility.guessed = located and self._has_rival(best)
        return Finding(best, located, "appearance" if located else None)

    def update(self, posterior: Posterior, state: State) -> None:
        """End the frame, after the filter has."""
        if state is not State.LOST:
            self._last_pose, self._frames = self._filter.pose, self._frames + 1
            if self.searching or self._frames % SCENE_INTERVAL == 0:
                self._remember_scene(posterior.region.frame)
            self._scan = None
        elif self.searching:
            # The likeliest place is watched, since it may be the target turned away.
            self._filter.suppose(moved(self._last_pose, posterior.pose[CENTRE]))

    def _has_rival(self, best: Posterior) -> bool:
        least = CLOSE_CALL * self._visibility.match(best)
        return any(match > least and apart(best.pose, centre) > SAME_PLACE for centre, match in self._places_at_cut)

    def _remember_scene(self, frame: TrackerFrame) -> None:
        self._last_colours, self._last_grey = _thumbnail(frame.image), frame.grey


def _thumbnail(image: Image) -> Image:
    return cv2.resize(image, _THUMBNAIL, interpolation=cv2.INTER_NEAREST)


def _colour_likeness(first: Image, second: Image) -> float:
    """The Bhattacharyya coefficient of two thumbnails' colours."""
    roots = []
    for image in (first, second):
        bgr = image if image.ndim == 3 else cv2.cvtColor(image, cv2.COLOR_GRAY2BGR)
        colours = colour_indices(cv2.cvtColor(bgr, cv2.COLOR_BGR2YCrCb)).ravel()
        roots.append(np.sqrt(np.bincount(colours, minlength=COLOURS) / len(colours)))
    return float(roots[0] @ roots[1])
