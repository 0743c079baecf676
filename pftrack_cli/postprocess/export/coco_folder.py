"""A folder of COCO files, one for each video, in which a class has one number throughout."""

import json
from collections.abc import Iterable, Mapping, Sequence
from itertools import count
from pathlib import Path
from typing import Any

from pftrack_cli.errors import InputError
from pftrack_cli.media.source import Warn
from pftrack_cli.results.coco import SIGNATURE, categories

_SUFFIX = ".coco"
_OTHER_FILES = (
    "*.coco.json",
    "annotations/*.json",
    *(f"{split}/*.coco.json" for split in ("train", "val", "valid", "test")),
)


class CocoFolder:
    def __init__(self, out: Path, validation: bool) -> None:
        self._out, self._splits = out, (out, out / "val")
        self._split = self._splits[validation]

    def images(self, name: str) -> Path:
        return self._split / f"{name}{_SUFFIX}"

    def other_splits_images(self, name: str) -> Path:
        return next(split for split in self._splits if split != self._split) / f"{name}{_SUFFIX}"

    def all_image_folders(self) -> list[Path]:
        return [folder for split in self._splits for folder in sorted(split.glob(f"*{_SUFFIX}"))]

    def numbering(self, name: str, warn: Warn) -> "ClassNumbers":
        """The numbers in use in the folder, for an export of the video that has this name."""
        own = [annotation_file(split / f"{name}{_SUFFIX}") for split in self._splits]
        paths = sorted(path for pattern in _OTHER_FILES for path in self._out.glob(pattern) if path not in own)
        return ClassNumbers(paths, annotation_file(self.images(name)), warn)


def annotation_file(images: Path) -> Path:
    return images.with_name(f"{images.name}.json")


class ClassNumbers:
    """Release 0.2.0 counted from 1 in every file. Those of its files that disagree with the rest are renumbered."""

    def __init__(self, paths: Sequence[Path], own: Path, warn: Warn) -> None:
        self.by_name: dict[str, int] = {}
        self._own = own
        self.disagreeing: list[Path] = []
        files = {path: _read_numbers(path) for path in paths if not path.name.startswith(".")}
        later: list[str] = []
        # Other programs' files come first, since they are never changed.
        for path, (is_ours, numbers) in sorted(files.items(), key=lambda file: file[1][0]):
            if self._agrees(numbers):
                self.by_name |= numbers
            elif is_ours:
                self.disagreeing.append(path)
                later += numbers
            else:
                warn(f"{path} numbers its classes differently from the other files in the folder. Do not mix them.")
        self._add(later, {})

    def with_classes(self, classes: Sequence[str], wished: Mapping[str, int]) -> dict[str, int]:
        """The categories of the new file. A new class takes the number in `wished` if that is free."""
        try:
            earlier = _read_numbers(self._own)[1]
        except InputError:
            earlier = {}
        if set(classes) <= set(earlier) and self._agrees(earlier):
            return earlier
        self._add(classes, wished)
        return self.by_name

    def renumbered(self, path: Path) -> bytes:
        document = _load(path)
        new = {category["id"]: self.by_name[category["name"]] for category in document["categories"]}
        for annotation in document.get("annotations", ()):
            annotation["category_id"] = new.get(annotation["category_id"], annotation["category_id"])
        return json.dumps(document | {"categories": categories(self.by_name)}).encode()

    def _agrees(self, numbers: Mapping[str, int]) -> bool:
        pairs = {*self.by_name.items(), *numbers.items()}
        return len({name for name, _ in pairs}) == len({number for _, number in pairs}) == len(pairs)

    def _add(self, names: Iterable[str], wished: Mapping[str, int]) -> None:
        for name in names:
            used = set(self.by_name.values())
            free = (number for number in count(wished.get(name, max(used, default=0) + 1)) if number not in used)
            self.by_name.setdefault(name, next(free))


def _read_numbers(path: Path) -> tuple[bool, dict[str, int]]:
    """Whether pftrack wrote the file, and its classes' numbers."""
    try:
        document = _load(path)
        listed = document.get("categories", ()) if isinstance(document, dict) else ()
        numbers = {str(category["name"]): int(category["id"]) for category in listed}
    except (OSError, ValueError, TypeError, KeyError, RecursionError):
        raise InputError(
            f"cannot add to {path.parent}: the classes in {path.name} cannot be read. Mend that file, or move it away."
        ) from None
    info = document.get("info") if numbers else None
    return isinstance(info, dict) and str(info.get("description")).endswith(SIGNATURE), numbers


def _load(path: Path) -> Any:
    return json.loads(path.read_bytes())
