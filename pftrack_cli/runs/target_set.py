"""All the targets of a run, taken from one frame to the next."""

import time
from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Protocol

from pftrack_cli.config.resolve import resolve_settings
from pftrack_cli.config.settings import RunSettings
from pftrack_cli.engine.arrays import Image
from pftrack_cli.engine.estimate import Estimate, State
from pftrack_cli.engine.explanation import Shape
from pftrack_cli.engine.geometry import Box
from pftrack_cli.engine.scene.scene import Scene, SceneMeasurements
from pftrack_cli.media.drawing.canvas import target_colour
from pftrack_cli.media.drawing.overlay import TRAIL_FRAMES, Mark, Overlay, ShapeLegend, trail_point
from pftrack_cli.media.source import Frame, Warn, ignore
from pftrack_cli.results.writers import Row
from pftrack_cli.runs.cuts import SceneReader
from pftrack_cli.runs.start_boxes import Placement, warn_if_blank
from pftrack_cli.trackers.base import Tracker


class SingleTracker(Protocol):
    """What a run needs of a tracker. Ours have it, and the benchmark wraps other people's to have it."""

    def init(
        self, frame: Image, box: Iterable[float], time: float | None = None, scene: Scene | None = None
    ) -> Estimate: ...

    def update(
        self, frame: Image, others: Sequence[Box] = (), time: float | None = None, scene: Scene | None = None
    ) -> Estimate: ...

    def explain(self) -> list[Shape]: ...


class TargetSet:
    def __init__(
        self,
        settings: RunSettings,
        placements: Sequence[Placement],
        direction: int = 1,
        warn: Warn = ignore,
        create: Callable[[], SingleTracker] | None = None,
    ) -> None:
        """With a `direction` of -1 the frames come last first, and targets are started by `place` alone.

        `create` makes each target's tracker, in place of the one that the settings name. Such a tracker is
        given no scene.
        """
        self._create = create or settings.create_tracker
        self._settings, self._direction, self._warn = settings, direction, warn
        self._scenes = None if create else SceneReader(settings.cuts)
        self._measured: SceneMeasurements | None = None
        self._trackers: dict[int, SingleTracker] = {}
        self._estimates: dict[int, Estimate] = {}
        self._trails: dict[int, deque[tuple[float, float]]] = defaultdict(lambda: deque(maxlen=TRAIL_FRAMES))
        self.ids = sorted({placement.id for placement in placements})
        self._names = settings.target_names
        self._colours = {number: target_colour(settings.tracker, place) for place, number in enumerate(self.ids)}
        self._legend = ShapeLegend(taken=self._colours.values())
        self.waiting = deque(placements)
        """Starts and corrections on frames yet to come."""
        self.seconds = 0.0
        """Processor time in the trackers."""

    @property
    def cuts(self) -> Sequence[int]:
        """The first frame of each new shot: those of the settings, or else those detected so far."""
        return self._scenes.cuts if self._scenes else ()

    def advance(self, frame: Frame) -> None:
        started = time.thread_time()
        if frame.readable:
            self._measured = self._scenes.read(frame) if self._scenes else None
            if self._measured and self._measured.cut:
                self._trails.clear()
            self._update(frame)
            # A placement whose own frame was dropped or damaged takes the next.
            while self.waiting and self.waiting[0].frame <= frame.index:
                placement = self.waiting.popleft()
                warn_if_blank(frame, placement.box, self._warn)
                self.place(placement.id, frame, placement.box)
        else:
            self._estimates = {number: Estimate(old.box, 0.0, State.LOST) for number, old in self._estimates.items()}
        self.seconds += time.thread_time() - started

    def place(self, number: int, frame: Frame, box: Box) -> None:
        """Start a target afresh on `box`."""
        self._trackers[number] = tracker = self._create()
        self._trails[number].clear()
        self._note(number, tracker.init(frame.image, box, self._direction * frame.time, self._scene_for(tracker, box)))

    def drop(self, number: int) -> None:
        del self._trackers[number], self._estimates[number]
        self._trails.pop(number, None)

    def estimate(self, number: int) -> Estimate:
        return self._estimates[number]

    def rows(self, frame: Frame) -> list[Row]:
        return [Row(frame.index, frame.time, number, self._estimates[number]) for number in sorted(self._estimates)]

    def unreached(self) -> str:
        """What to say if boxes are still `waiting` at the end."""
        return f"the box for target {self.waiting[0].id} on frame {self.waiting[0].frame} was never reached"

    def overlay(self, frame: Frame) -> Overlay:
        """What to draw on the latest frame. It shares nothing with the trackers, so another thread may draw it."""
        name = self._settings.tracker.upper()
        marks, shapes = [], []
        for number, estimate in sorted(self._estimates.items()):
            title = self._names.get(number) or (name if len(self.ids) == 1 else f"{name} #{number}")
            state = "" if estimate.state is State.TRACKED else estimate.state
            label = f"{title}  {estimate.confidence:.2f}  {state}".rstrip()
            marks.append(Mark(estimate.box, self._colours[number], estimate.state, label, tuple(self._trails[number])))
            if self._settings.output.explain and frame.readable and number in self._trackers:
                shapes += self._trackers[number].explain()
        return Overlay(marks, shapes, self._legend.entries(shapes))

    def _update(self, frame: Frame) -> None:
        """Targets go in order of confidence, and each avoids the surer ones, so that two cannot share one object."""
        claims: list[tuple[float, Box]] = []
        for number, earlier in sorted(self._estimates.items(), key=lambda item: -item[1].confidence):
            others = [box for surer, box in claims if surer > earlier.confidence]
            tracker = self._trackers[number]
            scene = self._scene_for(tracker, earlier.box)
            estimate = tracker.update(frame.image, others, self._direction * frame.time, scene)
            self._note(number, estimate)
            if self._settings.keep_apart and estimate.state is not State.LOST:
                claims.append((earlier.confidence, estimate.box))

    def _scene_for(self, tracker: SingleTracker, box: Box) -> Scene | None:
        """Only the target's own box is left out of the camera's motion, so that adding a target alters no other."""
        wanted = isinstance(tracker, Tracker) and tracker.uses_scene
        return self._measured.scene([box]) if self._measured and wanted else None

    def _note(self, number: int, estimate: Estimate) -> None:
        self._estimates[number] = estimate
        if estimate.state is State.LOST:
            self._trails[number].clear()
        else:
            self._trails[number].append(trail_point(estimate.box))


def follow(
    frames: Iterable[Frame], box: Box, create: Callable[[], SingleTracker], direction: int = 1
) -> Iterator[tuple[Row, float]]:
    """One target's row for each frame, starting on `box`, and the processor time that the frame took in seconds."""
    targets = TargetSet(resolve_settings(), (), direction, create=create)
    for number, frame in enumerate(frames):
        before = targets.seconds
        if number:
            targets.advance(frame)
        else:
            targets.place(1, frame, box)
        yield targets.rows(frame)[0], targets.seconds - before
