"""A finished result, measured: each target's motion in the chosen plane, and its visits to the zones."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from heapq import merge
from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter1d

from pftrack_cli.engine.arrays import FloatArray, Image, IntArray
from pftrack_cli.engine.estimate import State
from pftrack_cli.errors import InputError
from pftrack_cli.media.source import Warn
from pftrack_cli.postprocess.load import Result, cuts_of, has_times, open_fitting
from pftrack_cli.postprocess.measure.footage import VideoFacts, glance_at_recorded_video, read_footage
from pftrack_cli.postprocess.measure.kinematics import Motion, Sightings, measure_motion
from pftrack_cli.postprocess.measure.plan import MeasurePlan
from pftrack_cli.postprocess.measure.planes import Plane, transformed
from pftrack_cli.postprocess.measure.zones import Zone, ZoneEvent, find_visits
from pftrack_cli.results.tracks import Track
from pftrack_cli.runs.observer import Progress

_BLOCK_ROWS = 4096
_SPANS_SHOWN = 8
_LONG_PAN = 0.5
"""Widths of the picture."""
_NOTABLE_PEAK = 1.1
"""A doubtful peak of speed gets a warning if it is this many times the speed that can be trusted."""
_ROUGH_SPEED = 0.035
"""A standard error of this share of the top speed means that noise alone may put it off by a tenth."""
_SLIP_ROWS = 3
"""For about this long before it is lost, a box may be sliding off its target."""


class MotionRow(NamedTuple):
    """A row of `<name>.motion.csv`, with NaN for an empty cell."""

    frame: int
    time: float
    id: int
    x: float
    y: float
    vx: float
    vy: float
    speed: float
    ax: float
    ay: float


@dataclass(frozen=True)
class MeasuredMotion:
    """Iterating gives a `MotionRow` for each frame and target."""

    targets: dict[int, Motion]
    """By id. Each has a `distance`, a `mean_speed`, a `top_speed` and a `time_in_view`."""
    titles: dict[int, str]
    events: list[ZoneEvent]
    time_in_zones: dict[int, dict[str, float]]
    """Seconds, by id and by the name of each area."""
    plane: Plane
    zones: Sequence[Zone]
    footage: VideoFacts

    @property
    def unit(self) -> str:
        return self.plane.unit

    @property
    def backdrop(self) -> Image | None:
        return self.footage.backdrop

    def events_of(self, target: int, zone: str) -> list[ZoneEvent]:
        return [event for event in self.events if (event.id, event.zone) == (target, zone)]

    def __iter__(self) -> Iterator[MotionRow]:
        return merge(*(_rows(*each) for each in sorted(self.targets.items())), key=lambda row: row.frame)


def measure_result(whole: Result, plan: MeasurePlan, warn: Warn, progress: Progress) -> MeasuredMotion:
    result = whole.only(plan.targets).located(warn)
    if plan.source is None:
        cuts, footage = result.options.cuts or (), glance_at_recorded_video(whole, progress)
    else:
        with open_fitting(plan.source, result, plan.rate, warn, plan.force) as source:
            cuts = cuts_of(result, plan.source, progress)
            # The user's pixels are those of the file's first frame, whichever targets are chosen.
            first_seen = min(int(track.frames[~track.lost][0]) for track in result.tracks.values())
            backdrop = whole.first_frame if plan.ground or plan.zones or plan.moving_camera else first_seen
            footage = read_footage(source, whole, result.last_frame, cuts, backdrop, plan.moving_camera, progress)
    cuts = tuple(cut for cut in cuts if whole.first_frame < cut <= result.last_frame)
    plane = plan.ground or Plane.of_picture(plan.scale, footage.pixel_aspect)
    for caution in (*_camera_cautions(footage, whole.first_frame), *_plane_cautions(plan, footage, cuts)):
        warn(caution)

    targets, titles = {}, {target: result.title(target) for target in result.tracks}
    for target, track in result.tracks.items():
        seen = _sightings(track, _times(result, track, plan.rate, footage), plan.at_bottom, footage)
        if len(beyond := seen.frames[np.isfinite(seen.pixels[:, 0]) & np.isnan(plane.places(seen.pixels)[:, 0])]):
            warn(f"{titles[target]} is beyond the ground's horizon on {_frames_text(beyond)}, and is left out there.")
        targets[target] = motion = measure_motion(seen, plane, [*cuts, *footage.restarts], plan.smooth)
        for caution in _target_cautions(titles[target], track, motion, plane.unit):
            warn(caution)
    if not any(motion.stretches for motion in targets.values()):
        raise InputError(f"no row of {result.path} has a place that can be measured. The warnings above say why.")

    events, time_in_zones = [], {target: dict[str, float]() for target in targets}
    for zone in plan.zones:
        for target, motion in targets.items():
            visits = find_visits(target, motion, zone, plane)
            events += visits.events
            if zone.is_area:
                time_in_zones[target][zone.name] = visits.seconds_inside
            if visits.unseen:
                warn(
                    f"{titles[target]} seems to have crossed {zone.name!r} during a gap in its track, on "
                    f"{_spans_text(visits.unseen)}. That is not among the events, since its time is unknown."
                )
    events.sort(key=lambda event: event.time)
    return MeasuredMotion(targets, titles, events, time_in_zones, plane, plan.zones, footage)


def _times(result: Result, track: Track, rate: Fraction | None, footage: VideoFacts) -> FloatArray:
    """From `rate` if it is given, else from the result, else from the footage."""
    if rate:
        return track.frames / float(rate)
    if track.times is not None and has_times(track):
        return track.times
    if footage.times is not None:
        return np.asarray(footage.times[track.frames])
    lack = "has no time column" if track.times is None else "has times that do not rise from frame to frame"
    lack = "has too few times" if track.times is None and track.untimed else lack
    raise InputError(f"{result.path} {lack}. Give the video with --input, or its frame rate with --fps.")


def _sightings(track: Track, times: FloatArray, at_bottom: bool, footage: VideoFacts) -> Sightings:
    pixels = track.boxes[:, :2] + track.boxes[:, 2:] * (0.5, 1 if at_bottom else 0.5)
    pixels[track.lost] = np.nan
    sizes = np.sqrt(track.boxes[:, 2:].prod(axis=1))
    if footage.to_first is not None:
        to_first = footage.to_first[track.frames]
        pixels, lower = transformed(to_first, pixels), transformed(to_first, pixels + np.outer(sizes, (0, 1)))
        sizes = np.linalg.norm(lower - pixels, axis=1)
        pixels[np.isnan(sizes)] = np.nan
    return Sightings(track.frames, times, pixels, sizes)


def _rows(target: int, motion: Motion) -> Iterator[MotionRow]:
    for first in range(0, len(motion.frames), _BLOCK_ROWS):
        rows = slice(first, min(first + _BLOCK_ROWS, len(motion.frames)))
        columns = motion.frames[rows].tolist(), motion.times[rows].tolist(), motion.table(rows).tolist()
        yield from (MotionRow(frame, time, target, *values) for frame, time, values in zip(*columns, strict=True))


def _target_cautions(title: str, track: Track, motion: Motion, unit: str) -> Iterator[str]:
    if track.lost.any():
        yield f"{title} is lost on {_frames_text(track.frames[track.lost])}. Its movement there is not counted."
    if len(occluded := track.frames[[state is State.OCCLUDED for state in track.states]]):
        yield (
            f"{title} is partly hidden, or its box was filled in, on {_frames_text(occluded)}. "
            "Speed and acceleration are less sure there."
        )
    if motion.jumps:
        yield f"the box of {title} jumps on {_frames_text(motion.jumps)}. A jump is not counted as a move."
    top = max(motion.stretches, key=lambda stretch: stretch.top_speed, default=None)
    if top and top.top_speed_error > _ROUGH_SPEED * top.top_speed > 0:
        yield (
            f"the top speed of {title} is only rough, since its box shakes much for how far it moves. "
            "The mean speed is surer, and --smooth gives a steadier curve."
        )
    speeds = np.nan_to_num(motion.speeds)
    fastest = int(speeds.argmax())
    if speeds[fastest] > _NOTABLE_PEAK * motion.top_speed:
        yield (
            f"the speed of {title} reaches {speeds[fastest]:.4g} {unit}/s on frame {track.frames[fastest]}. "
            "That may be the box's jitter, so it is not taken as the top speed."
        )
    elsewhere = speeds[~maximum_filter1d(track.lost, 2 * _SLIP_ROWS + 1)].max(initial=0)
    if track.lost.any() and motion.top_speed > _NOTABLE_PEAK * elsewhere:
        yield (
            f"{title} is fastest next to a lost stretch, where a box often slips. "
            f"Elsewhere its speed is at most {elsewhere:.4g} {unit}/s."
        )


def _camera_cautions(footage: VideoFacts, first: int) -> Iterator[str]:
    if footage.moves_from is not None:
        remedy = "--moving-camera" if footage.times is not None else "--moving-camera and --input"
        yield (
            f"the camera has moved by frame {footage.moves_from}, and its motion is counted as the target's. "
            f"Add {remedy} to take it out."
        )
    if footage.to_first is None or footage.backdrop is None:
        return
    if len(untold := first + np.flatnonzero(np.isnan(footage.to_first[first:, 0, 0]))):
        yield (
            f"the camera's motion could not be told on {_frames_text(untold)}, so nothing is measured there. "
            "It needs a sharp background with some detail."
        )
    if footage.restarts:
        yield (
            f"the camera was followed anew from {_frames_text(footage.restarts)}. "
            "Later places are off by however far it moved in the gap."
        )
    height, width = footage.backdrop.shape[:2]
    middle = np.array([[width / 2, height / 2]])
    shifts = np.linalg.norm(transformed(footage.to_first, middle) - middle, axis=1)
    if (shifts > _LONG_PAN * width).any():
        yield "the camera pans a long way. Error builds up over a long pan, so later places are less sure."


def _plane_cautions(plan: MeasurePlan, footage: VideoFacts, cuts: Sequence[int]) -> Iterator[str]:
    if plan.ground and plan.ground.fits_badly:
        yield "the --ground points do not agree with each other. Look for a mistyped one in the picture of the grid."
    if not plan.ground and footage.pixel_aspect != 1:
        yield (
            "the video's pixels are not square, so lengths are counted in pixel heights. For --scale, multiply "
            f"a number of pixels that you counted across the picture by {footage.pixel_aspect:.4g}."
        )
    if cuts and (plan.ground or plan.zones or plan.moving_camera or plan.scale.unit != "px"):
        yield (
            f"the video cuts to another shot on {_frames_text(cuts)}. "
            "The scale, ground and zones are those of the first shot, and may be wrong for the others."
        )


def _frames_text(frames: IntArray | Sequence[int]) -> str:
    runs = np.split(np.asarray(frames), np.flatnonzero(np.diff(frames) > 1) + 1)
    return _spans_text([(int(run[0]), int(run[-1])) for run in runs])


def _spans_text(spans: Sequence[tuple[int, int]]) -> str:
    shown = ", ".join(f"{first} to {last}" if last > first else str(first) for first, last in spans[:_SPANS_SHOWN])
    more = f" and {len(spans) - _SPANS_SHOWN} more" if len(spans) > _SPANS_SHOWN else ""
    return f"frame{'' if shown.isdecimal() else 's'} {shown}{more}"
