"""The targets of `track --both-ways`: all is tracked first, and the frames are then gone over again to write them."""

import threading
from bisect import bisect_right
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from pftrack_cli.config.settings import MAX_FRAME, RunSettings
from pftrack_cli.engine.smoothing.two_pass import SightLevel, Trace
from pftrack_cli.errors import InputError, PftrackError
from pftrack_cli.media.drawing.overlay import Overlay
from pftrack_cli.media.seeking.random_access import RandomAccess
from pftrack_cli.media.source import BrokenInputError, Frame, Warn, ignore
from pftrack_cli.runs.both_ways.passes import FORWARDS
from pftrack_cli.runs.both_ways.run import BothWays, estimate_at, reread
from pftrack_cli.runs.both_ways.segments import Segment, check_absences, segments_of
from pftrack_cli.runs.observer import Progress
from pftrack_cli.runs.start_boxes import Placement, warn_if_blank
from pftrack_cli.runs.target_set import TargetSet

_NO_PICTURE = np.empty((0, 0, 3), np.uint8)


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
        self._first_frame: Frame | None = None
        self._broken: BrokenInputError | None = None
        self.unfinished_stage: str | None = None
        """What was being done when the run was interrupted, or could not read its input again."""

    @property
    def cuts(self) -> Sequence[int]:
        return self._both_ways.cuts or ()

    def replay(self, frames: Iterator[Frame], stop: threading.Event, progress: Progress) -> Iterator[Frame]:
        """Track `frames`, and then give them again: with pictures only for a video, and only until `stop` is set."""
        self._track_forwards(frames, progress)
        read = self._access.frame_index.frames
        segments = segments_of(self._placed, self._settings.absences, read)
        traces = None
        with self._stage("tracking both ways", stop):
            traces = self._both_ways.track(segments, stop, progress)
        for segment, trace in zip(segments, traces or map(self._both_ways.join, segments), strict=True):
            self._joined.setdefault(segment.target, []).append((segment, trace))
        self.seconds = self._both_ways.seconds
        progress.stage("writing", len(read))
        yield from self._again(stop)
        if self._broken:
            raise self._broken

    def advance(self, frame: Frame) -> None:
        if frame.index in self.cuts:
            self._trails.clear()
        for target, joined in self._joined.items():
            segment, trace = joined[bisect_right(joined, frame.index, key=lambda item: item[0].first) - 1]
            # A frame that a stopped run never reached has no row: `lost` would say that the target was looked for.
            if trace.sight[frame.index - segment.first] == SightLevel.NONE:
                self._estimates.pop(target, None)
                continue
            estimate = estimate_at(trace, frame.index - segment.first)
            self._note(target, self._both_ways.with_details(estimate, segment, frame.index))

    def overlay(self, frame: Frame) -> Overlay:
        if self._workings is None:
            return super().overlay(frame)
        # The workings are too large to keep, so the forward pass is made once more.
        self._workings.advance(frame)
        explained = self._workings.overlay(frame)
        return Overlay(super().overlay(frame).marks, explained.shapes, explained.legend)

    def _track_forwards(self, frames: Iterator[Frame], progress: Progress) -> None:
        unbounded = segments_of(self._placed, (), range(self._settings.start, MAX_FRAME + 1))
        try:
            for frame in self._both_ways.read_and_track(frames, unbounded):
                self._first_frame = self._first_frame or frame
                while self.waiting and self.waiting[0].frame <= frame.index:
                    warn_if_blank(frame, self.waiting.popleft().box, self._warn)
                progress.step()
        except BrokenInputError as error:
            self._broken = error

    def _again(self, stop: threading.Event) -> Iterator[Frame]:
        frame_index = self._access.frame_index
        left = deque(frame_index.frames)
        if self._settings.output.video and self._joined and self._first_frame:
            yield self._first_frame  # Even if the run has stopped, since a video cannot be empty.
            left.popleft()
            for frame in () if self.unfinished_stage else self._later_pictures(stop):
                left.popleft()
                yield frame
        yield from (Frame(index, frame_index.time(index), _NO_PICTURE) for index in left)

    def _later_pictures(self, stop: threading.Event) -> Iterator[Frame]:
        with self._stage("writing the video", stop):
            yield from reread(self._access, self._access.frame_index.frames[1:], FORWARDS, stop, Progress())

    @contextmanager
    def _stage(self, name: str, stop: threading.Event) -> Iterator[None]:
        """Work that reads the input again. If that fails, the rows that there are must still be written."""
        try:
            yield
        except (InputError, OSError) as error:
            reason = f"{error.strerror}." if isinstance(error, OSError) else error
            problem = f"{self._access.name} was changed or removed during the run, and cannot be read again: {reason}"
            self._broken, self.unfinished_stage = BrokenInputError(problem), name
        except PftrackError as error:
            self._broken, self.unfinished_stage = BrokenInputError(str(error)), name
        if stop.is_set():
            self.unfinished_stage = name
