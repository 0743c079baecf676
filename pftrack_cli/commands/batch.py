"""`pftrack batch`."""

from collections import Counter
from functools import cache
from pathlib import Path
from typing import Annotated

import typer

from pftrack_cli.commands import job_options, options
from pftrack_cli.commands.console import ExitStatus, print_result, progress_bar, report_error, say, warn
from pftrack_cli.errors import InputError


def batch(
    inputs: Annotated[
        list[str],
        typer.Argument(
            metavar="INPUT...",
            help="Videos, folders of them, or CSV manifests with the columns input, box, "
            "tracker, start, end, seed, fps.",
        ),
    ],
    tracker: options.TrackerName = None,
    box: options.Boxes = None,
    config: options.Config = None,
    preset: options.Preset = None,
    assignments: options.Assignments = None,
    seed: options.Seed = None,
    start: options.Start = None,
    end: options.End = None,
    fps: options.Fps = None,
    both_ways: options.BothWays = None,
    out: options.Out = options.DEFAULT_OUT,
    csv: Annotated[str | None, typer.Option(hidden=True)] = None,
    video: options.Video = None,
    export: options.Exports = None,
    explain: options.Explain = False,
    show: Annotated[bool, typer.Option("--show", hidden=True)] = False,
    quiet: options.Quiet = False,
    jobs: job_options.Jobs = -1,
    scheduler: job_options.Scheduler = None,
    force: job_options.Force = False,
) -> None:
    """Track many inputs, on all cores or a cluster.

    Writes the files of `track` for each, and summary.csv. Run again, it skips what is finished and unchanged.

    Example: pftrack batch sample_videos --no-video
    """
    from pftrack_cli.config.resolve import resolve_settings, sets_cuts
    from pftrack_cli.jobs.batch import SUMMARY_NAME, Batch, Status, SummaryRow
    from pftrack_cli.jobs.items import is_manifest, list_items
    from pftrack_cli.jobs.workers import Workers
    from pftrack_cli.runs.plan import RunPlan

    @cache
    def plan_for(own_tracker: str) -> RunPlan:
        choices = {"tracker": own_tracker or tracker, "preset": preset, "box": box, "seed": seed}
        frames = {"start": start, "end": end, "fps": fps, "both_ways": both_ways}
        output = {"video": video, "explain": explain, "export": export}
        settings = resolve_settings(config, assignments, **choices, **frames, **output)
        settings.create_tracker()  # A model that cannot be loaded fails here, once, and not in every worker.
        return RunPlan("", settings, out, config=config, cuts_given=sets_cuts(assignments))

    def report(entry: SummaryRow) -> None:
        if entry.warnings:
            warn(f"{entry.input}: {entry.warnings}")
        if entry.status is Status.FAILED:
            report_error(entry.reason if entry.input in entry.reason else f"{entry.input}: {entry.reason}")
        bar.update()

    if csv is not None or show:
        raise InputError("--csv and --show are for one input at a time, with `pftrack track`. A batch writes to --out.")
    if any(is_manifest(given) and Path(given).resolve() == (out / SUMMARY_NAME).resolve() for given in inputs):
        raise InputError(f"{out / SUMMARY_NAME} is an input, and would be overwritten. Choose another --out.")
    work = Batch(list_items(inputs, out, warn), plan_for, out, force)
    for note in [] if quiet else dict.fromkeys(note for notes in work.notes.values() for note in notes):
        say(f"note: {note}")
    skipped = sum(entry.status is Status.SKIPPED for entry in work.entries)
    with progress_bar(len(work.entries) - skipped, "inputs", quiet) as bar:
        for entry in work.entries:
            if entry.status is Status.FAILED:
                report(entry)
        try:
            work.run(Workers(jobs, scheduler), report, warn)
        except KeyboardInterrupt:
            say("interrupted. Run the same command again to finish the batch.")
            raise
    counts = Counter(entry.status for entry in work.entries)
    if not quiet:
        print_result(", ".join(f"{counts[status]} {status}" for status in Status if counts[status]))
        print_result(f"  {work.summary}")
    if counts[Status.FAILED]:
        raise typer.Exit(ExitStatus.FAILED)
