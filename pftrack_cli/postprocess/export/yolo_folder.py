"""Where a YOLO set keeps its images and labels, by the rules of Ultralytics' loader."""

import os
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from pftrack_cli.media.source import Warn
from pftrack_cli.postprocess.export.data_yaml import DataYaml

_IMAGES, _LABELS = "images", "labels"


class Split(NamedTuple):
    images: Path
    labels: Path

    @property
    def cache(self) -> Path:
        """Ultralytics keeps the labels that it has read here. Before version 8.4.190 it may miss corrections."""
        return self.labels.with_suffix(".cache")


class YoloFolder:
    """`split` is where this export goes, and `all_splits` is wherever an earlier one may have gone."""

    def __init__(self, out: Path, validation: bool, warn: Warn) -> None:
        self.description = DataYaml(out / "data.yaml")
        self._root = self._find_root(out, warn)
        if not self.description.folders("train"):
            self.description.set("train", _IMAGES)
        self.training = self._writable_split("train")
        if validation and set(self._splits("val")) <= set(self._splits("train")):
            self._add_validation_split()
        self.split = self._writable_split("val") if validation else self.training
        # Release 0.2.0 wrote into images/ whatever the layout.
        flat = Split(out / _IMAGES, out / _LABELS)
        named = [split for key in ("train", "val", "test") for split in self._splits(key)]
        # By their real paths, since one folder may be named in two ways.
        self.all_splits = list({split.images.resolve(): split for split in (flat, *named, self.split)}.values())

    def _find_root(self, out: Path, warn: Warn) -> Path:
        """A set that was copied from another machine often has that machine's `path`, and its folders beside it."""
        stated = self.description.folders("path")
        if not stated:
            return out
        roots = [base / Path(stated[0]).expanduser() for base in (out, Path(), out.parent)]
        training = self.description.folders("train")
        with_images = (root for root in (*roots, out) if any((root / folder).is_dir() for folder in training))
        root = next(with_images, next(filter(Path.is_dir, roots), out))
        if not any(each.resolve() == root.resolve() for each in roots):
            warn(
                f"`path` in {self.description.path} is {stated[0]}, but the images go under {out}. Correct it to train."
            )
        return out if root.resolve() == out.resolve() else root

    def _splits(self, key: str) -> list[Split]:
        return [self._split(folder) for folder in self.description.folders(key)]

    def _split(self, folder: str) -> Split:
        if folder.startswith("../") and not (self._root / folder).exists():  # As Roboflow writes it.
            folder = folder.removeprefix("../")
        parts = list(Path(folder).parts)
        images = self._root.joinpath(*parts)
        if _IMAGES in parts:  # Otherwise the labels lie among the images.
            parts[-1 - parts[::-1].index(_IMAGES)] = _LABELS
        return Split(images, self._root.joinpath(*parts))

    def _writable_split(self, key: str) -> Split:
        """The first folder of a split. None is made outside the data set."""
        root, splits = self._root.resolve(), self._splits(key)
        for split in splits:
            is_inside = Path(os.path.realpath(split.images)).is_relative_to(root)
            if split.images.is_dir() or (is_inside and split.images.suffix not in (".txt", ".csv")):
                return split
        raise self.description.error(
            f"`{key}` names {splits[0].images}, which is not a folder. Make `{key}` a list that also names a folder "
            f"for the new images, such as [{self.description.folders(key)[0]}, added/{key}/images]."
        )

    def _add_validation_split(self) -> None:
        """Beside the training images and not under them, since the loader also reads subfolders."""
        parts = PurePosixPath(self.description.folders("train")[0]).parts
        is_named = "train" in parts and not parts[-1].endswith(".txt")
        folder = (
            str(PurePosixPath(*("val" if part == "train" else part for part in parts))) if is_named else "val/images"
        )
        if self._split(folder).images.is_relative_to(self.training.images):
            raise self.description.error("`train` takes in the whole folder. Give `val` a folder outside it.")
        self.description.set("val", folder)
