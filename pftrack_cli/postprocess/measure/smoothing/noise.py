"""How far a track's boxes can be trusted, judged from the track itself."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import median_filter, uniform_filter1d

from pftrack_cli.engine.arrays import FloatArray, IntArray

_LEAST_NOISE = 0.3
"""Pixels. Rounding a box to whole pixels adds this much."""
_SLIP_AT_REST, _SLIP_AT_SPEED = 0.02, 0.05
"""Of the target's size. A tracker's box slips for a while by this much, which differences between rows do not show."""
_SLIP_PER_STEP = 0.1
"""Between those limits, the slip is this share of the way moved since the last row."""
_SLIP_PER_JITTER = 8
"""Boxes with next to no jitter are not a tracker's, and are trusted more."""
_DIFFERENCE_ORDER = 4
_NEARBY_ROWS = 61
_MEDIAN_OF_NORMAL = 0.6745
"""The median size of normal noise, in standard deviations."""
_BURST = 5
"""Times the median roughness. Noise is hardly ever as rough as this."""
_LEAST_AXIS_SHARE = 0.8
"""Of the other axis's jitter."""
_REST_SECONDS = 1.5
_REST_PIXELS, _REST_SHARE = 1.5, 0.03
"""A box whose standard deviation over `_REST_SECONDS` is below either of these is wandering on the spot."""
_WANDER_SECONDS = 0.5
"""How long one such error lasts. The rows within this time are worth a single independent measurement."""


def box_noise(times: FloatArray, points: FloatArray, sizes: FloatArray) -> FloatArray:
    """(N, 2) the error in pixels to allow each row. Besides the jitter, it covers a box that slips or wanders."""
    if len(times) < 2:
        return np.full(points.shape, _LEAST_NOISE)
    roughness = _roughness(times, points)
    steps = np.hypot(*np.gradient(points, axis=0).T)
    slip = np.clip(_SLIP_PER_STEP * steps, _SLIP_AT_REST * sizes, _SLIP_AT_SPEED * sizes)
    unsteady = roughness[roughness > 1e-6]  # A tracker holds its box quite still while the target rests.
    slip = np.minimum(slip, _SLIP_PER_JITTER * np.median(unsteady) if len(unsteady) else 0)
    noise = np.maximum(_jitter(roughness), slip[:, None])
    return np.asarray(np.maximum(noise, _wander(times, points, sizes)[:, None]))


def jumps(times: FloatArray, points: FloatArray, sizes: FloatArray) -> IntArray:
    """The rows at which the box leaps away from its course, as it does at a correction."""
    if len(times) < 4:
        return np.zeros(0, int)
    seconds = np.diff(times)
    velocities = np.diff(points, axis=0) / seconds[:, None]
    usual = np.column_stack([median_filter(axis, 5, mode="mirror") for axis in velocities.T])
    surprise = np.linalg.norm(velocities - usual, axis=1) * seconds
    steps = np.flatnonzero(surprise > sizes[1:] / 2)
    # A leap changes the velocity twice, and a leap there and back three times. A real burst changes it more often.
    changes = np.pad(np.linalg.norm(np.diff(velocities, axis=0), axis=1), 4)
    fourth_largest = np.sort(sliding_window_view(changes, 8)[steps], axis=1)[:, -4] * seconds[steps]
    noise = _jitter(_roughness(times, points)).max(axis=1)[steps]
    return np.asarray(steps[surprise[steps] > np.maximum(3 * fourth_largest, 10 * noise)] + 1)


def _roughness(times: FloatArray, points: FloatArray) -> FloatArray:
    """(N, 2) how far each row is off a smooth course. For normal noise, the median is its standard deviation."""
    if len(times) <= _DIFFERENCE_ORDER:
        return np.zeros(points.shape)
    # Divided differences cancel the course and leave the noise, whose gain a zigzag of ones shows.
    errors, gain = points, np.resize([1.0, -1.0], len(times))
    for order in range(1, _DIFFERENCE_ORDER + 1):
        spans = times[order:] - times[:-order]
        errors, gain = np.diff(errors, axis=0) / spans[:, None], np.diff(gain) / spans
    errors = np.abs(errors / gain[:, None]) * (16 / np.sqrt(70) / _MEDIAN_OF_NORMAL)  # The weights are 1, 4, 6, 4, 1.
    return np.pad(errors, ((_DIFFERENCE_ORDER // 2,) * 2, (0, 0)), "reflect")


def _jitter(roughness: FloatArray) -> FloatArray:
    """(N, 2) the standard deviation of the error that changes from each row to the next."""
    # What is far rougher than the rest is a real burst or impact.
    ordinary = [axis[axis <= _BURST * np.median(axis)] for axis in roughness.T]
    usual = _MEDIAN_OF_NORMAL * np.sqrt([np.square(axis).mean() for axis in ordinary])
    # A short track may look calm on one axis by chance, and the curve would then follow the noise.
    usual = np.maximum(usual, max(_LEAST_AXIS_SHARE * usual.max(), _LEAST_NOISE))
    if len(roughness) <= 2 * _NEARBY_ROWS:
        return np.broadcast_to(usual, roughness.shape)
    nearby = np.column_stack([median_filter(axis, _NEARBY_ROWS, mode="mirror") for axis in roughness.T])
    return np.asarray(np.maximum(nearby, usual))


def _wander(times: FloatArray, points: FloatArray, sizes: FloatArray) -> FloatArray:
    """(N,) the error to allow a box that stays on the spot, so that none of its wandering is taken for a move."""
    period = float(np.median(np.diff(times)))
    window = int(np.clip(_REST_SECONDS / period, 5, 2 * len(times) + 5))
    offsets = points - points[0]
    variance = uniform_filter1d(offsets**2, window, axis=0) - uniform_filter1d(offsets, window, axis=0) ** 2
    spread = np.sqrt(variance.max(axis=1).clip(0))
    resting = spread < np.maximum(_REST_PIXELS, _REST_SHARE * sizes)
    return np.asarray(resting * spread * np.sqrt(min(_WANDER_SECONDS / period, len(times))))
