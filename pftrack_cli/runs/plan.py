"""What a run is asked to do, with the times that it names turned into frames, and how it went."""

from contextlib import nullcontext
from dataclasses import dataclass, field, replace
from enum import StrEnum
from pathlib import Path
from typing import Any, Self

from pftrack_cli.config.marks import Absence, split_absence
from pftrack_cli.config.settings import RunOptions, RunSettings
from pftrack_cli.media.files.timestamps import after_the_end, frames_at
from pftrack_cli.media.inputs import open_source
from pftrack_cli.media.source import Source, Warn, ignore
from pftrack_cli.results.boxes import TargetBox
from pftrack_cli.results.times import is_time, parse_time
from pftrack_cli.runs.doubt import Doubts
from pftrack_cli.runs.threads import codec_threads

STANDARD_OUTPUT = Path("-")


@dataclass(frozen=True)
class RunPlan:
    input: str
    settings: RunSettings
    out: Path
    stem: str | None = None
    """What the results are named after, if not the input."""
    csv: Path | None = None
    """Where the CSV goes, if not into `out`."""
    box_origin: str = "the settings"
    config: Path | None = None
    """The file that `settings` came from."""
    cuts_given: bool = False
    """Whether the cuts come from the command line, and so are the user's even if `config` lists them as detected."""
    threads: int = 1
    """For the decoder and for the encoder. The boxes do not depend on it."""

    def with_settings(self, **changes: object) -> Self:
        return replace(self, settings=self.settings.model_copy(update=changes))


class Ending(StrEnum):
    COMPLETE = "complete"
    QUIT = "quit"
    """From the window."""
    BROKE_OFF = "broke off"
    INTERRUPTED = "interrupted"


@dataclass(frozen=True)
class Summary:
    frames: int
    targets: int
    lost: int
    """Rows whose state is `lost`."""
    dropped: int
    """Frames of a live source that were passed over to keep up."""
    seconds: float
    tracking_seconds: float
    """Processor time in the trackers alone."""
    files: tuple[Path, ...]
    ending: Ending
    problem: str | None
    """Why the input broke off."""
    warnings: tuple[str, ...]
    doubts: Doubts = field(default_factory=Doubts)


def open_with(settings: RunOptions, given: str, warn: Warn = ignore, threads: int = 1) -> Source:
    live = settings.live
    connection: dict[str, Any] = {"reconnect": live.reconnect, "tls": live.tls, "certificate": live.certificate}
    return open_source(given, settings.rate, warn, live.timeout, threads, **connection)


def in_frames(settings: RunSettings, given: str, opened: Source | None = None) -> RunSettings:
    """The input is read only if a time was given, and only as far as the latest.

    A live source that is `opened` already is not read. Its end stays a time, for the run to stop at.
    """
    absences = [split_absence(text) for text in settings.absent]
    edges = {edge: parse_time(edge) for _, *span in absences for edge in span if is_time(edge)}
    needed = [settings.start_time, *(box.time for box in settings.boxes), *edges.values()]
    times = [time for time in (*needed, settings.end_time) if time is not None]
    if not times:
        return settings
    live = opened if opened and opened.live else None
    with nullcontext(live) if live else open_with(settings, given, threads=codec_threads()) as source:
        found = frames_at(source, times)
    end_time = None if live else settings.end_time
    for time in needed:
        if time is not None and time not in found:
            raise after_the_end(source.name, time)
    pinned = settings.model_copy(
        update={
            "start": settings.start if settings.start_time is None else found[settings.start_time],
            "end": settings.end if end_time is None else found.get(end_time),
            "boxes": tuple(
                box if box.time is None else TargetBox(box.box, box.id, found[box.time]) for box in settings.boxes
            ),
            "absent": tuple(
                str(Absence(target, *(found[edges[edge]] if edge in edges else int(edge) for edge in span)))
                for target, *span in absences
            ),
            "start_time": None,
            "end_time": settings.end_time if live else None,
        }
    )
    pinned.check_range()
    return pinned
