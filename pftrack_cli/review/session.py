"""A track under review: its history of edits, and the thread that brings the boxes up to date with them."""

import threading
import traceback
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace

from pftrack_cli.config.settings import RunSettings
from pftrack_cli.engine.smoothing.two_pass import SightLevel, Trace
from pftrack_cli.errors import PftrackError
from pftrack_cli.media.seeking.random_access import RandomAccess
from pftrack_cli.review.edits import Edit, Marks
from pftrack_cli.review.store import Store
from pftrack_cli.runs.both_ways.run import BothWays
from pftrack_cli.runs.both_ways.segments import Segment, absent_mask, segments_of
from pftrack_cli.runs.observer import Progress


@dataclass(frozen=True)
class Version:
    settings: RunSettings
    traces: Mapping[int, Trace]
    """By target, over all frames under review. Stretches that are yet to be tracked show what they had before."""
    as_opened: bool = False
    """Whether the rows are an earlier result's that cannot be mended in part, and are left alone until an edit."""


class Activity(Progress):
    """Work that the page shows a bar for."""

    def __init__(self) -> None:
        self.stop = threading.Event()
        self.name, self.done, self.total = "starting", 0, 1

    def stage(self, name: str, frames: int) -> None:
        self.name, self.done, self.total = name, 0, frames

    def step(self) -> None:
        self.done += 1


class Session:
    """May be used from any thread. Hold `changed` to read several attributes as of one moment."""

    def __init__(self, first: Version, tracked: dict[Segment, Trace], access: RandomAccess, store: Store) -> None:
        self.access, self.store = access, store
        self.changed = threading.Condition()
        self.version, self.earlier, self.undone = first, list[Version](), list[Version]()
        self.revision = 0
        self.activity: Activity | None = None
        self.problem: str | None = None
        """Why the boxes could not be tracked."""
        self.unsaved: str | None = None
        """Why the latest change could not be saved."""
        self.paused = self._closed = False
        self._tracked, self._running = tracked, list[Segment]()
        self._tracker = BothWays(for_review(first.settings), access)
        if self.pending:
            self.resume()
        self._thread = threading.Thread(target=self._work, name="track", daemon=True)
        self._thread.start()

    @property
    def pending(self) -> list[Segment]:
        return [segment for segment in self._stretches(self.version) if segment not in self._tracked]

    def edit(self, edit: Edit) -> None:
        with self.changed:
            settings = self.version.settings
            before = Marks.of(settings)
            after = edit.applied(before, self.access)
            # A name or a removed target is no reason to track the others again.
            left = [box for box in before.boxes if box.id in after.ids]
            same = after.boxes == left and after.absences == before.absences
            as_opened = self.version.as_opened and same
            self.earlier.append(self.version)
            self.undone.clear()
            self._show(
                Version(after.into(settings if as_opened else for_review(settings)), self.version.traces, as_opened)
            )

    def undo(self) -> None:
        self._move(self.earlier, self.undone)

    def redo(self) -> None:
        self._move(self.undone, self.earlier)

    def cancel(self) -> None:
        """Take back the edits that are still being tracked. The boxes that the review began with only wait."""
        with self.changed:
            while self.pending and self.earlier:
                self.undo()
            self.paused = bool(self.pending)
            self.revision += 1
            if self.activity:
                self.activity.stop.set()

    def resume(self) -> None:
        """Try again what was cancelled or has failed."""
        with self.changed:
            self._show(self.version)

    def save(self) -> None:
        with self.changed:
            done = self._tracked.keys() & self._stretches(self.version)
            try:
                self.store.save(self.version.settings, self.version.traces, done, self.pending)
            except (PftrackError, OSError) as error:
                self.unsaved = f"{error.strerror}." if isinstance(error, OSError) else str(error)
                raise
            self.unsaved = None

    def close(self) -> None:
        with self.changed:
            self._closed = True
            if self.activity:
                self.activity.stop.set()
            self.changed.notify_all()
        self._thread.join()

    def _move(self, source: list[Version], target: list[Version]) -> None:
        with self.changed:
            if source:
                target.append(self.version)
                self._show(source.pop())

    def _stretches(self, version: Version) -> list[Segment]:
        marks = Marks.of(version.settings)
        return [] if version.as_opened else segments_of(marks.boxes, marks.absences, self.access.frame_index.frames)

    def _show(self, version: Version) -> None:
        """Make `version` the present one, with all that has been tracked for it, and save it."""
        segments, frames = self._stretches(version), self.access.frame_index.frames
        ids = Marks.of(version.settings).ids
        traces = {target: trace.copy() for target, trace in version.traces.items() if target in ids}
        for segment in segments:
            whole = traces.setdefault(segment.target, Trace.empty(len(frames)))
            part = whole.part(segment.rows_in(frames))
            part.put(0, self._tracked.get(segment) or _provisional(segment, part))
        self.version, self.paused, self.problem = replace(version, traces=traces), False, None
        self.revision += 1
        if self.activity and not set(self._running) <= set(segments):
            self.activity.stop.set()
        self.changed.notify_all()
        with suppress(PftrackError, OSError):
            self.save()

    def _work(self) -> None:
        while True:
            with self.changed:
                self.changed.wait_for(lambda: self._closed or (self.pending and not self.paused))
                if self._closed:
                    return
                self._running, self.activity = self.pending, (activity := Activity())
            try:
                traces, problem = self._tracker.track(self._running, activity.stop, activity), None
            except Exception as error:  # The page must hear of it, or it would wait for ever.
                if not isinstance(error, PftrackError | OSError):
                    traceback.print_exc()
                traces, problem = [], str(error) or type(error).__name__
            with self.changed:
                self.activity = None
                if problem:
                    self.problem, self.paused, self.revision = problem, True, self.revision + 1
                elif not activity.stop.is_set():
                    self._tracked.update(zip(self._running, traces, strict=True))
                    self._show(self.version)
                self.changed.notify_all()


def for_review(settings: RunSettings) -> RunSettings:
    """Each target is tracked on its own, so that correcting one changes no other."""
    return settings.model_copy(update={"both_ways": True, "keep_apart": False})


def _provisional(segment: Segment, before: Trace) -> Trace:
    """What is known of a stretch without tracking it."""
    trace, unknown = before.copy(), before.sight == SightLevel.NONE
    trace.boxes[unknown] = segment.starts[0].box
    unknown |= absent_mask(segment.absences, segment.frames)
    trace.sight[unknown], trace.confidence[unknown] = SightLevel.LOST, 0
    for start in segment.starts:
        trace.put(start.frame - segment.first, Trace.given(start.box))
    return trace
