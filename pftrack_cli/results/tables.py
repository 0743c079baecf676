"""CSV tables with a header: read after a spreadsheet has saved them, and written so that names stay text."""

import csv
import re
import unicodedata
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import product
from pathlib import Path
from typing import NamedTuple, TextIO

from pftrack_cli.errors import InputError
from pftrack_cli.results.text import content_lines, read_text

DELIMITERS = ",;\t| "
_MAX_TITLE_LINES = 20
_MAX_HEADER_LENGTH = 10_000
# What would be run as a formula or passed over as a comment, behind any apostrophes that are part of the name.
_FORMULA = re.compile(r"'*\s*[-=+@#]")


class TableRow(NamedTuple):
    line: int
    cells: dict[str, str]
    """By the column's name in lower case. Cells that the row lacks are empty."""


class Header(NamedTuple):
    line: int
    names: list[str]
    delimiter: str


def read_table(path: Path, required: Collection[str]) -> list[TableRow]:
    """The rows under the header, which names at least the `required` columns."""
    return parse_table(path, read_text(path), required)


def parse_table(path: Path, text: str, required: Collection[str]) -> list[TableRow]:
    lines = content_lines(text)
    header = _find_header(lines, required)
    if header is None:
        raise InputError(f"{path} has no header row that names {', '.join(required)}.")
    return _records_under(header, path, lines)


def _find_header(lines: Sequence[tuple[int, str]], required: Collection[str]) -> Header | None:
    """The first of the numbered lines to name the `required` columns."""
    for (number, line), delimiter in product(lines[:_MAX_TITLE_LINES], DELIMITERS):
        names = [_column_name(cell) for cell in split_cells(line[:_MAX_HEADER_LENGTH], delimiter)]
        if set(required) <= set(names):
            return Header(number, names, delimiter)
    return None


def _records_under(header: Header, path: Path, lines: Sequence[tuple[int, str]]) -> list[TableRow]:
    if twice := next((name for name in header.names if name and header.names.count(name) > 1), None):
        raise InputError(f"{path}, line {header.line}: two columns are named {twice!r}.")
    # Files joined end to end repeat their header.
    header_text = dict(lines)[header.line]
    return [
        _record(path, number, line, header) for number, line in lines if number > header.line and line != header_text
    ]


def write_table(stream: TextIO, columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Write a CSV in which no string is taken for a formula."""
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(columns)
    writer.writerows([_as_text(cell) if isinstance(cell, str) else cell for cell in row] for row in rows)


@contextmanager
def at_line(path: Path, number: int) -> Iterator[None]:
    """Put the file and line before the message of an error raised inside."""
    try:
        yield
    except (InputError, csv.Error) as error:
        raise InputError(f"{path}, line {number}: {str(error).rstrip('.')}.") from None


def _record(path: Path, number: int, line: str, header: Header) -> TableRow:
    _, names, delimiter = header
    with at_line(path, number):
        cells = split_cells(line, delimiter)
        if any(cells[len(names) :]):
            raise InputError(f"{len(cells)} cells under {len(names)} columns. Quote a cell that holds {delimiter!r}")
    cells = [cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell for cell in cells]
    return TableRow(number, dict(zip(names, cells + [""] * len(names), strict=False)))


def split_cells(line: str, delimiter: str) -> list[str]:
    line = line.strip() if delimiter == " " else line
    return [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))]


def _column_name(cell: str) -> str:
    return re.sub(r"[\s-]+", "_", unicodedata.normalize("NFKC", cell).strip("'()[] ").lower())


def _as_text(cell: str) -> str:
    cell = re.sub(r"[\x00-\x1f\x7f\ud800-\udfff]", lambda match: ascii(match[0])[1:-1], cell)
    return f"'{cell}" if _FORMULA.match(cell) else cell
