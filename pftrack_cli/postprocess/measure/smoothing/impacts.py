"""Finding the moments at which a motion changes abruptly, such as a bounce, a kick or a release.

A smooth curve through such a moment would round it off and overshoot on both sides, so each side is smoothed alone.
An impact is where two parabolas fit a window of rows, and one polynomial with as many terms does not.
"""

import numpy as np
from scipy.ndimage import maximum_filter1d

from pftrack_cli.engine.arrays import BoolArray, FloatArray, IntArray

_SHORTEST_WINDOW, _LONGEST_WINDOW = 12, 3072
"""Rows. A hard impact shows in a short window, and a soft one only in a long one."""
_SHORTEST_SIDE = 2
_LEAST_APART = 7
"""Rows. Two impacts that are closer cannot be told from one smooth burst, which is the likelier."""
_SAME_MOMENT = 1.5
"""Rows within which impacts on the two axes are one."""
_EVIDENCE = 25
"""The least gain in chi-squared that counts as an impact: five standard deviations."""
_BATCH_ROWS = 8192
_POWERS = np.arange(3)


def find_impacts(times: FloatArray, places: FloatArray, noise: FloatArray) -> list[FloatArray]:
    """For each axis of `places` (N, 2), whose errors are `noise` (N, 2), the rising times of its impacts."""
    across, down = (_on_axis(times, values, errors) for values, errors in zip(places.T, noise.T, strict=True))
    if len(across) and len(down):
        # If one axis turned a corner before the other, the speed in between would be wrong.
        x_rows, y_rows = (np.interp(each[:, 1], times, np.arange(len(times))) for each in (across, down))
        nearest = np.interp(x_rows, y_rows, np.arange(len(down))).round().astype(int)
        same = np.flatnonzero(np.abs(x_rows - y_rows[nearest]) < _SAME_MOMENT)
        surer = np.where(across[same, :1] > down[nearest[same], :1], across[same], down[nearest[same]])
        across[same] = down[nearest[same]] = surer
    return [across[:, 1], down[:, 1]]


def _on_axis(times: FloatArray, values: FloatArray, noise: FloatArray) -> FloatArray:
    """(M, 2) the evidence and the time of each impact, in order of time."""
    count, impacts = len(times), {}
    rough = np.zeros(count, bool)
    length = _SHORTEST_WINDOW
    while count >= 8 and length < 2 * count and length <= _LONGEST_WINDOW:
        length = min(length, count)
        starts = np.append(np.arange(0, count - length, length // 4), count - length)
        starts = starts[~_holds_any(rough, starts, length)]
        found: list[list[float]] = []
        for batch in np.array_split(starts, len(starts) * length // _BATCH_ROWS + 1):
            unfit, candidates = _judge(times, values, noise, batch[:, None] + np.arange(length))
            rough[unfit + length // 2] = True
            found += candidates.tolist()
        # Where a window just beside it fits nothing, the change is part of a longer burst.
        taken = maximum_filter1d(rough, _LEAST_APART)
        for evidence, moment in sorted(found, reverse=True):
            row = int(np.searchsorted(times, moment))
            if not taken[row]:  # Overlapping windows find the same impact.
                taken[max(row - length // 4, 0) : row + length // 4] = rough[row] = True
                impacts[row] = evidence, moment
        length *= 2
    rows = np.array(sorted(impacts), int)
    room = np.diff(rows, prepend=-_LEAST_APART, append=count + _LEAST_APART) >= _LEAST_APART
    return np.array([impacts[row] for row in rows[room[:-1] & room[1:]]]).reshape(-1, 2)


def _holds_any(marks: BoolArray, starts: IntArray, length: int) -> BoolArray:
    so_far = np.append(0, np.cumsum(marks))
    return np.asarray(so_far[starts + length] > so_far[starts])


def _judge(times: FloatArray, values: FloatArray, noise: FloatArray, rows: IntArray) -> tuple[IntArray, FloatArray]:
    """For windows of `rows` (W, L): the first rows of those that nothing fits, and the impacts' evidence and times."""
    length = rows.shape[1]
    first, last = times[rows[:, :1]], times[rows[:, -1:]]
    x = 2 * (times[rows] - first) / (last - first) - 1
    y = (values[rows] - values[rows[:, :1]]) / np.sqrt(np.square(noise[rows]).mean(axis=1, keepdims=True))
    basis = np.linalg.qr(np.polynomial.legendre.legvander(x, 5)).Q
    smooth_misfit = np.square(y).sum(axis=1) - np.square(y[:, None] @ basis).sum(axis=(1, 2))
    rows, x, y, first, last, smooth_misfit = (
        each[smooth_misfit > _EVIDENCE] for each in (rows, x, y, first, last, smooth_misfit)
    )

    sides = np.arange(_SHORTEST_SIDE, length - _SHORTEST_SIDE + 1)
    before, before_misfit = _growing_parabolas(x + 1, y, sides)
    after, after_misfit = _growing_parabolas(1 - x[:, ::-1], y[:, ::-1], length - sides)
    windows, best = np.arange(len(rows)), (before_misfit + after_misfit).argmin(axis=1)
    misfit, side = (before_misfit + after_misfit)[windows, best], sides[best]
    fits = misfit < length - 6 + 3 * np.sqrt(2 * (length - 6))
    # An impact near a window's edge is left to the next window, if there is one.
    central = ((side >= length / 3) | (rows[:, 0] == 0)) & ((side <= 2 * length / 3) | (rows[:, -1] == len(times) - 1))

    between = np.linspace(x[windows, side - 1], x[windows, side], 41, axis=1)[:, 1:-1, None]
    apart = (between + 1) ** _POWERS @ before[windows, best] - (1 - between) ** _POWERS @ after[windows, best]
    meeting = between[windows, np.abs(apart[..., 0]).argmin(axis=1)]
    impacts = np.column_stack([smooth_misfit - misfit, first + (meeting + 1) / 2 * (last - first)])
    return rows[~fits & (smooth_misfit > 2 * length + _EVIDENCE), 0], impacts[
        central & fits & (impacts[:, 0] > _EVIDENCE)
    ]


def _growing_parabolas(x: FloatArray, y: FloatArray, counts: IntArray) -> tuple[FloatArray, FloatArray]:
    """The coefficients (W, C, 3, 1) and squared errors (W, C) of parabolas through the first `counts` (C,) rows."""
    terms = np.polynomial.polynomial.polyvander(x, 4)
    moments = np.cumsum(terms, axis=1)[:, counts - 1]
    sums = np.cumsum(terms[..., :3] * y[..., None], axis=1)[:, counts - 1, :, None]
    # The small term makes the parabola through two rows a straight line.
    coefficients = np.linalg.solve(moments[..., _POWERS[:, None] + _POWERS] + np.diag([0, 0, 1e-12]), sums)
    return coefficients, np.cumsum(np.square(y), axis=1)[:, counts - 1] - (coefficients * sums).sum(axis=(2, 3))
