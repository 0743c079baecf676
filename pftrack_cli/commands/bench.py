"""`pftrack bench`."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from pftrack_cli.commands import job_options, options
from pftrack_cli.commands.console import ExitStatus, print_result, progress_bar, report_error, say, warn
from pftrack_cli.errors import InputError
from pftrack_cli.trackers.registry import DEFAULT_TRACKER, TRACKER_NAMES

if TYPE_CHECKING:
    from pftrack_cli.evaluation.outcomes import Outcome
    from pftrack_cli.evaluation.summary.gate import Baseline

DEFAULT_TOLERANCE = 0.02
MAX_SEEDS = 1000
MAX_JITTER = 0.5


def _option(panel: str, metavar: str, text: str, *names: str, **more: Any) -> Any:
    return typer.Option(*names, metavar=metavar, help=text, rich_help_panel=panel, **more)


def bench(
    datasets: Annotated[
        list[Path],
        typer.Argument(metavar="DATASET...", help="OTB, LaSOT, GOT-10k, VOT, UAV123, or videos with NAME.txt labels."),
    ],
    trackers: Annotated[
        list[str] | None,
        _option(
            "Tracker",
            "NAME",
            f"One of {', '.join(TRACKER_NAMES)}; all, for each of them; OpenCV's csrt, kcf or nano; "
            "or MODULE:CLASS, for your own. Repeatable. The others are compared with the first.",
            "--tracker",
            "-t",
            show_default=DEFAULT_TRACKER,
            autocompletion=lambda: [*TRACKER_NAMES, "all", "csrt", "kcf", "nano"],
        ),
    ] = None,
    config: options.Config = None,
    preset: options.Preset = None,
    assignments: options.Assignments = None,
    seeds: Annotated[int, _option("Tracker", "N", "How many seeds to run.", min=1, max=MAX_SEEDS)] = 1,
    nano_weights: Annotated[
        list[Path] | None, _option("Tracker", "PATH", "For nano: the folder with its two ONNX files, or each file.")
    ] = None,
    compare: Annotated[
        list[Path] | None, _option("Tracker", "DIR", "Add stored results, as DIR/TRACKER/SEQUENCE.txt. Repeatable.")
    ] = None,
    wanted: Annotated[
        list[str] | None,
        _option(
            "Sequences",
            "NAME",
            "Only these: road,sky or 'ro*' or a file with a NAME or DATASET/NAME a line.",
            "--sequence",
            "-s",
        ),
    ] = None,
    unwanted: Annotated[
        list[str] | None,
        _option("Sequences", "NAME", "Leave these out. They are named as for --sequence.", "--exclude", "-x"),
    ] = None,
    starts: Annotated[
        int | None,
        _option("Sequences", "N", "Run from every Nth frame, for up to 150 frames towards the farther end.", min=1),
    ] = None,
    jitter: Annotated[
        float, _option("Sequences", "SHARE", "Move and resize the first box at random, by up to this share of it.")
    ] = 0.0,
    baseline: Annotated[
        Path | None, _option("Gate", "FILE", "Exit with status 1 if an AUC has fallen since this scores.csv.")
    ] = None,
    tolerance: Annotated[
        float, _option("Gate", "AUC", "How far the mean AUC may fall below the baseline's.")
    ] = DEFAULT_TOLERANCE,
    sequence_tolerance: Annotated[
        float | None,
        _option("Gate", "AUC", "How far one sequence's AUC may fall. By default, the same as --tolerance."),
    ] = None,
    jobs: job_options.Jobs = 1,
    scheduler: job_options.Scheduler = None,
    force: job_options.Force = False,
    out: options.Out = options.DEFAULT_OUT,
    report: Annotated[bool, typer.Option(help="Write report.html.", rich_help_panel="Output")] = True,
    quiet: options.Quiet = False,
) -> None:
    """Compare trackers on labelled footage.

    Writes scores.csv, means.csv, report.html and every run's boxes. Unchanged runs are reused.

    Example: pftrack bench sample_videos -t mffpf -t csrt
    """
    from pftrack_cli.config.version import version
    from pftrack_cli.evaluation.datasets import load_sequences
    from pftrack_cli.evaluation.running.benchmark import Benchmark
    from pftrack_cli.evaluation.running.contenders import choose_contenders
    from pftrack_cli.evaluation.stored import stored_outcomes
    from pftrack_cli.evaluation.summary.columns import counted
    from pftrack_cli.evaluation.summary.gate import Baseline
    from pftrack_cli.jobs.workers import Workers
    from pftrack_cli.runs.output.atomic import check_writable

    sequence_tolerance = tolerance if sequence_tolerance is None else sequence_tolerance
    _check_share("--jitter", jitter, MAX_JITTER)
    _check_share("--tolerance", tolerance)
    _check_share("--sequence-tolerance", sequence_tolerance)
    contenders, first_seed = choose_contenders(trackers or (), config, preset, assignments, nano_weights or ())
    sequences = load_sequences(datasets, wanted or (), warn, unwanted or ())
    names = [contender.name for contender in contenders]
    stored = stored_outcomes(compare or (), sequences, names, warn, starts)
    gate = Baseline(baseline) if baseline else None
    unchecked = []
    if gate:
        gate.check_starts(starts)
        pairs = [(name, sequence.name) for name in names for sequence in sequences]
        unchecked = gate.check_cover(dict.fromkeys(pairs + [(each.tracker, each.sequence.name) for each in stored]))
    check_writable(out)

    all_seeds = range(first_seed, first_seed + seeds)
    benchmark = Benchmark(contenders, sequences, all_seeds, jitter, out / "boxes", force, starts)
    reuse = [f"reusing {counted(benchmark.reused, 'unchanged run')}."] if benchmark.reused else []
    for note in [] if quiet else [*dict.fromkeys(note for each in contenders for note in each.notes()), *reuse]:
        say(f"note: {note}")
    with progress_bar(sum(trial.frame_count for trial in benchmark.pending), "frames", quiet) as bar:
        outcomes = benchmark.run(Workers(jobs, scheduler), bar.update, warn) + stored

    chosen = {"--config": config, "--preset": preset, "--jitter": jitter, "--baseline": baseline}
    measure = f"a run from every {counted(starts, 'frame')}" if starts else "one pass from the first box"
    setup = [f"version {version()}", measure, counted(seeds, "seed")]
    setup += [f"{flag} {value}" for flag, value in chosen.items() if value]
    setup += [f"--set {assignment}" for assignment in assignments or ()]
    _publish(outcomes, setup if report else None, out, gate, starts, quiet)
    for message in unchecked:
        warn(message)
    if gate:
        drops = gate.drops(outcomes, tolerance, sequence_tolerance)
        for drop in drops:
            report_error(drop)
        if drops:
            raise typer.Exit(ExitStatus.FAILED)
        if not quiet:
            print_result(f"No AUC fell by more than {tolerance:g} (on one sequence, {sequence_tolerance:g}).")


def _check_share(flag: str, value: float, most: float = 1) -> None:
    if not 0 <= value <= most:
        raise InputError(f"{flag} is from 0 to {most:g}, not {value:g}.")


def _publish(
    outcomes: Sequence["Outcome"],
    setup: Sequence[str] | None,
    out: Path,
    gate: "Baseline | None",
    starts: int | None,
    quiet: bool,
) -> None:
    """Write the files, and print the tables and where the files are. `setup` heads the report, if there is one."""
    from pftrack_cli.commands.standings import print_standings
    from pftrack_cli.evaluation.summary.differences import tracker_contrasts
    from pftrack_cli.evaluation.summary.gate import starts_receipt
    from pftrack_cli.evaluation.summary.standings import by_dataset, standings
    from pftrack_cli.evaluation.summary.tables import is_made_again, means_csv, scores_csv
    from pftrack_cli.runs.output.atomic import write_whole
    from pftrack_cli.runs.output.backups import set_aside

    datasets = by_dataset(outcomes)
    ranked = [standings(dataset, own) for dataset, own in datasets.items()]
    scores, means, page = out / "scores.csv", out / "means.csv", out / "report.html"
    # Were the baseline replaced, a failed gate would pass at the second try.
    if gate and scores.exists() and scores.samefile(gate.path):
        scores = out / "scores.new.csv"
    tables = {scores: scores_csv(outcomes), means: means_csv(standing for table in ranked for standing in table)}
    # The report shows the tables' figures, so it goes with them. One without tables beside it is not pftrack's.
    if not means.exists() or not all(is_made_again(path, text) for path, text in tables.items() if path.exists()):
        set_aside([*tables, page], out, warn)
    for path, text in tables.items():
        write_whole(path, text)
    starts_receipt(scores).write([scores], {"starts": starts})
    if setup is not None:
        from pftrack_cli.evaluation.report.page import report_html

        write_whole(page, report_html(outcomes, setup, gate))
    if not quiet:
        for table, own in zip(ranked, datasets.values(), strict=True):
            print_standings(table, tracker_contrasts(own) + (gate.contrasts(own) if gate else []))
        for path in (scores, means, out / "boxes", *([] if setup is None else [page])):
            print_result(f"  {path}")
