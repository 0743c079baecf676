"""A target's place, velocity and acceleration on each frame, with the jitter of its boxes taken out."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from pftrack_cli.engine.arrays import FloatArray, IntArray
from pftrack_cli.postprocess.measure.planes import Plane
from pftrack_cli.postprocess.measure.smoothing.noise import box_noise, jumps
from pftrack_cli.postprocess.measure.smoothing.splines import Course, fit_course, fit_even_course

_LONGEST_GAP = 5
"""Steps between rows. A few missing rows, as of a live source's dropped frames, do not end a stretch."""
_TIME_ROUNDING = 0.0006
"""Seconds. Many files keep their times in whole milliseconds, which at a high frame rate looks like a judder."""
_SURE_DEVIATIONS = 3
_BLOCK_ROWS = 4096


@dataclass(frozen=True)
class Sightings:
    """One point of a target's box on each of its rows."""

    frames: IntArray
    times: FloatArray
    pixels: FloatArray
    """(N, 2) in the first frame. NaN where the target is lost, or its place cannot be told."""
    sizes: FloatArray
    """(N,) the side of a square as large as the box."""


@dataclass(frozen=True)
class Stretch:
    """A run of rows over which the target was located, without a cut or a jump."""

    rows: slice
    times: FloatArray
    course: Course
    size: float
    distance: float
    top_speed: float
    top_speed_error: float
    """About how far noise may have moved it, as a standard deviation."""

    def at(self, times: FloatArray, derivative: int = 0) -> FloatArray:
        """(N, 2) places, velocities or accelerations. NaN if the stretch has too few rows to show them."""
        return self.course.at(times, derivative) if derivative < len(self.times) else np.full((len(times), 2), np.nan)

    @property
    def places(self) -> FloatArray:
        return self.at(self.times)


@dataclass(frozen=True)
class Motion:
    frames: IntArray
    times: FloatArray
    """Of all the target's rows, located or not."""
    stretches: list[Stretch]
    time_in_view: float
    jumps: list[int]
    """The frames on which the box leapt."""

    @property
    def distance(self) -> float:
        return sum((stretch.distance for stretch in self.stretches), 0.0)

    @property
    def mean_speed(self) -> float:
        seconds = sum(float(np.ptp(stretch.times)) for stretch in self.stretches)
        return self.distance / seconds if seconds else 0.0

    @property
    def top_speed(self) -> float:
        return max((stretch.top_speed for stretch in self.stretches), default=0.0)

    @property
    def speeds(self) -> FloatArray:
        """(N,) on each row, with NaN where nothing is known."""
        speeds = np.full(len(self.times), np.nan)
        for stretch in self.stretches:
            speeds[stretch.rows] = np.hypot(*stretch.at(stretch.times, 1).T)
        return speeds

    def table(self, rows: slice) -> FloatArray:
        """(N, 7) x, y, vx, vy, speed, ax and ay on these rows, with NaN where nothing is known."""
        table = np.full((rows.stop - rows.start, 7), np.nan)
        earliest = bisect_right(self.stretches, rows.start, key=lambda stretch: stretch.rows.stop)
        latest = bisect_left(self.stretches, rows.stop, key=lambda stretch: stretch.rows.start)
        for stretch in self.stretches[earliest:latest]:
            first, stop = max(stretch.rows.start, rows.start), min(stretch.rows.stop, rows.stop)
            times = stretch.times[first - stretch.rows.start : stop - stretch.rows.start]
            places, velocities, accelerations = (stretch.at(times, derivative) for derivative in range(3))
            values = np.column_stack([places, velocities, np.hypot(*velocities.T), accelerations])
            table[first - rows.start : stop - rows.start] = values
        return table


def measure_motion(seen: Sightings, plane: Plane, breaks: Sequence[int] = (), smooth: float | None = None) -> Motion:
    """Nothing is counted across a lost stretch, a jump, or the start of a frame in `breaks`."""
    period = float(np.median(np.diff(seen.times))) if len(seen.times) > 1 else 0.0
    stretches, in_view, leaps = [], 0.0, []
    for run in _located_runs(seen, plane, breaks):
        in_view += float(np.ptp(seen.times[run])) + period
        starts = run.start + jumps(seen.times[run], seen.pixels[run], seen.sizes[run])
        leaps += seen.frames[starts].tolist()
        for first, stop in pairwise([run.start, *starts.tolist(), run.stop]):
            stretches.append(_measure(seen, slice(first, stop), plane, smooth))
    return Motion(seen.frames, seen.times, stretches, in_view, leaps)


def _located_runs(seen: Sightings, plane: Plane, breaks: Sequence[int]) -> Iterator[slice]:
    located, steps = np.isfinite(plane.places(seen.pixels)[:, 0]), np.diff(seen.frames)
    ends = (located[1:] != located[:-1]) | (steps > _LONGEST_GAP * (np.median(steps) if len(steps) else 1))
    ends |= np.diff(np.searchsorted(np.sort(breaks), seen.frames, "right")) > 0
    edges = [0, *(np.flatnonzero(ends) + 1).tolist(), len(located)]
    return (slice(first, stop) for first, stop in pairwise(edges) if located[first])


def _measure(seen: Sightings, rows: slice, plane: Plane, smooth: float | None) -> Stretch:
    times, pixels, sizes = _unrounded(seen.times[rows], seen.frames[rows]), seen.pixels[rows], seen.sizes[rows]
    noise, places = plane.errors(pixels, box_noise(times, pixels, sizes)), plane.places(pixels)
    course = fit_course(times, places, noise) if smooth is None else fit_even_course(times, places, noise, smooth)
    distance, peaks = 0.0, []
    for moments in _fine_times(times, course.impacts):
        distance += float(np.hypot(*np.diff(course.at(moments), axis=0).T).sum())
        speeds = np.hypot(*course.at(moments, 1).T)
        # The highest of many noisy speeds is too high, so the top is looked for where it is surest.
        errors = course.speed_error(moments)
        assured = speeds - _SURE_DEVIATIONS * errors
        peaks.append(tuple(float(each[assured.argmax()]) for each in (assured, speeds, errors)))
    _, top_speed, error = max(peaks, default=(0.0, 0.0, 0.0))
    return Stretch(rows, times, course, float(np.median(sizes)), distance, top_speed, error)


def _unrounded(times: FloatArray, frames: IntArray) -> FloatArray:
    if len(times) > 2:
        steady = np.polynomial.Polynomial.fit(frames, times, 1)(frames)
        if np.abs(times - steady).max() < min(_TIME_ROUNDING, 0.6 * np.diff(steady).min()):
            return np.asarray(steady)
    return times


def _fine_times(times: FloatArray, impacts: FloatArray) -> Iterator[FloatArray]:
    """Blocks of times between the frames too, since a peak or an impact seldom falls on a frame."""
    for first in range(0, len(times) - 1, _BLOCK_ROWS):
        block = times[first : first + _BLOCK_ROWS + 1]
        within = impacts[(impacts > block[0]) & (impacts < block[-1])]
        quarters = np.interp(np.arange(4 * len(block) - 3) / 4, np.arange(len(block)), block)
        yield np.sort(np.concatenate([quarters, np.nextafter(within, -np.inf), within]))
