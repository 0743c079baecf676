"""What a tracker says about one frame."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import TypeAlias

from pftrack_cli.engine.geometry import Box

Detail: TypeAlias = bool | int | float | str | list[float] | None


class State(StrEnum):
    TRACKED = "tracked"
    OCCLUDED = "occluded"
    """Partly hidden, and still located."""
    LOST = "lost"
    """Not located: the box is a prediction."""


@dataclass(frozen=True, slots=True)
class Estimate:
    box: Box
    confidence: float
    """How well the box matches the target, from 0 to 1."""
    state: State
    particles: int = 0
    details: Mapping[str, Detail] = field(default_factory=dict)
    """The method's own variables, as plain values that JSON can hold."""
