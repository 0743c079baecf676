"""Finding a video's document among the results in a folder, and naming a new one so that it displaces nothing."""

from collections.abc import Iterator
from itertools import count
from pathlib import Path
from typing import NamedTuple, Self

from pftrack_cli.config.record import Record, read_record
from pftrack_cli.config.resolve import resolve_settings
from pftrack_cli.config.settings import RunSettings
from pftrack_cli.errors import InputError
from pftrack_cli.media.source import Warn
from pftrack_cli.review.document.notes import ReviewNote
from pftrack_cli.review.footage.survey import Survey


class SavedResult(NamedTuple):
    """A result with its record."""

    csv: Path
    record: Record
    settings: RunSettings
    note: ReviewNote | None

    @classmethod
    def read(cls, csv: Path) -> Self | None:
        path = csv.with_suffix(".yaml")
        record = read_record(path)
        return record and cls(csv, record, resolve_settings(path), ReviewNote.of(record))

    @property
    def reviewed(self) -> bool:
        """Release 0.2.0 left no note, but always saved a review with these two settings."""
        return self.note is not None or (self.settings.both_ways and not self.settings.keep_apart)


def results_of(survey: Survey, folder: Path, tracker: str, warn: Warn) -> list[SavedResult]:
    """This video's results. Reviewed ones come first, then this tracker's, and otherwise the latest."""
    found: list[SavedResult] = []
    for path in sorted(folder.glob("*.yaml")):
        csv = path.with_suffix(".csv")
        if csv.is_file() and (record := read_record(path)) and _is_of(survey, path, record):
            try:
                found += filter(None, [SavedResult.read(csv)])
            except InputError as error:
                warn(f"{csv} is left as it is, because its record cannot be read: {error}")

    def rank(saved: SavedResult) -> tuple[bool, bool, int]:
        return saved.reviewed, saved.reviewed or saved.settings.tracker == tracker, saved.csv.stat().st_mtime_ns

    return sorted(found, key=rank, reverse=True)


def free_names(folder: Path, stem: str, tracker: str) -> Iterator[Path]:
    """`video.mffpf.csv`, `video.2.mffpf.csv` and so on, passing over those that are taken."""
    for number in count(1):
        csv = folder / f"{stem}{f'.{number}' if number > 1 else ''}.{tracker}.csv"
        if not (csv.exists() or csv.with_suffix(".yaml").exists()):
            yield csv


def _is_of(survey: Survey, path: Path, record: Record) -> bool:
    """A record names its video. If that is no longer there, or was written to, the name and the pictures decide."""
    if record.frame_size not in (None, survey.size):
        return False
    note = ReviewNote.of(record)
    named = path.parent.resolve() / note.video if note else Path(record.input) if record.input else None
    if named and named.exists():
        if not survey.is_at(named):
            return False
        if note and note.video_state == survey.file_state:
            return True
    elif not path.name.startswith(f"{survey.location.stem}."):
        return False
    return record.fingerprint is None or survey.mismatch(record.fingerprint) is None
