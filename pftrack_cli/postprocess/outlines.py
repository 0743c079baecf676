"""From a target's boxes to its outlines. The model is asked for the object in each box, whoever made that box."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import cv2
import numpy as np

from pftrack_cli.engine.arrays import FloatArray, Image, IntArray
from pftrack_cli.engine.detection.offsets import box_between, corners
from pftrack_cli.engine.detection.segmenter import BOX_CORNERS, Segmenter
from pftrack_cli.engine.geometry import Box, iou
from pftrack_cli.media.source import Frame
from pftrack_cli.pretrained.loading import load_segmenter
from pftrack_cli.pretrained.weights import ModelUnavailableError

MODEL_SIDE = 384
"""At 256 pixels the model loses thin limbs, and 512 take twice as long."""

_REACH = 1.5
"""The close-up's sides, in sides of the box."""
_LEAST_CLOSE_UP = 48
"""Pixels. Enlarging less than this shows the model only blur."""
_LEAST_BOX = 8
"""Pixels. A thinner box has no outline to speak of."""
_LEAST_PART = 0.02
"""A detached part is a speck unless it has this share of the largest part's area."""
_POSSIBLE = -3
"""The logit of a chance of 5 %."""

_LEAST_QUALITY = 0.5
"""The overlap with the true mask that the model itself expects."""
_LEAST_FIT = 0.6
"""The overlap of the box round the mask with the given one. Below it the model has taken a part, or something else."""
_LEAST_FILL = 0.15
"""The share of the box that the mask takes up. A leaping dancer takes a quarter."""
_FRAMES_IN_DOUBT = 5
"""A doubt lasts this long, so that the outline and the box do not take turns."""

_MOST_CARRIED = 0.7
"""The weight of the previous mask, where the previous picture matches this one exactly."""
_MATCHING_GREYS = 20
"""Where the two pictures differ by more grey levels than this, the previous mask says little."""
_SUREST = 6
"""Logits are limited to this, so that no single frame outvotes its neighbours."""
_SPANS_NAMED = 5

Polygons = Sequence[IntArray]
"""The border pixels (K, 2) of each part of an object, as x and y in the frame. Holes count as the object."""


class Silhouette(NamedTuple):
    likely: Polygons
    possible: Polygons
    """Also what the model gives only a small chance of being the object. A blur must hide that too."""


def load_outline_model() -> Segmenter:
    try:
        return load_segmenter("", MODEL_SIDE)
    except ModelUnavailableError as error:
        raise ModelUnavailableError(
            f"finding an object's outline takes the accurate preset's model: {error}"
        ) from error


@dataclass(frozen=True)
class CloseUp:
    """A part of a frame, scaled to the square that the model takes."""

    corner: IntArray
    size: IntArray
    frame_size: IntArray
    pixels: Image

    @classmethod
    def of(cls, image: Image, centre: Sequence[float], wanted: FloatArray, side: int) -> Self:
        """`wanted` is its width and height. It is moved and shrunk as far as it must be to lie in the frame."""
        frame_size = np.array(image.shape[1::-1])
        size = np.minimum(np.maximum(np.round(wanted), _LEAST_CLOSE_UP), frame_size).astype(int)
        corner = np.round(centre - size / 2).clip(0, frame_size - size).astype(int)
        (left, top), (right, bottom) = corner, corner + size
        method = cv2.INTER_AREA if size.min() > side else cv2.INTER_LINEAR
        pixels = cv2.resize(image[top:bottom, left:right], (side, side), interpolation=method)
        return cls(corner, size, frame_size, pixels)

    def from_frame(self, points: FloatArray) -> FloatArray:
        return np.asarray((points - self.corner) / self.size * len(self.pixels))

    def polygons(self, logits: FloatArray) -> Polygons:
        inside = cv2.resize(logits, self.size.tolist(), interpolation=cv2.INTER_CUBIC) > 0
        found = cv2.findContours(inside.view(np.uint8), cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]
        least = _LEAST_PART * max(map(cv2.contourArea, found), default=0)
        return [contour[:, 0] + self.corner for contour in found if cv2.contourArea(contour) > least]

    def cuts_off(self, box: Box) -> bool:
        """Whether an object in this box may go on beyond the close-up, where there is more of the frame."""
        (low, high), end = corners(box), self.corner + self.size
        return bool(((low <= self.corner) & (low > 0)).any() or ((high >= end) & (high < self.frame_size)).any())


def box_round(polygons: Polygons) -> Box:
    return Box(*cv2.boundingRect(np.vstack(polygons).astype(np.int32)))


def _whole_object(logits: FloatArray) -> FloatArray:
    """The mean of the first two answers is better than either, unless the second has taken the background."""
    first, second = logits[:2] > 0
    return np.asarray(logits[:2].mean(axis=0) if 2 * (first & second).sum() > (first | second).sum() else logits[0])


class _Earlier(NamedTuple):
    frame: int
    grey: Image
    logits: FloatArray


class Outliner:
    """One target's outlines. Frames come in order, and may be left out."""

    def __init__(self, model: Segmenter) -> None:
        self._model = model
        self._earlier: _Earlier | None = None
        self._sure_from = 0
        self._in_doubt: list[list[int]] = []
        self._asked = self._refused = 0
        self._was_sure = True
        self._flow = cv2.DISOpticalFlow.create(cv2.DISOPTICAL_FLOW_PRESET_MEDIUM)
        self._flow.setFinestScale(0)

    def outline(self, frame: Frame, box: Box) -> Silhouette | None:
        """None where the outline is doubtful, so that the box should be used."""
        found = self._find(frame, box)
        if not found:
            self._sure_from = frame.index + _FRAMES_IN_DOUBT
        is_sure = frame.index >= self._sure_from
        if not is_sure:
            first = frame.index if self._was_sure else self._in_doubt.pop()[0]
            self._in_doubt.append([first, frame.index])
        self._asked, self._refused, self._was_sure = self._asked + 1, self._refused + (not is_sure), is_sure
        return found if is_sure else None

    def doubts(self, title: str) -> str | None:
        """A warning that names the frames on which the box was used, if there were any."""
        if not self._in_doubt:
            return None
        spans = [f"{first} to {last}" if last > first else str(first) for first, last in self._in_doubt]
        listed = ", ".join(spans[:_SPANS_NAMED]) + ", ..." * (len(spans) > _SPANS_NAMED)
        return (
            f"the outline of {title} is doubtful on {self._refused} of {self._asked} frames, "
            f"so its box is used there: {listed}."
        )

    def _find(self, frame: Frame, box: Box) -> Silhouette | None:
        inside = corners(box).clip(0, frame.image.shape[1::-1])
        sides = inside[1] - inside[0]
        if not sides.min() >= _LEAST_BOX:
            return None
        box = box_between(inside)
        # A long box is shown with more of its surroundings along its short side, so that it is distorted less.
        wanted = _REACH * np.maximum(sides, math.sqrt(sides.prod()))
        close_up = CloseUp.of(frame.image, box.centre, wanted, self._model.side)
        answers = self._model.prompt(self._model.encode(close_up.pixels), close_up.from_frame(inside), BOX_CORNERS)
        if answers.presence < 0 or answers.overlaps[0] < _LEAST_QUALITY:
            return None
        logits = self._steadied(frame.index, close_up, _whole_object(answers.logits))
        likely = close_up.polygons(logits)
        if sum(map(cv2.contourArea, likely)) < _LEAST_FILL * box.w * box.h:
            return None
        if close_up.cuts_off(bounds := box_round(likely)) or iou(bounds, box) < _LEAST_FIT:
            return None
        return Silhouette(likely, close_up.polygons(logits - _POSSIBLE))

    def _steadied(self, frame: int, close_up: CloseUp, logits: FloatArray) -> FloatArray:
        """Mixed with the previous frame's mask, which optical flow has moved to where its pixels are now."""
        logits = logits.clip(-_SUREST, _SUREST)
        grey = cv2.resize(cv2.cvtColor(close_up.pixels, cv2.COLOR_BGR2GRAY), logits.shape, interpolation=cv2.INTER_AREA)
        if (earlier := self._earlier) and earlier.frame == frame - 1:
            places = np.dstack([*np.indices(logits.shape, np.float32)[::-1]])
            origins = places + self._flow.calc(grey, earlier.grey, np.zeros_like(places))
            old_grey, old_logits = (
                cv2.remap(each, origins[..., 0], origins[..., 1], cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
                for each in (earlier.grey, earlier.logits)
            )
            difference = cv2.blur(cv2.absdiff(old_grey, grey).astype(np.float32), (5, 5))
            logits += _MOST_CARRIED * np.exp(-((difference / _MATCHING_GREYS) ** 2)) * (old_logits - logits)
        self._earlier = _Earlier(frame, grey, logits)
        return logits
