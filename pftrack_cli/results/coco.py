"""COCO's object detection format, written image by image."""

import json
import shutil
from collections.abc import Iterable, Sequence
from typing import Any, TextIO

from pftrack_cli.engine.geometry import Box


class CocoWriter:
    """The file lists all images before any box, so the boxes wait in `spool`, an empty temporary file."""

    def __init__(self, stream: TextIO, spool: TextIO, description: str, classes: Sequence[str]) -> None:
        self._stream, self._spool, self._classes = stream, spool, classes
        self._images = self._boxes = 0
        info = json.dumps({"description": description})
        categories = [{"id": number, "name": name, "supercategory": ""} for number, name in enumerate(classes, 1)]
        stream.write(f'{{"info": {info},\n"licenses": [],\n"categories": {json.dumps(categories)},\n"images": [')

    def write(self, name: str, frame: int, size: tuple[int, int], boxes: Iterable[tuple[int, str, Box]]) -> None:
        """One image, with the target, class and box of each object in it."""
        self._images += 1
        image = {"id": self._images, "file_name": name, "width": size[0], "height": size[1], "frame_id": frame}
        _append(self._stream, self._images, image)
        for target, label, box in boxes:
            self._boxes += 1
            x, y, w, h = (round(value, 2) for value in box)
            annotation = {
                "id": self._boxes,
                "image_id": self._images,
                "category_id": self._classes.index(label) + 1,
                "bbox": [x, y, w, h],
                "area": round(w * h, 2),
                "iscrowd": 0,
                "segmentation": [],
                "track_id": target,
            }
            _append(self._spool, self._boxes, annotation)

    def finish(self) -> None:
        self._stream.write('\n],\n"annotations": [')
        self._spool.seek(0)
        shutil.copyfileobj(self._spool, self._stream)
        self._stream.write("\n]}\n")


def _append(stream: TextIO, number: int, item: dict[str, Any]) -> None:
    stream.write(("\n" if number == 1 else ",\n") + json.dumps(item))
