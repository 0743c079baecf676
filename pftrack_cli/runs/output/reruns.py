"""How a tracking run's files relate to those that an earlier run left under the same names."""

import glob
import re
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path

from pftrack_cli.config.record import Record, csv_digest, read_record
from pftrack_cli.runs.output.atomic import Staging
from pftrack_cli.runs.output.backups import is_same, is_start_of

_BESIDE_THE_CSV = re.compile(r"\.(yaml|mp4|jsonl|cvat\.xml|mot\.txt|otb(\.\d+)?\.txt)")


def judge_earlier_result(
    staging: Staging, files: Sequence[Path], csv: Path | None, record: Path, inputs: Collection[Path]
) -> None:
    """Once the new `files` are whole, tell `staging` what a comparison of each file's bytes would not show."""
    staging.drop_leftovers = _covers_leftovers(staging, csv, record)
    before, after = read_record(record), read_record(staging.partial(record))
    if before and after and before.content() == after.content():
        staging.count_as_remade([record])
    if not (csv and csv.is_file()):
        return
    stop = before.unfinished if before else None
    stopped_early = stop is not None and stop.csv_digest == csv_digest(csv)
    if stopped_early and stop and stop.stage and before and after and _finishes(after, before):
        # The earlier run had tracked only one way. This one has done all of that again, and more.
        staging.count_as_remade(files)
        return
    if before and after and stopped_early and is_start_of(csv, staging.partial(csv)):
        # The earlier run stopped early, and this one has gone on from the same rows.
        staging.count_as_remade(path for path in files if path.is_file() and is_start_of(path, staging.partial(path)))
        if before.content(with_end=False) == after.content(with_end=False):
            staging.count_as_remade(path for path in files if path.suffix in (".yaml", ".mp4"))
            return
    if csv == record.with_suffix(".csv") and not is_same(csv, staging.partial(csv)):
        # Left in place, the old rows' video and exports would pass for the new rows'.
        stale = (path for path in companions(record) if path not in files or path == record)
        staging.supersede(path for path in stale if not any(map(path.samefile, filter(Path.exists, inputs))))


def _finishes(after: Record, before: Record) -> bool:
    """Whether the later run is whole, and had the settings and the pictures of the earlier one."""
    return not after.unfinished and before.content() == after.content() and before.fingerprint == after.fingerprint


def _covers_leftovers(staging: Staging, csv: Path | None, record: Path) -> bool:
    """Whether the new files hold all that a killed run left. Its video cannot be compared, so it goes by its rows."""
    for path, leftover in staging.leftovers.items():
        if path == record:
            before, after = read_record(leftover), read_record(staging.partial(record))
            covered = bool(before and after and before.content(with_end=False) == after.content(with_end=False))
        elif path == record.with_suffix(".mp4"):
            covered = csv in staging.leftovers
        else:
            covered = is_start_of(leftover, staging.partial(path))
        if not covered:
            return False
    return True


def companions(record: Path) -> Iterator[Path]:
    for path in sorted(record.parent.glob(f"{glob.escape(record.stem)}.*")):
        if _BESIDE_THE_CSV.fullmatch(path.name.removeprefix(record.stem)) and path.is_file():
            yield path
