"""How the frame loop talks to a person. The base class shows nothing and asks for nothing."""

import threading
from collections.abc import Iterator

from pftrack_cli.engine.geometry import Box
from pftrack_cli.media.source import Frame, Source
from pftrack_cli.runs.plan import RunPlan
from pftrack_cli.runs.target_set import TargetSet


class Progress:
    """Of work that goes over the frames more than once."""

    def stage(self, name: str, frames: int) -> None:
        """Another sweep begins."""

    def step(self) -> None:
        """One frame of it is done."""


class Observer(Progress):
    has_quit = False
    """Set to end the run after the frame in hand."""

    def warn(self, message: str) -> None:
        """May be called from any of the run's threads."""

    def can_pick(self) -> bool:
        return False

    def pick(self, frames: Iterator[Frame], source: Source) -> tuple[Frame, list[Box]]:
        """The frame to start on, and the boxes drawn on it. Called only if `can_pick`."""
        raise NotImplementedError

    def begin(self, plan: RunPlan, source: Source) -> None:
        """Everything has been checked, and tracking starts."""

    def review(self, frame: Frame, targets: TargetSet, stop: threading.Event) -> list[tuple[int, Box]]:
        """A frame has been tracked. Returns corrections for it, as (target, box). Must not wait once `stop` is set."""
        return []
