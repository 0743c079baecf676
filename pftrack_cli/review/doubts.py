"""Which stretches of a track most need a look."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pftrack_cli.engine.arrays import BoolArray, FloatArray, IntArray
from pftrack_cli.engine.smoother import Trace, runs_of

REACH = 40
"""About how many frames to each side a correction mends."""
DRIFT_FRAMES = 200
"""This many frames from a given box, a track is as doubtful as a poor match."""
CONFIRMED_ABSENCE = 0.15
"""What is left of the doubt about a lost stretch once the target has been marked absent in it."""
ABSENCE_FRAMES = 200
"""About how long an absence lasts, and so how far a mark speaks for the frames beyond its own stretch."""
ALIKE = 0.6
"""A stretch goes on while its doubt is at least this share of that on the frame offered."""

_FAR = 1e12


class Doubt(NamedTuple):
    """Rows `first` to `last` are in doubt, and `row` is the best of them to correct."""

    weight: float
    """About how many wrong frames a correction there would mend."""
    row: int
    first: int
    last: int


def doubts_of(trace: Trace, given: Sequence[int], absent: BoolArray, most: int = 40) -> list[Doubt]:
    """The weightiest first. `given` are the rising rows that have a given box."""
    chance = _chance_wrong(trace, given, absent)
    # A box at an open end checks all the way there, and gives those frames their second direction.
    outwards = (np.arange(given[0])[::-1], np.arange(given[-1] + 1, len(chance)))
    found = [_open_end(chance, rows) for rows in outwards if rows.size and not absent[rows[-1]]]
    # A correction mends nothing beyond the next given box.
    for before, after in pairwise([-1, *given, len(chance)]):
        found += _peaks(chance[before + 1 : after].copy(), before + 1, most)
    by_row = {doubt.row: doubt for doubt in sorted(found)}
    return sorted(by_row.values(), reverse=True)[:most]


def _chance_wrong(trace: Trace, given: Sequence[int], absent: BoolArray) -> FloatArray:
    # Both directions can drift alike unseen. This is the variance of a random walk that is pinned at the given boxes.
    rows, pins = np.arange(len(absent)), np.r_[-_FAR, given, _FAR]
    after = np.searchsorted(pins, rows)
    unchecked = (rows - pins[after - 1]) * (pins[after] - rows) / (pins[after] - pins[after - 1])
    chance = (1 - trace.confidence.clip(0, 1) / (1 + unchecked / DRIFT_FRAMES)) ** 3
    lost, boxed = ~trace.located, np.isin(rows, given)
    chance[lost] = 1
    # Glimpses of something else break an absence into many losses, and one mark must speak for them all.
    back = _chance_back(absent, boxed, lost) * _chance_back(absent[::-1], boxed[::-1], lost[::-1])[::-1]
    return np.where(absent, 0, chance * back)


def _chance_back(absent: BoolArray, boxed: BoolArray, lost: BoolArray) -> FloatArray:
    """That the target has come back since it was last marked absent. After a given box, it has."""
    rows = np.arange(len(absent))
    mark, box, sighting = (np.maximum.accumulate(np.where(each, rows, -1)) for each in (absent, boxed, ~lost))
    returned = -np.expm1((mark - rows) / ABSENCE_FRAMES)
    return np.where(mark > box, np.where(mark > sighting, np.minimum(returned, CONFIRMED_ABSENCE), returned), 1)


def _open_end(chance: FloatArray, rows: IntArray) -> Doubt:
    """`rows` lead from the outermost given box to the end."""
    near = rows[-REACH:]
    return Doubt(float(chance[rows[-DRIFT_FRAMES:]].sum()), int(rows[-1]), int(near.min()), int(near.max()))


def _peaks(chance: FloatArray, offset: int, most: int) -> list[Doubt]:
    """Takes each stretch out of `chance` as it is found."""
    if not chance.size:
        return []
    kernel = 1 - np.abs(np.arange(-REACH, REACH + 1)) / (REACH + 1)
    found: list[Doubt] = []
    while len(found) < most and chance.any():
        mended = np.convolve(chance, kernel)[REACH:-REACH]
        # Of the places that would mend about as much, one that is itself likely to be wrong.
        row = int(np.argmax(mended * chance**0.25))
        first, stop = next(run for run in runs_of(chance >= ALIKE * chance[row]) if run[0] <= row < run[1])
        if chance[row] < 1:  # A loss is one stretch however long, and a mere doubt is not.
            first, stop = max(first, row - REACH), min(stop, row + REACH + 1)
        mended_rows = slice(max(min(first, row - REACH // 2), 0), max(stop, row + REACH // 2))
        found.append(Doubt(float(mended[row]), offset + row, offset + first, offset + stop - 1))
        chance[mended_rows] = 0
    return found
