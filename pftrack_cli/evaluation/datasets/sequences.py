"""Labelled sequences, with their frames and labels checked against each other."""

import hashlib
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from pftrack_cli.engine.arrays import FloatArray
from pftrack_cli.errors import InputError
from pftrack_cli.evaluation.datasets.labels import read_labels
from pftrack_cli.evaluation.datasets.layouts import SequenceFiles, find_entries
from pftrack_cli.evaluation.datasets.selection import select
from pftrack_cli.media.inputs import open_source
from pftrack_cli.media.source import Warn
from pftrack_cli.results.otb import otb_labelled_frames
from pftrack_cli.results.text import read_lines

# A part of a UAV123 shot starts on the last frame of the part before, except these, which leave out some frames.
_UAV123_STARTS = {
    "UAV123": {"bird1_2": 774, "bird1_3": 1572, "uav1_3": 2472},
    "UAV123_10fps": {"bird1_2": 258, "bird1_3": 524, "uav1_3": 824},
}


@dataclass(frozen=True, eq=False)
class LabelledSequence:
    name: str
    """Unique in the benchmark, in any letter case."""
    dataset: str
    footage: Path
    truth: FloatArray
    """(N, 4), NaN where the target is absent."""
    start: int
    """The frame of the footage that the first label belongs to."""
    whole: bool
    """Whether the footage should end with the labels."""
    attributes: frozenset[str]
    first_picture: str
    """A digest of the first frame's pixels, which changes when decoding does."""
    labels: Path = Path()
    """The file that `truth` came from."""

    @property
    def first_visible(self) -> int:
        """The row of `truth` on which trackers start."""
        return int(np.argmin(np.isnan(self.truth[:, 0])))


def load_sequences(
    datasets: Sequence[Path], wanted: Collection[str], warn: Warn, unwanted: Collection[str] = ()
) -> list[LabelledSequence]:
    """Every sequence of the data sets, or those that `select` picks. Names all that are faulty."""
    sequences, faults = [], []
    entries = _named_entries(datasets, warn)
    groups = {name: (dataset, entry.footage.parent.name) for dataset, name, entry in entries}
    chosen = select(groups, wanted, unwanted, warn)
    for dataset, name, entry in (each for each in entries if each[1] in chosen):
        try:
            sequences.append(replace(_load(entry, dataset), name=name))
        except InputError as error:
            faults.append(f"{name}: {error}")
    if len(faults) > 1:
        faults.insert(0, f"{len(faults)} sequences cannot be used. Mend them, or pick the others with --sequence.")
    if faults:
        raise InputError("\n  ".join(faults))
    return sequences


def _named_entries(datasets: Sequence[Path], warn: Warn) -> list[tuple[str, str, SequenceFiles]]:
    """Each entry, after the name of its data set and a name of its own that no other has."""
    found: dict[tuple[Path, Path], tuple[str, SequenceFiles]] = {}
    stems = [path.resolve().name for path in datasets]
    for path, stem in zip(datasets, stems, strict=True):
        if not path.exists():
            raise InputError(f"the data set {path} does not exist.")
        if not (entries := find_entries(path, warn)):
            raise InputError(
                f"{path} holds no labelled sequence. Put NAME.txt beside each video, "
                "or groundtruth.txt in each sequence's folder, with a line of X,Y,W,H per frame."
            )
        for entry in entries:
            found.setdefault((entry.footage, entry.labels), (stem if stems.count(stem) == 1 else str(path), entry))
    counts = Counter(entry.name.casefold() for _, entry in found.values())
    named: dict[str, tuple[str, str, SequenceFiles]] = {}
    for dataset, entry in found.values():
        name = entry.name if counts[entry.name.casefold()] == 1 else f"{entry.footage.parent.name}-{entry.name}"
        if clash := named.get(name.casefold()):
            raise InputError(f"{clash[2].footage} and {entry.footage} would both be named {name}. Rename one.")
        named[name.casefold()] = (dataset, name, entry)
    return list(named.values())


def _load(entry: SequenceFiles, dataset: str) -> LabelledSequence:
    truth = read_labels(entry.labels)
    with open_source(entry.footage) as source:
        frames = source.frames()
        first_picture = hashlib.sha256(next(frames).image.tobytes()).hexdigest()
        count = source.frame_count or 0
        # A video can misstate its length, so it is decoded before being faulted. The runs catch a false match.
        if not _fits(entry, len(truth), count):
            count = 1 + sum(1 for _ in frames)
    if not (fit := _fits(entry, len(truth), count)):
        raise InputError(f"{entry.footage} has {count} frames, which do not match the {len(truth)} in {entry.labels}.")
    start, whole = fit
    return LabelledSequence(
        entry.name, dataset, entry.footage, truth, start, whole, entry.attributes, first_picture, entry.labels
    )


def _fits(entry: SequenceFiles, labels: int, frames: int) -> tuple[int, bool] | None:
    """The first labelled frame and whether the labels run to the end, or None if labels and frames disagree."""
    if entry.part is not None:
        start, whole = _uav123_start(entry, entry.part), not _uav123_labels(entry, entry.part + 1).exists()
    elif frames != labels and (known := otb_labelled_frames(entry.labels, labels)):
        start, whole = known.start, False
    else:
        start, whole = 0, True
    return (start, whole) if start + labels == frames or (start + labels < frames and not whole) else None


def _uav123_start(entry: SequenceFiles, part: int) -> int:
    known = _UAV123_STARTS.get(entry.labels.parent.name, {}).get(_uav123_labels(entry, part).stem)
    if known or part <= 1:
        return known or 0
    return _uav123_start(entry, part - 1) + len(read_lines(_uav123_labels(entry, part - 1))) - 1


def _uav123_labels(entry: SequenceFiles, part: int) -> Path:
    return entry.labels.with_stem(f"{entry.footage.name}_{part}")
