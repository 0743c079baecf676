"""Results written row by row onto an open text stream: the CSV, and the line-based exports."""

import json
import math
from abc import ABC, abstractmethod
from typing import NamedTuple, TextIO

from pftrack_cli.engine.estimate import Estimate, State


class CsvRow(NamedTuple):
    """One target on one frame, as the CSV has it."""

    frame: int
    time: float
    id: int
    x: float
    y: float
    w: float
    h: float
    confidence: float
    state: State


CSV_COLUMNS = CsvRow._fields


class Row(NamedTuple):
    """One target on one frame."""

    frame: int
    time: float
    id: int
    estimate: Estimate

    def as_written(self, time_decimals: int = 4) -> CsvRow:
        x, y, w, h = (round(float(value), 2) for value in self.estimate.box)
        time, confidence = round(self.time, time_decimals), round(float(self.estimate.confidence), 4)
        return CsvRow(self.frame, time, self.id, x, y, w, h, confidence, self.estimate.state)


class Writer(ABC):
    """Takes rows in frame order. The caller opens the stream (UTF-8, `newline=""`), flushes it and closes it."""

    def __init__(self, stream: TextIO) -> None:
        self.stream = stream

    @abstractmethod
    def write(self, row: Row) -> None: ...

    def finish(self, source_continues: bool = False) -> None:  # noqa: B027
        """Complete the file. `source_continues` says that the source has frames after the last row's."""


class CsvWriter(Writer):
    def __init__(self, stream: TextIO, time_decimals: int = 4) -> None:
        super().__init__(stream)
        self._time_decimals = time_decimals
        stream.write(",".join(CSV_COLUMNS) + "\n")

    def write(self, row: Row) -> None:
        box, confidence, state = row.estimate.box, row.estimate.confidence, row.estimate.state
        time = f"{row.time:z.{self._time_decimals}f}"
        self.stream.write(f"{row.frame},{time},{row.id},{_pixels(*box)},{confidence:z.4f},{state}\n")


class MotWriter(Writer):
    """MOTChallenge's 2D format, which counts frames and pixels from 1 and has no row for a lost target."""

    def write(self, row: Row) -> None:
        if row.estimate.state is not State.LOST:
            x, y, w, h = (round(value, 2) for value in row.estimate.box)
            box = _pixels(x + 1, y + 1, w, h)
            self.stream.write(f"{row.frame + 1},{row.id},{box},{row.estimate.confidence:z.4f},-1,-1,-1\n")


class OtbWriter(Writer):
    """One target's box on a line per frame, from the run's first. A frame that it was not tracked on is NaN."""

    def __init__(self, stream: TextIO, target: int = 1) -> None:
        super().__init__(stream)
        self._target = target
        self._next_frame: int | None = None

    def write(self, row: Row) -> None:
        if self._next_frame is None:
            self._next_frame = row.frame
        if row.id == self._target:
            box = _pixels(*row.estimate.box).replace("nan", "NaN")
            self.stream.write("NaN,NaN,NaN,NaN\n" * (row.frame - self._next_frame) + f"{box}\n")
            self._next_frame = row.frame + 1


class JsonLinesWriter(Writer):
    """The CSV's fields, the particle count and the tracker's own variables."""

    def __init__(self, stream: TextIO, time_decimals: int = 4) -> None:
        super().__init__(stream)
        self._time_decimals = time_decimals

    def write(self, row: Row) -> None:
        estimate = row.estimate
        record = row.as_written(self._time_decimals)._asdict()
        record["particles"] = int(estimate.particles)
        record["details"] = {name: _json_value(value) for name, value in estimate.details.items()}
        self.stream.write(json.dumps(record, ensure_ascii=False, allow_nan=False) + "\n")


def _pixels(*values: float) -> str:
    return ",".join(f"{value:z.2f}" for value in values)


def _json_value(value: object) -> object:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return [_json_value(item) for item in value]
    if isinstance(value, float):
        return float(f"{value:.6g}") if math.isfinite(value) else None
    return value
