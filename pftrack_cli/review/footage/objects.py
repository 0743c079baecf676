"""The boxes of the objects that a click may mean, such as a shirt, its wearer, and the wearer with a bicycle."""

from collections.abc import Iterator
from typing import NamedTuple

import cv2
import numpy as np
from pydantic import BaseModel, ConfigDict

from pftrack_cli.engine.arrays import FloatArray, Image
from pftrack_cli.engine.detection.segmenter import BOX_CORNERS, ON_OBJECT, Segmenter
from pftrack_cli.engine.geometry import Box, iou
from pftrack_cli.postprocess.outlines import CloseUp, box_round

_CLOSE_UPS = (1, 1 / 3, 1 / 9)
"""As shares of the frame's longer side. A click does not say how large its object is."""
_SAME_OBJECT = 0.75
"""Two boxes that overlap by more than this are one candidate."""
_GUESSED_BOX = 0.29
"""How far a guessed box reaches to each side of the click, as a share of the close-up's side."""
_LIKING_FOR_SIZE = 0.1
"""The model is surer of a part than of the whole, so a candidate's rating grows with this power of its area."""
_NEAR = 2
"""Pixels by which a click may miss its object."""
_LEAST_QUALITY = 0.2
_LEAST_SIDE = 3
_LARGEST_SHARE = 0.8
"""Of the frame. A larger box is round the sky or the ground."""


class Click(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    frame: int
    point: tuple[float, float]


class ObjectsAtClick(NamedTuple):
    boxes: list[Box]
    """The smallest first. There may be none."""
    likeliest: int


def objects_at(model: Segmenter, image: Image, point: tuple[float, float]) -> ObjectsAtClick:
    rated: list[tuple[float, Box]] = []
    for share in _CLOSE_UPS:
        close_up = CloseUp.of(image, point, np.full(2, share * max(image.shape[:2])), model.side)
        for logits, quality in _answers(model, close_up, point):
            parts = close_up.polygons(logits)
            if quality < _LEAST_QUALITY or not any(cv2.pointPolygonTest(part, point, True) > -_NEAR for part in parts):
                continue
            box = box_round(parts)
            fits = min(box.w, box.h) >= _LEAST_SIDE and box.w * box.h <= _LARGEST_SHARE * close_up.frame_size.prod()
            if fits and not close_up.cuts_off(box):
                rated.append((quality * (box.w * box.h) ** _LIKING_FOR_SIZE, box))
    distinct: list[Box] = []
    for _, box in sorted(rated, reverse=True):
        if all(iou(box, other) <= _SAME_OBJECT for other in distinct):
            distinct.append(box)
    boxes = sorted(distinct, key=lambda box: box.w * box.h)
    return ObjectsAtClick(boxes, boxes.index(distinct[0]) if boxes else 0)


def _answers(model: Segmenter, close_up: CloseUp, point: tuple[float, float]) -> Iterator[tuple[FloatArray, float]]:
    """Masks, each with its quality. A click alone often gives only parts, so a box round it is tried as well."""
    encoding, click = model.encode(close_up.pixels), close_up.from_frame(np.array([point]))
    rivals = model.prompt(encoding, click, ON_OBJECT)
    yield from zip(rivals.logits[1:], rivals.overlaps[1:].tolist(), strict=True)
    corners = (click + _GUESSED_BOX * model.side * np.array([[-1], [1]])).clip(0, model.side)
    boxed = model.prompt(encoding, np.vstack([corners, click]), BOX_CORNERS + ON_OBJECT)
    yield boxed.logits[0], float(boxed.overlaps[0])
