"""A video's frames, divided into shots by its cuts."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from pftrack_cli.engine.arrays import IntArray


class Shots:
    def __init__(self, cuts: Sequence[int] = ()) -> None:
        """`cuts` are the first frames of all shots but the first, in order."""
        self.cuts = np.array([cut for cut in cuts if cut > 0], np.int64)

    def of(self, frames: ArrayLike) -> IntArray:
        """The number of each frame's shot, from 0."""
        return np.asarray(np.searchsorted(self.cuts, np.asarray(frames), side="right"))
