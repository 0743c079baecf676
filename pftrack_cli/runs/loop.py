"""The frame loop: one input in, its results out."""

import threading
import time
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

from pftrack_cli.engine.estimate import State
from pftrack_cli.errors import InputError
from pftrack_cli.media.inputs import locate
from pftrack_cli.media.source import BrokenInputError, Frame, Source
from pftrack_cli.results.boxes import TargetBox
from pftrack_cli.runs.following import Following
from pftrack_cli.runs.observer import Observer
from pftrack_cli.runs.outputs import Outputs
from pftrack_cli.runs.plan import Ending, RunPlan, Summary
from pftrack_cli.runs.signals import stopping_on_signals
from pftrack_cli.runs.targets import NoBoxError, placements, with_targets
from pftrack_cli.runs.threads import ReadAhead
from pftrack_cli.runs.tracking import open_input, prepare, tracked

_MAX_WARNINGS = 20


def execute(plan: RunPlan, observer: Observer | None = None) -> Summary:
    """Track the plan's targets and write their files. Prints nothing but a CSV sent to standard output.

    An interruption or an input that breaks off is no error here: see `Summary.ending`.
    """
    return _Run(plan, observer or Observer()).execute()


class _Run:
    def __init__(self, plan: RunPlan, observer: Observer) -> None:
        self._plan, self._observer = plan, observer
        self._stop = threading.Event()
        self._warnings: list[str] = []
        self._corrections: list[TargetBox] = []
        self._frames = self._rows = self._lost = self._last_index = 0
        self._problem: str | None = None

    def execute(self) -> Summary:
        location = locate(self._plan.input)
        try:
            self._plan = with_targets(self._plan, self._warn)
        except NoBoxError:
            if not self._observer.can_pick():
                raise
        self._plan, source = open_input(self._plan, self._warn)
        settings = self._plan.settings
        with ReadAhead(source, settings.start, settings.end, self._stop) as reader:
            frames = iter(reader) if settings.boxes else self._pick(reader, source)
            following = prepare(self._plan, source, self._warn)
            outputs = Outputs(self._plan, location, source, following.ids)
            with stopping_on_signals(self._stop), outputs.writing(self._warn, self._tell):
                self._observer.begin(self._plan, source)
                started = time.perf_counter()
                ending = self._follow(frames, following, outputs)
                self._check_something_was_tracked(ending, following)
                ended = ending is Ending.COMPLETE and source.exhausted
                outputs.finish(self._as_run(ending), not ended and ending is not Ending.BROKE_OFF, ended, ending)
        return Summary(
            frames=self._frames,
            targets=len(following.ids),
            lost=self._lost,
            dropped=self._last_index + 1 - self._plan.settings.start - self._frames,
            seconds=time.perf_counter() - started,
            tracking_seconds=following.seconds,
            files=outputs.files,
            ending=ending,
            problem=self._problem,
            warnings=tuple(self._warnings),
        )

    def _pick(self, frames: Iterator[Frame], source: Source) -> Iterator[Frame]:
        frame, boxes = self._observer.pick(frames, source)
        picked = self._plan.with_settings(boxes=tuple(map(TargetBox, boxes)), start=frame.index)
        self._plan = replace(picked, box_origin="the mouse")
        return chain([frame], frames)

    def _follow(self, frames: Iterator[Frame], following: Following, outputs: Outputs) -> Ending:
        try:
            for frame in tracked(frames, following, self._plan.settings, self._stop, self._observer):
                for target, box in self._observer.review(frame, following, self._stop):
                    following.place(target, frame, box)
                    self._corrections.append(TargetBox(box, target, frame.index))
                rows = following.rows(frame)
                outputs.write(frame, rows, following if frame.image.size else None)
                self._frames, self._rows, self._last_index = self._frames + 1, self._rows + len(rows), frame.index
                self._lost += sum(row.estimate.state is State.LOST for row in rows)
                if self._observer.has_quit:
                    return Ending.QUIT
        except BrokenInputError as error:
            self._problem = str(error)
            return Ending.BROKE_OFF
        return Ending.INTERRUPTED if self._stop.is_set() else Ending.COMPLETE

    def _check_something_was_tracked(self, ending: Ending, following: Following) -> None:
        """An empty result must not take the place of an earlier one."""
        if not self._rows and ending in (Ending.INTERRUPTED, Ending.QUIT):
            raise KeyboardInterrupt
        if following.waiting and ending in (Ending.COMPLETE, Ending.BROKE_OFF):
            message = following.unreached()
            if not self._rows:
                raise InputError(self._problem or f"{message}: the last frame is {self._last_index}.")
            self._warn(f"{message}.")

    def _as_run(self, ending: Ending) -> RunPlan:
        settings = self._plan.settings
        boxes = settings.boxes
        if self._corrections:
            given = (TargetBox(box, target, frame) for frame, target, box in placements(boxes, settings.start))
            boxes = tuple({(box.frame, box.id): box for box in chain(given, self._corrections)}.values())
        cut = ending in (Ending.INTERRUPTED, Ending.QUIT) or settings.end_time is not None
        return self._plan.with_settings(boxes=boxes, end=self._last_index if cut else settings.end)

    def _warn(self, message: str) -> None:
        if len(self._warnings) <= _MAX_WARNINGS:
            self._tell(message if len(self._warnings) < _MAX_WARNINGS else "further warnings are not shown.")

    def _tell(self, message: str) -> None:
        self._warnings.append(message)
        self._observer.warn(message)
