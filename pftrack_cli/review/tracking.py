"""The thread that tracks the segments which are waiting, and remembers all that it has tracked."""

import threading
import traceback
from collections import defaultdict
from collections.abc import Callable, Sequence

from pftrack_cli.config.settings import RunSettings
from pftrack_cli.engine.smoothing.two_pass import Trace
from pftrack_cli.errors import PftrackError
from pftrack_cli.review.activity import Activity
from pftrack_cli.review.document.marks import Document
from pftrack_cli.review.footage.reading import Footage
from pftrack_cli.runs.both_ways.run import BothWays
from pftrack_cli.runs.both_ways.segments import Segment


class BackgroundTracker:
    """It never changes a mark. Its methods are called with `footage.changed` held, apart from `close`."""

    def __init__(self, footage: Footage, document: Document, tracked: dict[Segment, Trace]) -> None:
        self._footage, self._changed = footage, footage.changed
        self._document, self._segments = document, list[Segment]()
        # Both by the tracker's settings, so that undoing a change of preset needs no tracking.
        self._tracked = defaultdict[str, dict[Segment, Trace]](dict, {_method(document.settings): tracked})
        self._passes: dict[tuple[str, tuple[int, ...]], BothWays] = {}
        self._running: list[Segment] = []
        self._closed = False
        self._thread: threading.Thread | None = None
        self.cancelled: set[Segment] = set()
        """Segments that were cancelled or have failed. They wait until `resume`."""
        self.activity: Activity | None = None
        self.problem: str | None = None

    def start(self, on_end: Callable[[bool], None]) -> None:
        """`on_end` is told after each job whether it has tracked anything."""
        self._thread = threading.Thread(target=self._work, args=(on_end,), name="track", daemon=True)
        self._thread.start()

    @property
    def tracked(self) -> dict[Segment, Trace]:
        return self._tracked[_method(self._document.settings)]

    @property
    def pending(self) -> list[Segment]:
        """The segments whose rows are out of date."""
        tracked = self.tracked
        return [segment for segment in self._segments if segment not in tracked]

    @property
    def waiting(self) -> list[Segment]:
        return [segment for segment in self.pending if segment not in self.cancelled]

    def want(self, document: Document, segments: Sequence[Segment]) -> None:
        """Work on these segments from now on. A job that the change has made useless is stopped."""
        same_method = _method(document.settings) == _method(self._document.settings)
        self._document, self._segments = document, list(segments)
        self.cancelled &= set(self.pending) if same_method else set()
        if not self.cancelled:
            self.problem = None
        if not (same_method and set(self._running) <= set(segments)):
            self._stop_job()
        self._changed.notify_all()

    def cancel(self) -> None:
        self.cancelled = set(self.pending)
        self._stop_job()

    def resume(self) -> None:
        self.cancelled, self.problem = set(), None
        self._changed.notify_all()

    def forget(self) -> None:
        """For when the frames have been numbered anew."""
        self._tracked.clear()
        self._passes.clear()
        self._stop_job()
        self.resume()

    def close(self) -> None:
        with self._changed:
            self._closed = True
            self._stop_job()
            self._changed.notify_all()
        if self._thread:
            self._thread.join()

    def _stop_job(self) -> None:
        if self.activity:
            self.activity.stop.set()

    def _can_start(self) -> bool:
        """A tracker must know the cuts, so a video's first tracking waits until it has been read."""
        footage = self._footage
        return bool(self.waiting) and (footage.reading is None or footage.cuts(self._document.extent) is not None)

    def _work(self, on_end: Callable[[bool], None]) -> None:
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._closed or self._can_start())
                if self._closed:
                    return
                segments, tracked, both_ways = self.waiting, self.tracked, self._both_ways()
                self._running, self.activity = segments, (activity := _activity_for(segments))
            traces, problem = [], None if both_ways else self._footage.problem
            try:
                traces = both_ways.track(segments, activity.stop, activity) if both_ways else []
            except Exception as error:  # The page must hear of it, or it would wait for ever.
                if not isinstance(error, PftrackError | OSError):
                    traceback.print_exc()
                problem = str(error) or type(error).__name__
            with self._changed:
                self.activity, self._running, stopped = None, [], activity.stop.is_set()
                if problem and not stopped:
                    self.problem, self.cancelled = problem, set(self.pending)
                elif not stopped:
                    tracked.update(zip(segments, traces, strict=True))
                on_end(not (problem or stopped))
                self._changed.notify_all()

    def _both_ways(self) -> BothWays | None:
        """None if the video could not be read."""
        settings, cuts = self._document.settings, self._footage.cuts(self._document.extent)
        if cuts is None:
            return None
        if (key := (_method(settings), cuts)) not in self._passes:
            self._passes[key] = BothWays(settings.model_copy(update={"cuts": cuts}), self._footage.access)
        return self._passes[key]


def _method(settings: RunSettings) -> str:
    return settings.tracking.model_dump_json()


def _activity_for(segments: Sequence[Segment]) -> Activity:
    forwards = set[int]().union(*(segment.frames for segment in segments if segment.first_box))
    backwards = set[int]().union(*(segment.frames for segment in segments if segment.last_box))
    return Activity("Tracking", {"forwards": len(forwards), "backwards": len(backwards)})
