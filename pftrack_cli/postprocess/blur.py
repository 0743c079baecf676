"""Targets made unrecognisable. Wherever their place is in doubt, more of the picture is covered."""

from collections.abc import Sequence

import cv2
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from pftrack_cli.engine.arrays import BoolArray, FloatArray, Image
from pftrack_cli.engine.estimate import State
from pftrack_cli.media.source import Frame
from pftrack_cli.results.tracks import Track

_MARGINS = {State.TRACKED: 0.2, State.OCCLUDED: 0.4}
"""Added to each side, as a share of the box's width or height."""
_LEAST_MARGIN = 4
_LOST_MARGIN, _LOST_GROWTH, _WIDEST_MARGIN = 0.5, 0.5, 1.5
"""In lengths of the box's longer side: at first, more for each second unseen, and at most."""
_NEIGHBOURS = 1
_CELLS = 4
"""A covered area keeps this many colours along its longer side: too few to undo, even over many frames."""


class Cover:
    """The area to hide on each frame from a track's first row to its last."""

    def __init__(self, track: Track, times: FloatArray, absent: BoolArray) -> None:
        """`absent` marks the rows on which the target is known to be out of view."""
        self._frames, self._absent = track.frames, absent
        corners = np.hstack([track.boxes[:, :2], track.boxes[:, :2] + track.boxes[:, 2:]])
        shares = np.array([_MARGINS.get(state, 0) for state in track.states])[:, None]
        areas = _grown(corners, np.maximum(shares * track.boxes[:, 2:], _LEAST_MARGIN))
        # A box may lag or lead by a frame, and a fast target is smeared along its way.
        nearby = sliding_window_view(np.pad(areas, ((_NEIGHBOURS,) * 2, (0, 0)), "edge"), 2 * _NEIGHBOURS + 1, axis=0)
        self._areas = _hull(np.moveaxis(nearby, -1, 0))
        lost = track.lost
        self._areas[lost] = _hull(np.stack([self._areas, _areas_if_lost(track, times, corners)]))[lost]

    def area(self, frame: int) -> FloatArray | None:
        """Left, top, right and bottom. A frame that has no row is covered as a lost one is."""
        if not self._frames[0] <= frame <= self._frames[-1]:
            return None
        row = int(np.searchsorted(self._frames, frame))
        if self._frames[row] == frame:
            return None if self._absent[row] else np.asarray(self._areas[row])
        around = self._areas[row - 1 : row + 1]
        return _grown(_hull(around), _LOST_MARGIN * np.max(around[:, 2:] - around[:, :2]))


def blurred(frame: Frame, covers: Sequence[Cover]) -> Image:
    image = frame.image.copy()
    for cover in covers:
        if (area := cover.area(frame.index)) is not None:
            _blur(image, area)
    return image


def _blur(image: Image, area: FloatArray) -> None:
    left, top = np.floor(area[:2]).clip(0).astype(int)
    right, bottom = np.ceil(area[2:]).clip(0).astype(int)
    region = image[top:bottom, left:right]
    if region.size:
        size = np.array(region.shape[1::-1])
        columns, rows = np.rint(_CELLS * size / np.max(area[2:] - area[:2])).clip(1).astype(int).tolist()
        cells = cv2.resize(region, (columns, rows), interpolation=cv2.INTER_AREA)
        region[:] = cv2.resize(cells, size.tolist(), interpolation=cv2.INTER_LINEAR)


def _areas_if_lost(track: Track, times: FloatArray, corners: FloatArray) -> FloatArray:
    """For each row: its prediction, the boxes last and next seen and all between, with a margin that grows."""
    seen = np.flatnonzero(~track.lost)
    following = np.searchsorted(seen, np.arange(len(times)))
    ends = seen[np.stack([following - 1, following]).clip(0, len(seen) - 1)]
    unseen_for = np.abs(times[ends] - times).min(axis=0)
    share = np.minimum(_LOST_MARGIN + _LOST_GROWTH * unseen_for, _WIDEST_MARGIN)
    margin = np.maximum(share * track.boxes[ends, 2:].max(axis=(0, 2)), 2 * _LEAST_MARGIN)
    return _grown(_hull(np.concatenate([corners[None], corners[ends]])), margin[:, None])


def _grown(corners: FloatArray, margin: FloatArray) -> FloatArray:
    return np.concatenate([corners[..., :2] - margin, corners[..., 2:] + margin], axis=-1)


def _hull(corners: FloatArray) -> FloatArray:
    """The area round those along the first axis, passing over any that are NaN."""
    return np.concatenate([np.fmin.reduce(corners[..., :2]), np.fmax.reduce(corners[..., 2:])], axis=-1)
