"""The frame loop: it reads an input, tracks its targets and hands on their rows."""

import threading
import time
from collections.abc import Generator, Iterator
from dataclasses import replace
from itertools import chain
from pathlib import Path

from pftrack_cli.config.record import without_detected_cuts
from pftrack_cli.config.settings import OutputSettings, RunSettings
from pftrack_cli.engine.estimate import State
from pftrack_cli.errors import InputError
from pftrack_cli.media.fingerprint import FingerprintMaker
from pftrack_cli.media.inputs import locate
from pftrack_cli.media.live.addresses import is_live, public_address
from pftrack_cli.media.seeking.random_access import RandomAccess
from pftrack_cli.media.source import BrokenInputError, Frame, Source, Warn, ignore
from pftrack_cli.results.boxes import TargetBox
from pftrack_cli.results.writers import CsvRow
from pftrack_cli.runs.both_ways.targets import BothWaysTargets
from pftrack_cli.runs.doubt import DoubtLog
from pftrack_cli.runs.observer import Observer, Progress
from pftrack_cli.runs.output.files import Findings, Outputs
from pftrack_cli.runs.plan import Ending, RunPlan, Summary, in_frames, open_with
from pftrack_cli.runs.start_boxes import NoBoxError, check_boxes, placements, with_targets
from pftrack_cli.runs.target_set import TargetSet
from pftrack_cli.runs.threads import ReadAhead, stopping_on_signals

_MAX_WARNINGS = 20


def execute(plan: RunPlan, observer: Observer | None = None) -> Summary:
    """Track the plan's targets and write their files. Prints nothing but a CSV sent to standard output.

    An interruption or an input that breaks off is no error here: see `Summary.ending`.
    """
    if not plan.cuts_given:
        plan = replace(plan, settings=without_detected_cuts(plan.settings, plan.config))
    return _Run(plan, observer or Observer()).execute()


class _Run:
    def __init__(self, plan: RunPlan, observer: Observer) -> None:
        self._plan, self._observer = plan, observer
        self._stop = threading.Event()
        self._warnings: list[str] = []
        self._corrections: list[TargetBox] = []
        self._frames = self._rows = self._lost = self._last_index = 0
        self._problem: str | None = None
        self._fingerprint = FingerprintMaker()

    def execute(self) -> Summary:
        location = locate(self._plan.input)
        try:
            self._plan = with_targets(self._plan, self._warn)
        except NoBoxError:
            if not self._observer.can_pick():
                raise
        self._plan, source = open_input(self._plan, self._warn)
        settings = self._plan.settings
        doubt_log = DoubtLog(settings.absences)
        with ReadAhead(source, settings.start, settings.end, self._stop) as reader:
            frames = iter(reader) if settings.boxes else self._pick(reader, source)
            targets = prepare(self._plan, source, self._warn)
            outputs = Outputs(self._plan, location, source, targets.ids)
            with stopping_on_signals(self._stop), outputs.writing(self._warn, self._tell):
                self._observer.begin(self._plan, source)
                started = time.perf_counter()
                ending = self._follow(self._fingerprinted(frames), targets, outputs, doubt_log)
                self._check_something_was_tracked(ending, targets)
                stage = targets.unfinished_stage if isinstance(targets, BothWaysTargets) else None
                outputs.finish(self._as_run(ending), ending, Findings(targets.cuts, self._fingerprint.result(), stage))
        return Summary(
            frames=self._frames,
            targets=len(targets.ids),
            lost=self._lost,
            dropped=self._last_index + 1 - self._plan.settings.start - self._frames,
            seconds=time.perf_counter() - started,
            tracking_seconds=targets.seconds,
            files=outputs.files,
            ending=ending,
            problem=self._problem,
            warnings=tuple(self._warnings),
            doubts=doubt_log.doubts(),
        )

    def _pick(self, frames: Iterator[Frame], source: Source) -> Iterator[Frame]:
        frame, boxes = self._observer.pick(frames, source)
        picked = self._plan.with_settings(boxes=tuple(map(TargetBox, boxes)), start=frame.index)
        self._plan = replace(picked, box_origin="the mouse")
        return chain([frame], frames)

    def _fingerprinted(self, frames: Iterator[Frame]) -> Iterator[Frame]:
        for frame in frames:
            self._fingerprint.add(frame)
            yield frame

    def _follow(self, frames: Iterator[Frame], targets: TargetSet, outputs: Outputs, doubt_log: DoubtLog) -> Ending:
        try:
            for frame in tracked(frames, targets, self._plan.settings, self._stop, self._observer):
                for target, box in self._observer.review(frame, targets, self._stop):
                    targets.place(target, frame, box)
                    self._corrections.append(TargetBox(box, target, frame.index))
                rows = targets.rows(frame)
                outputs.write(frame, rows, targets if frame.image.size else None)
                self._frames, self._rows, self._last_index = self._frames + 1, self._rows + len(rows), frame.index
                for row in rows:
                    self._lost += row.estimate.state is State.LOST
                    doubt_log.add(row)
                if self._observer.has_quit:
                    return Ending.QUIT
        except BrokenInputError as error:
            self._problem = str(error)
            return Ending.BROKE_OFF
        return Ending.INTERRUPTED if self._stop.is_set() else Ending.COMPLETE

    def _check_something_was_tracked(self, ending: Ending, targets: TargetSet) -> None:
        """An empty result must not take the place of an earlier one."""
        if not self._rows and ending in (Ending.INTERRUPTED, Ending.QUIT):
            raise KeyboardInterrupt
        if targets.waiting and ending in (Ending.COMPLETE, Ending.BROKE_OFF):
            message = targets.unreached()
            if not self._rows:
                raise InputError(self._problem or f"{message}: the last frame is {self._last_index}.")
            self._warn(f"{message}.")

    def _as_run(self, ending: Ending) -> RunPlan:
        settings = self._plan.settings
        boxes = settings.boxes
        if self._corrections:
            given = (TargetBox(box, target, frame) for frame, target, box in placements(boxes, settings.start))
            boxes = tuple({(box.frame, box.id): box for box in chain(given, self._corrections)}.values())
        # The rows of an interrupted run both ways cannot be repeated, so its record asks for the whole job.
        stopped = ending in (Ending.INTERRUPTED, Ending.QUIT) and not settings.both_ways
        shortened = stopped or settings.end_time is not None
        return self._plan.with_settings(boxes=boxes, end=self._last_index if shortened else settings.end)

    def _warn(self, message: str) -> None:
        if len(self._warnings) <= _MAX_WARNINGS:
            self._tell(message if len(self._warnings) < _MAX_WARNINGS else "further warnings are not shown.")

    def _tell(self, message: str) -> None:
        self._warnings.append(message)
        self._observer.warn(message)


def track_rows(
    given: str, settings: RunSettings, warn: Warn = ignore, threads: int = 1
) -> Generator[CsvRow, None, None]:
    """The rows that `pftrack track` would write. Without boxes in `settings`, they are looked for as it does.

    An input that breaks off raises `BrokenInputError` after the last row.
    """
    plan = RunPlan(given, settings, Path(), threads=threads).with_settings(output=OutputSettings(video=False))
    plan, source = open_input(with_targets(plan, warn), warn)
    stop, last, rows = threading.Event(), 0, 0
    with ReadAhead(source, plan.settings.start, plan.settings.end, stop) as reader:
        targets = prepare(plan, source, warn)
        for frame in tracked(reader, targets, plan.settings, stop, Progress()):
            for row in targets.rows(frame):
                rows += 1
                yield row.as_written(source.time_decimals)
            last = frame.index
    if targets.waiting and not rows:
        raise InputError(f"{targets.unreached()}: the last frame is {last}.")
    if targets.waiting:
        warn(f"{targets.unreached()}.")


def open_input(plan: RunPlan, warn: Warn) -> tuple[RunPlan, Source]:
    """The plan with its times turned into frames, and its input, which the caller closes."""
    settings = plan.settings
    if settings.both_ways:
        refuse_live(plan.input, "--both-ways")
    settings.create_tracker()  # A model that cannot be loaded fails here, before any work.
    source = open_with(settings, plan.input, warn, plan.threads)
    try:
        return replace(plan, settings=in_frames(settings, plan.input, source)), source
    except BaseException:
        source.close()
        raise


def refuse_live(given: str, what: str) -> None:
    if is_live(given):
        raise InputError(
            f"{what} reads the frames more than once, so it needs a file or a folder, and {public_address(given)} is "
            "a camera or a stream. Record or download it first."
        )


def prepare(plan: RunPlan, source: Source, warn: Warn) -> TargetSet:
    """The plan's targets, checked against the input."""
    settings = plan.settings
    placed = placements(settings.boxes, settings.start)
    check_boxes(settings.boxes, source.width, source.height, warn)
    if settings.end is not None and placed[0].frame > settings.end:
        raise InputError(f"the first box is for frame {placed[0].frame}, after the end, frame {settings.end}.")
    if settings.both_ways:
        return BothWaysTargets(settings, placed, RandomAccess(plan.input, source, settings.rate, plan.threads), warn)
    return TargetSet(settings, placed, warn=warn)


def tracked(
    frames: Iterator[Frame], targets: TargetSet, settings: RunSettings, stop: threading.Event, progress: Progress
) -> Iterator[Frame]:
    """Each frame, once `targets` has its boxes."""
    for frame in targets.replay(frames, stop, progress) if isinstance(targets, BothWaysTargets) else frames:
        if settings.end_time is not None and frame.time > settings.end_time:
            return
        targets.advance(frame)
        yield frame
