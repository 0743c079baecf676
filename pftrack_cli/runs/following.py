"""All the targets of a run, taken from one frame to the next."""

import time
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from pftrack_cli.config.settings import RunSettings
from pftrack_cli.engine.geometry import Box
from pftrack_cli.media.overlay import TRAIL_FRAMES, Mark, Overlay, ShapeLegend, trail_point
from pftrack_cli.media.palette import target_colour
from pftrack_cli.media.source import Frame
from pftrack_cli.results.writers import Row
from pftrack_cli.runs.targets import Placement
from pftrack_cli.trackers.base import Tracker
from pftrack_cli.trackers.estimate import Estimate, State


@dataclass
class _Target:
    tracker: Tracker[Any]
    estimate: Estimate
    trail: deque[tuple[float, float]] = field(default_factory=lambda: deque(maxlen=TRAIL_FRAMES))


class Following:
    def __init__(self, settings: RunSettings, placements: Sequence[Placement]) -> None:
        self._settings = settings
        self._targets: dict[int, _Target] = {}
        self.ids = sorted({placement.id for placement in placements})
        self._colours = {number: target_colour(settings.tracker, place) for place, number in enumerate(self.ids)}
        self._legend = ShapeLegend(taken=self._colours.values())
        self.waiting = deque(placements)
        """Starts and corrections on frames yet to come."""
        self.seconds = 0.0
        """Processor time in the trackers."""

    def advance(self, frame: Frame) -> None:
        started = time.thread_time()
        if frame.readable:
            self._update(frame)
            # A placement whose own frame was dropped or damaged takes the next.
            while self.waiting and self.waiting[0].frame <= frame.index:
                placement = self.waiting.popleft()
                self.place(placement.id, frame, placement.box)
        else:
            for target in self._targets.values():
                target.estimate = Estimate(target.estimate.box, 0.0, State.LOST)
        self.seconds += time.thread_time() - started

    def place(self, number: int, frame: Frame, box: Box) -> None:
        """Start a target afresh on `box`."""
        tracker = self._settings.create_tracker()
        self._targets[number] = _Target(tracker, tracker.init(frame.image, box, frame.time))
        self._targets[number].trail.append(trail_point(box))

    def rows(self, frame: Frame) -> list[Row]:
        return [
            Row(frame.index, frame.time, number, self._targets[number].estimate) for number in sorted(self._targets)
        ]

    def overlay(self, frame: Frame) -> Overlay:
        """What to draw on the latest frame. It shares nothing with the trackers, so another thread may draw it."""
        name = self._settings.tracker
        marks, shapes = [], []
        for number, target in sorted(self._targets.items()):
            estimate = target.estimate
            title = name.upper() if len(self.ids) == 1 else f"{name.upper()} #{number}"
            state = "" if estimate.state is State.TRACKED else estimate.state
            label = f"{title}  {estimate.confidence:.2f}  {state}".rstrip()
            marks.append(Mark(estimate.box, self._colours[number], estimate.state, label, tuple(target.trail)))
            if self._settings.output.explain and frame.readable:
                shapes += target.tracker.explain()
        return Overlay(marks, shapes, self._legend.entries(shapes))

    def _update(self, frame: Frame) -> None:
        """The surest go first. Each keeps off those that were surer than itself, so of two on one object, one stays."""
        ranked = sorted(self._targets.values(), key=lambda target: -target.estimate.confidence)
        claims: list[tuple[float, Box]] = []
        for target in ranked:
            confidence = target.estimate.confidence
            others = [box for surer, box in claims if surer > confidence]
            target.estimate = target.tracker.update(frame.image, others, frame.time)
            if target.estimate.state is State.LOST:
                target.trail.clear()
            else:
                claims.append((confidence, target.estimate.box))
                target.trail.append(trail_point(target.estimate.box))
