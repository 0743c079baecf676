"""Whether a run was often in doubt, and when, so that its last line can say so."""

import heapq
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from pftrack_cli.config.marks import Absence
from pftrack_cli.engine.estimate import Estimate, State
from pftrack_cli.results.writers import Row

MIN_CONFIDENCE = 0.4
# Doubts that are closer than this are one stretch to whoever checks them.
JOINING_SECONDS = 0.5
# A target was often in doubt if that lasted this long in one stretch, or for this share of its rows.
LONG_SECONDS = 2.0
OFTEN_SHARE = 0.15
# A short clip reaches that share with one blink.
MIN_DOUBTFUL_ROWS = 10
STRETCHES_LISTED = 5


def is_sure(estimate: Estimate) -> bool:
    return estimate.state is State.TRACKED and estimate.confidence >= MIN_CONFIDENCE


class DoubtfulStretch(NamedTuple):
    target: int
    start: float
    """Seconds, as is `end`."""
    end: float

    @property
    def seconds(self) -> float:
        return self.end - self.start


class Doubts(NamedTuple):
    longest: tuple[DoubtfulStretch, ...] = ()
    """In order of time. It is empty unless some target was often in doubt."""
    others: int = 0
    """How many shorter stretches there were."""


class DoubtLog:
    """It keeps only each target's longest stretches, since a live run may last for days."""

    def __init__(self, absences: Sequence[Absence] = ()) -> None:
        self._absences = absences
        self._stretches: dict[int, list[DoubtfulStretch]] = defaultdict(list)
        self._rows, self._doubtful_rows, self._stretch_count = Counter[int](), Counter[int](), Counter[int]()

    def add(self, row: Row) -> None:
        self._rows[row.id] += 1
        if is_sure(row.estimate):
            return
        if any(target == row.id and first <= row.frame <= last for target, first, last in self._absences):
            return
        self._doubtful_rows[row.id] += 1
        own = self._stretches[row.id]
        if own and row.time - own[-1].end <= JOINING_SECONDS:
            own[-1] = own[-1]._replace(end=row.time)
        else:
            own[:] = *_longest(own), DoubtfulStretch(row.id, row.time, row.time)
            self._stretch_count[row.id] += 1

    def doubts(self) -> Doubts:
        targets = [target for target in self._stretches if self._was_often_in_doubt(target)]
        longest = _longest(stretch for target in targets for stretch in self._stretches[target])
        count = sum(self._stretch_count[target] for target in targets)
        return Doubts(tuple(sorted(longest, key=lambda stretch: stretch.start)), count - len(longest))

    def _was_often_in_doubt(self, target: int) -> bool:
        often = self._doubtful_rows[target] >= max(OFTEN_SHARE * self._rows[target], MIN_DOUBTFUL_ROWS)
        return often or any(stretch.seconds >= LONG_SECONDS for stretch in self._stretches[target])


def _longest(stretches: Iterable[DoubtfulStretch]) -> list[DoubtfulStretch]:
    return heapq.nlargest(STRETCHES_LISTED, stretches, key=lambda stretch: stretch.seconds)
