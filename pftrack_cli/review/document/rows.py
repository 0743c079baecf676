"""From a document to its rows: which segments must be tracked, and what the rows are until they have been."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from pftrack_cli.config.marks import Absence
from pftrack_cli.engine.arrays import BoolArray
from pftrack_cli.engine.geometry import Box, intersection
from pftrack_cli.engine.smoothing.two_pass import SightLevel, Trace, runs_of
from pftrack_cli.results.tracks import Track
from pftrack_cli.review.document.marks import Document, KeptRows, Marks
from pftrack_cli.runs.both_ways.passes import SIGHTS
from pftrack_cli.runs.both_ways.segments import Segment, absent_mask, segments_of
from pftrack_cli.runs.start_boxes import Placement

Traces = Mapping[int, Trace]
"""By target, with a row for each frame under review."""


def mask_of(spans: Iterable[Absence | KeptRows], target: int, frames: range) -> BoolArray:
    return absent_mask([Absence(*span) for span in spans if span.id == target], frames)


def trace_of(track: Track, frames: range) -> Trace:
    """A file's rows. One without a box is lost, and takes the place of the nearest boxes."""
    trace, has_box = Trace.empty(len(frames)), np.isfinite(track.boxes).all(axis=1)
    if has_box.any():
        inside = (track.frames >= frames.start) & (track.frames < frames.stop)
        rows = track.frames[inside] - frames.start
        sides = [np.interp(track.frames[inside], track.frames[has_box], side) for side in track.boxes[has_box].T]
        # As precise as the CSV, so that a row is the same after a restart.
        trace.boxes[rows] = np.column_stack(sides).round(2)
        trace.confidence[rows] = (track.confidence * has_box)[inside].clip(0, 1)
        trace.sight[rows] = np.array([SIGHTS[state] for state in track.states])[inside]
    return trace


def marks_of_file(tracks: Mapping[int, Track], frames: range) -> Marks:
    """Every row of a box file is kept, and one without a box says that the target is absent."""
    absences, kept = list[Absence](), list[KeptRows]()
    for target, track in tracks.items():
        absent = np.isin(frames, track.frames[np.isnan(track.boxes).any(axis=1)])
        absences += [Absence(target, frames[start], frames[stop - 1]) for start, stop in runs_of(absent)]
        kept += [KeptRows(target, frames[start], frames[stop - 1]) for start, stop in runs_of(~absent)]
    return Marks(absences=tuple(absences), kept=tuple(kept))


def can_start_on(trace: Trace, size: tuple[int, int]) -> BoolArray:
    """The rows whose boxes a tracker could be started on."""
    in_picture = intersection(trace.boxes, (0, 0, *size)) > 0
    return np.asarray(trace.located & in_picture & (trace.boxes[:, 2:].min(axis=1) >= 1))


def segments_to_track(document: Document, traces: Traces, frames: range, size: tuple[int, int]) -> list[Segment]:
    if document.as_opened:
        return []
    marks, extent, segments = document.marks, document.extent.within(frames), []
    for target in marks.ids:
        boxes = [box for box in marks.boxes if box.id == target]
        if not (kept := mask_of(marks.kept, target, frames)).any():
            segments += segments_of(boxes, marks.absences, extent)
            continue
        # A stretch between kept rows is tracked from the nearest of them on each side, as from given boxes.
        trace, given = traces[target], np.isin(frames, marks.boxed_frames(target))
        free = ~(kept | given | mask_of(marks.absences, target, frames))
        anchors = np.flatnonzero(kept & can_start_on(trace, size) | given)
        after = np.searchsorted(anchors, [start for start, _ in runs_of(free)])
        nearest = anchors[np.intersect1d(np.r_[after - 1, after], np.arange(len(anchors))).astype(int)].tolist()
        boxes += [Placement(frames[row], target, Box(*trace.boxes[row].tolist())) for row in nearest if kept[row]]
        segments += [
            each for each in segments_of(sorted(boxes), marks.absences, extent) if free[each.rows_in(frames)].any()
        ]
    return segments


def derive_rows(
    document: Document, before: Traces, segments: Sequence[Segment], tracked: Mapping[Segment, Trace], frames: range
) -> dict[int, Trace]:
    """A segment that is yet to be tracked keeps the rows that it had `before`, apart from the marks on it."""
    marks = document.marks
    traces = {target: before[target].copy() if target in before else Trace.empty(len(frames)) for target in marks.ids}
    if document.as_opened:
        return traces
    replaceable = {target: ~mask_of(marks.kept, target, frames) for target in traces}
    for segment in segments:
        rows = segment.rows_in(frames)
        part, new = traces[segment.target].part(rows), replaceable[segment.target][rows]
        for column, values in zip(part, tracked.get(segment) or _provisional(segment, part), strict=True):
            column[new] = values[new]
    for target, trace in traces.items():
        absent = mask_of(marks.absences, target, frames) & (trace.sight > SightLevel.NONE)
        trace.sight[absent], trace.confidence[absent] = SightLevel.LOST, 0
    for frame, target, box in marks.boxes:
        if frame in frames:
            traces[target].put(frame - frames.start, Trace.given(box))
    return traces


def _provisional(segment: Segment, before: Trace) -> Trace:
    """The CSV has no state for a frame that was never tracked, so it is written as lost."""
    trace, unknown = before.copy(), before.sight == SightLevel.NONE
    trace.boxes[unknown], trace.sight[unknown] = segment.starts[0].box, SightLevel.LOST
    return trace
