"""Finding a lost target in a circle that grows round the Kalman prediction (Wang 2019, section V-B)."""

import math
from dataclasses import replace

import numpy as np
from pydantic import Field

from pftrack_cli.engine.arrays import FloatArray
from pftrack_cli.engine.estimate import State
from pftrack_cli.engine.explanation import Circle
from pftrack_cli.engine.filter.particle_filter import NARROW_REACH, ParticleFilter
from pftrack_cli.engine.filter.posterior import Posterior
from pftrack_cli.engine.filter.proposals import peaks
from pftrack_cli.engine.observation.base import ObservationModel
from pftrack_cli.engine.poses import CENTRE, SIZE, apart, moved, span
from pftrack_cli.engine.recovery.candidates import Area, CandidateFinder
from pftrack_cli.engine.recovery.kalman import ConstantVelocity
from pftrack_cli.engine.recovery.memory import FIRST_LOOK
from pftrack_cli.engine.recovery.verification import Verifier
from pftrack_cli.engine.region import TrackerFrame
from pftrack_cli.engine.settings import Settings

AGILITY = 0.1
# Unseen, a target is less and less likely to have kept its course.
DAMPING = 0.95
# In target sizes from the prediction: where a weak match still steers it.
GLIMPSE_REACH = 0.7
# And where a fair match ends the loss.
NEAR = 1.5
# After this many frames, a place with this much evidence, and this much more than the favourite, takes its part.
PATIENCE, WORTH_WATCHING, BETTER_BY = 6, 0.4, 0.04
# The share of the way back to the last shape that a watched place goes per close look.
SHAPE_PULL = 0.2
# As a share of the frame's diagonal: the least target size by which the radius grows.
LEAST_PACE = 0.04
# Of the likeness to the first frame: what calls for a check, and what another place needs, in all and beyond that.
DRIFTED, ORIGINAL, CHECK_MARGIN = 0.58, 0.68, 0.27
CHECK_INTERVAL = 6
MAX_LOOSENESS = 4
# Log sizes that differ by less than this are the same.
SAME_SIZE = 0.12
# The match from which a place near the prediction is worth a closer look.
PROMISING = 0.4
# A search goes round in turns: by colour, the favourite, a sweep. At first the favourite has every turn.
TURNS, THOROUGH_FRAMES = 3, 4


class SearchSettings(Settings):
    tiles: int = Field(
        default=5, ge=0, le=200, description="Squares of two target sizes that are swept per frame; 0 is no search."
    )
    growth: float = Field(
        default=0.25, ge=0, le=10, description="Least growth of the radius per frame, in target sizes."
    )
    accept_above: float = Field(
        default=0.72, ge=0, le=2, description="How good a place far from the prediction must look; above 1, never."
    )
    glimpse: float = Field(
        default=0.3, ge=0, le=2, description="A match, too weak to end the loss, that still steers the prediction."
    )
    plate_patience: int = Field(
        default=25, ge=0, le=10_000, description="Frames for which a known plate is awaited before looks decide."
    )
    quorum: int = Field(default=4, ge=1, le=100, description="SIFT matches that must agree to vouch for a place.")


class Redetector:
    def __init__(self, settings: SearchSettings, particle_filter: ParticleFilter, verifier: Verifier) -> None:
        self._settings, self._filter = settings, particle_filter
        self._verifier, self._visibility = verifier, verifier.visibility
        self._kalman = ConstantVelocity(complex(*particle_filter.pose[CENTRE]), AGILITY)
        self.expected = particle_filter.pose
        """The last pose, moved to the Kalman prediction."""
        self._frames, self._loosely_fitted = 1, True
        self._forget()

    def step(self, frame: TrackerFrame, model: ObservationModel, count: int) -> Posterior:
        """The best place in this frame's part of the search, with a verdict."""
        if not self._settings.tiles:
            return self._filter.step(frame, model, count)
        found = self._searched(frame, model, count)
        return self._refitted(found, model) if found.verdict else found

    def _refitted(self, found: Posterior, model: ObservationModel) -> Posterior:
        """A box on a part of the target, or on it and a neighbour, is vouched for too. So try the last shape there."""
        if abs(found.pose[SIZE] - self.expected[SIZE]) < SAME_SIZE:
            return found
        frame, verifier = found.region.frame, self._verifier
        region = self._filter.region(frame, moved(self.expected, found.pose[CENTRE]), NARROW_REACH)
        for centre in peaks(model.response(region), region, 1)[0]:
            refit = self._filter.examine(frame, model, moved(self.expected, centre), MAX_LOOSENESS / 2)
            if (evidence := verifier.evidence(refit)) > verifier.evidence(found):
                return replace(refit, verdict=verifier.verdict(refit, evidence, self._near(refit), True))
        return found

    def _searched(self, frame: TrackerFrame, model: ObservationModel, count: int) -> Posterior:
        turn, verifier = self._visibility.frames_lost, self._verifier
        looseness = min(math.sqrt(turn), MAX_LOOSENESS)
        by_colour = turn % TURNS == 1 and verifier.by_looks
        # At first a frame has a close look at the favourite place and a look at one other. Later it has only one.
        hurried = turn > THOROUGH_FRAMES and verifier.by_looks
        closely = not hurried or turn % TURNS == 2
        self._loosely_fitted = closely
        favourite = self._filter.step(frame, model, count, briefly=not closely)
        if closely and turn > 1 and self._visibility.measure(favourite) >= max(self._settings.glimpse, PROMISING):
            favourite = self._filter.examine(frame, model, favourite.pose, looseness)
        to_beat = verifier.evidence(favourite)
        verdict = verifier.verdict(favourite, to_beat, self._near(favourite), closely)
        if verdict or (hurried and closely):
            return replace(favourite, verdict=verdict)
        area = Area(frame, self.expected, self.radius)
        pose = self._finder.by_colour(area, verifier.colours) if by_colour else self._finder.by_sweep(area, model)
        if pose is not None:
            other = self._filter.examine(frame, model, pose, looseness)
            evidence = verifier.evidence(other)
            best = not hurried or evidence > to_beat
            if verdict := verifier.verdict(other, evidence, self._near(other), best):
                return replace(other, verdict=verdict)
            if apart(favourite.pose, other.pose[CENTRE]) > GLIMPSE_REACH:
                verifier.refuse(min(evidence, to_beat))
                if verifier.by_looks and turn > PATIENCE and evidence > max(to_beat + BETTER_BY, WORTH_WATCHING):
                    favourite = other
        return replace(favourite, verdict="")

    def checked(self, posterior: Posterior) -> Posterior:
        """A model that has slid off its target stays sure of itself, so now and then look for the target elsewhere.

        That is done while the box is unlike the first one, and a place that is much more like it takes over.
        """
        memory, frame = self._verifier.memory, posterior.region.frame
        checks, due = divmod(self._frames, CHECK_INTERVAL)
        if due or memory is None or not self._settings.tiles or (own := posterior.score(memory.original)) > DRIFTED:
            return posterior
        area, colours = Area(frame, self.expected, math.hypot(*frame.size)), self._verifier.colours
        pose = self._finder.by_colour(area, colours) if checks % 2 else self._finder.by_sweep(area, memory.original)
        if pose is None or apart(posterior.pose, pose[CENTRE]) < GLIMPSE_REACH:
            return posterior
        other = self._filter.examine(frame, memory.original, pose, MAX_LOOSENESS)
        convincing = other.score(memory.original) > max(own + CHECK_MARGIN, ORIGINAL)
        return replace(other, verdict=FIRST_LOOK) if convincing else posterior

    def update(self, posterior: Posterior, state: State) -> None:
        frame, seen = posterior.region.frame, complex(*posterior.mode.mean[CENTRE])
        self._frames += 1
        if state is not State.LOST:
            if self.radius or posterior.verdict:
                self._kalman = ConstantVelocity(seen, AGILITY)
                self._forget()
            self._kalman.predict(frame.dt)
            self._kalman.correct(seen)
            self.expected = self._filter.pose
            return
        self._kalman.predict(frame.dt, DAMPING)
        size = span(self.expected)
        glimpsed = self._visibility.level >= self._settings.glimpse
        close = abs(seen - self._kalman.centre) < GLIMPSE_REACH * size
        if glimpsed and close:
            self._kalman.correct(seen)
        centre = np.array([self._kalman.centre.real, self._kalman.centre.imag])
        self.expected = self._filter.bounds.confine(moved(self.expected, centre))
        # A likeness that is too weak to end the loss is watched, since it may be the target turned away.
        watched = glimpsed and not close and self._visibility.frames_lost > PATIENCE
        pose = self._near_shape(posterior.pose) if self._loosely_fitted else posterior.pose
        self._filter.suppose(pose if watched else self.expected)
        # The printed radius, time × speed, would stay nil for a target that stood still.
        # And a tiny target may be no slower than a large one.
        pace = max(size, LEAST_PACE * math.hypot(*frame.size))
        growth = abs(self._kalman.velocity) + self._settings.growth * pace * (1 + self._visibility.frames_lost / 3)
        self.radius: float = min(self.radius + frame.dt * growth + 1e-6, math.hypot(*frame.size))

    def _near_shape(self, pose: FloatArray) -> FloatArray:
        """`pose` drawn towards the target's last shape, which many loose fits in a row would leave far behind."""
        return moved(pose + SHAPE_PULL * (self.expected - pose), pose[CENTRE])

    def _near(self, candidate: Posterior) -> bool:
        return apart(self.expected, candidate.pose[CENTRE]) < NEAR

    def explain(self) -> list[Circle]:
        x, y = self.expected[CENTRE].tolist()
        return [Circle("search", (x, y), self.radius)] if self.radius else []

    def _forget(self) -> None:
        self.radius, self._finder = 0.0, CandidateFinder(self._filter, self._settings.tiles)
