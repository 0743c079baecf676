"""A run with --both-ways: each segment is tracked from both ends, and the two passes are joined."""

import threading
from bisect import bisect_right
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import replace

import numpy as np

from pftrack_cli.config.settings import MAX_FRAME, RunSettings
from pftrack_cli.engine.estimate import Estimate
from pftrack_cli.engine.geometry import Box, intersection
from pftrack_cli.engine.smoothing.two_pass import Trace, mend_gap, redetections, smooth
from pftrack_cli.media.drawing.overlay import Overlay
from pftrack_cli.media.seeking.random_access import RandomAccess, RereadSource
from pftrack_cli.media.source import BrokenInputError, Frame, Warn, ignore
from pftrack_cli.runs.both_ways.passes import BACKWARDS, FORWARDS, STATES, Pass, Start, Sweep
from pftrack_cli.runs.both_ways.segments import Segment, absent_mask, check_absences, segments_of
from pftrack_cli.runs.observer import Progress
from pftrack_cli.runs.start_boxes import Placement, warn_if_blank
from pftrack_cli.runs.target_set import TargetSet
from pftrack_cli.runs.threads import ReadAhead
from pftrack_cli.trackers.base import MAX_BOX_TO_FRAME

_NO_PICTURE = np.empty((0, 0, 3), np.uint8)


class BothWays:
    """Keeps its passes, so that after a correction only those from the new box are made."""

    def __init__(self, settings: RunSettings, access: RandomAccess) -> None:
        self._settings, self._access = settings, access
        self._with_details = "jsonl" in settings.output.export
        self._passes: dict[Start, Pass] = {}
        self.seconds = 0.0
        """Processor time in the trackers."""

    def read_and_track(self, frames: Iterable[Frame], segments: Sequence[Segment]) -> Iterator[Frame]:
        """The reel's first reading, with the forward passes made on the way. Yields each frame once it is done."""
        wanted = {start: segment.length for segment in segments for start in segment.starts}
        sweep = Sweep(self._settings, self._new_passes(wanted, FORWARDS), FORWARDS)
        try:
            for frame in frames:
                self._access.frame_index.add(frame)
                sweep.advance(frame)
                yield frame
        finally:
            self.seconds += sweep.targets.seconds

    def track(self, segments: Sequence[Segment], stop: threading.Event, progress: Progress) -> list[Trace]:
        """Each stretch's joined boxes. Once `stop` is set, they are joined from what has been tracked so far."""
        self._make({start: segment.length for segment in segments for start in segment.starts}, stop, progress)
        returns = [self._returns(segment) for segment in segments]
        wanted = {back: length for own in returns for _, back, length in own}
        self._make(wanted, stop, progress)
        return [self._join(segment, own) for segment, own in zip(segments, returns, strict=True)]

    def with_details(self, estimate: Estimate, segment: Segment, frame: int) -> Estimate:
        """The tracker's own variables are those of the forward pass, or where there is none, of the backward one."""
        for start in segment.starts:
            kept = self._passes[start].estimates or []
            if (row := abs(frame - start.frame)) < len(kept):
                return replace(estimate, particles=kept[row].particles, details=kept[row].details)
        return estimate

    def _new_passes(self, wanted: dict[Start, int], direction: int) -> list[Pass]:
        missing = {
            start: Pass(start, length, self._with_details)
            for start, length in wanted.items()
            if start.direction == direction and not (start in self._passes and self._passes[start].reaches(length))
        }
        self._passes |= missing
        return list(missing.values())

    def _make(self, wanted: dict[Start, int], stop: threading.Event, progress: Progress) -> None:
        for direction, name in ((FORWARDS, "forwards"), (BACKWARDS, "backwards")):
            passes = self._new_passes(wanted, direction)
            if not passes or stop.is_set():
                continue
            indices = sorted(set[int]().union(*(new.frames for new in passes)))
            frames = (self._access.forwards if direction == FORWARDS else self._access.backwards)(indices)
            sweep = Sweep(self._settings, passes, direction)
            progress.stage(f"{name} over gaps" if passes[0].start.gives_up else name, len(indices))
            with ReadAhead(RereadSource(self._access, frames), 0, None, stop) as ahead:
                for frame in ahead:
                    sweep.advance(frame)
                    progress.step()
            self.seconds += sweep.targets.seconds

    def traces(self, segment: Segment) -> dict[int, Trace]:
        """By direction, each in the order tracked."""
        made = {start.direction: self._passes[start].trace(segment.length) for start in segment.starts}
        return {direction: made.get(direction) or Trace.empty(segment.length) for direction in (FORWARDS, BACKWARDS)}

    def _returns(self, segment: Segment) -> list[tuple[Start, Start, int]]:
        """For each re-detection: the pass that made it, the pass to make back from it, and that one's length."""
        traces, returns = self.traces(segment), []
        for start in segment.starts:
            own, opposite = traces[start.direction], traces[-start.direction].reversed()
            for row, length in redetections(own, opposite):
                if self._can_start_on(box := Box(*own.boxes[row].tolist())):
                    back = Start(start.target, start.frame + row * start.direction, box, -start.direction, True)
                    returns.append((start, back, length))
        return returns

    def _can_start_on(self, box: Box) -> bool:
        width, height = self._access.width, self._access.height
        fits = 1 <= box.w <= MAX_BOX_TO_FRAME * width and 1 <= box.h <= MAX_BOX_TO_FRAME * height
        return fits and bool(intersection(box, (0, 0, width, height)) > 0)

    def _join(self, segment: Segment, returns: Sequence[tuple[Start, Start, int]]) -> Trace:
        traces, frame_index = self.traces(segment), self._access.frame_index
        for start, back, length in returns:
            mend_gap(traces[start.direction], abs(back.frame - start.frame), self._passes[back].trace(length))
        # A pass that was stopped before it began still has its given box.
        for start in segment.starts:
            traces[start.direction].put(0, Trace.given(start.box))
        frames = segment.frames
        times, size = np.array([frame_index.time(index) for index in frames]), (self._access.width, self._access.height)
        # A damaged frame shows nothing, so it is not bridged either.
        damaged = np.array([not frame_index.is_readable(index) for index in frames])
        absent = absent_mask(segment.absences, frames) | damaged
        return smooth(traces[FORWARDS], traces[BACKWARDS].reversed(), times, absent, size)


class BothWaysTargets(TargetSet):
    """`replay` does the tracking. `advance` then only looks the boxes up."""

    def __init__(
        self, settings: RunSettings, placed: Sequence[Placement], access: RandomAccess, warn: Warn = ignore
    ) -> None:
        super().__init__(settings, placed, warn=warn)
        check_absences(placed, settings.absences)
        self._placed, self._access = placed, access
        self._both_ways = BothWays(settings, access)
        self._joined: dict[int, list[tuple[Segment, Trace]]] = {}
        self._workings = TargetSet(settings, placed) if settings.output.explain and settings.output.video else None

    def replay(self, frames: Iterator[Frame], stop: threading.Event, progress: Progress) -> Iterator[Frame]:
        """Track `frames`, and then give them again: with pictures only for a video, and only until `stop` is set."""
        settings, broken = self._settings, None
        unbounded = segments_of(self._placed, (), range(settings.start, MAX_FRAME + 1))
        try:
            for frame in self._both_ways.read_and_track(frames, unbounded):
                while self.waiting and self.waiting[0].frame <= frame.index:
                    warn_if_blank(frame, self.waiting.popleft().box, self._warn)
                progress.step()
        except BrokenInputError as error:
            broken = error
        read = self._access.frame_index.frames
        segments = segments_of(self._placed, settings.absences, read)
        for segment, trace in zip(segments, self._both_ways.track(segments, stop, progress), strict=True):
            self._joined.setdefault(segment.target, []).append((segment, trace))
        self.seconds = self._both_ways.seconds
        progress.stage("writing", len(read))
        yield from self._again(stop)
        if broken:
            raise broken

    def advance(self, frame: Frame) -> None:
        for target, joined in self._joined.items():
            segment, trace = joined[bisect_right(joined, frame.index, key=lambda item: item[0].first) - 1]
            estimate = estimate_at(trace, frame.index - segment.first)
            self._note(target, self._both_ways.with_details(estimate, segment, frame.index))

    def overlay(self, frame: Frame) -> Overlay:
        if self._workings is None:
            return super().overlay(frame)
        # The workings are too large to keep, so the forward pass is made once more.
        self._workings.advance(frame)
        explained = self._workings.overlay(frame)
        return Overlay(super().overlay(frame).marks, explained.shapes, explained.legend)

    def _again(self, stop: threading.Event) -> Iterator[Frame]:
        access, left = self._access, deque(self._access.frame_index.frames)
        if self._settings.output.video and self._joined:
            with closing(access.forwards(access.frame_index.frames)) as pictures:
                first = next(pictures)  # Whatever `stop` says, since a video cannot be empty.
            yield first
            left.popleft()
            with ReadAhead(
                RereadSource(access, access.forwards(access.frame_index.frames[1:])), 0, None, stop
            ) as ahead:
                for frame in ahead:
                    left.popleft()
                    yield frame
        yield from (Frame(index, access.frame_index.time(index), _NO_PICTURE) for index in left)


def estimate_at(trace: Trace, row: int) -> Estimate:
    return Estimate(Box(*trace.boxes[row].tolist()), float(trace.confidence[row]), STATES[trace.sight[row]])
