"""What a review starts from: the options, and an earlier result if there is one."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from pftrack_cli.config.record import Record, read_record
from pftrack_cli.config.resolve import resolve_settings
from pftrack_cli.config.settings import RunSettings
from pftrack_cli.media.inputs import locate
from pftrack_cli.media.source import Warn
from pftrack_cli.postprocess.load import Result, read_result

_FROM_THE_RECORD = ("boxes", "absent", "names", "start", "end", "fps")


class Choice(NamedTuple):
    settings: RunSettings
    csv: Path
    """Where the review is saved."""
    result: Result | None = None
    recorded: RunSettings | None = None
    """The settings that made `result`, if its record is there."""


def choose(
    given: str,
    result: Path | None,
    out: Path,
    in_place: bool,
    warn: Warn,
    config: Path | None = None,
    assignments: Sequence[str] | None = None,
    **flags: Any,
) -> Choice:
    """Without `result`, one of this input in `out` is taken up again. `in_place` saves a run's result where it is."""
    stem, asked = locate(given).stem, resolve_settings(config, assignments, **flags)
    own = out / f"{stem}.{asked.tracker}.csv"
    path = result or own
    record = read_record(path.with_suffix(".yaml"))
    recorded = resolve_settings(path.with_suffix(".yaml")) if record else None
    if result is None and not (record and recorded and own.is_file() and _continues(asked, recorded, record, given)):
        return Choice(asked, own)
    if record is None or recorded is None:
        return Choice(asked, own, read_result(path))
    if config or flags.get("preset") or (flags.get("tracker") and asked.tracker != recorded.tracker):
        unset = [key for key in _FROM_THE_RECORD if not getattr(asked, key)]
        settings = asked.model_copy(update={key: getattr(recorded, key) for key in unset})
    else:
        settings = resolve_settings(path.with_suffix(".yaml"), assignments, **flags)
    if result is None:
        settings = settings.model_copy(update={"boxes": recorded.boxes})
    if record.unfinished and settings.end == record.unfinished.frame and asked.end is None:
        warn(f"the run that wrote {path} {record.unfinished}. The page shows the later frames too.")
        settings = settings.model_copy(update={"end": None})
    stays = in_place and path.suffix == ".csv" and settings.tracker == recorded.tracker
    csv = path if stays else out / f"{stem}.{settings.tracker}.csv"
    return Choice(settings, csv, read_result(path) if recorded.boxes else None, recorded)


def _continues(asked: RunSettings, recorded: RunSettings, record: Record, given: str) -> bool:
    """Whether a result is of this input, and began with the boxes that are asked for now."""
    named = re.search(r"^# Written by pftrack \S+ for ['\"](.*)['\"]", record.text, re.MULTILINE)
    if named and Path(named[1]).exists() and not Path(named[1]).samefile(given):
        return False
    return {box.box for box in asked.boxes} <= {box.box for box in recorded.boxes}
