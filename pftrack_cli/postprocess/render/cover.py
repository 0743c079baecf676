"""Where a target is covered on each frame. Wherever its place is in doubt, a blur takes in more of the picture."""

import math
from collections.abc import Sequence
from typing import Protocol

import numpy as np

from pftrack_cli.engine.arrays import FloatArray, Image, IntArray
from pftrack_cli.engine.geometry import Box
from pftrack_cli.media.source import Frame
from pftrack_cli.postprocess.outlines import Outliner
from pftrack_cli.postprocess.render.doubts import Evidence
from pftrack_cli.postprocess.render.look import CoverShape, Fill, Look
from pftrack_cli.postprocess.render.masks import CoverMask, add_to_matte, hide, outline_mask, shape_mask

_MARGIN = 0.2
"""Added to each side, as a share of the box's width or height, unless the user gives another."""
_LEAST_MARGIN = 4
"""Pixels, since a tracker is off by a few however small the box is."""
_LOST_MARGIN = 0.5
"""In lengths of the box's longer side, for a target that has only just gone from view."""
_LOST_GROWTH = 0.5
"""Added to that for each second unseen."""
_WIDEST_MARGIN = 1.5
_ELLIPSE_FEATHER = 0.15
_OUTLINE_MARGIN = 0.05
"""An outline is found in the picture itself, so it needs less room for error than a tracker's box."""
_OUTLINE_FEATHER = 0.03


class Cover(Protocol):
    def mask(self, frame: Frame) -> CoverMask | None:
        """One target's pixels on this frame, if it has any. Frames come in order."""


class BlurCover:
    """Covers the whole box and a margin. An ellipse goes round the box's corners, so no look shows more of it."""

    def __init__(self, evidence: Evidence, look: Look, rate: float) -> None:
        self._evidence, self._track, self._look, self._rate = evidence, evidence.track, look, rate
        self._seen_rows = np.flatnonzero(evidence.seen)
        self._seen_frames = self._track.frames[self._seen_rows]
        self._margin = _MARGIN if look.margin is None else look.margin
        self._least_margin = _LEAST_MARGIN if self._margin else 0
        soft = look.shape is CoverShape.ELLIPSE
        self._feather = _ELLIPSE_FEATHER * soft if look.feather is None else look.feather

    def mask(self, frame: Frame) -> CoverMask | None:
        if not self._track.frames[0] <= frame.index <= self._track.frames[-1]:
            return None
        row = self._track.row_of(frame.index)
        # A box that is located on a frame marked absent is covered all the same.
        if (row is None or self._track.lost[row]) and self._evidence.is_absent(frame.index):
            return None
        is_seen = row is not None and self._evidence.seen[row]
        boxes, margins = self._where_seen(frame.index) if is_seen else self._where_it_may_be(frame.index, row)
        if not len(boxes):
            return None
        area = _hull(boxes, margins)
        if self._look.shape is CoverShape.ELLIPSE:
            area = _ellipse_round(_hull(boxes, np.zeros(2)), area)
        return _soft_mask(frame, self._look.shape, area, self._feather)

    def _where_seen(self, frame: int) -> tuple[FloatArray, FloatArray]:
        """A box may lag or lead by a frame, and a fast target is smeared along its way, so its neighbours count."""
        low, high = np.searchsorted(self._seen_frames, (frame - 1, frame + 2))
        boxes = self._track.boxes[self._in_shot(self._seen_rows[low:high], frame)]
        return boxes, np.maximum(self._margin * boxes[:, 2:], self._least_margin)

    def _where_it_may_be(self, frame: int, row: int | None) -> tuple[FloatArray, FloatArray]:
        """The boxes last and next seen in this shot, and the row's own, with a margin that grows."""
        track, shots = self._track, self._evidence.shots
        following = int(np.searchsorted(self._seen_frames, frame))
        rows = self._in_shot(self._seen_rows[max(following - 1, 0) : following + 1], frame)
        unseen_for = np.abs(track.frames[rows] - frame).min() / self._rate if len(rows) else 0
        sizes = track.boxes[rows, 2:]
        if row is not None and self._evidence.on_picture[row]:
            # A lost row's box is a prediction, which may have been made from another shot.
            seen_earlier = (track.frames[rows] < frame).any()
            is_from_this_shot = seen_earlier or (len(rows) and shots.of(frame) == shots.of(track.frames[0]))
            if is_from_this_shot or not track.lost[row]:
                sizes, rows = sizes if len(rows) else track.boxes[row, 2:], np.r_[rows, row]
        share = max(min(_LOST_MARGIN + _LOST_GROWTH * unseen_for, _WIDEST_MARGIN), self._margin)
        return track.boxes[rows], np.full(2, max(share * sizes.max(initial=0), 2 * _LEAST_MARGIN))

    def _in_shot(self, rows: IntArray, frame: int) -> IntArray:
        shots = self._evidence.shots
        return np.asarray(rows[shots.of(self._track.frames[rows]) == shots.of(frame)])


class MatteCover:
    """The box itself, or the ellipse inside it. A lost target has no place in a matte."""

    def __init__(self, evidence: Evidence, look: Look) -> None:
        self._track, self._look = evidence.track, look

    def mask(self, frame: Frame) -> CoverMask | None:
        row = self._track.row_of(frame.index)
        if row is None or self._track.lost[row]:
            return None
        boxes = self._track.boxes[[row]]
        area = _hull(boxes, (self._look.margin or 0) * boxes[:, 2:])
        return _soft_mask(frame, self._look.shape, area, self._look.feather or 0)


class OutlineCover:
    """The target's outline where both its box and the outline can be believed, and `otherwise` on all other frames."""

    def __init__(self, evidence: Evidence, look: Look, outliner: Outliner, otherwise: Cover) -> None:
        self._evidence, self._outliner, self._otherwise = evidence, outliner, otherwise
        self._is_blur = is_blur = isinstance(otherwise, BlurCover)
        # A blur takes in more wherever the box is in doubt. A matte shows whatever can be seen of the target.
        self._outlined = evidence.sure if is_blur else ~evidence.track.lost
        self._margin = _OUTLINE_MARGIN * is_blur if look.margin is None else look.margin
        self._least_margin = _LEAST_MARGIN if is_blur and self._margin else 0
        self._feather = _OUTLINE_FEATHER * is_blur if look.feather is None else look.feather

    def mask(self, frame: Frame) -> CoverMask | None:
        track = self._evidence.track
        row = track.row_of(frame.index)
        box = Box(*track.boxes[row].tolist()) if row is not None and self._outlined[row] else None
        if not (box and (found := self._outliner.outline(frame, box))):
            return self._otherwise.mask(frame)
        size = frame.image.shape[1], frame.image.shape[0]
        mask = outline_mask(found.possible if self._is_blur else found.likely)
        margin = max(self._margin * math.sqrt(box.w * box.h), self._least_margin)
        return mask.grown(margin, size).feathered(self._feather * (min(box.w, box.h) + 2 * margin), size)


def hidden(frame: Frame, covers: Sequence[Cover], fill: Fill) -> Image:
    image = frame.image.copy()
    for mask in filter(None, (cover.mask(frame) for cover in covers)):
        hide(image, mask, fill)
    return image


def matte(frame: Frame, covers: Sequence[Cover]) -> Image:
    image = np.zeros_like(frame.image)
    for mask in filter(None, (cover.mask(frame) for cover in covers)):
        add_to_matte(image, mask)
    return image


def _soft_mask(frame: Frame, shape: CoverShape, area: FloatArray, feather: float) -> CoverMask | None:
    size = frame.image.shape[1], frame.image.shape[0]
    mask = shape_mask(shape, area, size)
    return mask and mask.feathered(feather * min(float(np.min(area[2:] - area[:2])), max(size)), size)


def _hull(boxes: FloatArray, margins: FloatArray) -> FloatArray:
    """The left, top, right and bottom of the area round `boxes` (N, 4) and their margins."""
    return np.concatenate([(boxes[:, :2] - margins).min(axis=0), (boxes[:, :2] + boxes[:, 2:] + margins).max(axis=0)])


def _ellipse_round(inner: FloatArray, outer: FloatArray) -> FloatArray:
    """The bounds of an ellipse that holds the corners of `inner` and reaches the sides of `outer`."""
    centre = (inner[:2] + inner[2:]) / 2
    radii = np.maximum.reduce([np.sqrt(2) * (inner[2:] - centre), centre - outer[:2], outer[2:] - centre])
    return np.concatenate([centre - radii, centre + radii])
