"""A review's files, which are a run's ordinary CSV and record."""

import io
import os
from collections.abc import Collection
from pathlib import Path

from pftrack_cli.config.record import Record, csv_digest, record_text
from pftrack_cli.config.yaml_reader import MAX_BYTES
from pftrack_cli.errors import InputError
from pftrack_cli.postprocess.load import out_of_date_note
from pftrack_cli.results.writers import CsvWriter, Row
from pftrack_cli.review.activity import Notices
from pftrack_cli.review.document.marks import Document
from pftrack_cli.review.document.notes import ReviewNote
from pftrack_cli.review.document.rows import Traces
from pftrack_cli.review.footage.reading import Footage
from pftrack_cli.runs.both_ways.run import estimate_at
from pftrack_cli.runs.both_ways.segments import Segment
from pftrack_cli.runs.output.atomic import Staging, write_whole

# A run makes these, and the page cannot renew them. Left in place, they would pass for the new rows'.
_MADE_BY_A_RUN = (".mp4", ".jsonl")
# For the cuts and the fingerprint, which may not be known yet.
_SPARE_BYTES = 2**13


class Store:
    def __init__(self, csv: Path, footage: Footage, note: ReviewNote, opened: Record | None, notices: Notices) -> None:
        """`opened` is the record that the review began from, if any."""
        self.csv, self.record, self.note = csv, csv.with_suffix(".yaml"), note
        self._footage, self._opened, self._notices = footage, opened, notices
        self._digests = self._read_digests()
        self._in_csv: set[Segment] = set()
        self.has_saved = False

    @property
    def rows_digest(self) -> str | None:
        """Tells the rows that were last opened or saved from any others."""
        return self._digests.get(self.csv) or self.note.opened

    def save(self, document: Document, traces: Traces, done: set[Segment], pending: Collection[Segment]) -> None:
        """`pending` segments are noted in the record, so that no command takes their rows for finished ones."""
        rows, record = self.csv_text(traces), self._record_text(document, pending)
        made_by_a_run = [path for path in map(self.csv.with_suffix, _MADE_BY_A_RUN) if path.is_file()]
        stale = made_by_a_run if made_by_a_run and self.csv.is_file() and self.csv.read_bytes() != rows.encode() else []
        changed_by_others = self._digests != self._read_digests()
        if self.has_saved and not stale and not changed_by_others:
            # Killed between any two of these, the record has the marks, and says which rows cannot be relied on.
            write_whole(self.record, self._record_text(document, {*pending, *(done - self._in_csv)}))
            write_whole(self.csv, rows)
            write_whole(self.record, record)
        else:  # What is there is set aside first, since Undo does not reach back to an earlier sitting.
            notify = self._notices if stale or changed_by_others else self._notices.terminal_only
            inputs = self._footage.survey.location.files
            with Staging([self.csv, self.record], inputs, notify) as staging:
                staging.partial(self.csv).write_text(rows, encoding="utf-8", newline="")
                staging.partial(self.record).write_text(record, encoding="utf-8", newline="")
                staging.supersede(path for path in stale if not self._footage.survey.is_at(path))
                if self.csv.is_file() and self.csv.read_bytes() != rows.encode():
                    staging.supersede([self.record])
                elif not changed_by_others and (document.as_opened or self.has_saved):
                    staging.count_as_remade([self.record])
        self._digests, self._in_csv, self.has_saved = self._read_digests(), done, True

    def check_room(self, document: Document, segments: Collection[Segment]) -> None:
        """Refuse a document whose record would be too long to be opened again."""
        if len(self._record_text(document, segments).encode()) > MAX_BYTES - _SPARE_BYTES:
            raise InputError(
                "the record has no room for more marks. Clear some, or review the rest with another --out."
            )

    def csv_text(self, traces: Traces) -> str:
        text, access = io.StringIO(), self._footage.access
        writer, ordered = CsvWriter(text, access.time_decimals), sorted(traces.items())
        for row, (frame, time) in enumerate(zip(access.frame_index.frames, access.frame_index.times, strict=True)):
            for target, trace in ordered:
                if trace.sight[row]:
                    writer.write(Row(frame, time, target, estimate_at(trace, row)))
        return text.getvalue()

    def _record_text(self, document: Document, pending: Collection[Segment]) -> str:
        footage, survey = self._footage, self._footage.survey
        run = self._opened if document.as_opened else None
        cuts = run.detected_cuts if run else footage.cuts(document.extent)
        fingerprint = (footage.reading and self._opened and self._opened.fingerprint) or footage.fingerprint
        text = record_text(document.as_settings(), survey.given, run and run.unfinished, survey.size, cuts, fingerprint)
        place = {"video": _path_from(self.record.parent, survey.given), "video_state": survey.file_state}
        note = self.note.model_copy(update={"kept": list(document.marks.kept), **place})
        return text + str(note) + out_of_date_note((each.target, each.first, each.last) for each in pending)

    def _read_digests(self) -> dict[Path, str]:
        return {path: csv_digest(path) for path in (self.csv, self.record) if path.is_file()}


def _path_from(folder: Path, given: str) -> str:
    try:
        return Path(os.path.relpath(Path(given).resolve(), folder.resolve())).as_posix()
    except ValueError:  # On Windows, from another drive.
        return str(Path(given).resolve())
