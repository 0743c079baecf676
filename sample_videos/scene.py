"""A clip that is drawn on demand."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from pftrack_cli.engine.arrays import Image
from pftrack_cli.engine.geometry import Box


@dataclass(frozen=True)
class Scene:
    """A sequence of (BGR frame, true box). The box is None while the target is wholly hidden or out of view."""

    draw: Callable[[int], Image]
    """The frame at an index. The same index gives the same pixels, in any order."""
    truth: Sequence[Box | None]
    rival: Sequence[Box | None] = ()
    """The look-alike's box in each frame, in a scene that has one."""

    def __len__(self) -> int:
        return len(self.truth)

    def __getitem__(self, index: int) -> tuple[Image, Box | None]:
        index = range(len(self))[index]
        return self.draw(index), self.truth[index]

    def __iter__(self) -> Iterator[tuple[Image, Box | None]]:
        return (self[index] for index in range(len(self)))
