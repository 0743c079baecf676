"""Files with a box per frame: ground truth, other trackers' plain results, and pftrack's CSV."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import dropwhile
from pathlib import Path

import numpy as np

from pftrack_cli.engine.arrays import BoolArray, FloatArray, IntArray
from pftrack_cli.engine.geometry import Box
from pftrack_cli.errors import InputError
from pftrack_cli.results.numbers import is_heading, split_numbers, to_numbers
from pftrack_cli.results.tables import Record, at_line, find_header, records_under
from pftrack_cli.results.text import quoted, read_lines
from pftrack_cli.trackers.estimate import State

_NO_BOX = Box(math.nan, math.nan, math.nan, math.nan)
_MAX_PIXEL = 1e9
_MAX_FRAME = 10**8
_ALIASES = {
    **dict.fromkeys(("left", "x1", "xmin", "x_min", "xtl"), "x"),
    **dict.fromkeys(("top", "y1", "ymin", "y_min", "ytl"), "y"),
    **dict.fromkeys(("x2", "xmax", "x_max", "xbr"), "right"),
    **dict.fromkeys(("y2", "ymax", "y_max", "ybr"), "bottom"),
    "width": "w",
    "height": "h",
}


@dataclass(frozen=True)
class Track:
    """One target's boxes, in frame order."""

    frames: IntArray
    """(N,) frame numbers, rising. A plain file's lines count from 0."""
    boxes: FloatArray
    """(N, 4) x, y, w, h; NaN where the file has no box."""
    confidence: FloatArray
    """(N,) 1 throughout if the file has none."""
    states: Sequence[State]
    """`lost` wherever there is no box."""
    numbered: bool = True
    """Whether the file gave the frame numbers."""
    times: FloatArray | None = None
    """(N,) seconds, if the file has a `time` column of finite numbers."""
    stated: bool = False
    """Whether the file gave the states."""

    @property
    def lost(self) -> BoolArray:
        return np.array([state is State.LOST for state in self.states], bool)


def read_tracks(path: Path) -> dict[int, Track]:
    """Every target of a result file, by id. A plain file holds target 1."""
    lines = read_lines(path)
    named = named_boxes(path, lines)
    tracks = _plain_tracks(path, lines) if named is None else _table_tracks(path, named)
    if not tracks:
        raise InputError(f"{path} holds no boxes. It needs a line of X,Y,W,H for each frame.")
    return tracks


def read_track(path: Path) -> Track:
    """The file's only target."""
    tracks = read_tracks(path)
    if len(tracks) > 1:
        raise InputError(f"{path} holds the targets {', '.join(map(str, tracks))}, where one is expected.")
    return tracks[min(tracks)]


def read_truth(path: Path) -> FloatArray:
    """(N, 4) boxes, row i for frame i, NaN where the target is absent."""
    track = read_track(path)
    if track.frames[-1] != len(track.frames) - 1:
        missing = int(np.argmax(track.frames != np.arange(len(track.frames))))
        raise InputError(f"{path} has no row for frame {missing}. Ground truth labels every frame, counting from 0.")
    return np.where(track.lost[:, None], np.nan, track.boxes)


def named_boxes(path: Path, lines: Sequence[tuple[int, str]]) -> list[tuple[Record, Box]] | None:
    """The rows and boxes of a file whose header names the box's columns, or None for plain rows of numbers."""
    if not lines or not is_heading(lines[0][1]):
        return None
    for columns in (("x", "y", "w", "h"), ("x", "y", "right", "bottom")):
        header = find_header(lines, columns, _ALIASES)
        # Four corners make a polygon, and the rows under a plain header need not share its separator.
        if header and "x3" not in header.names and header.names != ["x", "y", "w", "h"]:
            return [(record, _named_box(path, record, columns)) for record in records_under(header, path, lines)]
    return None


def _named_box(path: Path, record: Record, columns: Sequence[str]) -> Box:
    cells = [record.cells[column] for column in columns]
    with at_line(path, record.line):
        x, y, w, h = to_numbers(cells) if any(cells) else _NO_BOX
        return _checked([x, y, w, h] if "w" in columns else [x, y, w - x, h - y])


def _plain_tracks(path: Path, lines: Sequence[tuple[int, str]]) -> dict[int, Track]:
    boxes = []
    for number, line in dropwhile(lambda numbered: is_heading(numbered[1]), lines):
        with at_line(path, number):
            boxes.append(_plain_box(line))
    rows = {frame: (box, 1.0, State.TRACKED, math.nan) for frame, box in enumerate(boxes)}
    return {1: _track(rows, numbered=False)} if rows else {}


def _plain_box(line: str) -> Box:
    if line.startswith("m") and line[1:2].isdigit():
        raise InputError("this is a VOT mask. Only rectangles and polygons can be read")
    values = to_numbers(split_numbers(line))
    # VOT marks a frame without a box by a lone 0, 1 or 2.
    if len(values) == 1 and (values[0] in (0, 1, 2) or math.isnan(values[0])):
        return _NO_BOX
    if len(values) == 8:
        corners = np.reshape(values, (4, 2))
        return _checked([*corners.min(axis=0), *np.ptp(corners, axis=0)])
    if len(values) != 4:
        raise InputError(
            f"{quoted(line)} is not the 4 numbers of X,Y,W,H or the 8 of a polygon. "
            "Other columns need a header that names them, such as frame,x,y,w,h"
        )
    return _checked(values)


def _checked(values: Sequence[float]) -> Box:
    box = Box(*map(float, values))
    if any(abs(value) > _MAX_PIXEL for value in box):
        raise InputError(f"the box {box} is too large to be pixels")
    return box if box.w > 0 and box.h > 0 and not math.isnan(box.x + box.y) else _NO_BOX


def _table_tracks(path: Path, named: Sequence[tuple[Record, Box]]) -> dict[int, Track]:
    targets: dict[int, dict[int, tuple[Box, float, State, float]]] = defaultdict(dict)
    for (line, cells), box in named:
        with at_line(path, line):
            target = _whole_number(cells, "id", default=1)
            frame = _whole_number(cells, "frame", default=len(targets[target]))
            if frame in targets[target]:
                raise InputError(f"target {target} has a second row for frame {frame}")
            targets[target][frame] = (box, _confidence(cells), _state(cells), _time(cells))
    return {
        target: replace(_track(rows, "frame" in named[0][0].cells), stated="state" in named[0][0].cells)
        for target, rows in sorted(targets.items())
    }


def _whole_number(cells: dict[str, str], column: str, default: int) -> int:
    if column not in cells:
        return default
    (value,) = to_numbers([cells[column]])
    if not (value.is_integer() and 0 <= value <= _MAX_FRAME):
        raise InputError(f"the {column} {quoted(cells[column])} is not a whole number from 0 to {_MAX_FRAME:,}")
    return int(value)


def _confidence(cells: dict[str, str]) -> float:
    text = cells.get("confidence", "1")
    value = to_numbers([text.removesuffix("%")])[0] / (100 if text.endswith("%") else 1)
    if not math.isfinite(value):
        raise InputError(f"the confidence {quoted(text)} is not finite")
    return value


def _state(cells: dict[str, str]) -> State:
    try:
        return State(cells.get("state", State.TRACKED).lower())
    except ValueError:
        raise InputError(f"the state {quoted(cells['state'])} is not one of {', '.join(State)}") from None


def _time(cells: dict[str, str]) -> float:
    try:
        return to_numbers([cells.get("time", "nan")])[0]
    except InputError:
        return math.nan


def _track(rows: dict[int, tuple[Box, float, State, float]], numbered: bool) -> Track:
    frames = sorted(rows)
    boxes, confidence, states, times = zip(*(rows[frame] for frame in frames), strict=True)
    located = [State.LOST if box is _NO_BOX else state for box, state in zip(boxes, states, strict=True)]
    return Track(
        np.array(frames),
        np.array(boxes),
        np.array(confidence),
        located,
        numbered,
        np.array(times) if np.isfinite(times).all() else None,
    )
