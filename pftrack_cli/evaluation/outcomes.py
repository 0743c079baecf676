"""What a benchmark yields: one outcome for each tracker, sequence and seed."""

from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass
from typing import TypeVar

from pftrack_cli.evaluation.datasets import LabelledSequence
from pftrack_cli.evaluation.scores import Comparison

Key = TypeVar("Key", bound=Hashable)


@dataclass(frozen=True, eq=False)
class Outcome:
    tracker: str
    sequence: LabelledSequence
    seed: int
    comparison: Comparison
    fps: float | None
    stored: bool = False
    """Read from `--compare`, and not run here."""


def grouped(outcomes: Iterable[Outcome], key: Callable[[Outcome], Key]) -> dict[Key, list[Outcome]]:
    """Groups in the order of their first member."""
    groups: dict[Key, list[Outcome]] = {}
    for outcome in outcomes:
        groups.setdefault(key(outcome), []).append(outcome)
    return groups
