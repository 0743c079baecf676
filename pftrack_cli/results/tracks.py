"""Files with a box per frame: ground truth, other trackers' plain results, and pftrack's CSV."""

import math
from array import array
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np

from pftrack_cli.engine.arrays import BoolArray, FloatArray, IntArray
from pftrack_cli.engine.estimate import State
from pftrack_cli.errors import InputError
from pftrack_cli.results.headers import Layout
from pftrack_cli.results.numbers import to_numbers
from pftrack_cli.results.rows import NO_BOX, BoxRow, box_rows, split_off_header
from pftrack_cli.results.tables import at_line
from pftrack_cli.results.text import quoted, read_text

_MAX_FRAME = 10**8
_STATES = list(State)
_YES, _NO = ("1", "1.0", "true", "yes"), ("0", "0.0", "false", "no")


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
    """(N,) seconds, if the file has a `time` column. A cell that is no number is filled in from the rows around it."""
    stated: bool = False
    """Whether the file gave the states."""
    untimed: Mapping[int, int] = field(default_factory=dict)
    """By frame, the line of each row whose `time` cell is no number."""

    def row_of(self, frame: int) -> int | None:
        row = int(np.searchsorted(self.frames, frame))
        return row if row < len(self.frames) and self.frames[row] == frame else None

    @cached_property
    def lost(self) -> BoolArray:
        return np.array([state is State.LOST for state in self.states], bool)


def read_tracks(path: Path) -> dict[int, Track]:
    """Every target of a result file, by id. A plain file holds target 1."""
    layout, lines = split_off_header(path, read_text(path))
    tables = _tables(path, box_rows(path, layout, lines))
    first = _first_frame(layout, min((table[0, 0] for table in tables.values()), default=0))
    tracks = {target: _track(path, target, table, layout, first) for target, table in tables.items()}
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


def _tables(path: Path, rows: Iterable[BoxRow]) -> dict[int, FloatArray]:
    """By target, (N, 9) in frame order: frame, x, y, w, h, confidence, state, time and line."""
    packed: dict[int, array[float]] = defaultdict(lambda: array("d"))
    target = 1
    for line, box, cells in rows:
        with at_line(path, line):
            if "id" in cells or cells.get("track", "").isdecimal():
                target = _whole_number(cells, "id" if "id" in cells else "track")
            counter = next((role for role in ("frame", "number") if role in cells), None)
            frame = _whole_number(cells, counter) if counter else len(packed[target]) // 9
            if cells.get("absent", "").lower() in _YES or cells.get("visible", "").lower() in _NO:
                box = NO_BOX
            no_box = box is NO_BOX
            state = State.LOST if no_box else _state(cells)
            confidence = 0 if no_box and not cells.get("confidence", "1")[:1].isdigit() else _confidence(cells)
            packed[target].extend((frame, *box, confidence, _STATES.index(state), _time(cells), line))
    tables = {target: np.frombuffer(values).reshape(-1, 9) for target, values in sorted(packed.items())}
    return {target: _in_frame_order(table) for target, table in tables.items()}


def _in_frame_order(table: FloatArray) -> FloatArray:
    """Most files are in order already, and a sorted copy would double the memory."""
    return table if (table[1:, 0] >= table[:-1, 0]).all() else table[np.argsort(table[:, 0], kind="stable")]


def _first_frame(layout: Layout | None, least: float) -> int:
    """The number that stands for frame 0. A `frame` column is pftrack's, and other programs often count from 1."""
    if layout is None or not {"frame", "number"} & layout.columns.keys():
        return 0
    return int(least >= 1 if layout.is_imagej else least == 1 and "frame" not in layout.columns)


def _track(path: Path, target: int, table: FloatArray, layout: Layout | None, first: int) -> Track:
    frames, boxes, (confidence, states, times, lines) = table[:, 0].astype(int), table[:, 1:5], table[:, 5:].T
    if (repeated := np.flatnonzero(np.diff(frames) == 0)).size:
        row = repeated[0] + 1
        raise InputError(f"{path}, line {lines[row]:.0f}: target {target} has a second row for frame {frames[row]}.")
    _check_pixels(path, boxes[~np.isnan(boxes[:, 0])])
    roles = set(layout.columns if layout else ())
    frames -= first
    untimed = ~np.isfinite(times) & ("time" in roles)
    return Track(
        frames,
        boxes,
        confidence,
        [_STATES[state] for state in states.astype(int)],
        numbered=bool({"frame", "number"} & roles),
        times=_filled_in(times, frames),
        stated="state" in roles,
        untimed=dict(zip(frames[untimed].tolist(), lines[untimed].astype(int).tolist(), strict=True)),
    )


def _filled_in(times: FloatArray, frames: IntArray) -> FloatArray | None:
    known = np.isfinite(times)
    if known.all():
        return times
    if known.sum() < 2:
        return None
    known_frames, known_times = frames[known], times[known]
    period = (known_times[-1] - known_times[0]) / (known_frames[-1] - known_frames[0])
    beyond = frames - frames.clip(known_frames[0], known_frames[-1])
    return np.asarray(np.interp(frames, known_frames, known_times) + period * beyond)


def _check_pixels(path: Path, boxes: FloatArray) -> None:
    tiny = [(side <= 1).all() and (side < 1).any() for side in boxes[:, 2:].T]
    if all(tiny):
        raise InputError(f"{path}: these look like fractions of the frame. Multiply them by its width and height.")
    if any(tiny):
        side = "wide" if tiny[0] else "high"
        raise InputError(f"{path}: no box is more than a pixel {side}, so these columns are not X,Y,W,H in pixels.")


def _whole_number(cells: dict[str, str], column: str) -> int:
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
