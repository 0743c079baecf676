"""The run record: every setting of a run, as a config that repeats it."""

import ast
import hashlib
import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import yaml

from pftrack_cli.config.settings import FORMAT, RunOptions, RunSettings
from pftrack_cli.config.version import version
from pftrack_cli.config.yaml_reader import MAX_BYTES
from pftrack_cli.media.fingerprint import Fingerprint
from pftrack_cli.media.live.addresses import public_address

_HEADING = "# pftrack run record."
_OWN_COMMENT = re.compile(
    r"^# (pftrack run record\.|Written by pftrack |Unfinished: |Detected cuts: |Fingerprint of the pictures: ).*\n",
    re.MULTILINE,
)
_UNFINISHED = re.compile(
    r"^# Unfinished: (.+?) (?:after|while (.+), having read up to) frame (\d{1,15})\.(?: CSV digest: (\w+))?$",
    re.MULTILINE,
)
_INPUT = re.compile(r"""^# Written by pftrack \S+ for ('.*'|".*")(?:, whose frames are \S+)?\.$""", re.MULTILINE)
_SIZE = re.compile(r"^# Written by .*, whose frames are (\d{1,5})x(\d{1,5})\.$", re.MULTILINE)
_FINGERPRINT = re.compile(r"^# Fingerprint of the pictures: (\S+)$", re.MULTILINE)
_DETECTED_CUTS = re.compile(r"^# Detected cuts: \[((?:\d{1,15}(?:, )?)*+)\]", re.MULTILINE)
_END = re.compile(r"^end: *(\d{1,15})?.*\n", re.MULTILINE)


class Unfinished(NamedTuple):
    """A run that stopped before its end. It is noted in a comment, since it is no setting."""

    cause: str
    frame: int
    """The last that was read."""
    csv_digest: str | None
    stage: str | None = None
    """What a run with --both-ways was doing. Such a run leaves work undone before `frame` too."""

    def __str__(self) -> str:
        when = f"while {self.stage}, having read up to" if self.stage else "after"
        return f"{self.cause} {when} frame {self.frame}"


class Record(NamedTuple):
    """What can be told of a run from its record, without resolving the settings."""

    text: str

    @property
    def unfinished(self) -> Unfinished | None:
        match = _UNFINISHED.search(self.text)
        return Unfinished(match[1], int(match[3]), match[4], match[2]) if match else None

    @property
    def end(self) -> int | None:
        match = _END.search(self.text)
        return int(match[1]) if match and match[1] else None

    @property
    def input(self) -> str | None:
        """The path or address that was tracked, as it was typed."""
        match = _INPUT.search(self.text)
        try:
            return str(ast.literal_eval(match[1])) if match else None
        except (ValueError, SyntaxError):
            return None

    @property
    def frame_size(self) -> tuple[int, int] | None:
        """The upright width and height of the input. Records of 0.1.0 lack it."""
        match = _SIZE.search(self.text)
        return (int(match[1]), int(match[2])) if match else None

    @property
    def fingerprint(self) -> Fingerprint | None:
        """Of the pictures that were tracked. Records of 0.1.0 and 0.2.0 lack it."""
        match = _FINGERPRINT.search(self.text)
        return Fingerprint.parse(match[1]) if match else None

    @property
    def detected_cuts(self) -> tuple[int, ...] | None:
        """None if the run was given its cuts. The setting `cuts` differs from these once the user has corrected it."""
        match = _DETECTED_CUTS.search(self.text)
        return tuple(map(int, match[1].replace(",", " ").split())) if match else None

    def content(self, with_end: bool = True) -> str:
        """The settings, and any comments that the user added. Cuts that were only detected are no setting."""
        text = _OWN_COMMENT.sub("", self.text).replace(_cuts_line(self.detected_cuts), "")
        return text if with_end else _END.sub("", text)


def record_text(
    settings: RunSettings,
    source: str,
    unfinished: Unfinished | None = None,
    size: tuple[int, int] | None = None,
    detected_cuts: Sequence[int] | None = None,
    fingerprint: Fingerprint | None = None,
) -> str:
    """`detected_cuts` are listed unless the settings have a list of their own."""
    values = {
        "format": FORMAT,
        "tracker": settings.tracker,
        "box": [str(box) for box in settings.boxes],
        **settings.model_dump(mode="json", include=set(RunOptions.model_fields) - {"cuts"}),
        **settings.tracking.model_dump(mode="json"),
    }
    digest = f" CSV digest: {unfinished.csv_digest}" if unfinished and unfinished.csv_digest else ""
    note = f"# Unfinished: {unfinished}.{digest}\n" if unfinished else ""
    frames = f", whose frames are {size[0]}x{size[1]}" if size else ""
    cuts = _cuts_line(detected_cuts if settings.cuts is None else settings.cuts)
    if settings.cuts is None and detected_cuts is not None:
        cuts = f"# Detected cuts: {list(detected_cuts)}. They are detected anew unless you edit the next line.\n{cuts}"
    pictures = f"# Fingerprint of the pictures: {fingerprint}\n" if fingerprint else ""
    return (
        f"{_HEADING} Give it to --config, with the same input, to repeat the run.\n"
        f"# Written by pftrack {version()} for {public_address(source)!r}{frames}.\n"
        f"{note}{yaml.safe_dump(values, sort_keys=False)}{cuts}{pictures}"
    )


def _cuts_line(cuts: Sequence[int] | None) -> str:
    return f"cuts: {'null' if cuts is None else list(cuts)}\n"


def without_detected_cuts(settings: RunSettings, config: Path | None) -> RunSettings:
    """The cuts that a record's run detected hold for its video and range alone, so a new run detects its own."""
    record = read_record(config) if config else None
    detected = record is not None and settings.cuts == record.detected_cuts
    return settings.model_copy(update={"cuts": None}) if detected else settings


def read_record(path: Path) -> Record | None:
    """None unless pftrack wrote this file."""
    try:
        if not path.is_file():
            return None
        with path.open(encoding="utf-8", errors="replace") as file:
            text = file.read(MAX_BYTES + 1)
    except OSError:
        return None
    return Record(text) if text.startswith(_HEADING) else None


def is_record(path: Path) -> bool:
    """Whether pftrack wrote this config, so that a new record may take its place."""
    return read_record(path) is not None


def csv_digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:16]
