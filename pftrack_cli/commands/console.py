"""Results to standard output; messages and progress to standard error. Users' text is never read as markup."""

import re
import sys
from enum import IntEnum
from typing import TYPE_CHECKING, Any

import typer

from pftrack_cli.media.addresses import without_secrets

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


def printable(text: object) -> str:
    """`text` without the passwords of addresses, and with what could steer a terminal spelled out."""
    return _CONTROL_CHARACTERS.sub(lambda match: ascii(match[0])[1:-1], without_secrets(str(text)))


def say(message: object) -> None:
    """A line on standard error, above the progress bar if there is one."""
    _message("", message)


def warn(message: object) -> None:
    _message(typer.style("warning: ", fg="yellow", bold=True), message)


def report_error(message: object) -> None:
    _message(typer.style("error: ", fg="red", bold=True), message)


def print_result(text: object) -> None:
    """A line on standard output."""
    typer.echo(printable(text))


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

    # A pipe has no width to fit, and a wrapped cell would break `grep`.
    return Console(markup=False, emoji=False, highlight=False, width=None if sys.stdout.isatty() else 240)


def progress_bar(total: int | None, unit: str, quiet: bool = False) -> "tqdm[Any]":
    """A bar on standard error, shown only in a terminal."""
    from tqdm import tqdm

    return tqdm(total=total, unit=f" {unit}", disable=quiet or None, leave=False, dynamic_ncols=True)


def _message(prefix: str, message: object) -> None:
    from tqdm import tqdm

    with tqdm.external_write_mode(file=sys.stderr):
        typer.echo(prefix + printable(message), err=True)
