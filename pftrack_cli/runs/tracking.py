"""From a plan to tracked frames, with no files: what the `track` command and the Python call share."""

import threading
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from pftrack_cli.config.settings import OutputSettings, RunSettings
from pftrack_cli.errors import InputError
from pftrack_cli.media.addresses import is_live, public_address
from pftrack_cli.media.reel import Reel
from pftrack_cli.media.source import Frame, Source, Warn, ignore
from pftrack_cli.results.writers import CsvRow
from pftrack_cli.runs.following import Following
from pftrack_cli.runs.joined import Joined
from pftrack_cli.runs.observer import Progress
from pftrack_cli.runs.plan import RunPlan
from pftrack_cli.runs.targets import check_boxes, placements, with_targets
from pftrack_cli.runs.threads import ReadAhead
from pftrack_cli.runs.timing import in_frames, open_with


def track_rows(given: str, settings: RunSettings, warn: Warn = ignore, threads: int = 1) -> Iterator[CsvRow]:
    """The rows that `pftrack track` would write. Without boxes in `settings`, they are looked for as it does.

    An input that breaks off raises `BrokenInputError` after the last row.
    """
    plan = RunPlan(given, settings, Path(), threads=threads).with_settings(output=OutputSettings(video=False))
    plan, source = open_input(with_targets(plan, warn), warn)
    stop, last, rows = threading.Event(), 0, 0
    with ReadAhead(source, plan.settings.start, plan.settings.end, stop) as reader:
        following = prepare(plan, source, warn)
        for frame in tracked(reader, following, plan.settings, stop, Progress()):
            for row in following.rows(frame):
                rows += 1
                yield row.as_written(source.time_decimals)
            last = frame.index
    if following.waiting and not rows:
        raise InputError(f"{following.unreached()}: the last frame is {last}.")
    if following.waiting:
        warn(f"{following.unreached()}.")


def open_input(plan: RunPlan, warn: Warn) -> tuple[RunPlan, Source]:
    """The plan with its times turned into frames, and its input, which the caller closes."""
    settings = plan.settings
    if settings.both_ways:
        refuse_live(plan.input, "--both-ways")
    settings.create_tracker()  # A model that cannot be loaded fails here, before any work.
    source = open_with(settings, plan.input, warn, plan.threads)
    try:
        return replace(plan, settings=in_frames(settings, plan.input, source)), source
    except BaseException:
        source.close()
        raise


def refuse_live(given: str, what: str) -> None:
    if is_live(given):
        raise InputError(
            f"{what} reads the frames more than once, so it needs a file or a folder, and {public_address(given)} is "
            "a camera or a stream. Record or download it first."
        )


def prepare(plan: RunPlan, source: Source, warn: Warn) -> Following:
    """The plan's targets, checked against the input."""
    settings = plan.settings
    placed = placements(settings.boxes, settings.start)
    check_boxes(settings.boxes, source.width, source.height, warn)
    if settings.end is not None and placed[0].frame > settings.end:
        raise InputError(f"the first box is for frame {placed[0].frame}, after the end, frame {settings.end}.")
    if settings.both_ways:
        return Joined(settings, placed, Reel(plan.input, source, settings.rate, plan.threads), warn)
    return Following(settings, placed, warn=warn)


def tracked(
    frames: Iterator[Frame], following: Following, settings: RunSettings, stop: threading.Event, progress: Progress
) -> Iterator[Frame]:
    """Each frame, once `following` has its boxes."""
    for frame in following.replay(frames, stop, progress) if isinstance(following, Joined) else frames:
        if settings.end_time is not None and frame.time > settings.end_time:
            return
        following.advance(frame)
        yield frame
