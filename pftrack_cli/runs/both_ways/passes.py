"""A tracker's pass over consecutive frames, in either direction, and many of them made in one sweep."""

from array import array
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pftrack_cli.config.settings import RunSettings
from pftrack_cli.engine.arrays import FloatArray
from pftrack_cli.engine.estimate import Estimate, State
from pftrack_cli.engine.geometry import Box
from pftrack_cli.engine.smoothing.between_looks import with_corrections
from pftrack_cli.engine.smoothing.two_pass import SightLevel, Trace
from pftrack_cli.media.source import Frame
from pftrack_cli.runs.target_set import TargetSet

FORWARDS, BACKWARDS = 1, -1
SIGHTS = {State.LOST: SightLevel.LOST, State.OCCLUDED: SightLevel.OCCLUDED, State.TRACKED: SightLevel.TRACKED}
STATES = {sight: state for state, sight in SIGHTS.items()}


class Start(NamedTuple):
    """All that a pass's boxes depend on, besides the settings and the input."""

    target: int
    frame: int
    box: Box
    direction: int
    gives_up: bool = False
    """Whether it ends on the first frame that it is lost on."""


class Pass:
    def __init__(self, start: Start, length: int, with_details: bool = False) -> None:
        self.start, self.length = start, length
        self.estimates: list[Estimate] | None = [] if with_details else None
        self._rows = array("d")
        self._looks: dict[int, FloatArray | None] = {}
        """The rows on which the accurate preset's model looked, and how it corrected each one's box."""
        self._gave_up = False

    def __len__(self) -> int:
        """The frames done so far, the first included."""
        return len(self._rows) // 6

    @property
    def frames(self) -> range:
        return range(self.start.frame, self.start.frame + self.length * self.start.direction, self.start.direction)

    def is_measured(self, length: int) -> bool:
        """Whether the model looked at any of the first `length` frames."""
        return any(row < length for row in self._looks)

    def reaches(self, length: int) -> bool:
        return self._gave_up or len(self) >= length

    def add(self, estimate: Estimate) -> None:
        if estimate.details.get("presence") is not None:
            correction = estimate.details.get("correction")
            self._looks[len(self)] = None if correction is None else np.array(correction)
        self._rows.extend((*estimate.box, estimate.confidence, SIGHTS[estimate.state]))
        self._gave_up = self.start.gives_up and estimate.state is State.LOST
        if self.estimates is not None:
            self.estimates.append(estimate)

    def trace(self, length: int) -> Trace:
        """The first `length` frames, in the order tracked."""
        trace, rows = Trace.empty(length), np.array(self._rows[: 6 * length]).reshape(-1, 6)
        looks = {row: correction for row, correction in self._looks.items() if row < length}
        trace.put(0, Trace(with_corrections(rows[:, :4], rows[:, 5] > SightLevel.LOST, looks), rows[:, 4], rows[:, 5]))
        return trace


class Sweep:
    """Passes of one direction. Give `advance` every frame that any of them covers, in that direction."""

    def __init__(self, settings: RunSettings, passes: Sequence[Pass], direction: int) -> None:
        self.targets = TargetSet(settings, (), direction)
        self._running: dict[int, Pass] = {}
        self._waiting: dict[int, list[tuple[int, Pass]]] = defaultdict(list)
        for number, waiting in enumerate(passes):
            self._waiting[waiting.start.frame].append((number, waiting))

    def advance(self, frame: Frame) -> None:
        self.targets.advance(frame)
        for number, starting in self._waiting.pop(frame.index, ()):
            self.targets.place(number, frame, starting.start.box)
            self._running[number] = starting
        for number, running in list(self._running.items()):
            running.add(self.targets.estimate(number))
            if running.reaches(running.length):
                del self._running[number]
                self.targets.drop(number)
