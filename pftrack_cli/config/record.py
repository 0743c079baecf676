"""The run record: every setting of a run, as a config that repeats it."""

from pathlib import Path

import yaml

from pftrack_cli.config.settings import FORMAT, RunOptions, RunSettings
from pftrack_cli.config.version import version
from pftrack_cli.media.addresses import public_address

_HEADING = "# pftrack run record."


def record_text(settings: RunSettings, source: str) -> str:
    values = {
        "format": FORMAT,
        "tracker": settings.tracker,
        "box": [str(box) for box in settings.boxes],
        **settings.model_dump(mode="json", include=set(RunOptions.model_fields)),
        **settings.tracking.model_dump(mode="json"),
    }
    return (
        f"{_HEADING} Give it to --config, with the same input, to repeat the run.\n"
        f"# Written by pftrack {version()} for {public_address(source)!r}.\n"
        f"{yaml.safe_dump(values, sort_keys=False)}"
    )


def is_record(path: Path) -> bool:
    """Whether pftrack wrote this config, so that a new record may take its place."""
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(len(_HEADING)) == _HEADING.encode()
