"""A run with --both-ways, which has no row until every frame has been read."""

import threading
from bisect import bisect_right
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import closing

import numpy as np

from pftrack_cli.config.settings import MAX_FRAME, RunSettings
from pftrack_cli.engine.estimate import Estimate
from pftrack_cli.engine.geometry import Box
from pftrack_cli.engine.smoother import Trace
from pftrack_cli.media.overlay import Overlay
from pftrack_cli.media.reel import Reel, Rereading
from pftrack_cli.media.source import BrokenInputError, Frame, Warn, ignore
from pftrack_cli.runs.both_ways import BothWays
from pftrack_cli.runs.following import Following
from pftrack_cli.runs.observer import Progress
from pftrack_cli.runs.passes import STATES
from pftrack_cli.runs.stretches import Stretch, check_absences, stretches_of
from pftrack_cli.runs.targets import Placement, warn_if_blank
from pftrack_cli.runs.threads import ReadAhead

_NO_PICTURE = np.empty((0, 0, 3), np.uint8)


class Joined(Following):
    """`replay` does the tracking. `advance` then only looks the boxes up."""

    def __init__(self, settings: RunSettings, placed: Sequence[Placement], reel: Reel, warn: Warn = ignore) -> None:
        super().__init__(settings, placed, warn=warn)
        check_absences(placed, settings.absences)
        self._placed, self._reel = placed, reel
        self._both_ways = BothWays(settings, reel)
        self._joined: dict[int, list[tuple[Stretch, Trace]]] = {}
        self._workings = Following(settings, placed) if settings.output.explain and settings.output.video else None

    def replay(self, frames: Iterator[Frame], stop: threading.Event, progress: Progress) -> Iterator[Frame]:
        """Track `frames`, and then give them again: with pictures only for a video, and only until `stop` is set."""
        settings, broken = self._settings, None
        unbounded = stretches_of(self._placed, (), range(settings.start, MAX_FRAME + 1))
        try:
            for frame in self._both_ways.read_and_track(frames, unbounded):
                while self.waiting and self.waiting[0].frame <= frame.index:
                    warn_if_blank(frame, self.waiting.popleft().box, self._warn)
                progress.step()
        except BrokenInputError as error:
            broken = error
        read = self._reel.ledger.frames
        stretches = stretches_of(self._placed, settings.absences, read)
        for stretch, trace in zip(stretches, self._both_ways.track(stretches, stop, progress), strict=True):
            self._joined.setdefault(stretch.target, []).append((stretch, trace))
        self.seconds = self._both_ways.seconds
        progress.stage("writing", len(read))
        yield from self._again(stop)
        if broken:
            raise broken

    def advance(self, frame: Frame) -> None:
        for target, joined in self._joined.items():
            stretch, trace = joined[bisect_right(joined, frame.index, key=lambda item: item[0].first) - 1]
            estimate = estimate_at(trace, frame.index - stretch.first)
            self._note(target, self._both_ways.with_details(estimate, stretch, frame.index))

    def overlay(self, frame: Frame) -> Overlay:
        if self._workings is None:
            return super().overlay(frame)
        # The workings are too large to keep, so the forward pass is made once more.
        self._workings.advance(frame)
        explained = self._workings.overlay(frame)
        return Overlay(super().overlay(frame).marks, explained.shapes, explained.legend)

    def _again(self, stop: threading.Event) -> Iterator[Frame]:
        reel, left = self._reel, deque(self._reel.ledger.frames)
        if self._settings.output.video and self._joined:
            with closing(reel.forwards(reel.ledger.frames)) as pictures:
                first = next(pictures)  # Whatever `stop` says, since a video cannot be empty.
            yield first
            left.popleft()
            with ReadAhead(Rereading(reel, reel.forwards(reel.ledger.frames[1:])), 0, None, stop) as ahead:
                for frame in ahead:
                    left.popleft()
                    yield frame
        yield from (Frame(index, reel.ledger.time(index), _NO_PICTURE) for index in left)


def estimate_at(trace: Trace, row: int) -> Estimate:
    return Estimate(Box(*trace.boxes[row].tolist()), float(trace.confidence[row]), STATES[trace.sight[row]])
