"""How far and how fast a target moved, with the jitter of its boxes taken out."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby, pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from pftrack_cli.engine.arrays import FloatArray, IntArray
from pftrack_cli.results.tracks import Track

_LEAST_JITTER = 0.2
"""Pixels. Boxes that are rounded to whole pixels have about this much, even while they hold still."""
_STILL_JITTERS, _STILL_SIZE = 3, 0.04
"""The path is followed to within this many times the jitter, or this share of the target's size if that is more."""
_SHORTEST_LEG, _SHORTEST_REST = 2.5, 1.5
"""A target is at rest once it has made no move of this many such tolerances for this many seconds."""
_SPEED_ERROR = 0.007
"""The share of the top speed that jitter may add or take. It sets how long speed is averaged over."""
_SHORTEST_AVERAGE, _LONGEST_AVERAGE = 0.06, 0.6
"""Seconds, as the standard deviation of the weights."""
_WIDEST_FIT = 40
"""Frames, likewise. It bounds the work at high frame rates."""
_LONGEST_GAP = 5
_PIECE_ROWS = 2000


@dataclass(frozen=True)
class Stretch:
    """A run of frames over which the target was located, without a jump."""

    times: FloatArray
    positions: FloatArray
    """(N, 2) the box's centre, smoothed."""
    speeds: FloatArray
    """(N,) pixels a second."""
    distance: float


@dataclass(frozen=True)
class Motion:
    stretches: list[Stretch]
    time_in_view: float

    @property
    def distance(self) -> float:
        return sum((stretch.distance for stretch in self.stretches), 0.0)

    @property
    def mean_speed(self) -> float:
        seconds = sum(float(np.ptp(stretch.times)) for stretch in self.stretches)
        return self.distance / seconds if seconds else 0.0

    @property
    def top_speed(self) -> float:
        return max((float(stretch.speeds.max()) for stretch in self.stretches), default=0.0)


def measure_motion(track: Track, times: FloatArray) -> Motion:
    """`times` are the rising seconds of the track's rows. Nothing is counted across a lost stretch or a jump."""
    period = float(np.median(np.diff(times))) if len(times) > 1 else 0.0
    centres = track.boxes[:, :2] + track.boxes[:, 2:] / 2
    sizes = np.sqrt(track.boxes[:, 2:].prod(axis=1))
    stretches, in_view = [], 0.0
    for rows in _located_runs(track):
        in_view += float(np.ptp(times[rows])) + period
        for part in np.split(rows, _jumps(times[rows], centres[rows], sizes[rows])):
            stretches.append(_measure(times[part], centres[part], float(np.median(sizes[part]))))
    return Motion(stretches, in_view)


def _located_runs(track: Track) -> Iterator[IntArray]:
    """Row numbers. A few missing rows, as of a live source's dropped frames, do not end a run."""
    rows = np.flatnonzero(~track.lost)
    if len(rows):
        usual_step = np.median(np.diff(track.frames)) if len(track.frames) > 1 else 1
        ends = (np.diff(rows) > 1) | (np.diff(track.frames[rows]) > _LONGEST_GAP * usual_step)
        yield from np.split(rows, np.flatnonzero(ends) + 1)


def _jumps(times: FloatArray, centres: FloatArray, sizes: FloatArray) -> IntArray:
    """The rows at which the box leaps away from its course, as it does at a correction."""
    if len(times) < 4:
        return np.zeros(0, int)
    steps, seconds = np.diff(centres, axis=0), np.diff(times)[:, None]
    nearby = sliding_window_view(np.pad(steps / seconds, ((2, 2), (0, 0)), "reflect"), 5, axis=0)
    surprise = np.linalg.norm(steps - np.median(nearby, axis=-1) * seconds, axis=1)
    return np.flatnonzero(surprise > np.maximum(sizes[1:] / 2, 10 * _jitter(times, centres))) + 1


def _measure(times: FloatArray, centres: FloatArray, size: float) -> Stretch:
    if len(times) == 1:
        return Stretch(times, centres, np.zeros(1), 0.0)
    period, jitter = float(np.median(np.diff(times))), _jitter(times, centres)
    positions = _smoothed(times, centres, period)
    travelled = _travelled(times, positions, max(_STILL_JITTERS * jitter, _STILL_SIZE * size))
    # Speed is the slope of the distance travelled, which a turn or a bounce does not flatten.
    width = max(_SHORTEST_AVERAGE, period / 2)
    for _ in range(2):
        top = max(float(_local_fit(times, travelled[:, None], width, degree=1)[:, 1].max()), 1e-6)
        # White noise moves that slope by jitter * sqrt(period / (4 sqrt(pi) width^3)).
        needed = (period * (jitter / (_SPEED_ERROR * top)) ** 2 / (4 * np.sqrt(np.pi))) ** (1 / 3)
        width = max(width, min(needed, _LONGEST_AVERAGE, _WIDEST_FIT * period))
    speeds = _local_fit(times, travelled[:, None], width, degree=1)[:, 1, 0].clip(0)
    if np.ptp(times) > 4 * width:  # At the ends the average has only one side, and is much noisier.
        speeds = np.interp(times.clip(times[0] + width, times[-1] - width), times, speeds)
    return Stretch(times, positions, speeds, float(travelled[-1]))


def _jitter(times: FloatArray, centres: FloatArray) -> float:
    """The standard deviation of the centres about their course, in pixels along each axis."""
    if len(times) < 4:
        return _LEAST_JITTER
    share = ((times[1:-1] - times[:-2]) / (times[2:] - times[:-2]))[:, None]
    off_line = centres[1:-1] - (1 - share) * centres[:-2] - share * centres[2:]
    # A steady turn cancels in the differences. Of white noise, their median length is 2.63 deviations.
    return max(float(np.median(np.linalg.norm(np.diff(off_line, axis=0), axis=1))) / 2.63, _LEAST_JITTER)


def _smoothed(times: FloatArray, centres: FloatArray, period: float) -> FloatArray:
    """Local parabolas, over the width that best predicts each centre from its neighbours."""
    if len(times) < 6:
        return centres
    trial = slice(max((len(times) - _PIECE_ROWS) // 2, 0), (len(times) + _PIECE_ROWS) // 2)

    def error(width: float) -> float:
        predicted = _local_fit(times[trial], centres[trial], width, degree=2, leave_out=True)[:, 0]
        return float(np.square(predicted - centres[trial]).sum())

    return _local_fit(times, centres, min(period * np.array([1, 1.5, 2.3, 3.5, 5, 8]), key=error), degree=2)[:, 0]


def _local_fit(times: FloatArray, values: FloatArray, width: float, degree: int, leave_out: bool = False) -> FloatArray:
    """(N, degree + 1, K) coefficients of a polynomial in time about each of `values` (N, K), by Gaussian weights."""
    count, powers = len(times), np.arange(degree + 1)
    reach = min(int(np.ceil(3 * width / np.median(np.diff(times)))), count - 1)
    moments, sums = np.zeros((count, 2 * degree + 1)), np.zeros((count, degree + 1, values.shape[1]))
    for offset in range(-reach, reach + 1):
        if offset or not leave_out:
            here = slice(max(-offset, 0), count - max(offset, 0))
            there = slice(here.start + offset, here.stop + offset)
            apart = (times[there] - times[here]) / width
            terms = np.exp(-(apart**2) / 2)[:, None] * np.vander(apart, 2 * degree + 1, increasing=True)
            moments[here] += terms
            sums[here] += terms[:, powers, None] * (values[there] - values[here])[:, None]
    fit = np.linalg.solve(moments[:, powers[:, None] + powers] + 1e-9 * np.eye(degree + 1), sums)
    fit[:, 0] += values
    return np.asarray(fit / width ** powers[:, None])


def _travelled(times: FloatArray, positions: FloatArray, tolerance: float) -> FloatArray:
    """(N,) the distance so far, along straight legs that stay within `tolerance` of the path."""
    steps = np.zeros(len(times))
    for first, last in _legs(times, positions, tolerance):
        # Up to three chords a leg, so that a curve is not cut short.
        length = float(np.linalg.norm(positions[last] - positions[first]))
        chords = int(np.clip(length / (3 * tolerance), 1, min(3, last - first)))
        for start, end in pairwise(np.linspace(first, last, chords + 1).astype(int)):
            chord = positions[end] - positions[start]
            along = chord / max(float(np.linalg.norm(chord)), 1e-9)
            steps[start + 1 : end + 1] = np.diff(positions[start : end + 1], axis=0) @ along
    return np.cumsum(steps)


def _legs(times: FloatArray, positions: FloatArray, tolerance: float) -> Iterator[tuple[int, int]]:
    """The first and last row of each true move. A long series of short ones is the box wandering on the spot."""

    def is_move(leg: tuple[int, int]) -> bool:
        return bool(np.linalg.norm(positions[leg[1]] - positions[leg[0]]) > _SHORTEST_LEG * tolerance)

    for moving, group in groupby(pairwise(_corners(times, positions, tolerance)), is_move):
        legs = list(group)
        whole = legs[0][0], legs[-1][1]
        if moving or times[whole[1]] - times[whole[0]] < min(_SHORTEST_REST, np.ptp(times)):
            yield from legs
        elif is_move(whole):
            yield whole


def _corners(times: FloatArray, positions: FloatArray, tolerance: float) -> list[int]:
    """Douglas-Peucker in time and space: rows between which steady motion stays within `tolerance` of the path."""
    # Begun in pieces, since a long path that repeats itself would take quadratic time.
    corners = {*range(0, len(times), _PIECE_ROWS), len(times) - 1}
    legs = list(pairwise(sorted(corners)))
    while legs:
        first, last = legs.pop()
        share = (times[first:last] - times[first]) / (times[last] - times[first])
        steady = positions[first] + share[:, None] * (positions[last] - positions[first])
        errors = np.linalg.norm(positions[first:last] - steady, axis=1)
        if errors.max() > tolerance:
            corners.add(corner := first + int(errors.argmax()))
            legs += [(first, corner), (corner, last)]
    return sorted(corners)
