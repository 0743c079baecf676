"""The rows of a file of boxes, under a header or plain. A row without a box keeps its place."""

import math
import re
from collections.abc import Iterator, Sequence
from itertools import chain, dropwhile, islice
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pftrack_cli.engine.geometry import Box
from pftrack_cli.errors import InputError
from pftrack_cli.results.headers import Layout, find_layout
from pftrack_cli.results.numbers import is_heading, is_missing, split_numbers, to_numbers
from pftrack_cli.results.tables import at_line, split_cells
from pftrack_cli.results.text import is_comment, is_empty_row, numbered_lines, quoted

NO_BOX = Box(math.nan, math.nan, math.nan, math.nan)

_MAX_PIXEL = 1e9
_MAX_HEADINGS = 200
_MOT_ADVICE = "Other columns, as in a MOT file, need a header that names them, such as frame,id,x,y,w,h"


class BoxRow(NamedTuple):
    line: int
    box: Box
    """`NO_BOX` where the row has none."""
    cells: dict[str, str]
    """By role. Empty for a plain row."""


def split_off_header(path: Path, text: str) -> tuple[Layout | None, Iterator[tuple[int, str]]]:
    """The layout, if a header gives one, and the lines of data below it, a spreadsheet's empty rows included."""
    headings, first_row = [], ""
    for number, line in numbered_lines(text):
        if is_empty_row(line):
            continue
        if not is_comment(line) and (re.match(r"\W*\d+\s*@", line) or not is_heading(line)):
            first_row = line
            break
        headings.append((number, line))
    layout = find_layout(path, headings[:_MAX_HEADINGS], first_row)
    if layout and not layout.only_boxes:
        # Rows with many columns of text look like headings, so all that follows the header is data.
        above = layout.line
    else:
        above = max((number for number, line in headings if not is_comment(line)), default=0)
    # Files joined end to end repeat their header.
    header = next((line for number, line in headings if layout and number == layout.line), None)
    lines = (each for each in numbered_lines(text) if each[0] > above and each[1] != header and not is_comment(each[1]))
    if above and not layout:
        # Under a title, empty rows are only spacing.
        return None, dropwhile(lambda each: is_empty_row(each[1]), lines)
    return layout, lines


def box_rows(path: Path, layout: Layout | None, lines: Iterator[tuple[int, str]]) -> Iterator[BoxRow]:
    """Where rows are not numbered, an empty one between others is a frame without a box."""
    numbered = layout is not None and bool({"frame", "number"} & layout.columns.keys())
    empty: list[int] = []
    polygons = _Polygons()
    for place, (number, line) in enumerate(_without_column_numbers(path, lines)):
        if is_empty_row(line):
            empty += [] if numbered else [number]
            continue
        if empty and len(empty) == place:
            raise InputError(
                f"{path}, line {empty[0]}: an empty row comes before the first box. "
                "Remove it, or write NaN,NaN,NaN,NaN if the target is absent on that frame."
            )
        yield from (BoxRow(gap, NO_BOX, {}) for gap in empty)
        empty.clear()
        with at_line(path, number):
            row = named_row(layout, number, line) if layout else BoxRow(number, _plain_box(line, number, polygons), {})
        if row.cells or not numbered:
            yield row
    polygons.check(path)


def named_row(layout: Layout, number: int, line: str) -> BoxRow:
    # Rows of boxes alone need not share their header's separator.
    cells = [] if layout.only_boxes else split_cells(line, layout.delimiter)
    if len(cells) < 2:
        cells = split_numbers(line)
        if _marks_no_box(cells):
            return BoxRow(number, NO_BOX, {})
    if any(cells[layout.width :]):
        raise InputError(
            f"{len(cells)} cells under {layout.width} columns. Quote a cell that holds {layout.delimiter!r}"
        )
    if all(is_missing(cell) or not cell for cell in cells):
        return BoxRow(number, NO_BOX, {})
    cells += [""] * layout.width
    own = [cells[column] for column in layout.box_columns]
    box = _checked(layout.to_box(_numbers(own))) if any(own) else NO_BOX
    return BoxRow(number, box, {role: cells[column] for role, column in layout.columns.items()})


class _Polygons:
    """Tells rows of four corners from other rows of eight numbers, which no single row always shows."""

    def __init__(self) -> None:
        self._first_line = self._rows = self._like_mot = self._skewed = self._crossed = 0

    def box_of(self, values: Sequence[float], line: int) -> Box:
        corners = np.reshape(values, (4, 2))
        box = _checked([*corners.min(axis=0), *np.ptp(corners, axis=0)])
        if box is not NO_BOX:
            a, b, c, d = corners
            # In a parallelogram two pairs of corners have the same midpoint, in whatever order they are listed.
            skew = np.linalg.norm([a + c - b - d, a + b - c - d, a + d - b - c], axis=1).min() / math.hypot(
                box.w, box.h
            )
            edges = np.roll(corners, -1, axis=0) - corners
            turns = edges[:, 0] * np.roll(edges[:, 1], -1) - edges[:, 1] * np.roll(edges[:, 0], -1)
            self._first_line, self._rows = self._first_line or line, self._rows + 1
            self._like_mot += values[0].is_integer() and values[1].is_integer() and abs(values[6]) <= 1
            self._skewed += skew > 0.1
            self._crossed += skew > 0.3 and not (all(turns > 0) or all(turns < 0))
        return box

    def check(self, path: Path) -> None:
        if (self._like_mot == self._rows and self._skewed) or 2 * self._crossed > self._rows:
            raise InputError(
                f"{path}, line {self._first_line}: these rows of 8 numbers are not polygons. {_MOT_ADVICE}."
            )


def _without_column_numbers(path: Path, lines: Iterator[tuple[int, str]]) -> Iterator[tuple[int, str]]:
    """pandas heads unnamed columns 0,1,2,3, which would pass for a box and shift every other."""
    first = list(islice(lines, 2))
    if len(first) == 2 and split_numbers(first[0][1]) == ["0", "1", "2", "3"]:
        with at_line(path, first[1][0]):
            next_height = _numbers(split_numbers(first[1][1]))[-1]
        if next_height > 6:
            raise InputError(f"{path}, line {first[0][0]}: 0,1,2,3 looks like a header. Name the columns x,y,w,h.")
    return chain(first, lines)


def _plain_box(line: str, number: int, polygons: _Polygons) -> Box:
    if line.startswith("m") and line[1:2].isdigit():
        raise InputError("this is a VOT mask. Only rectangles and polygons can be read")
    if _marks_no_box(cells := split_numbers(line)):
        return NO_BOX
    values = _numbers(cells)
    if len(values) == 8:
        return polygons.box_of(values, number)
    if len(values) != 4:
        raise InputError(f"{quoted(line)} is not the 4 numbers of X,Y,W,H or the 8 of a polygon. {_MOT_ADVICE}")
    return _checked(values)


def _marks_no_box(cells: Sequence[str]) -> bool:
    """VOT marks a frame without a box by a lone 0, 1 or 2."""
    return all(map(is_missing, cells)) or (len(cells) == 1 and _numbers(cells)[0] in (0, 1, 2))


def _numbers(cells: Sequence[str]) -> list[float]:
    return to_numbers(["nan" if is_missing(cell) else cell for cell in cells])


def _checked(values: Sequence[float]) -> Box:
    box = Box(*map(float, values))
    if any(abs(value) > _MAX_PIXEL for value in box):
        raise InputError(f"the box {box} is too large to be pixels")
    return box if box.w > 0 and box.h > 0 and not math.isnan(box.x + box.y) else NO_BOX
