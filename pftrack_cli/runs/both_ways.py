"""Tracking stretches from both ends, and back over each gap from where the target was found again."""

import threading
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from pftrack_cli.config.settings import RunSettings
from pftrack_cli.engine.estimate import Estimate
from pftrack_cli.engine.geometry import Box, intersection
from pftrack_cli.engine.smoother import Trace, mend_gap, redetections, smooth
from pftrack_cli.media.reel import Reel, Rereading
from pftrack_cli.media.source import Frame
from pftrack_cli.runs.observer import Progress
from pftrack_cli.runs.passes import BACKWARDS, FORWARDS, Pass, Start, Sweep
from pftrack_cli.runs.stretches import Stretch, absent_mask
from pftrack_cli.runs.threads import ReadAhead
from pftrack_cli.trackers.base import MAX_BOX_TO_FRAME


class BothWays:
    """Keeps its passes, so that after a correction only those from the new box are made."""

    def __init__(self, settings: RunSettings, reel: Reel) -> None:
        self._settings, self._reel = settings, reel
        self._with_details = "jsonl" in settings.output.export
        self._passes: dict[Start, Pass] = {}
        self.seconds = 0.0
        """Processor time in the trackers."""

    def read_and_track(self, frames: Iterable[Frame], stretches: Sequence[Stretch]) -> Iterator[Frame]:
        """The reel's first reading, with the forward passes made on the way. Yields each frame once it is done."""
        wanted = {start: stretch.length for stretch in stretches for start in stretch.starts}
        sweep = Sweep(self._settings, self._new_passes(wanted, FORWARDS), FORWARDS)
        try:
            for frame in frames:
                self._reel.ledger.add(frame)
                sweep.advance(frame)
                yield frame
        finally:
            self.seconds += sweep.following.seconds

    def track(self, stretches: Sequence[Stretch], stop: threading.Event, progress: Progress) -> list[Trace]:
        """Each stretch's joined boxes. Once `stop` is set, they are joined from what has been tracked so far."""
        self._make({start: stretch.length for stretch in stretches for start in stretch.starts}, stop, progress)
        returns = [self._returns(stretch) for stretch in stretches]
        wanted = {back: length for own in returns for _, back, length in own}
        self._make(wanted, stop, progress)
        return [self._join(stretch, own) for stretch, own in zip(stretches, returns, strict=True)]

    def with_details(self, estimate: Estimate, stretch: Stretch, frame: int) -> Estimate:
        """The tracker's own variables are those of the forward pass, or where there is none, of the backward one."""
        for start in stretch.starts:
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
            frames = (self._reel.forwards if direction == FORWARDS else self._reel.backwards)(indices)
            sweep = Sweep(self._settings, passes, direction)
            progress.stage(f"{name} over gaps" if passes[0].start.gives_up else name, len(indices))
            with ReadAhead(Rereading(self._reel, frames), 0, None, stop) as ahead:
                for frame in ahead:
                    sweep.advance(frame)
                    progress.step()
            self.seconds += sweep.following.seconds

    def traces(self, stretch: Stretch) -> dict[int, Trace]:
        """By direction, each in the order tracked."""
        made = {start.direction: self._passes[start].trace(stretch.length) for start in stretch.starts}
        return {direction: made.get(direction) or Trace.empty(stretch.length) for direction in (FORWARDS, BACKWARDS)}

    def _returns(self, stretch: Stretch) -> list[tuple[Start, Start, int]]:
        """For each re-detection: the pass that made it, the pass to make back from it, and that one's length."""
        traces, returns = self.traces(stretch), []
        for start in stretch.starts:
            own, opposite = traces[start.direction], traces[-start.direction].reversed()
            for row, length in redetections(own, opposite):
                if self._can_start_on(box := Box(*own.boxes[row].tolist())):
                    back = Start(start.target, start.frame + row * start.direction, box, -start.direction, True)
                    returns.append((start, back, length))
        return returns

    def _can_start_on(self, box: Box) -> bool:
        width, height = self._reel.width, self._reel.height
        fits = 1 <= box.w <= MAX_BOX_TO_FRAME * width and 1 <= box.h <= MAX_BOX_TO_FRAME * height
        return fits and bool(intersection(box, (0, 0, width, height)) > 0)

    def _join(self, stretch: Stretch, returns: Sequence[tuple[Start, Start, int]]) -> Trace:
        traces, ledger = self.traces(stretch), self._reel.ledger
        for start, back, length in returns:
            mend_gap(traces[start.direction], abs(back.frame - start.frame), self._passes[back].trace(length))
        # A pass that was stopped before it began still has its given box.
        for start in stretch.starts:
            traces[start.direction].put(0, Trace.given(start.box))
        frames = stretch.frames
        times, size = np.array([ledger.time(index) for index in frames]), (self._reel.width, self._reel.height)
        # A damaged frame shows nothing, so it is not bridged either.
        damaged = np.array([not ledger.is_readable(index) for index in frames])
        absent = absent_mask(stretch.absences, frames) | damaged
        return smooth(traces[FORWARDS], traces[BACKWARDS].reversed(), times, absent, size)
