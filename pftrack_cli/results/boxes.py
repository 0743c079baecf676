"""The boxes that start a run: `X,Y,W,H` or `ID@FRAME:X,Y,W,H`, typed or in a `.box.txt` file."""

import math
import re
from pathlib import Path
from typing import NamedTuple

from pftrack_cli.engine.geometry import Box
from pftrack_cli.errors import InputError
from pftrack_cli.results.headers import Layout
from pftrack_cli.results.numbers import split_numbers, to_numbers
from pftrack_cli.results.rows import named_row, split_off_header
from pftrack_cli.results.tables import at_line
from pftrack_cli.results.text import is_empty_row, quoted, read_text
from pftrack_cli.results.times import TIME_PATTERN, is_time, parse_time, time_text

_FORM = "A box is X,Y,W,H in pixels from the top-left corner, or ID@FRAME:X,Y,W,H"
_PREFIX = re.compile(rf"""[\s"']*(\d{{1,9}})\s*@\s*({TIME_PATTERN}|\d{{1,12}})\s*:(?!.*:)""")
_MAX_FILE_BYTES = 2**20


class TargetBox(NamedTuple):
    """A box as given. `id` and `frame` are both None without an `ID@FRAME:` prefix."""

    box: Box
    id: int | None = None
    frame: int | None = None
    time: float | None = None
    """Seconds, in place of `frame` until the input has been read."""

    def __str__(self) -> str:
        """Text that `parse_target_box` reads back exactly."""
        when = self.frame if self.time is None else time_text(self.time)
        prefix = "" if self.id is None else f"{self.id}@{when}:"
        return prefix + ",".join(repr(float(value)).removesuffix(".0") for value in self.box)


def parse_target_box(text: str) -> TargetBox:
    """One BOX. Its size and place are checked later, against the frame."""
    prefix = _PREFIX.match(text)
    try:
        if prefix is None and "@" in text:
            raise InputError("ID and FRAME are whole numbers (FRAME may be a time, as 1:23.5), followed by a colon")
        if prefix is None:
            return TargetBox(_box(text))
        if int(prefix[1]) < 1:
            raise InputError("targets are numbered from 1")
        box, target, when = _box(text[prefix.end() :].rstrip("\"' ")), int(prefix[1]), prefix[2]
        return TargetBox(box, target, time=parse_time(when)) if is_time(when) else TargetBox(box, target, int(when))
    except InputError as error:
        raise InputError(f"cannot read the box {quoted(text)}: {error}. {_FORM}.") from None


def read_box_file(path: Path) -> list[TargetBox]:
    """The boxes of a `.box.txt` file: one BOX a line, under any title or header."""
    layout, lines = split_off_header(path, read_text(path, _MAX_FILE_BYTES))
    boxes: list[TargetBox] = []
    for number, line in lines:
        if not is_empty_row(line):
            with at_line(path, number):
                boxes.append(_from_columns(layout, number, line) if layout else parse_target_box(line))
    if not boxes:
        raise InputError(f"{path} holds no box. {_FORM}.")
    return boxes


def box_hint(box: Box, width: int, height: int) -> str | None:
    """A sentence of advice if `box` looks like fractions of the frame, or like two corners."""
    x, y, w, h = box
    if all(0 <= value <= 1 for value in box) and min(w, h) > 0 and any(value % 1 for value in box):
        pixels = Box(*(round(value, 1) for value in (x * width, y * height, w * width, h * height)))
        return f"The box {box} looks like fractions of the frame. In pixels that is {pixels}."
    if 0 <= x < w <= width and 0 <= y < h <= height and (x + w > width or y + h > height):
        return f"The box {box} runs off the frame. If it is two corners, give {Box(x, y, w - x, h - y)}."
    return None


def _box(text: str) -> Box:
    values = to_numbers(split_numbers(text))
    if len(values) != 4:
        advice = ". With decimal commas, put semicolons between the numbers" if len(values) > 4 else ""
        raise InputError(f"it needs 4 numbers and has {len(values)}{advice}")
    if not all(map(math.isfinite, values)):
        raise InputError("its numbers must be finite")
    return Box(*values)


def _from_columns(layout: Layout, number: int, line: str) -> TargetBox:
    if layout.width == 4:
        given = parse_target_box(line)
        return given._replace(box=Box(*layout.to_box([given.box[column] for column in layout.box_columns])))
    if _PREFIX.match(line):
        return parse_target_box(line)
    _, box, cells = named_row(layout, number, line)
    target, frame = cells.get("id", cells.get("track")), cells.get("frame", cells.get("number"))
    if layout.is_imagej and frame and frame.isdecimal():
        target, frame = target or "1", str(int(frame) - 1)
    if (frame is None and "id" in cells) or (frame is not None and target is None):
        raise InputError("give both an id and a frame column, or neither")
    return parse_target_box(f"{'' if frame is None else f'{target}@{frame}:'}{TargetBox(box)}")
