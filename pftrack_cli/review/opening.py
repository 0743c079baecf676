"""Setting up a review: its document, the rows that it has so far, and the footage."""

from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from pftrack_cli.config.record import without_detected_cuts
from pftrack_cli.config.resolve import resolve_settings
from pftrack_cli.config.settings import RunSettings
from pftrack_cli.engine.smoothing.two_pass import SightLevel, Trace
from pftrack_cli.errors import InputError
from pftrack_cli.media.source import DEFAULT_RATE, Warn, ignore
from pftrack_cli.postprocess.load import Result, open_fitting, read_result
from pftrack_cli.review.activity import Notices
from pftrack_cli.review.choosing import Choice, ReviewRequest, choose
from pftrack_cli.review.document.edits import PlaceBox
from pftrack_cli.review.document.marks import Document, Marks, Part
from pftrack_cli.review.document.rows import Traces, marks_of_file, segments_to_track, trace_of
from pftrack_cli.review.document.store import Store
from pftrack_cli.review.exports import Exporter
from pftrack_cli.review.footage.reading import Footage, ListedCuts
from pftrack_cli.review.footage.survey import Survey
from pftrack_cli.review.session import Session
from pftrack_cli.runs.both_ways.segments import Segment, check_absences
from pftrack_cli.runs.observer import Progress
from pftrack_cli.runs.plan import RunPlan, in_frames
from pftrack_cli.runs.start_boxes import NoBoxError, check_boxes, with_targets

_BEARING_ON_ROWS = ("tracker", "tracking", "seed", "fps", "cuts")
# A spreadsheet may have saved the times with one decimal.
_ROUNDED_SECONDS = 0.051


@contextmanager
def open_review(request: ReviewRequest, warn: Warn, progress: Progress) -> Iterator[tuple[Session, Exporter]]:
    """`progress` is used only if the input must be read through before its frames can be numbered."""
    asked = resolve_settings(request.config, request.assignments, **request.flags)
    asked = without_detected_cuts(asked, request.config)
    asked.create_tracker()  # A model that cannot be loaded fails here, before any work.
    survey, notices = Survey(request.given), Notices(warn)
    with ExitStack() as held:
        choice = choose(request, asked, survey, held, notices)
        settings, saved = choice.settings, choice.saved
        rate = settings.rate or (None if survey.location.video else DEFAULT_RATE)
        view = survey.part_at(Part(asked.start, asked.end), asked.start_time, asked.end_time, rate)
        in_view = {**view._asdict(), "start_time": None, "end_time": None, "fps": settings.fps}
        asked = in_frames(asked.model_copy(update=in_view), request.given)
        has_rows = choice.rows and not (saved and not saved.settings.boxes and not choice.note.kept)
        result = read_result(choice.rows) if choice.rows and has_rows else None

        if saved:
            settings = in_frames(settings, request.given)
        elif result:
            settings = asked.model_copy(update={"boxes": (), "absent": (), "start": 0, "end": None})
        else:
            settings = _with_boxes_on_disk(asked, request.given, notices)
        extent = Part(settings.start, settings.end)
        footage = Footage(survey, rate, extent.joined(view), view, _listed_cuts(choice, settings), notices)
        footage.open(progress)
        held.callback(footage.close)
        if not footage.shown:
            raise InputError(f"{request.given} has no frame {view.start}: its last is {footage.frames[-1]}.")
        if result:
            _check_fit(result, choice, footage)

        session = held.enter_context(closing(_session(choice, settings, result, footage, notices)))
        if saved or result:
            _add_command_boxes(session, asked)
        if choice.others:
            others = ", ".join(map(str, choice.others))
            notices(f"this video also has {others}. To open one, give it after the video's name.")
        exporter = Exporter(session, result)
        held.callback(exporter.close)
        yield session, exporter


def _with_boxes_on_disk(asked: RunSettings, given: str, warn: Warn) -> RunSettings:
    with suppress(NoBoxError):
        return in_frames(with_targets(RunPlan(given, asked, Path()), warn).settings, given)
    return asked


def _listed_cuts(choice: Choice, settings: RunSettings) -> ListedCuts | None:
    if settings.cuts is not None:
        return ListedCuts(Part(), settings.cuts)
    record = choice.saved and choice.saved.record
    if record and record.detected_cuts is not None and not record.unfinished:
        return ListedCuts(Part(settings.start, settings.end), record.detected_cuts)
    return None


def _check_fit(result: Result, choice: Choice, footage: Footage) -> None:
    """Refuse rows that were made from other footage."""
    survey, index = footage.survey, footage.access.frame_index
    if choice.note.video_state == survey.file_state:
        return
    open_fitting(survey.given, result, choice.settings.rate, ignore).close()
    cause = result.record and result.record.fingerprint and survey.mismatch(result.record.fingerprint)
    if result.last_frame > index.frames[-1]:
        cause = f"it goes on to frame {result.last_frame}, but the video ends at frame {index.frames[-1]}"
    own_clock = survey.location.video and not (choice.settings.rate or result.options.rate)
    for track in result.tracks.values():
        if not track.numbered and track.frames[-1] < index.frames[-1]:
            cause = f"it has {len(track.frames)} boxes and no frame numbers, and the video has more frames"
        elif own_clock and track.times is not None:
            off = np.abs(np.interp(track.frames, index.frames, index.times) - track.times) > _ROUNDED_SECONDS
            if not cause and (off & (track.frames >= index.frames.start)).any():
                cause = f"frame {track.frames[off][-1]} is at another time than in the video"
    if cause:
        raise InputError(
            f"{result.path} does not fit {survey.given}: {cause}. "
            "Give the video that it was tracked on, or start a new track with another --out."
        )


def _session(
    choice: Choice, settings: RunSettings, result: Result | None, footage: Footage, notices: Notices
) -> Session:
    saved, frames, note = choice.saved, footage.frames, choice.note
    traces = {target: trace_of(track, frames) for target, track in result.tracks.items()} if result else {}
    if result and not saved:
        tracks = result.located(notices).tracks
        if 0 in tracks:  # Targets are numbered from 1, and other programs often count from 0.
            notices(f"target 0 of {result.path} is target {max(tracks) + 1} here.")
            traces[max(tracks) + 1] = traces.pop(0)
            tracks = {target or max(tracks) + 1: track for target, track in tracks.items()}
        marks = replace(marks_of_file(tracks, frames), names=settings.target_names)
    else:
        marks = Marks.of(settings, (rows for rows in note.kept if rows.id in traces))
        check_boxes(settings.boxes, *footage.survey.size, ignore if saved else notices)
        check_absences(
            marks.boxes, [each for each in marks.absences if each.id not in {rows.id for rows in marks.kept}]
        )
    if late := [box for box in marks.boxes if box.frame not in frames and not (saved and saved.note)]:
        raise InputError(f"the box for target {late[0].id} is on frame {late[0].frame}, after the last, {frames[-1]}.")
    if not (saved and saved.note):
        note = note.model_copy(update={"command_boxes": [str(box.box) for box in marks.boxes]})

    document, tracked = Document(marks, settings), dict[Segment, Trace]()
    recorded = saved and without_detected_cuts(saved.settings, saved.csv.with_suffix(".yaml"))
    same_method = all(getattr(settings, key) == getattr(recorded, key) for key in _BEARING_ON_ROWS) if saved else False
    if saved and same_method and traces and _is_a_run_to_leave_alone(choice, traces):
        document = replace(document, as_opened=True)
    else:
        document = document.for_tracking()
        if result and same_method:
            tracked = _up_to_date(document, traces, result, footage)
    store = Store(choice.csv, footage, note, saved.record if saved else None, notices)
    store.check_room(document, ())
    return Session(document, traces, tracked, footage, store, notices)


def _is_a_run_to_leave_alone(choice: Choice, traces: Traces) -> bool:
    """Whether its rows are not those that a review would have made, so that one segment cannot be renewed alone."""
    assert choice.saved
    settings = choice.saved.settings
    return bool(choice.saved.record.unfinished) or not settings.both_ways or (len(traces) > 1 and settings.keep_apart)


def _up_to_date(document: Document, traces: Traces, result: Result, footage: Footage) -> dict[Segment, Trace]:
    frames = footage.frames
    parts = {
        segment: traces[segment.target].part(segment.rows_in(frames))
        for segment in segments_to_track(document, traces, frames, footage.survey.size)
        if segment.target in traces and (segment.first, segment.last) not in result.out_of_date(segment.target)
    }
    has_kept = {rows.id for rows in document.marks.kept}
    return {
        segment: part
        for segment, part in parts.items()
        if segment.target in has_kept or (part.sight > SightLevel.NONE).all()
    }


def _add_command_boxes(session: Session, asked: RunSettings) -> None:
    """Boxes that the document has not had from a command yet are edits like any other, which Undo takes back."""
    note = session.store.note
    for given in asked.boxes:
        if str(given.box) not in note.command_boxes:
            note.command_boxes = [*note.command_boxes, str(given.box)]
            frame = asked.start if given.frame is None else given.frame
            change = session.edit(PlaceBox(target=given.id, frame=frame, box=given.box))
            session.notices(f"the command {change.text}. Undo takes that back.")
