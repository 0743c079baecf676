"""Whether a result that covers only some of its labels was meant to."""

from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from pftrack_cli.config.record import csv_digest, read_record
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
    # The CSV may have been written elsewhere with --csv, or renamed since.
    digest = csv_digest(result)
    records = (read_record(path) for folder in (result.parent, *folders) for path in folder.glob("*.yaml"))
    stops = (record.unfinished for record in records if record)
    return next((f"its run {stop}" for stop in stops if stop and stop.csv_digest == digest), None)
