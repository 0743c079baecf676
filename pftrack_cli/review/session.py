"""A document under review, and its history. Only an edit, Undo or Redo changes a mark, and each is saved at once."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pftrack_cli.engine.smoothing.two_pass import Trace
from pftrack_cli.errors import PftrackError
from pftrack_cli.media.seeking.frame_index import FrameIndex
from pftrack_cli.review.activity import Notices
from pftrack_cli.review.document.edits import Edit, EditContext, EditSummary
from pftrack_cli.review.document.marks import Document, Marks
from pftrack_cli.review.document.rows import Traces, derive_rows, segments_to_track
from pftrack_cli.review.document.store import Store
from pftrack_cli.review.footage.reading import Footage
from pftrack_cli.review.tracking import BackgroundTracker
from pftrack_cli.runs.both_ways.segments import Segment


class Step(NamedTuple):
    """A state to go back or forward to, and the change that lies between it and the present."""

    document: Document
    traces: Traces
    change: EditSummary


class Session:
    """May be used from any thread. Hold `changed` to read several attributes as of one moment."""

    def __init__(
        self,
        document: Document,
        traces: Traces,
        tracked: dict[Segment, Trace],
        footage: Footage,
        store: Store,
        notices: Notices,
    ) -> None:
        """`tracked` holds the segments whose rows in `traces` are up to date."""
        self.footage, self.store, self.notices, self.changed = footage, store, notices, footage.changed
        self.earlier, self.undone = list[Step](), list[Step]()
        self.revision = 0
        self.unsaved: str | None = None
        """Why the latest change could not be saved."""
        self.tracker = BackgroundTracker(footage, document, tracked)
        self._first_marks = document.marks
        with self.changed:
            self._show(document, traces)
            if self.tracker.pending:
                self._try_to_save()
        self.tracker.start(self._on_tracked)
        footage.read_in_background(self._on_read)

    def edit(self, edit: Edit) -> EditSummary:
        with self.changed:
            footage = self.footage
            next_target, size = self.store.note.next_target, footage.survey.size
            context = EditContext(footage.view, footage.frames, size, self.traces, next_target, footage.doubtful_from)
            document, change = edit.applied(self.document, context)
            if document == self.document:
                return EditSummary("nothing was changed")
            self.store.check_room(document, segments_to_track(document, self.traces, footage.frames, size))
            self.earlier.append(Step(self.document, self.traces, change))
            self.undone.clear()
            self._show(document, self.traces)
            self._try_to_save()
            return change

    def undo(self) -> EditSummary | None:
        return self._move(self.earlier, self.undone)

    def redo(self) -> EditSummary | None:
        return self._move(self.undone, self.earlier)

    def cancel(self) -> None:
        """Stop tracking. The marks stay, and the record goes on saying which rows are out of date."""
        with self.changed:
            self.tracker.cancel()
            self.revision += 1

    def resume(self) -> None:
        """Try again what was cancelled or has failed."""
        with self.changed:
            self.tracker.resume()
            self.revision += 1
            if self.unsaved:
                self._try_to_save()

    def save(self) -> None:
        with self.changed:
            pending = self.tracker.pending
            try:
                self.store.save(self.document, self.traces, set(self._segments) - set(pending), pending)
            except (PftrackError, OSError) as error:
                self.unsaved = f"{error.strerror}." if isinstance(error, OSError) else str(error)
                raise
            self.unsaved = None

    def close(self) -> None:
        self.footage.stop_reading()
        self.tracker.close()
        if self.unsaved:
            self._try_to_save()

    def _try_to_save(self) -> None:
        with suppress(PftrackError, OSError):
            self.save()

    def _move(self, source: list[Step], target: list[Step]) -> EditSummary | None:
        with self.changed:
            if not source:
                return None
            step = source.pop()
            target.append(Step(self.document, self.traces, step.change))
            self._show(step.document, step.traces)
            self._try_to_save()
            return step.change

    def _show(self, document: Document, traces: Traces) -> None:
        """Make `document` the present one, with all that has been tracked for it."""
        frames, note = self.footage.frames, self.store.note
        self._segments = segments_to_track(document, traces, frames, self.footage.survey.size)
        self.tracker.want(document, self._segments)
        self.document: Document = document
        self.traces: Traces = derive_rows(document, traces, self._segments, self.tracker.tracked, frames)
        note.next_target = max(note.next_target, max(document.marks.ids, default=0) + 1)
        self.revision += 1

    def _on_tracked(self, has_new_rows: bool) -> None:
        self._show(self.document, self.traces)
        if has_new_rows:
            self._try_to_save()

    def _on_read(self, old_index: FrameIndex | None) -> None:
        if old_index:
            self._renumber(old_index)
        if self.footage.problem:
            self.notices(self.footage.problem)
        self._show(self.document, self.traces)
        if self.store.has_saved:  # The record now gets the cuts and the whole fingerprint.
            self._try_to_save()

    def _renumber(self, old: FrameIndex) -> None:
        """Decoding has found other frames than the packets promised. Marks made meanwhile stay with their pictures."""
        new = self.footage.access.frame_index

        def moved(frame: int) -> int:
            return new.frames[int(np.abs(np.array(new.times) - old.time(frame)).argmin())]

        def renumbered(document: Document, traces: Traces) -> tuple[Document, Traces]:
            resized = {target: Trace.empty(len(new.frames)) for target in traces}
            for target, trace in traces.items():
                resized[target].put(0, trace.part(slice(len(new.frames))))
            return replace(document, marks=_moved_marks(document.marks, self._first_marks, moved)), resized

        self.document, self.traces = renumbered(self.document, self.traces)
        for steps in (self.earlier, self.undone):
            steps[:] = [Step(*renumbered(step.document, step.traces), step.change) for step in steps]
        if self.store.has_saved:
            self.tracker.forget()
        self.notices(
            f"{self.footage.access.name} is damaged, so its frames have been counted again: there are "
            f"{len(new.frames)}, not {len(old.frames)}. Check the marks that you have made after the damage."
        )


def _moved_marks(marks: Marks, unmoved: Marks, moved: Callable[[int], int]) -> Marks:
    boxes = [box for box in marks.boxes if box not in unmoved.boxes]
    absences = [absence for absence in marks.absences if absence not in unmoved.absences]
    marks = replace(
        marks,
        boxes=tuple(box for box in marks.boxes if box not in boxes),
        absences=tuple(absence for absence in marks.absences if absence not in absences),
    )
    for absence in absences:
        marks = marks.with_absence(absence._replace(first=moved(absence.first), last=moved(absence.last)))
    for box in boxes:
        marks = marks.with_box(box._replace(frame=moved(box.frame)))
    return marks
