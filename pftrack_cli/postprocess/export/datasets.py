"""Adding one video's frames and boxes to the YOLO and COCO training sets in a folder."""

import os
from collections.abc import Collection, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from tempfile import TemporaryFile
from typing import NamedTuple

import cv2

from pftrack_cli.engine.estimate import State
from pftrack_cli.engine.geometry import Box
from pftrack_cli.errors import InputError
from pftrack_cli.media.files.folder import IMAGE_SUFFIXES
from pftrack_cli.media.inputs import Location
from pftrack_cli.media.source import Frame, Warn
from pftrack_cli.postprocess.export.coco_folder import CocoFolder, annotation_file
from pftrack_cli.postprocess.export.least_sure import LeastSure
from pftrack_cli.postprocess.export.naming import files_of, folded, frame_stem, name_for
from pftrack_cli.postprocess.export.polygons import CocoMaskWriter, OutlinedObject
from pftrack_cli.postprocess.export.transaction import Transaction
from pftrack_cli.postprocess.export.yolo_folder import YoloFolder
from pftrack_cli.postprocess.load import Result
from pftrack_cli.postprocess.outlines import Outliner, load_outline_model
from pftrack_cli.results import yolo
from pftrack_cli.results.labels import Annotation, Labels
from pftrack_cli.results.writers import Row
from pftrack_cli.runs.output.atomic import OutputError

_JPEG_QUALITY = 95
_LEAST_SIDE = 1
_FRAMES_NAMED = 5


class DataSetOptions(NamedTuple):
    """See `ExportPlan`."""

    kinds: Collection[str]
    labels: Labels
    every: int
    validation: bool
    skip_lost: bool
    masks: bool


class DataSets:
    """Within `drafting`, call `add` for each frame. Then `publish`."""

    def __init__(
        self, options: DataSetOptions, result: Result, location: Location, transaction: Transaction, warn: Warn
    ) -> None:
        self._options, self._result, self._transaction, self._warn = options, result, transaction, warn
        out = transaction.out
        self._outliners = {target: Outliner(load_outline_model()) for target in result.tracks if options.masks}
        self._yolo = YoloFolder(out, options.validation, warn) if "yolo" in options.kinds else None
        self._coco = CocoFolder(out, options.validation) if "coco" in options.kinds else None
        self._name = self._choose_name(location)
        self.sheet_path = out / f"{self._name}.least-sure.png"
        self.descriptions: list[Path] = []
        """The one file of each data set that a trainer is pointed at."""
        self.image_folders: list[Path] = []
        self.images = self.boxes = 0
        # They are published in this order, so that even a killed export leaves no image without its labels.
        self._class_lists: list[Path] = []
        self._frame_files: list[Path] = []
        self._coco_files: list[Path] = []
        self._with_lost_target: list[int] = []
        self._least_sure = LeastSure(result.first_frame, result.last_frame)
        self._prepare_classes(options.labels.classes(result.tracks))
        self._prepare_folders(location)

    @contextmanager
    def drafting(self) -> Iterator[None]:
        with ExitStack() as stack:
            if self._coco:
                draft = self._transaction.draft(self._coco_files[-1])
                stream = stack.enter_context(draft.open("w", encoding="utf-8", newline=""))
                spool = stack.enter_context(TemporaryFile("w+", encoding="utf-8", dir=draft.parent))
                self._coco_writer = CocoMaskWriter(stream, spool, self._name, self._coco_numbers)
            yield
            if self._coco:
                self._coco_writer.finish()
        if not self.images:
            where = "without another being lost " if self._with_lost_target else ""
            raise InputError(
                f"{self._result.path} locates no target {where}on the frames asked for, so there is nothing to label."
            )

    def add(self, frame: Frame, rows: Sequence[Row]) -> None:
        """A frame on which no target is located is left out."""
        if (frame.index - self._result.first_frame) % self._options.every or not frame.readable:
            return
        height, width = frame.image.shape[:2]
        labelled = {
            Annotation(row.id, self._options.labels.of(row.id), box): row.estimate
            for row in rows
            if row.estimate.state is not State.LOST and (box := _clipped(row.estimate.box, width, height))
        }
        if not labelled:
            return
        if any(map(self._may_be_in_view_unlabelled, rows)):
            self._with_lost_target.append(frame.index)
            if self._options.skip_lost:
                return
        stem = frame_stem(self._name, frame.index)
        outlined = [
            OutlinedObject.of(each, self._outliners[each.target].outline(frame, each.box))
            for each in labelled
            if self._options.masks
        ]
        self._draft_frame(frame, stem, list(labelled), outlined)
        for annotation, estimate in labelled.items():
            self._least_sure.offer(frame, f"{stem}.jpg", annotation, estimate)
        self.images, self.boxes = self.images + 1, self.boxes + len(labelled)

    def sheet(self) -> bytes:
        return cv2.imencode(".png", self._least_sure.sheet("The least sure labels, the worst first"))[1].tobytes()

    def publish(self) -> None:
        """This video's earlier files are set aside unless they are made again. Other videos' stay."""
        drafted = [*self._class_lists, *self._frame_files, *self._coco_files]
        remade = set(drafted)
        outdated = [path for path in self._earlier_files() if path not in remade]
        for split in self._yolo.all_splits if self._yolo else ():
            split.cache.unlink(missing_ok=True)
        self._transaction.publish(self._name, drafted, outdated)
        left = {path.parent for path in outdated if path.suffix == ".jpg"} - set(self.image_folders)
        if left:
            self._warn(
                f"this video's images were in {min(left)}, and are now in {self.image_folders[0]}."
                + " To keep a video in the validation split, give --val each time." * (not self._options.validation)
            )
        if len(self._coco_files) > 1:
            names = ", ".join(path.name for path in self._coco_files[:-1])
            self._warn(f"renumbered the classes in {names}, so that each has one number throughout the folder.")
        self._report_lost_targets()
        for target, outliner in self._outliners.items():
            if doubts := outliner.doubts(self._result.title(target)):
                self._warn(doubts)

    def _choose_name(self, location: Location) -> str:
        folders = [split.images for split in self._yolo.all_splits] if self._yolo else []
        name = name_for(location, folders + (self._coco.all_image_folders() if self._coco else []))
        if folded(name) != folded(location.stem):
            self._warn(f"another video in {self._transaction.out} is named {location.stem}, so this one is {name}.")
        return name

    def _prepare_classes(self, classes: Sequence[str]) -> None:
        numbering = self._coco.numbering(self._name, self._warn) if self._coco else None
        wished = {}
        if self._yolo:
            description = self._yolo.description
            known = sorted(numbering.by_name, key=numbering.by_name.__getitem__) if numbering else []
            for name in (*(known if description.is_new else ()), *classes):
                description.add_class(name)
            wished = {name: number for number, name in enumerate(description.names, 1)}
            self.descriptions.append(description.path)
            if content := description.changed_content():
                path = description.path  # A link is written through, as a shell would.
                self._class_lists.append(Path(os.path.realpath(path)) if path.is_symlink() else path)
                self._transaction.write(self._class_lists[0], content)
        if self._coco and numbering:
            self._coco_numbers = numbering.with_classes(classes, wished)
            for path in numbering.disagreeing:
                self._transaction.write(path, numbering.renumbered(path))
            self._coco_files = [*numbering.disagreeing, annotation_file(self._coco.images(self._name))]
            self.descriptions.append(self._coco_files[-1])

    def _prepare_folders(self, location: Location) -> None:
        others = []
        if self._yolo:
            self.image_folders.append(self._yolo.split.images)
            others = [self._yolo.split.labels, self._yolo.training.images]
        if self._coco:
            self.image_folders.append(self._coco.images(self._name))
        for folder in (*self.image_folders, *others):
            if folder.is_dir() and location.pictures and folder.samefile(location.pictures[0].parent):
                raise OutputError(f"{folder} holds the input's own pictures. Choose another folder with --out.")
            self._transaction.make_folder(folder)
        self._inputs = set(map(os.path.realpath, location.pictures))

    def _draft_frame(
        self, frame: Frame, stem: str, annotations: Sequence[Annotation], outlined: Sequence[OutlinedObject]
    ) -> None:
        """`outlined` holds the same objects as `annotations`, or none if the set has only boxes."""
        height, width = frame.image.shape[:2]
        picture = cv2.imencode(".jpg", frame.image, [cv2.IMWRITE_JPEG_QUALITY, _JPEG_QUALITY])[1].tobytes()
        files = {}
        if self._yolo:
            classes = self._yolo.description.names
            text = "".join(each.yolo_line(classes, (width, height)) for each in outlined)
            text = text or yolo.label_text(annotations, classes, width, height)
            files[self._yolo.split.labels / f"{stem}.txt"] = text.encode()
        files |= {folder / f"{stem}.jpg": picture for folder in self.image_folders}
        for path, content in files.items():
            self._transaction.write(path, content)
        self._frame_files += files
        if self._coco:
            name = f"{self._coco.images(self._name).name}/{stem}.jpg"
            if outlined:
                self._coco_writer.write_outlined(name, frame.index, (width, height), outlined)
            else:
                self._coco_writer.write(name, frame.index, (width, height), annotations)

    def _earlier_files(self) -> list[Path]:
        """In every split, so that no video is both trained on and scored on. Images come before their labels."""
        files = []
        for split in self._yolo.all_splits if self._yolo else ():
            files += files_of(self._name, split.images, IMAGE_SUFFIXES) + files_of(self._name, split.labels, [".txt"])
        if self._coco:
            other = self._coco.other_splits_images(self._name)
            files += filter(Path.exists, [annotation_file(other)])
            for folder in (other, self._coco.images(self._name)):
                files += files_of(self._name, folder, [".jpg"])
        return [path for path in files if os.path.realpath(path) not in self._inputs]

    def _may_be_in_view_unlabelled(self, row: Row) -> bool:
        if row.estimate.state is not State.LOST:
            return False
        return not any(first <= row.frame <= last for first, last in self._result.absences(row.id))

    def _report_lost_targets(self) -> None:
        if not (frames := self._with_lost_target):
            return
        listed = ", ".join(map(str, frames[:_FRAMES_NAMED])) + ", ..." * (len(frames) > _FRAMES_NAMED)
        images = f"{len(frames)} images (frames {listed})" if len(frames) > 1 else f"1 image (frame {listed})"
        if self._options.skip_lost:
            self._warn(f"left out {images} in which a target is lost.")
        else:
            self._warn(
                f"a lost target has no label in {images}. If it is in view there, a detector learns it as "
                "background. --skip-lost leaves such images out."
            )


def _clipped(box: Box, width: int, height: int) -> Box | None:
    left, top = max(box.x, 0), max(box.y, 0)
    w, h = min(box.x + box.w, width) - left, min(box.y + box.h, height) - top
    return Box(left, top, w, h) if min(w, h) >= _LEAST_SIDE else None
