"""What a person says about targets besides their boxes: their names, and when they are absent."""

import re
from typing import NamedTuple

from pftrack_cli.results.times import TIME_PATTERN, is_time, parse_time

MAX_NAME = 60

_FRAME = rf"({TIME_PATTERN}|\d{{1,12}})"
_ABSENCE = re.compile(rf"\s*([1-9]\d{{0,8}})\s*@\s*{_FRAME}(?:\s*-\s*{_FRAME})?\s*")
_NAME = re.compile(rf"\s*([1-9]\d{{0,8}})\s*=\s*([^\x00-\x1f\x7f-\x9f\ud800-\udfff]{{1,{MAX_NAME}}})")


class Absence(NamedTuple):
    """Target `id` is not in the picture from frame `first` to frame `last`, both included."""

    id: int
    first: int
    last: int

    def __str__(self) -> str:
        return f"{self.id}@{self.first}" + f"-{self.last}" * (self.last != self.first)


def split_absence(text: str) -> tuple[int, str, str]:
    """The id, and the first and the last frame or time, of `ID@FIRST-LAST` or `ID@FRAME`."""
    if not (match := _ABSENCE.fullmatch(text)):
        raise ValueError("it should be ID@FRAME or ID@FIRST-LAST, such as 1@120-180")
    first, last = match[2], match[3] or match[2]
    read = parse_time if is_time(first) else int
    if is_time(first) != is_time(last) or read(first) > read(last):
        raise ValueError("it should run from an earlier to a later frame, or from an earlier to a later time")
    return int(match[1]), first, last


def split_name(text: str) -> tuple[int, str]:
    if not (match := _NAME.fullmatch(text)):
        raise ValueError(f"it should be ID=NAME, such as 1=red car, on one line of at most {MAX_NAME} characters")
    return int(match[1]), match[2].strip()
