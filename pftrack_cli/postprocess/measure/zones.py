"""Lines and areas in the picture: when a target crosses one, and how long it stays inside."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pftrack_cli.engine.arrays import BoolArray, FloatArray, IntArray
from pftrack_cli.errors import InputError
from pftrack_cli.postprocess.measure.kinematics import Motion, Stretch
from pftrack_cli.postprocess.measure.planes import Plane, parse_points
from pftrack_cli.results.text import quoted

_NUDGE = np.array([1e-6, 1.618e-6])
"""Pixels added to the path, so that it never runs exactly through a corner or along an edge."""
_FAR_AWAY = np.array([-3.1e10, -1.7e10])
_LEAST_DEPTH = 0.05
"""Of the target's size. Going no further than this over a line, and straight back, is the box's jitter."""


class Zone(NamedTuple):
    name: str
    corners: FloatArray
    """(N, 2) pixels: two for a line, and more for an area."""

    @property
    def is_area(self) -> bool:
        return len(self.corners) > 2

    @property
    def outline(self) -> FloatArray:
        return np.vstack([self.corners, self.corners[:1]]) if self.is_area else self.corners


class ZoneEvent(NamedTuple):
    """A row of `<name>.events.csv`."""

    frame: int
    """The first one after the event."""
    time: float
    id: int
    zone: str
    event: str
    """`cross` for a line, and `enter` or `exit` for an area."""
    direction: str
    """`left`, `right`, `up` or `down`: the way across that line or edge, as seen in the picture."""
    speed: float
    x: float
    y: float


class Visits(NamedTuple):
    events: list[ZoneEvent]
    seconds_inside: float
    unseen: list[tuple[int, int]]
    """The frames on either side of each gap in the track during which the target seems to have crossed."""


def parse_zones(texts: Sequence[str]) -> list[Zone]:
    zones: list[Zone] = []
    for text in texts:
        name, _, numbers = (part.strip() for part in text.rpartition("="))
        corners = parse_points(numbers)
        if not name or not name.isprintable() or corners is None or len(corners) < 2:
            raise InputError(
                "--zone takes a name and two points for a line, or more for an area, "
                f"such as gate=100,0,100,360, not {quoted(text)}."
            )
        if np.linalg.matrix_rank(corners - corners[0]) < min(len(corners) - 1, 2):
            lack = "length: its two points are the same" if len(corners) == 2 else "area: its points lie on one line"
            raise InputError(f"the zone {quoted(name)} has no {lack}.")
        if any(zone.name == name for zone in zones):
            raise InputError(f"two zones are named {quoted(name)}. Give each its own name.")
        zones.append(Zone(name, corners))
    return zones


def find_visits(target: int, motion: Motion, zone: Zone, plane: Plane) -> Visits:
    events, seconds, ends = [], 0.0, []
    for stretch in motion.stretches:
        path = plane.pixels(stretch.places) + _NUDGE
        ends.append(path[[0, -1]])
        inside, since = zone.is_area and _crosses(zone, _FAR_AWAY, path[0]), float(stretch.times[0])
        for row, time, direction in _crossings(zone, path, stretch):
            seconds += inside * (time - since)
            inside, since = zone.is_area and not inside, time
            kind = ("enter" if inside else "exit") if zone.is_area else "cross"
            place, velocity = (stretch.at(np.array([time]), derivative)[0].tolist() for derivative in (0, 1))
            frame = int(motion.frames[stretch.rows.start + row + 1])
            events.append(ZoneEvent(frame, time, target, zone.name, kind, direction, abs(complex(*velocity)), *place))
        seconds += inside * (float(stretch.times[-1]) - since)
    unseen = [
        (int(motion.frames[before.rows.stop - 1]), int(motion.frames[after.rows.start]))
        for (before, after), (left, arrived) in zip(pairwise(motion.stretches), pairwise(ends), strict=True)
        if _crosses(zone, left[1], arrived[0])
    ]
    return Visits(events, seconds, unseen)


def _crosses(zone: Zone, start: FloatArray, end: FloatArray) -> bool:
    """Whether a straight move ends on the other side of the zone's outline."""
    return sum(len(_steps_across(np.array([start, end]), a, b)) for a, b in pairwise(zone.outline)) % 2 == 1


def _crossings(zone: Zone, path: FloatArray, stretch: Stretch) -> list[tuple[int, float, str]]:
    """In order: the row before each crossing of the zone's outline, its time and its direction."""
    return sorted(each for a, b in pairwise(zone.outline) for each in _edge_crossings(path, stretch, a, b))


def _edge_crossings(
    path: FloatArray, stretch: Stretch, a: FloatArray, b: FloatArray
) -> Iterator[tuple[int, float, str]]:
    if not len(rows := _steps_across(path, a, b)):
        return
    normal = (b - a)[::-1] * (1, -1) / np.hypot(*(b - a))
    offsets = (path - a) @ normal
    kept: list[int] = []
    for row in rows.tolist():
        if kept and np.abs(offsets[kept[-1] + 1 : row + 1]).max() < _LEAST_DEPTH * stretch.size:
            kept.pop()
        else:
            kept.append(row)
    for row in kept:
        before, after = offsets[row : row + 2]
        time = stretch.times[row] + before / (before - after) * (stretch.times[row + 1] - stretch.times[row])
        across, down = normal * np.sign(after - before)
        sideways, upright = "right" if across > 0 else "left", "down" if down > 0 else "up"
        yield row, float(time), sideways if abs(across) >= abs(down) else upright


def _steps_across(path: FloatArray, a: FloatArray, b: FloatArray) -> IntArray:
    """The rows from which the step to the next cuts the segment from `a` to `b`."""
    rows = np.flatnonzero(np.diff(_is_left(a, b, path)))
    return np.asarray(rows[_is_left(path[rows + 1], path[rows], a) != _is_left(path[rows + 1], path[rows], b)])


def _is_left(start: FloatArray, end: FloatArray, point: FloatArray) -> BoolArray:
    along, towards = (end - start).T, (point - start).T
    return np.asarray(along[0] * towards[1] > along[1] * towards[0])
