"""`pftrack track`."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pftrack_cli.commands import options
from pftrack_cli.commands.console import exit_with, print_result, say, warn
from pftrack_cli.errors import InputError

if TYPE_CHECKING:
    from pftrack_cli.runs.plan import RunPlan, Summary


def track(
    source: options.Input,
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
    csv: Annotated[
        Path | None,
        typer.Option(
            metavar="PATH|-", readable=False, help="Write the CSV here; - is standard output.", rich_help_panel="Output"
        ),
    ] = None,
    video: options.Video = None,
    export: options.Exports = None,
    explain: options.Explain = False,
    show: Annotated[
        bool,
        typer.Option(
            "--show", help="Watch in a window: Space pauses, a drag redraws the box, Q quits.", rich_help_panel="Output"
        ),
    ] = False,
    quiet: options.Quiet = False,
) -> None:
    """Follow one or more targets through a video.

    Writes the annotated video, a CSV of the boxes, and a record that repeats the run.

    Without --box, the box comes from the config, a <stem>.box.txt file, the ground truth or the mouse.

    Example: pftrack track video.mp4 --box 120,80,64,48
    """
    from pftrack_cli.commands.watching import Watcher
    from pftrack_cli.config.resolve import resolve_settings, sets_cuts
    from pftrack_cli.runs.loop import execute
    from pftrack_cli.runs.plan import RunPlan
    from pftrack_cli.runs.threads import codec_threads, limit_threads

    settings = resolve_settings(
        config,
        assignments,
        tracker=tracker,
        preset=preset,
        box=box,
        seed=seed,
        start=start,
        end=end,
        fps=fps,
        both_ways=both_ways,
        video=video,
        explain=explain,
        export=export,
    )
    if show and settings.both_ways:
        raise InputError(
            "--show cannot be used with --both-ways, whose boxes are known only at the end. "
            "To watch and correct, use `pftrack review`."
        )
    if settings.output.explain and not (settings.output.video or show):
        warn("--explain has no effect with --no-video.")
    origin = "--box" if box else "--set" if any(text.startswith("box") for text in assignments or ()) else str(config)
    cuts_given = sets_cuts(assignments)
    plan = RunPlan(
        source, settings, out, csv=csv, box_origin=origin, config=config, cuts_given=cuts_given, threads=codec_threads()
    )
    limit_threads()
    if _is_accurate(plan):
        from pftrack_cli.pretrained.loading import allow_threads

        allow_threads(plan.threads)
    with Watcher(settings.tracker, show, quiet) as watcher:
        summary = execute(plan, watcher)
    if not quiet:
        # Standard output may be carrying the CSV.
        (print_result if csv is None or csv in summary.files else say)(_closing_lines(summary))
    if summary.doubts.longest:
        warn(_doubt_line(summary, plan))
    exit_with(summary.ending, summary.problem)


def _is_accurate(plan: "RunPlan") -> bool:
    from pftrack_cli.engine.settings import flatten

    return bool(dict(flatten(plan.settings.tracking.model_dump())).get("learned.enabled"))


def _doubt_line(summary: "Summary", plan: "RunPlan") -> str:
    from pftrack_cli.media.live.addresses import is_live
    from pftrack_cli.results.times import time_text

    longest, others = summary.doubts
    times = [
        f"{time_text(math.floor(10 * start) / 10)}-{time_text(math.floor(10 * end + 1) / 10)}"
        + f" (target {target})" * (summary.targets > 1)
        for target, start, end in longest
    ]
    more = f" and {others} shorter stretch{'es' * (others > 1)}" if others else ""
    advice = [] if is_live(plan.input) else ["check and correct it with `pftrack review`"]
    if not _is_accurate(plan):
        advice.append(f"try `{'--tracker mffpf ' * (plan.settings.tracker != 'mffpf')}--preset accurate`")
    ending = f" You can {', or '.join(advice)}." if advice else ""
    return f"the track was often in doubt, at {', '.join(times)}{more}.{ending}"


def _closing_lines(summary: "Summary") -> str:
    targets = f", {summary.targets} targets" if summary.targets > 1 else ""
    dropped = f", {summary.dropped} dropped" if summary.dropped else ""
    speed, tracking = (summary.frames / max(seconds, 1e-3) for seconds in (summary.seconds, summary.tracking_seconds))
    return "\n".join(
        [
            f"{summary.frames} frame{'s' * (summary.frames != 1)}{targets} in {summary.seconds:.1f} s: "
            f"{speed:.0f} fps (tracking alone {tracking:.0f} fps), {summary.lost} lost{dropped}",
            *(f"  {path}" for path in summary.files),
        ]
    )
