"""Which stretches of a track most need a look."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pftrack_cli.engine.arrays import BoolArray, FloatArray, IntArray
from pftrack_cli.engine.smoothing.two_pass import Trace, runs_of

REACH = 100
"""About how many frames to each side a correction mends."""
SHOWN_REACH = 40
"""The most frames to each side that a stretch takes in, unless it is a loss."""
DRIFT_FRAMES = 1000
"""This many frames from a given box, a track is as doubtful as a poor match."""
LOST_BUT_VISIBLE = 0.3
"""The chance that a lost target is in view."""
CONFIRMED_ABSENCE = 0.15
"""The same chance, once the target has been marked absent elsewhere in that loss."""
ABSENCE_FRAMES = 200
"""About how long an absence lasts. Losses this near a marked absence are probably part of it."""
EMERGING_FRAMES, EMERGING_WORTH = 20, 0.2
"""This near an absence only a part of the target may show, and a box on that is worth this share of another."""
ALIKE = 0.6
"""A stretch goes on while its doubt is at least this share of that on the frame offered."""
MIN_WEIGHT = 1.0
"""A doubt is listed if a correction there would mend at least about this many frames."""
LONG_LOSS = 10
"""A loss of this many frames is always listed, since only the user can say whether the target is in view."""

_FAR = 1e12


class Doubt(NamedTuple):
    """Rows `first` to `last` are in doubt, and `row` is the best of them to correct."""

    weight: float
    """About how many wrong frames a correction there would mend."""
    row: int
    first: int
    last: int


def worth_a_look(trace: Trace, given: Sequence[int], settled: BoolArray) -> list[Doubt]:
    """The doubts to list, the weightiest first. `settled` rows need no look: absent ones, for example."""
    doubts = [doubt for doubt in doubts_of(trace, given, settled) if doubt.weight >= MIN_WEIGHT]
    for start, stop in runs_of(~trace.located & ~settled):
        if stop - start >= LONG_LOSS and not any(start <= doubt.row < stop for doubt in doubts):
            doubts.append(Doubt(MIN_WEIGHT, (start + stop) // 2, start, stop - 1))
    return doubts


def doubts_of(trace: Trace, given: Sequence[int], absent: BoolArray, most: int = 40) -> list[Doubt]:
    """The weightiest first. `given` are the rising rows that have a given box."""
    lost, boxed = ~trace.located, np.isin(np.arange(len(absent)), given)
    chance, worth = _chance_wrong(trace, boxed, absent), _worth_of_a_box(lost, boxed, absent)
    # A box at an open end checks all the way there, and gives those frames their second direction.
    outwards = (np.arange(given[0])[::-1], np.arange(given[-1] + 1, len(chance)))
    found = [_open_end(chance, rows) for rows in outwards if rows.size and not absent[rows[-1]]]
    # A correction mends nothing beyond the next given box.
    for before, after in pairwise([-1, *given, len(chance)]):
        if after > before + 1:
            rows = slice(before + 1, after)
            found += _peaks(chance[rows].copy(), worth[rows], lost[rows], rows.start, most)
    by_row = {doubt.row: doubt for doubt in sorted(found)}
    return sorted(by_row.values(), reverse=True)[:most]


def _frames_to_boxes(boxed: BoolArray) -> tuple[FloatArray, FloatArray]:
    """For each row, how far the given box before it is, and the next."""
    rows, pins = np.arange(len(boxed)), np.r_[-_FAR, np.flatnonzero(boxed), _FAR]
    after = np.searchsorted(pins, rows)
    return rows - pins[after - 1], pins[after] - rows


def _chance_wrong(trace: Trace, boxed: BoolArray, absent: BoolArray) -> FloatArray:
    # Both directions can drift alike unseen. This is the variance of a random walk that is pinned at the given boxes.
    behind, ahead = _frames_to_boxes(boxed)
    unchecked, lost = behind * ahead / (behind + ahead), ~trace.located
    chance = (1 - trace.confidence.clip(0, 1) / (1 + unchecked / DRIFT_FRAMES)) ** 3
    # Glimpses of something else break an absence into many losses, and one mark must speak for them all.
    since, until = _chance_back(absent, boxed, lost), _chance_back(absent[::-1], boxed[::-1], lost[::-1])[::-1]
    chance[lost] = (LOST_BUT_VISIBLE * since * until)[lost]
    between_marks = (since < 1) & (until < 1)
    return np.where(absent, 0, np.where(between_marks, np.minimum(chance, since * until), chance))


def _chance_back(absent: BoolArray, boxed: BoolArray, lost: BoolArray) -> FloatArray:
    """The chance that the target has come back since it was last marked absent. After a given box, it has."""
    rows = np.arange(len(absent))
    mark, box, sighting = (np.maximum.accumulate(np.where(each, rows, -1)) for each in (absent, boxed, ~lost))
    returned = -np.expm1((mark - rows) / ABSENCE_FRAMES)
    return np.where(mark > box, np.where(mark > sighting, np.minimum(returned, CONFIRMED_ABSENCE), returned), 1)


def _worth_of_a_box(lost: BoolArray, boxed: BoolArray, absent: BoolArray) -> FloatArray:
    """From 0 to 1. A box beside one that was given tells the tracker nothing new."""
    rows, worth = np.arange(len(absent)), np.minimum(np.minimum(*_frames_to_boxes(boxed)) / SHOWN_REACH, 1)
    for start, stop in runs_of(lost):
        if absent[start:stop].any():
            distances = np.maximum(start - rows, rows - (stop - 1))
            worth = np.minimum(worth, np.interp(distances, (0, EMERGING_FRAMES), (EMERGING_WORTH, 1)))
    return np.asarray(worth)


def _open_end(chance: FloatArray, rows: IntArray) -> Doubt:
    """`rows` lead from the outermost given box to the end."""
    near = rows[-SHOWN_REACH:]
    return Doubt(float(chance[rows[-2 * REACH :]].sum()), int(rows[-1]), int(near.min()), int(near.max()))


def _peaks(chance: FloatArray, worth: FloatArray, lost: BoolArray, offset: int, most: int) -> list[Doubt]:
    """Takes each stretch out of `chance` as it is found."""
    kernel = 1 - np.abs(np.arange(-REACH, REACH + 1)) / (REACH + 1)
    found: list[Doubt] = []
    while len(found) < most and chance.any():
        mended = worth * np.convolve(chance, kernel)[REACH:-REACH]
        # Of the places that would mend about as much, one that is itself likely to be wrong.
        row = int(np.argmax(mended * chance**0.1))
        first, stop = next(run for run in runs_of(chance >= ALIKE * chance[row]) if run[0] <= row < run[1])
        if not lost[row]:
            first, stop = max(first, row - SHOWN_REACH), min(stop, row + SHOWN_REACH + 1)
        found.append(Doubt(float(mended[row]), offset + row, offset + first, offset + stop - 1))
        chance[max(min(first, row - SHOWN_REACH // 2), 0) : max(stop, row + SHOWN_REACH // 2)] = 0
    return found
