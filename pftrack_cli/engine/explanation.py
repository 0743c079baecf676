"""A tracker's workings on one frame, as labelled shapes in frame pixels for `--explain` to draw."""

from dataclasses import dataclass
from typing import TypeAlias

from pftrack_cli.engine.arrays import FloatArray
from pftrack_cli.engine.geometry import Box


@dataclass(frozen=True)
class Dots:
    label: str
    points: FloatArray
    """(N, 2) x and y."""
    weights: FloatArray | None = None
    """(N,) non-negative, of any scale; heavier dots are drawn larger."""


@dataclass(frozen=True)
class Lines:
    label: str
    segments: FloatArray
    """(N, 4) x and y of one end, then of the other."""


@dataclass(frozen=True)
class Outline:
    label: str
    box: Box


@dataclass(frozen=True)
class Circle:
    label: str
    centre: tuple[float, float]
    radius: float


Shape: TypeAlias = Dots | Lines | Outline | Circle
