"""A virtual camera: a window that glides after the targets and jumps at each cut, or is locked on one target."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import cv2
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from pftrack_cli.engine.arrays import FloatArray, Image, IntArray
from pftrack_cli.errors import InputError
from pftrack_cli.media.files.images import resized
from pftrack_cli.media.source import Frame, Source, check_size
from pftrack_cli.postprocess.render.shots import Shots
from pftrack_cli.results.text import quoted
from pftrack_cli.results.tracks import Track

_SMALLEST_SIDE = 32
_SLACK = 0.04
"""The share of the window by which the targets may move before the camera does."""
_HEADROOM = 0.1
"""The share of the window kept between the targets and each edge, where there is room."""
_SMOOTHING = (0.6, 0.4, 0.4, 0.25, 0.25, 0.15, 0.15, 0.1, 0.1)
"""Seconds. The first steadies the camera, and the rest let it hurry where it would fall behind."""
_ONE_SHOT = Shots()
_LONGEST_PAUSE = 300
"""Frame periods. A longer gap between timestamps is shortened to this, to bound the memory."""


@dataclass(frozen=True)
class CropSize:
    width: int
    height: int
    shape_only: bool = False

    @staticmethod
    def parse(text: str) -> "CropSize":
        """`608x1080` is a size, and `9:16` the largest window of that shape."""
        match = re.fullmatch(r"\s*(\d{1,6})\s*([x×:])\s*(\d{1,6})\s*", text, re.IGNORECASE)
        if not match or not (int(match[1]) and int(match[3])):
            raise InputError(f"--crop takes a size such as 608x1080 or a shape such as 9:16, not {quoted(text)}.")
        width, height = int(match[1]), int(match[3])
        if match[2] == ":":
            return CropSize(width, height, shape_only=True)
        if min(width, height) < _SMALLEST_SIDE:
            raise InputError(
                f"--crop {width}x{height} is too small: each side needs {_SMALLEST_SIDE} pixels or more. "
                f"For a window of that shape, give {width}:{height}."
            )
        check_size("--crop", width, height)
        return CropSize(width, height)


class CropWindow:
    """The window has the size asked for, unless the frame is too small or the targets are too large for that."""

    def __init__(
        self,
        targets: Sequence[tuple[Track, FloatArray]],
        source: Source,
        crop: CropSize,
        shots: Shots = _ONE_SHOT,
        lock: bool = False,
    ) -> None:
        """`targets` are tracks with the times of their rows. When not all fit, the earliest in the list is kept."""
        frame = np.array([source.width, source.height], float)
        natural = np.array([crop.width / source.pixel_aspect, crop.height], float)
        widest = float(np.min(frame / natural))
        self._shots, self._lock, self._several = shots, lock, len(targets) > 1
        frames, times, group, leader = _whereabouts(targets, shots)
        if not lock:
            group, leader = (corners.clip(0, np.tile(frame, 2)) for corners in (group, leader))
        needed = np.percentile(np.max((group[:, 2:] - group[:, :2]) / natural, axis=1), 98)
        self.zoom = widest if crop.shape_only else min(widest, 1.0 if needed <= 1 else needed / (1 - _HEADROOM))
        """Pixels of the source for each of the clip."""
        self.size = (crop.width, crop.height)
        if crop.shape_only:
            width, height = (max(2 * int(side * self.zoom / 2 + 1e-6), 2) for side in self.size)
            self.size, self.zoom = (width, height), 1.0
            natural = np.array([width / source.pixel_aspect, height], float)
        self.window = np.minimum(np.rint(natural * self.zoom).clip(1), frame)
        fits = (group[:, 2:] - group[:, :2] <= self.window).all(axis=1)
        self.crowded: IntArray = frames[~fits]
        """The frames on which the window cannot hold all of the targets."""
        subject = np.where(fits[:, None], group, leader)
        corners = (subject[:, :2] + subject[:, 2:] - self.window) / 2
        self._overhanging = lock * int(((corners < -1) | (corners + self.window > frame + 1)).any(axis=1).sum())
        self._middle = (frame - self.window) / 2
        numbers, starts = np.unique(shots.of(frames), return_index=True)
        self._paths = {
            int(shot): _Path(frames[rows], corners[rows])
            if lock
            else _glide(frames[rows], times[rows], subject[rows], self.window, frame)
            for shot, rows in zip(numbers, np.split(np.arange(len(frames)), starts[1:]), strict=True)
        }

    def corner(self, frame: int) -> tuple[float, float]:
        """The window's top-left corner. A shot in which no target is located shows the middle of the picture."""
        path = self._paths.get(int(self._shots.of(frame)))
        x, y = path.at(frame) if path else self._middle
        return float(x), float(y)

    def notes(self, leader: str) -> Iterator[str]:
        """Where the clip is not quite what was asked for. `leader` names the first target."""
        width, height = self.size
        if width % 2 or height % 2:
            yield f"H.264 needs even sizes, so the clip is {width + width % 2}x{height + height % 2}."
        if self.zoom > 1:
            covered = "x".join(f"{side:.0f}" for side in self.window)
            yield f"a {width}x{height} window is too small to hold what it follows, so {covered} is scaled down to it."
        if len(self.crowded) and self._several:
            yield (
                f"the targets do not all fit in the clip on {len(self.crowded)} frames, where it stays with "
                f"{leader}. Choose whom to follow with --id."
            )
        if self._overhanging:
            yield (
                f"to hold {leader} still, the window leaves the picture on {self._overhanging} of its frames, "
                "and is black there. A smaller --crop leaves it less often."
            )

    def view(self, frame: Frame) -> Image:
        # Placed to a fraction of a pixel, or a slow pan would move in visible steps.
        x, y = self.corner(frame.index)
        shift = np.array([[1, 0, -x], [0, 1, -y]])
        size = self.window.astype(int).tolist()
        border = cv2.BORDER_CONSTANT if self._lock else cv2.BORDER_REPLICATE
        window = cv2.warpAffine(frame.image, shift, size, flags=cv2.INTER_CUBIC, borderMode=border)
        return resized(window, *self.size)


@dataclass(frozen=True)
class _Path:
    """The window's corners (N, 2) on some frames of a shot. It holds still before the first and after the last."""

    frames: IntArray
    corners: FloatArray

    def at(self, frame: int) -> FloatArray:
        row = max(int(np.searchsorted(self.frames, frame)) - 1, 0)
        near = slice(row, row + 2)
        return np.array([np.interp(frame, self.frames[near], axis) for axis in self.corners[near].T])


def _glide(frames: IntArray, times: FloatArray, subject: FloatArray, window: FloatArray, size: FloatArray) -> _Path:
    """A smooth path after the corners (N, 4) of `subject` that stays inside a picture of `size`."""
    period = max(float(np.median(np.diff(times))), 1e-3) if len(times) > 1 else 1.0
    ticks = np.r_[0, np.cumsum(np.clip(np.diff(times) / period, 1e-3, _LONGEST_PAUSE))]
    grid = np.arange(np.ceil(ticks[-1]) + 1)
    edges = [np.interp(grid, ticks, column) for column in subject.T]
    pans = [_pan(edges[axis], edges[axis + 2], window[axis], size[axis], period) for axis in (0, 1)]
    # The frames on which the targets are lost need places on the curve too, and not on a straight line.
    dense = np.union1d(frames, np.rint(np.interp(grid, ticks, frames)).astype(int))
    return _Path(dense, np.stack([np.interp(np.interp(dense, frames, ticks), grid, pan) for pan in pans], axis=1))


def _whereabouts(
    targets: Sequence[tuple[Track, FloatArray]], shots: Shots
) -> tuple[IntArray, FloatArray, FloatArray, FloatArray]:
    """The frames with a located target, their times, and the corners (N, 4) of all the targets and of the first."""
    frames = np.unique(np.concatenate([track.frames[~track.lost] for track, _ in targets]))
    times, (group, leader) = np.zeros(len(frames)), np.full((2, len(frames), 4), np.nan)
    for track, moments in reversed(targets):
        seen = ~track.lost
        times[np.searchsorted(frames, track.frames[seen])] = moments[seen]
        corners = np.hstack([track.boxes[seen, :2], track.boxes[seen, :2] + track.boxes[seen, 2:]])
        # A target keeps its place in the group while it is lost for a time within one shot.
        own_frames = track.frames[seen]
        before, after = np.searchsorted(own_frames, frames, "right") - 1, np.searchsorted(own_frames, frames)
        own_shots = np.r_[shots.of(own_frames), -1]
        present = (own_shots[before] == own_shots[after]) & (own_shots[before] >= 0)
        own = np.stack([np.interp(frames[present], own_frames, column) for column in corners.T], axis=1)
        leader[present] = own
        group[present, :2] = np.fmin(group[present, :2], own[:, :2])
        group[present, 2:] = np.fmax(group[present, 2:], own[:, 2:])
    return frames, times, group, leader


def _pan(near: FloatArray, far: FloatArray, window: float, frame: float, period: float) -> FloatArray:
    """Where the window starts along one axis, given the subject's two edges at even steps of `period` seconds."""
    centred = (near + far - window) / 2
    spare = ((window - (far - near)) / 2).clip(0)
    # A subject that fills the window leaves it a little play too, or the camera would copy the box's jitter.
    play = np.maximum(spare - np.minimum(_HEADROOM * window, spare / 2), _SLACK * window / 2)
    lowest, highest = ((centred + sign * play).clip(0, frame - window) for sign in (-1, 1))
    slack = _SLACK * window
    calm = (_dragged(centred, slack) + _dragged(centred[::-1], slack)[::-1]) / 2
    path = _blurred(np.rint(calm).clip(0, frame - window), _SMOOTHING[0] / period)
    for seconds in _SMOOTHING[1:]:
        width = seconds / period
        behind, ahead = (_blurred(_widened(gap.clip(0), width), width) for gap in (lowest - path, path - highest))
        path = path + behind - ahead
    return _blurred(path.clip(0, frame - window), _SMOOTHING[-1] / period, keep_ends=True)


def _dragged(goal: FloatArray, slack: float) -> FloatArray:
    """What follows `goal` on a leash of length `slack`. Averaged with its reverse, it has no lag."""
    held, path = goal[0], np.empty_like(goal)
    for step, place in enumerate(goal):
        path[step] = held = min(max(held, place - slack), place + slack)
    return path


def _blurred(values: FloatArray, width: float, keep_ends: bool = False) -> FloatArray:
    reach = int(3 * width) + 1
    weights = np.exp(-((np.arange(-reach, reach + 1) / width) ** 2) / 2)
    padded = np.pad(values, reach, "reflect", reflect_type="odd") if keep_ends else np.pad(values, reach, "edge")
    return np.convolve(padded, weights / weights.sum(), "valid")


def _widened(values: FloatArray, width: float) -> FloatArray:
    reach = int(width)
    return np.asarray(sliding_window_view(np.pad(values, reach, "edge"), 2 * reach + 1).max(axis=1))
