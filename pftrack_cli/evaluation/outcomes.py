"""What a benchmark yields: one outcome for each tracker, sequence and seed."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, TypeVar

from pftrack_cli.evaluation.datasets import LabelledSequence
from pftrack_cli.evaluation.scores import Comparison, mean_comparison

Key = TypeVar("Key", bound=Hashable)


class ScoredRun(NamedTuple):
    rows: range
    """The rows of the sequence's labels that it covers, in the order tracked."""
    comparison: Comparison
    """On those rows, in the same order."""


@dataclass(frozen=True, eq=False)
class Outcome:
    tracker: str
    sequence: LabelledSequence
    seed: int
    runs: Sequence[ScoredRun]
    fps: float | None
    stored: bool = False
    """Read from `--compare`, and not run here."""

    @cached_property
    def comparison(self) -> Comparison:
        return mean_comparison([run.comparison for run in self.runs])


def grouped(outcomes: Iterable[Outcome], key: Callable[[Outcome], Key]) -> dict[Key, list[Outcome]]:
    """Groups in the order of their first member."""
    groups: dict[Key, list[Outcome]] = {}
    for outcome in outcomes:
        groups.setdefault(key(outcome), []).append(outcome)
    return groups
