"""From the command's arguments to the document that it opens, and the settings that it is tracked with."""

from collections.abc import Mapping, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from pftrack_cli.config.record import csv_digest, without_detected_cuts
from pftrack_cli.config.resolve import resolve_settings
from pftrack_cli.config.settings import RunSettings
from pftrack_cli.errors import InputError
from pftrack_cli.media.source import Warn
from pftrack_cli.review.document.finding import SavedResult, free_names, results_of
from pftrack_cli.review.document.lock import AlreadyOpenError, holding
from pftrack_cli.review.document.notes import ReviewNote
from pftrack_cli.review.footage.survey import Survey
from pftrack_cli.runs.output.atomic import check_writable

DEFAULT_FOLDER = Path("runs")

# A command changes how a saved document is tracked, but never its marks or its frames.
_OF_THE_DOCUMENT = ("boxes", "absent", "names", "start", "end", "start_time", "end_time")


@dataclass(frozen=True)
class ReviewRequest:
    """The command's arguments."""

    given: str
    result: Path | None = None
    out: Path | None = None
    config: Path | None = None
    assignments: Sequence[str] | None = None
    flags: Mapping[str, Any] = field(default_factory=dict)
    port: int = 0


class Choice(NamedTuple):
    csv: Path
    """Where the review is saved."""
    settings: RunSettings
    note: ReviewNote
    rows: Path | None
    """The file that the first rows come from."""
    saved: SavedResult | None
    """The same with its record, if it has one."""
    others: list[Path]
    """The video's other results."""


def choose(request: ReviewRequest, asked: RunSettings, survey: Survey, held: ExitStack, warn: Warn) -> Choice:
    """`asked` are the command's own settings. The document is locked until `held` is closed."""
    out, result = request.out or DEFAULT_FOLDER, request.result
    if result and not result.is_file():
        raise InputError(f"{result} does not exist, or is not a file. RESULT is a CSV or a file of boxes.")
    named = SavedResult.read(result) if result else None
    in_place = bool(named and named.csv.suffix == ".csv" and (request.out is None or _is_in(named.csv, out)))
    folder = named.csv.parent if named and in_place else out
    check_writable(folder)
    status = survey.location.files[0].stat()
    held.enter_context(holding(folder / f".review-{status.st_ino:x}.lock", request.given, request.port))

    results = results_of(survey, folder, asked.tracker, warn)
    if result is None:
        saved, opened = next((each for each in results if each.reviewed or _began_with(each, asked)), None), None
    elif named and in_place and _settings(request, asked, named).tracker == named.settings.tracker:
        saved, opened = SavedResult.read(result), None  # Read again, now that no other review can write it.
    else:
        opened = csv_digest(result)
        saved = next((each for each in results if each.note and each.note.opened == opened), named)

    settings = _settings(request, asked, saved) if saved else asked
    note = (saved and saved.note) or ReviewNote()
    stays = saved and (saved is not named or opened is None) and settings.tracker == saved.settings.tracker
    if saved and stays:
        csv = saved.csv
        held.enter_context(holding(_lock_of(csv), csv, request.port))
    else:
        csv = _claim_a_name(folder, survey.location.stem, settings.tracker, request.port, held)
        note = note.model_copy(update={"opened": opened or (saved and csv_digest(saved.csv))})
    rows = saved.csv if saved else result
    return Choice(csv, settings, note, rows, saved, [each.csv for each in results if each.csv != rows])


def _settings(request: ReviewRequest, asked: RunSettings, saved: SavedResult) -> RunSettings:
    """The record's, under those of the command. A config, a preset or another tracker starts from its own."""
    recorded, record, flags = saved.settings, saved.csv.with_suffix(".yaml"), request.flags
    kept = {key: getattr(recorded, key) for key in _OF_THE_DOCUMENT}
    if request.config or flags.get("preset") or (flags.get("tracker") and asked.tracker != recorded.tracker):
        unsaid = [key for key in ("fps", "cuts") if getattr(asked, key) is None]
        settings = asked.model_copy(update={key: getattr(recorded, key) for key in unsaid})
    else:
        others = {key: value for key, value in flags.items() if key not in ("box", "start", "end")}
        assignments = [each for each in request.assignments or () if each.partition("=")[0].strip() not in kept]
        settings = resolve_settings(record, assignments, **others)
    return without_detected_cuts(settings.model_copy(update=kept), record)


def _began_with(saved: SavedResult, asked: RunSettings) -> bool:
    return {box.box for box in asked.boxes} <= {box.box for box in saved.settings.boxes}


def _claim_a_name(folder: Path, stem: str, tracker: str, port: int, held: ExitStack) -> Path:
    """The review of another video may hold a name that it has not saved under yet."""
    names = free_names(folder, stem, tracker)
    while True:
        with suppress(AlreadyOpenError):
            held.enter_context(holding(_lock_of(csv := next(names)), csv, port))
            return csv


def _lock_of(csv: Path) -> Path:
    return csv.with_name(f".{csv.name}.lock")


def _is_in(path: Path, folder: Path) -> bool:
    return folder.is_dir() and path.parent.samefile(folder)
