"""`pftrack review`."""

import os
import sys
import threading
from contextlib import closing, suppress
from pathlib import Path
from typing import Annotated

import typer

from pftrack_cli.commands import options
from pftrack_cli.commands.console import ExitStatus, print_result, report_error, say, warn


def review(
    source: Annotated[
        str,
        typer.Argument(metavar="INPUT", help="A video, a folder of images or a sequence folder.", show_default=False),
    ],
    result: Annotated[
        Path | None,
        typer.Argument(metavar="[RESULT]", help="An earlier CSV to correct. By default, this input's in --out."),
    ] = None,
    port: Annotated[
        int,
        typer.Option(
            metavar="N", min=0, max=65535, help="The port, on 127.0.0.1. By default, any free one.", show_default=False
        ),
    ] = 0,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the address.")] = False,
    out: Annotated[
        Path | None,
        typer.Option("--out", "-o", metavar="DIR", help="The folder to save in. By default, RESULT's own, or runs."),
    ] = None,
    tracker: options.TrackerName = None,
    box: options.Boxes = None,
    config: options.Config = None,
    preset: options.Preset = None,
    assignments: options.Assignments = None,
    seed: options.Seed = None,
    start: options.Start = None,
    end: options.End = None,
    fps: options.Fps = None,
) -> None:
    """Draw, check and correct a track on a page in your browser.

    Every change is saved at once to the CSV and the record. It serves until Ctrl-C.

    Example: pftrack review video.mp4
    """
    from pftrack_cli.commands.watching import Bar
    from pftrack_cli.review.choosing import choose
    from pftrack_cli.review.exports import Exporter
    from pftrack_cli.review.opening import open_review
    from pftrack_cli.review.server import listen, serve
    from pftrack_cli.runs.loop import refuse_live
    from pftrack_cli.runs.threads import limit_threads

    def announce(address: str) -> None:
        print_result(address)
        sys.stdout.flush()
        say(f"Changes are saved to {choice.csv}. Press Ctrl-C to stop.")
        if not _has_display():
            number = listener.getsockname()[1]
            say(f"To open it on another computer, first run there: ssh -L {number}:127.0.0.1:{number} THIS-HOST")
        elif not no_browser:
            import webbrowser

            threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()

    refuse_live(source, "review")
    flags = {"tracker": tracker, "preset": preset, "box": box, "seed": seed, "start": start, "end": end, "fps": fps}
    choice = choose(source, result, out or options.DEFAULT_OUT, out is None, warn, config, assignments, **flags)
    if choice.result:
        say(f"Opening {choice.result.path}")
    limit_threads()
    with listen(port) as listener:
        with closing(Bar()) as bar:
            session, pictures = open_review(source, choice, warn, bar)
        with closing(pictures), closing(session), suppress(KeyboardInterrupt):
            serve(session, pictures, Exporter(session, warn), listener, announce)
    if session.unsaved:
        report_error(f"the latest changes could not be saved: {session.unsaved}")
        raise typer.Exit(ExitStatus.BAD_INPUT)
    if session.pending:
        say("Your boxes are saved. Run the same command again to finish tracking from them.")


def _has_display() -> bool:
    """Without one, opening a browser would start a text browser in this terminal."""
    if sys.platform in ("win32", "darwin"):
        return "SSH_CONNECTION" not in os.environ
    return bool(os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"))
