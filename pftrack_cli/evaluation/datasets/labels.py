"""Ground truth as data sets keep it: with absence marked in side files."""

import re
from pathlib import Path

import numpy as np

from pftrack_cli.engine.arrays import FloatArray
from pftrack_cli.errors import InputError
from pftrack_cli.results.text import read_text
from pftrack_cli.results.tracks import read_truth

# Beside a `groundtruth.txt`, LaSOT has the first two and GOT-10k the others, each with the value that means absent.
_ABSENCE_FILES = {"full_occlusion.txt": 1, "out_of_view.txt": 1, "absence.label": 1, "cover.label": 0}


def read_labels(path: Path) -> FloatArray:
    """(N, 4) boxes, NaN where the file or its data set's side files say that the target is absent."""
    truth = read_truth(path)
    for name, absent in _ABSENCE_FILES.items():
        if path.name == "groundtruth.txt" and (side_file := path.with_name(name)).is_file():
            truth[np.array(read_flags(side_file, len(truth))) == absent] = np.nan
    if np.isnan(truth).all():
        raise InputError(f"{path} marks the target absent on every frame, so there is nothing to score.")
    return truth


def read_flags(path: Path, count: int) -> list[int]:
    """Exactly `count` digits, on one line or many."""
    words = re.findall(r"[^\s,;]+", read_text(path))
    if len(words) != count or not all(re.fullmatch("[0-9]", word) for word in words):
        raise InputError(f"{path} should hold {count} one-digit flags. It has {len(words)} values.")
    return list(map(int, words))
