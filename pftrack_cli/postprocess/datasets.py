"""Training sets: frames as images with their boxes, made in a draft folder and moved into place when whole."""

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from tempfile import TemporaryFile
from typing import TextIO

import cv2

from pftrack_cli.engine.estimate import State
from pftrack_cli.engine.geometry import Box
from pftrack_cli.media.source import Frame
from pftrack_cli.results import yolo
from pftrack_cli.results.coco import CocoWriter
from pftrack_cli.results.labels import Labels
from pftrack_cli.results.writers import Row
from pftrack_cli.runs.output.backups import BackupFolder, is_same

_JPEG_QUALITY = 95
_LEAST_SIDE = 1


class DataSets:
    """Files are named after the input and the frame, so that many videos can go into one YOLO set."""

    def __init__(self, kinds: Sequence[str], stem: str, out: Path, labels: Labels, targets: Sequence[int]) -> None:
        self._stem, self._out, self._labels, self._classes = stem, out, labels, labels.classes(targets)
        self._yolo = yolo.describe(out / yolo.DESCRIPTION, self._classes) if "yolo" in kinds else None
        self._coco_folder = f"{stem}.coco" if "coco" in kinds else None
        self._coco: CocoWriter | None = None
        self.coco_file = out / f"{stem}.coco.json"
        self.descriptions = [out / yolo.DESCRIPTION] * ("yolo" in kinds) + [self.coco_file] * ("coco" in kinds)
        """The one file of each data set that a trainer is pointed at."""
        self.folders = [yolo.IMAGES, yolo.LABELS] * ("yolo" in kinds) + [*filter(None, [self._coco_folder])]
        self.images = self.boxes = 0

    @contextmanager
    def drafting(self, draft: Path, streams: Mapping[Path, TextIO]) -> Iterator[None]:
        """Within it, `add` writes into the empty folder `draft`, and to the open files of `descriptions`."""
        self._draft = draft
        for folder in self.folders:
            (draft / folder).mkdir()
        with ExitStack() as stack:
            if self._yolo:
                streams[self._out / yolo.DESCRIPTION].write(self._yolo[1])
            if self._coco_folder:
                spool = stack.enter_context(TemporaryFile("w+", encoding="utf-8", dir=draft))
                description = f"{self._stem}, labelled by pftrack"
                self._coco = CocoWriter(streams[self.coco_file], spool, description, self._classes)
            yield
            if self._coco:
                self._coco.finish()

    def add(self, frame: Frame, rows: Sequence[Row]) -> None:
        """A frame on which no target is located is left out."""
        height, width = frame.image.shape[:2]
        located = [(row.id, row.estimate.box) for row in rows if row.estimate.state is not State.LOST]
        boxes = [(each, self._labels.of(each), cut) for each, box in located if (cut := _clipped(box, width, height))]
        if not (boxes and frame.readable):
            return
        name = f"{self._stem}_{frame.index:06}"
        picture = cv2.imencode(".jpg", frame.image, [cv2.IMWRITE_JPEG_QUALITY, _JPEG_QUALITY])[1].tobytes()
        if self._yolo:
            text = yolo.label_text([(self._yolo[0].index(label), box) for _, label, box in boxes], width, height)
            (self._draft / yolo.IMAGES / f"{name}.jpg").write_bytes(picture)
            (self._draft / yolo.LABELS / f"{name}.txt").write_bytes(text.encode())
        if self._coco:
            (self._draft / f"{self._coco_folder}/{name}.jpg").write_bytes(picture)
            self._coco.write(f"{self._coco_folder}/{name}.jpg", frame.index, (width, height), boxes)
        self.images, self.boxes = self.images + 1, self.boxes + len(boxes)

    def publish(self, earlier: BackupFolder) -> None:
        """An earlier export's files of this input are set aside unless they are made again. Others stay."""
        own = re.compile(rf"{re.escape(self._stem)}_\d{{6,}}\.(jpg|txt)")
        for folder in self.folders:
            draft, target = self._draft / folder, self._out / folder
            target.mkdir(exist_ok=True)
            for name in sorted(filter(own.fullmatch, os.listdir(target))):  # noqa: PTH208
                if not is_same(target / name, draft / name):
                    earlier.move(target / name)
            for path in draft.iterdir():
                path.replace(target / path.name)


def _clipped(box: Box, width: int, height: int) -> Box | None:
    left, top = max(box.x, 0), max(box.y, 0)
    w, h = min(box.x + box.w, width) - left, min(box.y + box.h, height) - top
    return Box(left, top, w, h) if min(w, h) >= _LEAST_SIDE else None
