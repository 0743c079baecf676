"""A virtual camera: a window that glides after the targets and stays inside the frame."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from pftrack_cli.engine.arrays import FloatArray, Image, IntArray
from pftrack_cli.errors import InputError
from pftrack_cli.media.files.images import resized
from pftrack_cli.media.source import Frame, Source, check_size
from pftrack_cli.results.text import quoted
from pftrack_cli.results.tracks import Track

_SMALLEST_SIDE = 32
_SLACK = 0.04
"""The share of the window by which the targets may move before the camera does."""
_HEADROOM = 0.1
"""The share of the window kept between the targets and each edge, where there is room."""
_SMOOTHING = (0.6, 0.4, 0.4, 0.25, 0.25, 0.15, 0.15, 0.1, 0.1)
"""Seconds. The first steadies the camera, and the rest let it hurry where it would fall behind."""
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

    def __init__(self, targets: Sequence[tuple[Track, FloatArray]], source: Source, crop: CropSize) -> None:
        """`targets` are tracks with the times of their rows. When not all fit, the earliest in the list is kept."""
        frame = np.array([source.width, source.height], float)
        natural = np.array([crop.width / source.pixel_aspect, crop.height], float)
        widest = float(np.min(frame / natural))
        self._frames, times, group, leader = _whereabouts(targets, frame)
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
        self.crowded: IntArray = self._frames[~fits]
        """The frames on which the window cannot hold all of the targets."""
        subject = np.where(fits[:, None], group, leader)
        period = max(float(np.median(np.diff(times))), 1e-3) if len(times) > 1 else 1.0
        self._ticks = np.r_[0, np.cumsum(np.clip(np.diff(times) / period, 1e-3, _LONGEST_PAUSE))]
        self._grid = np.arange(np.ceil(self._ticks[-1]) + 1)
        edges = [np.interp(self._grid, self._ticks, column) for column in subject.T]
        self._path = [_pan(edges[axis], edges[axis + 2], self.window[axis], frame[axis], period) for axis in (0, 1)]

    def corner(self, frame: int) -> tuple[float, float]:
        """The window's top-left corner. It holds still before the first located frame and after the last."""
        row = max(int(np.searchsorted(self._frames, frame)) - 1, 0)
        tick = float(np.interp(frame, self._frames[row : row + 2], self._ticks[row : row + 2]))
        near = slice(int(tick), int(tick) + 2)
        x, y = (float(np.interp(tick, self._grid[near], path[near])) for path in self._path)
        return x, y

    def view(self, frame: Frame) -> Image:
        # Placed to a fraction of a pixel, or a slow pan would move in visible steps.
        x, y = self.corner(frame.index)
        shift = np.array([[1, 0, -x], [0, 1, -y]])
        size = self.window.astype(int).tolist()
        window = cv2.warpAffine(frame.image, shift, size, flags=cv2.INTER_CUBIC, borderMode=cv2.BORDER_REPLICATE)
        return resized(window, *self.size)


def _whereabouts(
    targets: Sequence[tuple[Track, FloatArray]], frame: FloatArray
) -> tuple[IntArray, FloatArray, FloatArray, FloatArray]:
    """The frames with a located target, their times, and the corners (N, 4) of all the targets and of the first."""
    frames = np.unique(np.concatenate([track.frames[~track.lost] for track, _ in targets]))
    times, (group, leader) = np.zeros(len(frames)), np.full((2, len(frames), 4), np.nan)
    for track, moments in reversed(targets):
        seen = ~track.lost
        times[np.searchsorted(frames, track.frames[seen])] = moments[seen]
        corners = np.hstack([track.boxes[seen, :2], track.boxes[seen, :2] + track.boxes[seen, 2:]])
        # A target keeps its place in the group while it is lost for a time.
        present = (frames >= track.frames[seen][0]) & (frames <= track.frames[seen][-1])
        own = np.stack([np.interp(frames[present], track.frames[seen], column) for column in corners.T], axis=1)
        leader[present] = own = own.clip(0, np.tile(frame, 2))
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
