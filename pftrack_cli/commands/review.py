"""`pftrack review`."""

import os
import sys
import threading
from contextlib import ExitStack, closing, suppress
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
        typer.Argument(metavar="[RESULT]", help="A CSV or box file to correct. By default, this input's in --out."),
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
    from pftrack_cli.review.choosing import ReviewRequest
    from pftrack_cli.review.opening import open_review
    from pftrack_cli.review.server import listen, serve
    from pftrack_cli.runs.loop import refuse_live
    from pftrack_cli.runs.threads import limit_threads

    def announce(address: str) -> None:
        print_result(address)
        sys.stdout.flush()
        if exporter.opened:
            say(f"Opened {exporter.opened.path}")
        say(f"Changes are saved to {session.store.csv}. Press Ctrl-C to stop.")
        if not _has_display():
            tunnel = f"{request.port}:127.0.0.1:{request.port}"
            say(f"To open it on another computer, first run there: ssh -L {tunnel} THIS-HOST")
        elif not no_browser:
            import webbrowser

            threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()

    refuse_live(source, "review")
    flags = {"tracker": tracker, "preset": preset, "box": box, "seed": seed, "start": start, "end": end, "fps": fps}
    limit_threads()
    with listen(port) as listener, ExitStack() as stack:
        request = ReviewRequest(source, result, out, config, assignments, flags, listener.getsockname()[1])
        with closing(Bar()) as bar:
            session, exporter = stack.enter_context(open_review(request, warn, bar))
        with suppress(KeyboardInterrupt):
            serve(session, exporter, listener, announce)
    if session.unsaved:
        report_error(f"the latest changes could not be saved: {session.unsaved}")
        raise typer.Exit(ExitStatus.BAD_INPUT)
    if session.tracker.pending:
        say("Your marks are saved. Run the same command again to finish tracking from them.")
    if stale := [export["path"] for export in exporter.view() if export["outOfDate"]]:
        warn(f"these exports do not have your latest changes: {', '.join(stale)}. Renew them from the page.")


def _has_display() -> bool:
    """Without one, opening a browser would start a text browser in this terminal."""
    if sys.platform in ("win32", "darwin"):
        return "SSH_CONNECTION" not in os.environ
    return bool(os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"))
