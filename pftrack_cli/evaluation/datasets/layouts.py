"""Where data sets keep their frames and labels.

OTB, LaSOT, GOT-10k and VOT all put a `groundtruth*.txt` in each sequence's folder, at differing depths.
A plain folder has `NAME.txt` beside each video or folder of images.
"""

import os
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from pftrack_cli.evaluation.datasets.labels import read_flags
from pftrack_cli.media.files.folder import VIDEO_SUFFIXES, files_in, folders_in, holds_frames, in_natural_order
from pftrack_cli.media.source import Warn
from pftrack_cli.results.tables import read_table
from pftrack_cli.results.text import read_lines, read_text

_MAX_DEPTH = 3
_TRUTH_NAME = re.compile(r"groundtruth(?:_rect)?(?:[._-]?(\d+))?\.txt", re.IGNORECASE)
_LABEL_ENDINGS = (".txt", ".gt.txt", "_gt.txt")
_UAV123_ATTRIBUTES = ("SV", "ARC", "LR", "FM", "FOC", "POC", "OV", "BC", "IV", "VC", "CM", "SOB")


@dataclass(frozen=True)
class SequenceFiles:
    """A sequence as found on disk, before its frames and labels are read."""

    name: str
    footage: Path
    labels: Path
    attributes: frozenset[str] = frozenset()
    part: int | None = None
    """Its number among the UAV123 sequences that share one long shot."""


def find_entries(root: Path, warn: Warn) -> list[SequenceFiles]:
    """The sequences at or under `root`."""
    root = Path(os.path.abspath(root))  # noqa: PTH100 - a link keeps its own name, unlike with `resolve`
    return list(_walk(root, _MAX_DEPTH, warn))


def _walk(path: Path, depth: int, warn: Warn) -> Iterator[SequenceFiles]:
    if path.is_dir() and (entries := _uav123(path) or _sequence_folder(path)):
        yield from entries
    elif labels := _labels_beside(path):
        yield SequenceFiles(path.name if path.is_dir() else path.stem, path, labels)
    elif not path.is_dir() or holds_frames(path):
        warn(f"{path} is left out: it has no ground truth.")
    elif depth > 0:
        tags = _attribute_table(path / "attributes.csv")
        for inner in in_natural_order(folders_in(path) + files_in(path, VIDEO_SUFFIXES)):
            for entry in _walk(inner, depth - 1, warn):
                listed = tags.get(entry.name.lower().replace(".", "-")) or tags.get(entry.footage.stem.lower())
                yield replace(entry, attributes=listed or entry.attributes)


def _sequence_folder(folder: Path) -> list[SequenceFiles]:
    """One entry for each target. OTB numbers the files of a second target, and leaves one of Human4's empty."""
    found = {path: match[1] for path in sorted(folder.iterdir()) if (match := _TRUTH_NAME.fullmatch(path.name))}
    numbered = {path: number for path, number in found.items() if number and read_lines(path)}
    tags = folder / "attrs.txt"
    attributes = frozenset(re.findall(r"\w+", read_text(tags)) if tags.is_file() else ())
    if len(numbered) > 1:
        return [SequenceFiles(f"{folder.name}-{number}", folder, path, attributes) for path, number in numbered.items()]
    only = [path for path, number in found.items() if not number] or list(numbered or found)
    return [SequenceFiles(folder.name, folder, path, attributes) for path in only[-1:]]


def _uav123(folder: Path) -> list[SequenceFiles]:
    """`folder` is the data set's root, or one edition's labels such as `anno/UAV20L`."""
    is_edition = folder.parent.name == "anno"
    root = folder.parent.parent if is_edition else folder
    if not (root / "data_seq").is_dir():
        return []
    entries = []
    for edition in [folder] if is_edition else sorted(root.glob("anno/UAV123*"))[:1]:
        shots = root / "data_seq" / edition.name.replace("UAV20L", "UAV123")
        for labels in files_in(edition, frozenset({".txt"})):
            name, tags = labels.stem, edition / "att" / labels.name
            flags = read_flags(tags, len(_UAV123_ATTRIBUTES)) if tags.is_file() else []
            attributes = frozenset(tag for tag, flag in zip(_UAV123_ATTRIBUTES, flags, strict=False) if flag)
            shot, _, part = name.rpartition("_")
            if part.isdecimal() and not (shots / name).is_dir():
                entries.append(SequenceFiles(name, shots / shot, labels, attributes, int(part)))
            else:
                entries.append(SequenceFiles(name, shots / name, labels, attributes))
    return entries


def _labels_beside(footage: Path) -> Path | None:
    stem = footage.name if footage.is_dir() else footage.stem
    if footage.is_dir() and not holds_frames(footage):
        return None
    return next((path for ending in _LABEL_ENDINGS if (path := footage.parent / f"{stem}{ending}").is_file()), None)


def _attribute_table(path: Path) -> dict[str, frozenset[str]]:
    """A `sequence` column, and a column of 0 or 1 for each tag."""
    rows = [record.cells for record in read_table(path, ["sequence"])] if path.is_file() else []
    return {
        row.pop("sequence").lower().replace(".", "-"): frozenset(
            tag.upper() for tag, flag in row.items() if tag != "sequence" and flag.lower() in ("1", "true")
        )
        for row in rows
    }
