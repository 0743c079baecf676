"""A run with --both-ways: each segment is tracked from both ends, and the two passes are joined."""

import threading
from collections.abc import Generator, Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import replace

import numpy as np

from pftrack_cli.config.settings import RunSettings
from pftrack_cli.engine.estimate import Estimate
from pftrack_cli.engine.geometry import Box, intersection
from pftrack_cli.engine.smoothing.two_pass import Trace, mend_gap, redetections, smooth
from pftrack_cli.errors import InputError
from pftrack_cli.media.seeking.random_access import RandomAccess, RereadSource
from pftrack_cli.media.source import Frame
from pftrack_cli.runs.both_ways.passes import BACKWARDS, FORWARDS, STATES, Pass, Start, Sweep
from pftrack_cli.runs.both_ways.segments import Segment, absent_mask
from pftrack_cli.runs.cuts import detect_cuts
from pftrack_cli.runs.observer import Progress
from pftrack_cli.runs.threads import ReadAhead
from pftrack_cli.trackers.base import MAX_BOX_TO_FRAME


class BothWays:
    """Keeps its passes, so that after a correction only those from the new box are made."""

    def __init__(self, settings: RunSettings, access: RandomAccess) -> None:
        self._settings, self._access = settings, access
        self._with_details = "jsonl" in settings.output.export
        self._passes: dict[Start, Pass] = {}
        self.cuts = settings.cuts
        """The first frame of each new shot. None until they have been detected."""
        self.seconds = 0.0
        """Processor time in the trackers."""

    def read_and_track(self, frames: Iterable[Frame], segments: Sequence[Segment]) -> Iterator[Frame]:
        """The input's first reading, with the forward passes made on the way. Yields each frame once it is done."""
        wanted = {start: segment.length for segment in segments for start in segment.starts}
        sweep = Sweep(self._settings, self._new_passes(wanted, FORWARDS), FORWARDS)
        try:
            for frame in frames:
                self._access.frame_index.add(frame)
                sweep.advance(frame)
                yield frame
        finally:
            self.seconds += sweep.targets.seconds
            self.cuts = tuple(sweep.targets.cuts)

    def track(self, segments: Sequence[Segment], stop: threading.Event, progress: Progress) -> list[Trace]:
        """Each segment's joined boxes. Once `stop` is set, they are joined from what has been tracked so far."""
        if self.cuts is None:
            # Found once and forwards, so that every pass has the same cuts.
            frames = self._access.frame_index.frames
            progress.stage("finding cuts", len(frames))
            cuts = detect_cuts(reread(self._access, frames, FORWARDS, stop, progress))
            self.cuts = None if stop.is_set() else tuple(cuts)
        self._make({start: segment.length for segment in segments for start in segment.starts}, stop, progress)
        returns = [self._returns(segment) for segment in segments]
        wanted = {back: length for own in returns for _, back, length in own}
        self._make(wanted, stop, progress)
        return [self.join(segment, own) for segment, own in zip(segments, returns, strict=True)]

    def with_details(self, estimate: Estimate, segment: Segment, frame: int) -> Estimate:
        """The tracker's own variables are those of the forward pass, or where there is none, of the backward one."""
        for start in segment.starts:
            kept = (start in self._passes and self._passes[start].estimates) or []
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
            sweep = Sweep(self._settings.model_copy(update={"cuts": self.cuts}), passes, direction)
            progress.stage(f"{name} over gaps" if passes[0].start.gives_up else name, len(indices))
            with closing(reread(self._access, indices, direction, stop, progress)) as frames:
                for frame in frames:
                    sweep.advance(frame)
            self.seconds += sweep.targets.seconds

    def traces(self, segment: Segment) -> dict[int, Trace]:
        """By direction, each in the order tracked."""
        begun = (start for start in segment.starts if start in self._passes)
        made = {start.direction: self._passes[start].trace(segment.length) for start in begun}
        return {direction: made.get(direction) or Trace.empty(segment.length) for direction in (FORWARDS, BACKWARDS)}

    def _returns(self, segment: Segment) -> list[tuple[Start, Start, int]]:
        """For each re-detection: the pass that made it, the pass to make back from it, and that one's length."""
        traces, returns = self.traces(segment), []
        for start in segment.starts:
            own, opposite = traces[start.direction], traces[-start.direction].reversed()
            cuts = self._cut_rows(segment)
            in_order = cuts if start.direction == FORWARDS else [segment.length - row for row in cuts]
            for row, length in redetections(own, opposite, in_order):
                if self._can_start_on(box := Box(*own.boxes[row].tolist())):
                    back = Start(start.target, start.frame + row * start.direction, box, -start.direction, True)
                    returns.append((start, back, length))
        return returns

    def _cut_rows(self, segment: Segment) -> list[int]:
        return [cut - segment.first for cut in self.cuts or () if segment.first < cut <= segment.last]

    def _can_start_on(self, box: Box) -> bool:
        width, height = self._access.width, self._access.height
        fits = 1 <= box.w <= MAX_BOX_TO_FRAME * width and 1 <= box.h <= MAX_BOX_TO_FRAME * height
        return fits and bool(intersection(box, (0, 0, width, height)) > 0)

    def join(self, segment: Segment, returns: Sequence[tuple[Start, Start, int]] = ()) -> Trace:
        """From the passes as far as they have come. Frames that none has reached have no sight level."""
        traces, frame_index = self.traces(segment), self._access.frame_index
        for start, back, length in returns:
            mend_gap(traces[start.direction], abs(back.frame - start.frame), self._passes[back].trace(length))
        # A pass that was stopped before it began still has its given box.
        for start in segment.starts:
            traces[start.direction].put(0, Trace.given(start.box))
        frames = segment.frames
        times, size = np.array([frame_index.time(index) for index in frames]), (self._access.width, self._access.height)
        damaged = np.array([not frame_index.is_readable(index) for index in frames])
        absent = absent_mask(segment.absences, frames)
        forward, backward = traces[FORWARDS], traces[BACKWARDS].reversed()
        measured = any(
            self._passes[start].is_measured(len(frames)) for start in segment.starts if start in self._passes
        )
        return smooth(forward, backward, times, absent, size, self._cut_rows(segment), damaged, measured)


def reread(
    access: RandomAccess, indices: Sequence[int], direction: int, stop: threading.Event, progress: Progress
) -> Generator[Frame, None, None]:
    """The frames of `indices`, which rise, in this direction. They end early only if `stop` is set."""
    frames, count = (access.forwards if direction == FORWARDS else access.backwards)(indices), 0
    with ReadAhead(RereadSource(access, frames), 0, None, stop) as ahead:
        for frame in ahead:
            yield frame
            count += 1
            progress.step()
    if count < len(indices) and not stop.is_set():
        raise InputError(f"{access.name} has fewer frames than when it was first read.")


def estimate_at(trace: Trace, row: int) -> Estimate:
    return Estimate(Box(*trace.boxes[row].tolist()), float(trace.confidence[row]), STATES[trace.sight[row]])
