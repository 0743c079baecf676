"""Proof that a job is finished: a small file that says what went in and what came out."""

import hashlib
import json
from collections.abc import Iterable, Mapping
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import av
import cv2
import numpy as np

from pftrack_cli.config.version import version
from pftrack_cli.runs.output.atomic import write_whole

RECEIPT_FOLDER = ".pftrack"

_PACKAGE = Path(__file__).parents[1]
_HASHED_BYTES = 2**22


class Receipt(NamedTuple):
    path: Path
    fingerprint: str
    """A digest of everything that the job's results depend on."""

    def read(self) -> dict[str, Any] | None:
        """What `write` was told, if the job is the same and its files are as it left them."""
        try:
            stored = json.loads(self.path.read_bytes())
            intact = (_signature(self.path.parent / name) == known for name, known in stored["files"].items())
            return dict(stored["result"]) if stored["fingerprint"] == self.fingerprint and all(intact) else None
        except (OSError, ValueError, KeyError, TypeError, AttributeError):
            return None

    def write(self, files: Iterable[Path], result: Mapping[str, Any]) -> None:
        """`files` are in the folder above the receipt's."""
        signatures = {f"../{path.name}": _signature(path) for path in files}
        write_whole(self.path, json.dumps({"fingerprint": self.fingerprint, "files": signatures, "result": result}))


def receipt_for(folder: Path, name: str, *causes: object) -> Receipt:
    """The receipt of the job that writes `name` into `folder`. Each cause has a `repr` that is the same every run."""
    return Receipt(folder / RECEIPT_FOLDER / f"{name}.json", _digest(repr(causes).encode()))


def file_states(paths: Iterable[Path]) -> list[tuple[str, int, int]]:
    """Inputs are judged by name, size and time of change: reading an archive through would take as long as a run."""
    return [(str(path.resolve()), (state := path.stat()).st_size, state.st_mtime_ns) for path in paths]


@cache
def code_digest(*parts: str) -> str:
    """Of these modules and subpackages of pftrack, and of the libraries that compute for them."""
    files = sorted(path for part in parts for path in (*_PACKAGE.glob(f"{part}.py"), *_PACKAGE.glob(f"{part}/**/*.py")))
    sources = [(path.relative_to(_PACKAGE).as_posix(), path.read_text(encoding="utf-8")) for path in files]
    return _digest(repr((sources, version(), np.__version__, cv2.__version__, av.__version__)).encode())


def tracking_code() -> str:
    return code_digest("engine", "plates", "pretrained", "trackers")


def _signature(path: Path) -> str:
    with path.open("rb") as file:
        return f"{path.stat().st_size} {_digest(file.read(_HASHED_BYTES))}"


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()
