"""A smooth curve through noisy places: SciPy's least-squares splines, with as few knots as the noise allows.

Knots are added only where the curve misses the places by more than their noise explains. A short burst therefore keeps
its peak while a steady stretch is averaged over its whole length. Nothing is assumed at the ends, so they are not
flattened, and a free fall comes out as one parabola.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.interpolate import BSpline, PPoly, splrep
from scipy.ndimage import maximum_filter1d
from scipy.optimize import minimize_scalar

from pftrack_cli.engine.arrays import FloatArray, IntArray
from pftrack_cli.postprocess.measure.smoothing.impacts import find_impacts

_SPLINE_DEGREES = (3, 4, 5)
_TERM_COST = 6
"""The gain in chi-squared for which a curve may have one more coefficient."""
_AS_GOOD = 1.3
"""Splines whose cost is within this factor of the least are averaged."""
_MISS = 2.5
"""Standard deviations by which the mean of some neighbouring rows must miss the curve to earn it a knot."""
_LONGEST_SPAN = 8192
"""Rows between the first knots. It bounds the rounds of refinement, so that the work is linear in the rows."""
_LEAST_FOR_RELEASE = 12
"""Rows."""
_NOISE_TRIALS = 8


@dataclass(frozen=True)
class Course:
    """A place in the plane at any time."""

    axes: list[PPoly]
    """Each gives the fit, and then what the same spline makes of several samples of pure noise."""
    impacts: FloatArray

    def at(self, times: FloatArray, derivative: int = 0) -> FloatArray:
        """(N, 2) places, velocities or accelerations."""
        return np.column_stack([PPoly.construct_fast(axis.c[..., 0], axis.x)(times, derivative) for axis in self.axes])

    def speed_error(self, times: FloatArray) -> FloatArray:
        """(N,) about how far noise may have moved the speed. It is largest at the ends."""
        return np.asarray(np.sqrt(sum(np.square(axis(times, 1)[:, 1:]).mean(axis=1) for axis in self.axes)))


def fit_course(times: FloatArray, places: FloatArray, noise: FloatArray) -> Course:
    """Through `places` (N, 2), whose errors have the standard deviations `noise` (N, 2)."""
    axes, impacts = [], find_impacts(times, places, noise)
    for values, errors, moments in zip(places.T, noise.T, impacts, strict=True):
        splines = [_best_splines(times[rows], values[rows], errors[rows]) for rows in _between(times, moments)]
        axes.append(_joined(splines, moments, times, errors))
    return Course(axes, np.union1d(*impacts))


def fit_even_course(times: FloatArray, places: FloatArray, noise: FloatArray, seconds: float) -> Course:
    """Like `fit_course`, but cubic splines with a knot about every `seconds`. With 0 they pass through every place."""
    degree, no_impacts = min(3, len(times) - 1), np.zeros(0)
    knots = _possible_knots(times, degree)
    if len(knots) and seconds > np.median(np.diff(times)):
        wanted = np.linspace(times[0], times[-1], round((times[-1] - times[0]) / seconds) + 1)[1:-1]
        knots = knots[np.unique(np.interp(wanted, knots, np.arange(len(knots))).round().astype(int))]
    axes = [
        _joined([[_spline(times, values, errors, degree, knots)]], no_impacts, times, errors)
        for values, errors in zip(places.T, noise.T, strict=True)
    ]
    return Course(axes, no_impacts)


def _between(times: FloatArray, moments: FloatArray) -> Iterator[slice]:
    return (slice(*ends) for ends in pairwise([0, *np.searchsorted(times, moments), len(times)]))


def _best_splines(times: FloatArray, values: FloatArray, noise: FloatArray) -> list[BSpline]:
    """The simplest that fits, or several that are about equally good and are to be averaged."""

    def cost(spline: BSpline) -> float:
        misfit = float(np.square((values - spline(times)) / noise).sum())
        return misfit + _TERM_COST * int(len(spline.t) - spline.k - 1)

    def released_at(moment: float) -> BSpline:
        return _spline(times, values, noise, 2, np.array([moment]))

    best = min((_spline(times, values, noise, degree, np.zeros(0)) for degree in range(min(3, len(times)))), key=cost)
    if cost(best) <= _TERM_COST * 4 or len(times) < 4:
        return [best]
    if len(times) >= _LEAST_FOR_RELEASE:
        # A release, or a car that begins to brake: one steady acceleration gives way to another.
        limits, options = (times[3], times[-4]), {"xatol": (times[-1] - times[0]) / 1000}
        found = minimize_scalar(lambda moment: cost(released_at(moment)), bounds=limits, options=options)
        best = released_at(found.x) if found.fun + _TERM_COST / 2 < cost(best) else best
    degrees = (degree for degree in _SPLINE_DEGREES if degree < len(times))
    splines = [min(_refinements(times, values, noise, degree), key=cost) for degree in degrees]
    least = min(map(cost, splines))
    # Each has errors of its own, from where its knots happen to lie, and these partly cancel.
    return [best] if cost(best) <= least else [spline for spline in splines if cost(spline) < _AS_GOOD * least]


def _refinements(times: FloatArray, values: FloatArray, noise: FloatArray, degree: int) -> Iterator[BSpline]:
    """Splines with more and more knots, until the rest is noise."""
    sites = _possible_knots(times, degree)
    edges = np.linspace(-1, len(sites), len(sites) // _LONGEST_SPAN + 2).astype(int)
    while True:
        knots = sites[edges[1:-1]]
        yield (spline := _spline(times, values, noise, degree, knots))
        misses = _worst_misses((values - spline(times)) / noise, np.append(0, np.searchsorted(times, knots)))
        misses[np.diff(edges) < 2] = 0
        # A bad miss drags the curve off in the neighbouring spans too, which need no knot of their own.
        halved = (misses > _MISS) & (misses > 0.6 * maximum_filter1d(misses, 5))
        if not halved.any():
            return
        edges = np.union1d(edges, ((edges[:-1] + edges[1:]) // 2)[halved])


def _worst_misses(errors: FloatArray, starts: IntArray) -> FloatArray:
    """For the span that begins at each row of `starts`: how far any 1, 2, 4, ... rows are off, in deviations."""
    worst, sums, length = np.abs(errors), errors, 1
    while 2 * length <= min(len(errors), _LONGEST_SPAN):
        sums = sums[length:] + sums[:-length]
        middles = worst[length : length + len(sums)]
        length *= 2
        np.maximum(middles, np.abs(sums) / math.sqrt(length), out=middles)
    return np.maximum.reduceat(worst, starts)


def _possible_knots(times: FloatArray, degree: int) -> FloatArray:
    """Those of the spline through every place, by de Boor's averages. Any choice among them can be solved for."""
    if len(times) <= degree + 1:
        return np.zeros(0)
    return np.convolve(times[1:-1], np.full(degree, 1 / degree), "valid")


def _spline(times: FloatArray, values: FloatArray, noise: FloatArray, degree: int, knots: FloatArray) -> BSpline:
    if degree == 0:
        return BSpline([times[0], times[-1] + 1], [np.average(values, weights=noise**-2)], 0)
    return BSpline.construct_fast(*splrep(times, values, 1 / noise, k=degree, task=-1, t=knots))


def _joined(pieces: list[list[BSpline]], impacts: FloatArray, times: FloatArray, noise: FloatArray) -> PPoly:
    """One axis of a `Course`. It follows the mean of each piece's splines, and passes to the next at an impact."""
    all_starts, tables, rng = [], [], np.random.default_rng(0)
    for splines, start, rows in zip(pieces, [times[0], *impacts], _between(times, impacts), strict=True):
        all_starts.append(starts := np.unique(np.hstack([start, *map(_inner_knots, splines)])))
        tables.append(table := np.zeros((max(_SPLINE_DEGREES) + 1, len(starts), _NOISE_TRIALS + 1)))
        for column in range(_NOISE_TRIALS + 1):
            sample = rng.normal(0, noise[rows])
            for each in splines:
                spline = _spline(times[rows], sample, noise[rows], each.k, _inner_knots(each)) if column else each
                for order in range(spline.k + 1):
                    table[-1 - order, :, column] += spline(starts, order) / math.factorial(order) / len(splines)
    return PPoly(np.hstack(tables), np.concatenate([*all_starts, times[-1:] + 1]))


def _inner_knots(spline: BSpline) -> FloatArray:
    return np.asarray(spline.t[spline.k + 1 : -spline.k - 1])
