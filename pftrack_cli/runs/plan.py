"""What a run is asked to do, and how it went. Both can be sent between processes."""

from dataclasses import dataclass, replace
from enum import StrEnum
from pathlib import Path
from typing import Self

from pftrack_cli.config.settings import RunSettings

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
