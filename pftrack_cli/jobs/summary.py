"""`summary.csv`: a row for each item of a batch."""

import io
from collections.abc import Sequence
from enum import StrEnum
from pathlib import Path
from typing import NamedTuple

from pftrack_cli.errors import InputError
from pftrack_cli.jobs.receipts import receipt_for
from pftrack_cli.media.source import Warn
from pftrack_cli.results.tables import read_table, write_table
from pftrack_cli.runs.output.atomic import write_whole
from pftrack_cli.runs.output.backups import set_aside

SUMMARY_NAME = "summary.csv"


class Status(StrEnum):
    DONE = "done"
    SKIPPED = "skipped"
    """Done by an earlier batch."""
    FAILED = "failed"
    UNFINISHED = "unfinished"


class SummaryRow(NamedTuple):
    """A row of `summary.csv`."""

    input: str
    tracker: str
    status: Status
    csv: str = ""
    frames: int | None = None
    targets: int | None = None
    lost: int | None = None
    fps: float | None = None
    reason: str = ""
    warnings: str = ""


class SummaryFile:
    def __init__(self, out: Path) -> None:
        self.path = out / SUMMARY_NAME
        self._receipt = receipt_for(out, SUMMARY_NAME)

    def make_room(self, entries: Sequence[SummaryRow], notify: Warn) -> None:
        """Set aside a summary that lists other items, or that pftrack did not leave as it is."""
        if self.path.is_file() and not self._is_made_again(entries):
            set_aside([self.path], self.path.parent, notify)

    def write(self, entries: Sequence[SummaryRow]) -> None:
        text = io.StringIO()
        write_table(text, SummaryRow._fields, entries)
        write_whole(self.path, text.getvalue())
        self._receipt.write([self.path], {})

    def _is_made_again(self, entries: Sequence[SummaryRow]) -> bool:
        if self._receipt.path.exists() and self._receipt.read() is None:
            return False
        try:
            rows = [record.cells for record in read_table(self.path, SummaryRow._fields)]
        except InputError:
            return False
        items = {(entry.input, entry.tracker) for entry in entries}
        return all(tuple(row) == SummaryRow._fields and (row["input"], row["tracker"]) in items for row in rows)
