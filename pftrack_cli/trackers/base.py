"""What every tracker offers, and the checks on what it is given."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, ClassVar, Generic

import numpy as np

from pftrack_cli.engine.arrays import Image
from pftrack_cli.engine.geometry import Box, intersection
from pftrack_cli.errors import InputError
from pftrack_cli.trackers.estimate import Estimate
from pftrack_cli.trackers.explanation import Shape
from pftrack_cli.trackers.settings import Settings, SettingsT

BOX_FORM = "Boxes are X,Y,W,H from the top-left corner."
MAX_BOX_TO_FRAME = 4


class Tracker(ABC, Generic[SettingsT]):
    """Follows one target: call `init` with its box, then `update` with each later frame."""

    name: ClassVar[str]
    summary: ClassVar[str]
    defaults: ClassVar[Settings]
    paper_preset: ClassVar[Mapping[str, Any]]
    """The changes to `defaults` that give the printed formulas and parameters."""

    def __init__(self, settings: SettingsT, seed: int = 0) -> None:
        self.settings = settings
        self.seed = seed
        self._frame_size: tuple[int, ...] | None = None

    def init(self, frame: Image, box: Iterable[float], time: float | None = None) -> Estimate:
        """Start on `box`, forgetting any earlier target. Returns the estimate for this frame: the box itself."""
        frame = _checked_frame(frame)
        start = checked_box(box, frame.shape[1], frame.shape[0])
        self._frame_size = frame.shape[:2]
        self.rng = np.random.default_rng(self.seed)
        return self._start(frame, start)

    def update(self, frame: Image, others: Sequence[Box] = (), time: float | None = None) -> Estimate:
        """Locate the target in the next frame. `others` are the latest boxes of other targets, to keep off."""
        if self._frame_size is None:
            raise InputError("update() needs a target. Call init(frame, box) first.")
        frame = _checked_frame(frame)
        if frame.shape[:2] != self._frame_size:
            height, width = self._frame_size
            raise InputError(f"the frame is {frame.shape[1]}x{frame.shape[0]}, but the first was {width}x{height}.")
        return self._step(frame, others)

    def notes(self) -> list[str]:
        """What a run should tell the user about this tracker's set-up."""
        return []

    @abstractmethod
    def explain(self) -> list[Shape]:
        """The workings of the latest frame. Later frames do not alter what is returned."""

    @abstractmethod
    def _start(self, frame: Image, box: Box) -> Estimate: ...

    @abstractmethod
    def _step(self, frame: Image, others: Sequence[Box]) -> Estimate: ...


def checked_box(values: Iterable[float], width: int, height: int) -> Box:
    """`values` as a box that can be tracked in a frame of this size. It may lie partly outside."""
    try:
        box = Box(*map(float, values))
    except (TypeError, ValueError):
        raise InputError(f"a box is four numbers, not {values!r}. {BOX_FORM}") from None
    if not all(map(math.isfinite, box)):
        raise InputError(f"the box {box} is not finite. {BOX_FORM}")
    if min(box.w, box.h) < 1:
        raise InputError(f"the box {box} is less than a pixel wide or high. {BOX_FORM}")
    if intersection(box, (0, 0, width, height)) <= 0:
        raise InputError(f"the box {box} lies outside the {width}x{height} frame. {BOX_FORM}")
    if box.w > MAX_BOX_TO_FRAME * width or box.h > MAX_BOX_TO_FRAME * height:
        raise InputError(f"the box {box} is far larger than the {width}x{height} frame. {BOX_FORM}")
    return box


def _checked_frame(frame: object) -> Image:
    if not isinstance(frame, np.ndarray):
        raise InputError(f"a frame is a numpy array, not {type(frame).__name__}. Did reading it fail?")
    pixels = frame[..., 0] if frame.ndim == 3 and frame.shape[2] == 1 else frame
    if pixels.dtype != np.uint8 or pixels.size == 0 or pixels.ndim < 2 or pixels.shape[2:] not in ((), (3,)):
        raise InputError(f"a frame is uint8, (H, W, 3) BGR or (H, W) grey, not {frame.dtype} {frame.shape}.")
    return pixels
