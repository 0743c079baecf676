"""Ultralytics' YOLO layout: a text file of boxes for each image, and a `data.yaml` that names the classes."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import yaml

from pftrack_cli.engine.geometry import Box
from pftrack_cli.errors import InputError
from pftrack_cli.results.text import read_text

IMAGES, LABELS, DESCRIPTION = "images", "labels", "data.yaml"

_MAX_BYTES = 2**20


def label_text(boxes: Iterable[tuple[int, Box]], width: int, height: int) -> str:
    """A line for each class number and box: the centre and the size, as shares of the picture's."""
    return "".join(
        f"{number} {box.centre[0] / width:.7f} {box.centre[1] / height:.7f} {box.w / width:.7f} {box.h / height:.7f}\n"
        for number, box in boxes
    )


def describe(path: Path, classes: Sequence[str]) -> tuple[list[str], str]:
    """All the classes by number, and the text of `data.yaml`. One at `path` keeps its numbers and its other keys."""
    # Without a `path` key the folders are looked for beside this file, so the data set can be moved.
    values: dict[str, Any] = {"train": IMAGES, "val": IMAGES}
    known: list[str] = []
    if path.is_file():
        text = read_text(path, _MAX_BYTES)
        values, known = _parse(path, text)
        if set(classes) <= set(known):
            return known, text
    names = list(dict.fromkeys([*known, *classes]))
    values |= {"nc": len(names), "names": dict(enumerate(names))}
    return names, yaml.safe_dump(values, sort_keys=False, allow_unicode=True)


def _parse(path: Path, text: str) -> tuple[dict[str, Any], list[str]]:
    try:
        values = yaml.safe_load(text)
        names = [values["names"][number] for number in range(len(values["names"]))]
        if isinstance(values["names"], str) or not all(isinstance(name, str | int) for name in names):
            raise TypeError
        if len(set(map(str, names))) < len(names):
            raise ValueError
    except (yaml.YAMLError, TypeError, LookupError, ValueError, RecursionError):
        raise InputError(
            f"cannot add to {path}: it does not list each class once under `names`. Choose another folder with --out."
        ) from None
    return values, [str(name) for name in names]
