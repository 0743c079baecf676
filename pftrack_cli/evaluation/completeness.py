"""Whether the run that wrote a result was finished, and whether it was meant to cover all the labels."""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from pftrack_cli.config.record import Record, csv_digest, read_record
from pftrack_cli.runs.output.atomic import PARTIAL


class Shortfall(NamedTuple):
    last_frame: int
    ends_early: bool
    """Whether labels are left after the last frame, and not only before the first."""


def why_cut_short(result: Path, shortfall: Shortfall, folders: Iterable[Path]) -> str | None:
    """None if its run was given these frames, or if nothing shows otherwise. Its record may be in one of `folders`."""
    if result.name.endswith(PARTIAL):
        return "its run never finished"
    if not result.is_file():
        return None
    last = shortfall.last_frame
    if own := read_record(result.with_suffix(".yaml")):
        if own.unfinished and own.unfinished.frame == last:
            return f"its run {own.unfinished}"
        if shortfall.ends_early and (own.end is None or own.end > last):
            return f"its run was not told to end at frame {last}"
        return None
    stopped = unfinished_record(result, folders)
    return f"its run {stopped.unfinished}" if stopped else None


def unfinished_record(result: Path, folders: Iterable[Path]) -> Record | None:
    """The record of the run that wrote `result`, if that run stopped early."""
    if not result.is_file():
        return None
    # The CSV may have been written elsewhere with --csv, or renamed since, so it is known by its digest.
    digest = csv_digest(result)
    records = (read_record(path) for folder in (result.parent, *folders) for path in folder.glob("*.yaml"))
    return next((each for each in records if each and each.unfinished and each.unfinished.csv_digest == digest), None)


def is_both_ways(record: Record) -> bool:
    """An unfinished run of this kind can have a row for every frame, and yet lack its backward pass."""
    return re.search(r"^both_ways: true$", record.text, re.MULTILINE) is not None
