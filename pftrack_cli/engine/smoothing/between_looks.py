"""Sharing a detector's correction among the frames since its look before, so that their boxes use both looks."""

from collections.abc import Mapping

import numpy as np

from pftrack_cli.engine.arrays import BoolArray, FloatArray

# A larger correction, in shares of the box, is a jump on the frame of the look and not a drift that built up.
LARGEST_DRIFT = 0.7


def with_corrections(boxes: FloatArray, located: BoolArray, looks: Mapping[int, FloatArray | None]) -> FloatArray:
    """`boxes` (N, 4) in the order tracked. `looks` has the row of each look, and the offset by which it moved the box.

    The box is taken to have drifted evenly. Offsets are those of `offset_between`, and None where a look made none.
    """
    offsets, before = np.zeros_like(boxes), 0
    for row, correction in sorted(looks.items()):
        if correction is not None and located[before : row + 1].all() and np.abs(correction).max() < LARGEST_DRIFT:
            offsets[before:row] = np.arange(row - before)[:, None] / (row - before) * correction
        before = row
    growth = np.expm1(offsets[:, 2:]) * boxes[:, 2:]
    return np.asarray(boxes + np.hstack([offsets[:, :2] * boxes[:, 2:] - growth / 2, growth]))
