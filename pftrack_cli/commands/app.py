"""The `pftrack` command: its subcommands, and the one place where failures become messages."""

import io
import os
import sys
from importlib import import_module
from pathlib import Path
from typing import Annotated, Any, TextIO, cast

import typer
from typer.core import TyperGroup

from pftrack_cli.commands.batch import batch
from pftrack_cli.commands.bench import bench
from pftrack_cli.commands.config import config
from pftrack_cli.commands.console import (
    ExitStatus,
    PipeAware,
    Unfailing,
    printable,
    report_error,
    settings_warnings_shown,
)
from pftrack_cli.commands.eval import evaluate
from pftrack_cli.commands.export import export
from pftrack_cli.commands.frame import frame
from pftrack_cli.commands.measure import measure
from pftrack_cli.commands.plate import plate
from pftrack_cli.commands.render import render
from pftrack_cli.commands.review import review
from pftrack_cli.commands.track import track
from pftrack_cli.errors import PftrackError

_JUDGING = ("eval", "bench", "batch")
"""Their status is a verdict, so a broken pipe that stops them is never a success."""
_DESKTOP_LIBRARIES = ("libGL", "libglib", "libgthread", "libxcb", "libX11", "libSM", "libXext")
_HEADLESS_FIX = """OpenCV needs a desktop library that this machine lacks ({reason}). Use its headless build:
  {python} -m pip uninstall -y opencv-contrib-python
  {python} -m pip install --force-reinstall --no-deps opencv-contrib-python-headless
or install the libraries (Debian and Ubuntu: apt install libgl1 libglib2.0-0)."""


class _Commands(TyperGroup):
    def invoke(self, ctx: Any) -> Any:
        try:
            with settings_warnings_shown():
                outcome = super().invoke(ctx)
            sys.stdout.flush()
            return outcome
        except KeyboardInterrupt:
            raise typer.Exit(ExitStatus.INTERRUPTED) from None
        except typer.TyperException as error:
            # A usage error quotes the arguments, which may hold a stream's password.
            error.message = printable(error.message)
            raise
        except PftrackError as error:
            report_error(error)
        except OSError as error:
            if isinstance(error, BrokenPipeError) and ctx.invoked_subcommand not in _JUDGING:
                raise typer.Exit(ExitStatus.DONE) from None
            report_error(f"{error.filename}: {error.strerror}." if error.filename else f"{error.strerror or error}.")
        except MemoryError:
            report_error("out of memory. Try fewer targets or particles, or a smaller video.")
        except ImportError as error:
            if not any(library in str(error) for library in _DESKTOP_LIBRARIES):
                raise
            report_error(_HEADLESS_FIX.format(reason=str(error).partition(":")[0], python=sys.executable))
        raise typer.Exit(ExitStatus.BAD_INPUT)


app = typer.Typer(
    name="pftrack",
    cls=_Commands,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _print_version(wanted: bool) -> None:
    if wanted:
        from pftrack_cli.config.version import version

        typer.echo(f"pftrack {version()}")
        raise typer.Exit


@app.callback(epilog="Example: pftrack track video.mp4 --box 120,80,64,48")
def _pftrack(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version and exit.")
    ] = False,
) -> None:
    """Point at an object in one frame, and follow it through the video."""


app.command()(track)
app.command()(batch)
app.command()(review)
app.command("eval")(evaluate)
app.command()(bench)
app.command()(render)
app.command()(measure)
app.command("plot", help="Another name for measure.\n\nExample: pftrack plot runs/video.mffpf.csv")(measure)
app.command()(export)
app.command()(frame)
app.command()(plate)
app.command()(config)


def run() -> None:
    # A service may start a program with these closed.
    sys.stdout, sys.stderr = (stream or Path(os.devnull).open("w") for stream in (sys.stdout, sys.stderr))  # noqa: SIM115
    if isinstance(sys.stdout, io.TextIOWrapper):
        # On Windows, redirected output gets a code page that cannot spell every file's name.
        sys.stdout.reconfigure(errors="backslashreplace")
    sys.stdout, sys.stderr = cast(TextIO, PipeAware(sys.stdout)), cast(TextIO, Unfailing(sys.stderr))
    try:
        app(prog_name="pftrack")
    finally:
        # Python would complain at exit about a pipe that its reader has closed.
        Unfailing(sys.stdout).flush()


def main() -> None:
    """What the script of an installed 0.1.0 calls."""
    import_module("pftrack_cli.__main__").main()
