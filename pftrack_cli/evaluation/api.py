"""`pftrack_cli.score`: the scores of `pftrack eval`, for files or for boxes in memory."""

import os
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from pftrack_cli.engine.arrays import FloatArray
from pftrack_cli.engine.estimate import Estimate
from pftrack_cli.errors import InputError
from pftrack_cli.evaluation.alignment import compare_files
from pftrack_cli.evaluation.datasets.labels import read_labels
from pftrack_cli.evaluation.scores import Comparison, Scores
from pftrack_cli.results.writers import CsvRow

Boxes = str | os.PathLike[str] | Iterable[Any]


def score(result: Boxes, truth: Boxes, *, target: int | None = None) -> Scores:
    """The `auc`, `success`, `precision`, `center_error` and `f_score` of a result, as `pftrack eval` gives them.

    Each argument is a file, or has one entry per frame: a box as (x, y, w, h), an `Estimate`, or None or NaN where
    there is no box. `result` may also be the rows of `track`, which are scored on the frames that they cover.
    `target` chooses the id, if there are several.
    """
    is_path = (str, os.PathLike)
    labels = read_labels(Path(truth)) if isinstance(truth, is_path) else _boxes(list(truth), "truth")
    if isinstance(result, is_path):
        truth_file = Path(truth) if isinstance(truth, is_path) else Path("the truth")
        return compare_files(Path(result), truth_file, target, warnings.warn, labels)[0].scores
    entries: list[Any] = list(result)
    if entries and all(isinstance(entry, CsvRow) for entry in entries):
        entries, labels = _aligned(entries, labels, target)
    if len(entries) != len(labels):
        raise InputError(f"the result has {len(entries)} boxes and the truth has {len(labels)}. Give one per frame.")
    if np.isnan(labels).all():
        raise InputError("the truth shows the target on none of the result's frames, so there is nothing to score.")
    boxes, confidence = _boxes(entries, "result"), np.array([getattr(entry, "confidence", 1.0) for entry in entries])
    return Comparison(boxes, confidence, np.isnan(boxes[:, 0]), labels).scores


def _aligned(rows: list[CsvRow], labels: FloatArray, target: int | None) -> tuple[list[CsvRow | None], FloatArray]:
    """One target's rows and the labels, both from its first frame to its last."""
    ids = sorted({row.id for row in rows})
    if target not in ids and (target is not None or len(ids) > 1):
        raise InputError(f"the result holds the ids {', '.join(map(str, ids))}. Choose one with target=.")
    own = {row.frame: row for row in rows if target in (None, row.id)}
    first, last = min(own), max(own)
    if last >= len(labels):
        raise InputError(f"the result runs to frame {last}, but the truth has frames 0 to {len(labels) - 1}.")
    if last + 1 - first < len(labels):
        warnings.warn(f"the result covers frames {first} to {last}, so only those are scored.", stacklevel=3)
    return [own.get(frame) for frame in range(first, last + 1)], labels[first : last + 1]


def _boxes(entries: list[Any], name: str) -> FloatArray:
    """(N, 4), NaN where an entry is missing or has no area."""
    try:
        boxes = np.array([_box(entry) for entry in entries], float).reshape(len(entries), 4)
    except (TypeError, ValueError):
        raise InputError(f"the {name} must have one box per frame, each as (x, y, w, h) or None.") from None
    boxes[~np.isfinite(boxes).all(axis=1) | (boxes[:, 2:] <= 0).any(axis=1)] = np.nan
    return boxes


def _box(entry: Any) -> Any:
    if isinstance(entry, CsvRow):
        return entry.x, entry.y, entry.w, entry.h
    if isinstance(entry, Estimate):
        return entry.box
    return [np.nan] * 4 if entry is None else entry
