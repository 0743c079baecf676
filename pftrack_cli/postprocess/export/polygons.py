"""Objects with their outlines, as YOLO and COCO want them: polygons that run along the edges of the pixels."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Self

import cv2
import numpy as np

from pftrack_cli.engine.arrays import FloatArray, IntArray
from pftrack_cli.postprocess.outlines import Silhouette
from pftrack_cli.results.coco import CocoWriter
from pftrack_cli.results.labels import Annotation

_TOLERANCE = 0.8
"""Pixels by which a polygon may cut a corner. It turns a staircase of pixels into one slanting side."""


@dataclass(frozen=True, eq=False)
class OutlinedObject:
    annotation: Annotation
    parts: Sequence[FloatArray]
    """A polygon (K, 2) for each detached part."""

    @classmethod
    def of(cls, annotation: Annotation, found: Silhouette | None) -> Self:
        """Without an outline, the polygon is the box."""
        return cls(
            annotation, [_along_edges(part) for part in found.likely] if found else [np.array(annotation.polygon)]
        )

    def yolo_line(self, classes: Sequence[str], size: tuple[int, int]) -> str:
        shares = " ".join(f"{share:.6f}" for share in (_joined(self.parts) / size).flat)
        return f"{classes.index(self.annotation.label)} {shares}\n"


class CocoMaskWriter(CocoWriter):
    def write_outlined(self, name: str, frame: int, size: tuple[int, int], objects: Iterable[OutlinedObject]) -> None:
        self.write(name, frame, size, ())
        for each in objects:
            self._boxes += 1
            annotation = {
                "id": self._boxes,
                "image_id": self._images,
                "category_id": self._class_numbers[each.annotation.label],
                "bbox": [round(value, 2) for value in each.annotation.box],
                "area": round(sum(cv2.contourArea(part.astype(np.float32)) for part in each.parts), 2),
                "iscrowd": 0,
                "segmentation": [part.round(2).ravel().tolist() for part in each.parts],
                "track_id": each.annotation.target,
            }
            self._spool.write(("\n" if self._boxes == 1 else ",\n") + json.dumps(annotation))


def _along_edges(border: IntArray) -> IntArray:
    """A polygon through the border pixels themselves would leave half of each outside."""
    left, top, width, height = cv2.boundingRect(border.astype(np.int32))
    inside = np.zeros((height, width), np.uint8)
    cv2.fillPoly(inside, [border.astype(np.int32)], 1, offset=(-left, -top))
    # At twice the size, each border pixel is a quarter of a true one, and tells which of its corners is meant.
    doubled = cv2.findContours(inside.repeat(2, 0).repeat(2, 1), cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0][0]
    corners = (doubled + 1) // 2
    simpler = cv2.approxPolyDP(corners, _TOLERANCE, closed=True)
    return np.add((simpler if len(simpler) >= 3 else corners)[:, 0], (left, top))


def _joined(parts: Sequence[FloatArray]) -> FloatArray:
    """YOLO has one polygon for an object, so each further part is reached by a line that goes there and back."""
    whole, *others = parts
    for part in others:
        distances = np.linalg.norm(whole[:, None] - part, axis=2)
        here, there = np.unravel_index(distances.argmin(), distances.shape)
        whole = np.vstack([whole[: here + 1], part[there:], part[: there + 1], whole[here:]])
    return whole
