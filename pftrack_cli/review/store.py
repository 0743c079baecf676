"""A review's files, which are a run's ordinary CSV and record."""

import io
import re
from collections.abc import Collection, Mapping
from pathlib import Path

from pftrack_cli.config.record import csv_digest, record_text
from pftrack_cli.config.settings import RunSettings
from pftrack_cli.engine.smoothing.two_pass import Trace
from pftrack_cli.media.inputs import locate
from pftrack_cli.media.seeking.random_access import RandomAccess
from pftrack_cli.media.source import Warn
from pftrack_cli.results.writers import CsvWriter, Row
from pftrack_cli.runs.both_ways.run import estimate_at
from pftrack_cli.runs.both_ways.segments import Segment
from pftrack_cli.runs.output.atomic import Staging, write_whole
from pftrack_cli.runs.output.reruns import companions, judge_earlier_result

_NOTE = "# The CSV is yet to be brought up to date for:"


class Store:
    def __init__(self, csv: Path, given: str, access: RandomAccess, warn: Warn, inputs: Collection[Path] = ()) -> None:
        self.csv, self.record, self.given = csv, csv.with_suffix(".yaml"), given
        self._access, self._warn = access, warn
        self._inputs = [*locate(given).files, *inputs]
        self._digests: list[str] | None = None
        self._in_csv: set[Segment] = set()

    def save(
        self, settings: RunSettings, traces: Mapping[int, Trace], done: set[Segment], pending: Collection[Segment]
    ) -> None:
        """`pending` stretches are noted in the record, so that a review that is killed goes on with them."""
        rows = self.csv_text(traces)
        if self._digests == self._read_digests() and not self._outdates_exports(rows):
            # Killed between any two of these, the record still says which rows cannot be relied on.
            write_whole(self.record, self._record_text(settings, {*pending, *(done - self._in_csv)}))
            write_whole(self.csv, rows)
            write_whole(self.record, self._record_text(settings, pending))
        else:  # What is there is an earlier result, another program's work or an export's source, and is set aside.
            files = [self.csv, self.record]
            with Staging(files, self._inputs, self._warn) as staging:
                for path, text in zip(files, (rows, self._record_text(settings, pending)), strict=True):
                    staging.partial(path).write_text(text, encoding="utf-8", newline="")
                judge_earlier_result(staging, files, self.csv, self.record, self._inputs)
        self._digests, self._in_csv = self._read_digests(), done

    def csv_text(self, traces: Mapping[int, Trace]) -> str:
        text, frame_index = io.StringIO(), self._access.frame_index
        writer, ordered = CsvWriter(text, self._access.time_decimals), sorted(traces.items())
        for row, frame in enumerate(frame_index.frames):
            for target, trace in ordered:
                if trace.sight[row]:
                    writer.write(Row(frame, frame_index.times[row], target, estimate_at(trace, row)))
        return text.getvalue()

    def _record_text(self, settings: RunSettings, pending: Collection[Segment]) -> str:
        note = f"{_NOTE} {' '.join(sorted(map(_label, pending)))}\n" if pending else ""
        return record_text(settings, self.given, size=(self._access.width, self._access.height)) + note

    def _outdates_exports(self, rows: str) -> bool:
        exports = set(companions(self.record)) - {self.record}
        return bool(exports) and self.csv.read_bytes() != rows.encode()

    def _read_digests(self) -> list[str]:
        return [csv_digest(path) for path in (self.csv, self.record) if path.is_file()]


def is_noted_as_pending(segment: Segment, record: str) -> bool:
    note = re.search(f"^{_NOTE} (.*)$", record, re.MULTILINE)
    return note is not None and _label(segment) in note[1].split()


def _label(segment: Segment) -> str:
    return f"{segment.target}@{segment.first}-{segment.last}"
