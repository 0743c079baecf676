"""COCO's object detection format, written image by image."""

import json
import shutil
from collections.abc import Iterable, Mapping
from typing import Any, TextIO

from pftrack_cli.results.labels import Annotation

SIGNATURE = ", labelled by pftrack"
"""How the description ends in a file that pftrack wrote."""


def categories(numbers: Mapping[str, int]) -> list[dict[str, Any]]:
    return [
        {"id": numbers[name], "name": name, "supercategory": ""} for name in sorted(numbers, key=numbers.__getitem__)
    ]


class CocoWriter:
    """The file lists all images before any box, so the boxes wait in `spool`, an empty temporary file."""

    def __init__(self, stream: TextIO, spool: TextIO, video: str, class_numbers: Mapping[str, int]) -> None:
        self._stream, self._spool, self._class_numbers = stream, spool, class_numbers
        self._images = self._boxes = 0
        info, classes = json.dumps({"description": video + SIGNATURE}), json.dumps(categories(class_numbers))
        stream.write(f'{{"info": {info},\n"licenses": [],\n"categories": {classes},\n"images": [')

    def write(self, name: str, frame: int, size: tuple[int, int], objects: Iterable[Annotation]) -> None:
        """One image, and the objects in it."""
        self._images += 1
        image = {"id": self._images, "file_name": name, "width": size[0], "height": size[1], "frame_id": frame}
        _append(self._stream, self._images, image)
        for each in objects:
            self._boxes += 1
            x, y, w, h = (round(value, 2) for value in each.box)
            annotation = {
                "id": self._boxes,
                "image_id": self._images,
                "category_id": self._class_numbers[each.label],
                "bbox": [x, y, w, h],
                "area": round(w * h, 2),
                "iscrowd": 0,
                # Never empty, since pycocotools then fails to make a mask.
                "segmentation": [[round(value, 2) for point in each.polygon for value in point]],
                "track_id": each.target,
            }
            _append(self._spool, self._boxes, annotation)

    def finish(self) -> None:
        self._stream.write('\n],\n"annotations": [')
        self._spool.seek(0)
        shutil.copyfileobj(self._spool, self._stream)
        self._stream.write("\n]}\n")


def _append(stream: TextIO, number: int, item: dict[str, Any]) -> None:
    stream.write(("\n" if number == 1 else ",\n") + json.dumps(item))
