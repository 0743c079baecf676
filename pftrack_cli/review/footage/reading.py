"""The one reading of the input, which makes the previews, finds the cuts and checks the numbering of the frames.

Where the frames can be numbered without it, it runs in the background. Otherwise the page waits for it.
"""

import threading
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import NamedTuple

from pftrack_cli.errors import PftrackError
from pftrack_cli.media.fingerprint import FingerprintMaker
from pftrack_cli.media.seeking.frame_index import FrameIndex
from pftrack_cli.media.seeking.random_access import RandomAccess
from pftrack_cli.media.source import BrokenInputError, Frame, Warn
from pftrack_cli.review.activity import Activity
from pftrack_cli.review.document.marks import Part
from pftrack_cli.review.footage.pictures import Pictures
from pftrack_cli.review.footage.previews import Previews
from pftrack_cli.review.footage.survey import Survey
from pftrack_cli.runs.cuts import detect_cuts
from pftrack_cli.runs.observer import Progress
from pftrack_cli.runs.threads import ReadAhead, codec_threads

_SAME_SECONDS = 1e-9


class ListedCuts(NamedTuple):
    """The cuts that a record or a config gives for a part of the video. They take the place of those detected."""

    part: Part
    cuts: tuple[int, ...]


class Footage:
    def __init__(
        self, survey: Survey, rate: Fraction | None, scope: Part, view: Part, listed: ListedCuts | None, warn: Warn
    ) -> None:
        """`scope` holds all frames under review, and `view` those that the page shows. Call `open` next."""
        self.survey, self.view = survey, view
        self._rate, self._scope, self._listed, self._warn = rate, scope, listed, warn
        self.changed = threading.Condition()
        """Held while the numbering of the frames changes, and by all who rely on it."""
        self.fingerprint = survey.first_fingerprint
        self.reading: Activity | None = None
        self.problem: str | None = None
        """Why the input could not be read through."""
        self.doubtful_from: int | None = None
        """The frame at which the reading, while it goes on, has found the packets' numbering to be wrong."""
        self.renumbered = False
        self._detected: list[int] | None = None
        self._thread: threading.Thread | None = None

    def open(self, progress: Progress) -> None:
        access = self.survey.indexed(self._rate, self._scope)
        if access:
            self._previews = Previews(len(self.view.within(access.frame_index.frames)))
            self.reading = Activity("Reading the video")
        else:
            with self.survey.open(self._rate) as source:
                self._previews = Previews(source.expected_frames(*self.view) or 0)
            access, self._detected = self._read(None, progress, threading.Event())
        self.access, self.pictures = access, Pictures(access, self._previews)

    def read_in_background(self, on_end: Callable[[FrameIndex | None], None]) -> None:
        """`on_end` is called with `changed` held. If the frames were numbered anew, it is given their old index."""
        if self.reading:
            self._thread = threading.Thread(target=self._check, args=(self.reading, on_end), name="read", daemon=True)
            self._thread.start()

    @property
    def frames(self) -> range:
        return self.access.frame_index.frames

    @property
    def shown(self) -> range:
        return self.view.within(self.frames)

    def cuts(self, part: Part) -> tuple[int, ...] | None:
        """None until they are known for the whole of `part`."""
        frames = part.within(self.frames)
        listed, cuts = (self._listed.part.within(self.frames), self._listed.cuts) if self._listed else (range(0), ())
        if listed.start <= frames.start and frames.stop <= listed.stop:
            return cuts
        if self._detected is None:
            return None
        return tuple(sorted({*cuts, *(cut for cut in self._detected if cut in frames[1:] and cut not in listed[1:])}))

    def stop_reading(self) -> None:
        if reading := self.reading:
            reading.stop.set()
        if self._thread:
            self._thread.join()

    def close(self) -> None:
        self.stop_reading()
        self.pictures.close()
        self._previews.close()

    def _check(self, reading: Activity, on_end: Callable[[FrameIndex | None], None]) -> None:
        expected, decoded, cuts, problem = self.access.frame_index, None, None, None
        try:
            decoded, cuts = self._read(expected, reading, reading.stop)
        except Exception as error:  # The page must hear of it, or it would wait for ever.
            problem = str(error) if isinstance(error, PftrackError | OSError) else repr(error)
        if reading.stop.is_set():
            return
        with self.changed:
            if self.access.has_changed():
                problem, decoded, cuts = str(self.access.changed_error()), None, None
            if decoded and (self.doubtful_from is not None or decoded.frame_index.frames != expected.frames):
                self.pictures.close()
                self.access, self.pictures, self.renumbered = decoded, Pictures(decoded, self._previews), True
            self._detected, self.problem, self.doubtful_from, self.reading = cuts, problem, None, None
            on_end(expected if self.renumbered else None)

    def _read(
        self, expected: FrameIndex | None, progress: Progress, stop: threading.Event
    ) -> tuple[RandomAccess, list[int]]:
        source, maker = self.survey.open(self._rate, self._warn), FingerprintMaker()
        decoded = RandomAccess(self.survey.given, source, self._rate, codec_threads())
        progress.stage("reading", len(expected.frames) if expected else source.expected_frames(*self._scope) or 0)

        def noted(frames: Iterator[Frame]) -> Iterator[Frame]:
            try:
                for frame in frames:
                    if expected:
                        self._confirm(expected, frame)
                        self.pictures.wait_until_idle()
                    decoded.frame_index.add(frame)
                    maker.add(frame)
                    if self.view.within(range(frame.index, frame.index + 1)):
                        self._previews.add(frame)
                    progress.step()
                    yield frame
            except BrokenInputError as error:
                if not decoded.frame_index.frames:
                    raise
                self._warn(f"{error} The page shows the frames before that.")

        with ReadAhead(source, *self._scope, stop) as frames:
            cuts = detect_cuts(noted(frames))
        self.fingerprint = maker.result() or self.fingerprint
        return decoded, cuts

    def _confirm(self, expected: FrameIndex, frame: Frame) -> None:
        if self.doubtful_from is not None:
            return
        if frame.index in expected.frames and abs(expected.time(frame.index) - frame.time) < _SAME_SECONDS:
            expected.add(frame)
        else:
            self.doubtful_from = frame.index
