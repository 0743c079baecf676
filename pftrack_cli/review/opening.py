"""Reading the input through once, and setting up a review of it."""

import threading
from contextlib import suppress
from pathlib import Path

import numpy as np

from pftrack_cli.config.settings import RunSettings
from pftrack_cli.engine.geometry import Box
from pftrack_cli.engine.smoothing.two_pass import SightLevel, Trace
from pftrack_cli.errors import InputError
from pftrack_cli.media.inputs import locate, open_source
from pftrack_cli.media.seeking.random_access import RandomAccess
from pftrack_cli.media.source import DEFAULT_RATE, BrokenInputError, Warn
from pftrack_cli.postprocess.load import Result, open_fitting
from pftrack_cli.results.boxes import TargetBox
from pftrack_cli.results.tracks import Track
from pftrack_cli.review.choosing import Choice
from pftrack_cli.review.edits import Marks
from pftrack_cli.review.pictures import Pictures
from pftrack_cli.review.previews import Previews
from pftrack_cli.review.session import Session, Version, for_review
from pftrack_cli.review.store import Store, is_noted_as_pending
from pftrack_cli.runs.both_ways.passes import SIGHTS
from pftrack_cli.runs.both_ways.segments import check_absences, segments_of
from pftrack_cli.runs.observer import Progress
from pftrack_cli.runs.output.atomic import check_writable
from pftrack_cli.runs.plan import RunPlan, in_frames
from pftrack_cli.runs.start_boxes import NoBoxError, check_boxes, with_targets
from pftrack_cli.runs.threads import ReadAhead, codec_threads

_NO_BEARING_ON_ROWS = ("names", "output", "video", "live", "keep_apart")


def open_review(given: str, choice: Choice, warn: Warn, progress: Progress) -> tuple[Session, Pictures]:
    settings, result = choice.settings, choice.result
    settings.create_tracker()  # A model that cannot be loaded fails here, before any work.
    if not (result or choice.recorded):
        with suppress(NoBoxError):
            settings = with_targets(RunPlan(given, settings, Path()), warn).settings
    settings = in_frames(settings, given)
    check_writable(choice.csv.parent)
    access, previews = _read_through(given, settings, result, warn, progress)
    return _session(given, choice, settings, access, warn), Pictures(access, previews)


def _session(given: str, choice: Choice, settings: RunSettings, access: RandomAccess, warn: Warn) -> Session:
    result, frames = choice.result, access.frame_index.frames
    traces = {target: _trace_of(track, frames) for target, track in result.tracks.items()} if result else {}
    if not settings.boxes:
        settings = settings.model_copy(update={"boxes": _first_boxes(traces, frames)})
    marks = Marks.of(settings)
    check_boxes(settings.boxes, access.width, access.height, warn)
    check_absences(marks.boxes, marks.absences)
    if late := [box for box in marks.boxes if box.frame not in frames]:
        raise InputError(f"the box for target {late[0].id} is on frame {late[0].frame}, after the last, {frames[-1]}.")

    # A result of another program's, with no record, is only read.
    foreign = result is not None and choice.recorded is None and result.path != choice.csv
    store = Store(choice.csv, given, access, warn, [result.path] if result and foreign else [])
    traces = {target: trace for target, trace in traces.items() if target in marks.ids}
    unchanged = _same_rows(settings, choice.recorded) if choice.recorded else not choice.settings.boxes
    if not (result and unchanged and len(traces) == len(marks.ids)):
        return Session(Version(for_review(settings), traces), {}, access, store)
    if not _can_be_mended(result, settings, traces):
        return Session(Version(settings, traces, as_opened=True), {}, access, store)
    tracked = {
        stretch: traces[stretch.target].part(stretch.rows_in(frames))
        for stretch in segments_of(marks.boxes, marks.absences, frames)
        if result.record and not is_noted_as_pending(stretch, result.record.text)
    }
    return Session(Version(settings, traces), tracked, access, store)


def _read_through(
    given: str, settings: RunSettings, result: Result | None, warn: Warn, progress: Progress
) -> tuple[RandomAccess, Previews]:
    rate, threads = settings.rate or (None if locate(given).video else DEFAULT_RATE), codec_threads()
    source = open_fitting(given, result, rate, warn) if result else open_source(given, rate, warn, threads=threads)
    expected = source.expected_frames(settings.start, settings.end) or 0
    with ReadAhead(source, settings.start, settings.end, threading.Event()) as frames:
        access, previews = RandomAccess(given, source, rate, threads), Previews(expected)
        progress.stage("reading", expected)
        try:
            for frame in frames:
                access.frame_index.add(frame)
                previews.add(frame)
                progress.step()
        except BrokenInputError as error:
            if not access.frame_index.frames:
                raise
            warn(f"{error} The page shows the frames before that.")
    return access, previews


def _trace_of(track: Track, frames: range) -> Trace:
    trace = Trace.empty(len(frames))
    kept = (track.frames >= frames.start) & (track.frames < frames.stop) & np.isfinite(track.boxes).all(axis=1)
    rows = track.frames[kept] - frames.start
    trace.boxes[rows], trace.confidence[rows] = track.boxes[kept], track.confidence[kept].clip(0, 1)
    trace.sight[rows] = np.array([SIGHTS[state] for state in track.states])[kept]
    return trace


def _first_boxes(traces: dict[int, Trace], frames: range) -> tuple[TargetBox, ...]:
    """A result with no record does not say which boxes were given. A tracker is started on the first."""
    rows = {target: int(trace.located.argmax()) for target, trace in traces.items() if trace.located.any()}
    return tuple(
        TargetBox(Box(*traces[target].boxes[row].tolist()), target, frames[row]) for target, row in rows.items()
    )


def _same_rows(settings: RunSettings, recorded: RunSettings) -> bool:
    return all(value == getattr(recorded, key) for key, value in settings if key not in _NO_BEARING_ON_ROWS)


def _can_be_mended(result: Result, settings: RunSettings, traces: dict[int, Trace]) -> bool:
    """Whether its rows are those that a review would have made, so that an edit need renew only its own stretch."""
    whole = result.record is not None and not result.record.unfinished
    alone = len(traces) == 1 or not settings.keep_apart
    return (
        whole
        and settings.both_ways
        and alone
        and all((trace.sight > SightLevel.NONE).all() for trace in traces.values())
    )
