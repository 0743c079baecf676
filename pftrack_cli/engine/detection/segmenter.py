"""What the engine needs of a model that follows an object's mask. The engine reads no files, so it is handed one."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

from pftrack_cli.engine.arrays import FloatArray, Image

ON_OBJECT, BOX_CORNERS = (1,), (2, 3)
"""The labels of a prompt's points: one click, or the top left and bottom right of a box."""


class Encoding(NamedTuple):
    """A window as the model sees it, at three resolutions."""

    features: FloatArray
    half: FloatArray
    quarter: FloatArray


class Masks(NamedTuple):
    """The model's four answers. The first is for an unambiguous prompt; the others are rival readings."""

    logits: FloatArray
    """(4, side / 4, side / 4) positive on the object."""
    overlaps: FloatArray
    """(4,) the overlap that the model expects of each with the true mask."""
    pointers: FloatArray
    """(4, D) a summary of each one's object, for the memory."""
    presence: float
    """The log odds that the object is in the window."""


class Segmenter(Protocol):
    side: int
    """Of the square BGR window that it takes, in pixels."""

    def encode(self, window: Image) -> Encoding: ...

    def prompt(self, encoding: Encoding, points: FloatArray, labels: Sequence[int]) -> Masks:
        """The masks of the object at `points` (K, 2), which are in the window's pixels."""
        ...

    def memorise(self, encoding: Encoding, mask: FloatArray) -> FloatArray:
        """A memory of the window, in which `mask` (side, side) runs from 0 off the object to 1 on it."""
        ...

    def recall(self, encoding: Encoding, memories: Sequence[FloatArray], pointers: Sequence[FloatArray]) -> Masks:
        """The masks of the remembered object. Both lists hold the prompted frame first, and the latest frame last."""
        ...
