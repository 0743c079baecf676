"""Results to standard output; messages and progress to standard error. Users' text is never read as markup."""

import errno
import os
import re
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from enum import IntEnum
from pathlib import Path
from typing import TYPE_CHECKING, Any, TextIO

import typer

from pftrack_cli.errors import SettingsWarning
from pftrack_cli.media.live.addresses import without_secrets

if TYPE_CHECKING:
    from rich.console import Console
    from tqdm import tqdm

    from pftrack_cli.runs.plan import Ending

_CONTROL_CHARACTERS = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


class ExitStatus(IntEnum):
    DONE = 0
    FAILED = 1
    """A gate or a batch item."""
    BAD_INPUT = 2
    BROKE_OFF = 3
    INTERRUPTED = 130


class Unfailing:
    """A stream that falls silent when it cannot be written. Nobody reading messages is no reason to stop the work."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def write(self, text: str) -> int:
        try:
            return self._stream.write(text)
        except OSError:
            _silence(self._stream)
            return len(text)

    def flush(self) -> None:
        try:
            self._stream.flush()
        except OSError:
            _silence(self._stream)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)


class PipeAware:
    """A stream that raises `BrokenPipeError` when its reader has left. Windows reports that as EINVAL."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def write(self, text: str) -> int:
        with _as_broken_pipe():
            return self._stream.write(text)

    def flush(self) -> None:
        with _as_broken_pipe():
            self._stream.flush()

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)


@contextmanager
def _as_broken_pipe() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if error.errno == errno.EINVAL:
            raise BrokenPipeError(errno.EPIPE, os.strerror(errno.EPIPE)) from None
        raise


def printable(text: object) -> str:
    """`text` without the passwords of addresses, and with what could steer a terminal spelled out."""
    return _CONTROL_CHARACTERS.sub(lambda match: ascii(match[0])[1:-1], without_secrets(str(text)))


def say(message: object) -> None:
    """A line on standard error, above the progress bar if there is one."""
    _message("", message)


def warn(message: object) -> None:
    _message(typer.style("warning: ", fg="yellow", bold=True), message)


@contextmanager
def settings_warnings_shown() -> Iterator[None]:
    """Show each `SettingsWarning` once as a plain line, however many runs or trackers read the same settings."""
    shown, usual = set[str](), warnings.showwarning

    def show(message: Warning | str, category: type[Warning], *place: Any, **where: Any) -> None:
        if category is not SettingsWarning:
            usual(message, category, *place, **where)
        elif str(message) not in shown:
            shown.add(str(message))
            warn(message)

    with warnings.catch_warnings(action="always", category=SettingsWarning):
        warnings.showwarning = show
        yield


def report_error(message: object) -> None:
    _message(typer.style("error: ", fg="red", bold=True), message)


def print_result(text: object) -> None:
    """A line on standard output. If its reader has left, the command goes on, since its status may yet be a failure."""
    try:
        typer.echo(printable(text))
    except BrokenPipeError:
        _silence(sys.stdout)


def exit_with(ending: "Ending", problem: str | None) -> None:
    """Leave with the status of a run that was cut short. Returns if it was not."""
    from pftrack_cli.runs.plan import Ending

    if ending is Ending.BROKE_OFF:
        report_error(f"{problem} What came before is saved.")
        raise typer.Exit(ExitStatus.BROKE_OFF)
    if ending is Ending.INTERRUPTED:
        warn("interrupted. What came before is saved.")
        raise typer.Exit(ExitStatus.INTERRUPTED)


def table_console() -> "Console":
    """A Rich console on standard output that reads no markup. Pass users' text through `printable`."""
    from rich.console import Console

    class Results(Console):
        def on_broken_pipe(self) -> None:  # Rich's own would exit with status 1.
            self.quiet = True
            _silence(sys.stdout)

    # A pipe has no width to fit, and a wrapped cell would break `grep`.
    return Results(markup=False, emoji=False, highlight=False, width=None if sys.stdout.isatty() else 240)


def progress_bar(total: int | None, unit: str, quiet: bool = False) -> "tqdm[Any]":
    """A bar on standard error, shown only in a terminal."""
    from tqdm import tqdm

    return tqdm(total=total, unit=f" {unit}", disable=quiet or None, leave=False, dynamic_ncols=True)


def _silence(stream: TextIO) -> None:
    with Path(os.devnull).open("wb") as nowhere:
        os.dup2(nowhere.fileno(), stream.fileno())


def _message(prefix: str, message: object) -> None:
    from tqdm import tqdm

    with tqdm.external_write_mode(file=sys.stderr):
        typer.echo(prefix + printable(message), err=True)
