"""How well each tracker follows real footage, and whether it knows when it does not.

Run it from the checkout: python -m benchmarks.accuracy DATA [--only mffpf accurate ...]
"""

import csv
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from benchmarks.setups import (
    SETS,
    STARTS,
    Footage,
    Run,
    Setup,
    difference,
    mean_auc,
    options,
    print_heading,
    print_row,
    run_all,
)
from pftrack_cli.trackers.registry import TRACKER_NAMES

SETUPS = {
    "accurate": Setup("mffpf", "accurate", seeds=2),
    **{name: Setup(name, seeds=3) for name in TRACKER_NAMES},
}
GROUPS = ("check", "varied", "tuning varied", "hard", "sky", "otb", "cars", "traffic", "half hidden")
MANY_STARTS_GROUPS = ("check", "varied", "hard", "sky", "traffic")
JITTERED = Setup("mffpf", jitter=0.1, seeds=3)
COPIES = ("reversed", "mirrored", "second quarter cut out", "covered")


def share_lost(runs: list[Run], visible: bool) -> str:
    """Over all frames of the runs together."""
    lost = np.concatenate([run.comparison.lost[run.comparison.visible == visible] for run in runs])
    return f"{lost.mean():.1%}" if lost.size else ""


def print_peers(footage: Footage, table: Path) -> None:
    """Their scores come with the data, since TrackerNano needs weights that are not."""
    with table.open(encoding="utf-8") as file:
        rows = {(row["tracker"], row["sequence"]): row for row in csv.DictReader(file, delimiter="\t")}
    columns = [*((group, "auc") for group in GROUPS), ("absence", "success")]
    for peer in ("nano", "csrt"):
        scores = ([float(rows[peer, each.name][score]) for each in footage.groups[group]] for group, score in columns)
        print_row(peer, *(float(np.mean(values)) for values in scores))


def print_scores(footage: Footage, peers: Path, results: Mapping[str, list[Run]]) -> None:
    print_heading("AUC", *(f"{group} ({len(footage.groups[group])})" for group in GROUPS), "absence, success")
    for name, runs in results.items():
        success = np.mean([run.comparison.scores.success for run in footage.within("absence", runs)])
        print_row(name, *(mean_auc(footage.within(group, runs)) for group in GROUPS), float(success))
    print_peers(footage, peers)
    print_heading("Wrongly tracked; visible but lost", *SETS, "absent and lost", "slowest 1 % to median time")
    for name, runs in results.items():
        cells = []
        for chosen in (footage.within(group, runs) for group in SETS):
            wrong = np.mean([run.comparison.wrongly_tracked or 0 for run in chosen])
            cells.append(f"{wrong:.1%}; {share_lost(chosen, visible=True)}")
        seconds = np.concatenate([run.seconds for run in runs])
        slowest = np.quantile(seconds, 0.99) / np.median(seconds)
        print_row(name, *cells, share_lost(footage.within("absence", runs), visible=False), f"{slowest:.1f}")


def print_many_starts(footage: Footage, results: Mapping[str, list[Run]]) -> None:
    """The last column is the mean difference per clip from mffpf, over all these clips, with its 95 % interval."""
    groups = (f"{group} ({len(footage.groups[group])})" for group in MANY_STARTS_GROUPS)
    print_heading(f"AUC, a start every {STARTS} frames", *groups, "against mffpf")
    for name, runs in results.items():
        gain = difference(runs, results["mffpf"]) if name != "mffpf" and "mffpf" in results else ""
        print_row(name, *(mean_auc(footage.within(group, runs)) for group in MANY_STARTS_GROUPS), gain)


def main() -> None:
    parser = options(__doc__)
    parser.add_argument("--only", nargs="+", choices=[*SETUPS, "paper"], default=[*SETUPS, "paper"])
    given = parser.parse_args()
    footage, names = Footage(given.data), [name for name in SETUPS if name in given.only]
    copies = [Setup("mffpf", variant=variant) for variant in COPIES if "mffpf" in names]
    presets = [Setup(name, "paper") for name in TRACKER_NAMES if "paper" in given.only]
    plan = [(SETUPS[name], footage.groups["all"]) for name in names]
    plan += [(setup, footage.groups["otb"]) for setup in presets + [JITTERED] * bool(copies)]
    many_starts = {name: SETUPS[name]._replace(seeds=1, starts=STARTS) for name in names}
    plan += [(setup, footage.groups[group]) for setup in many_starts.values() for group in MANY_STARTS_GROUPS]
    results = run_all([*plan, *((setup, footage.groups["tuning varied"]) for setup in copies)], given.jobs)
    print_scores(footage, given.data / "peers.tsv", {name: results[SETUPS[name]] for name in names})
    print_many_starts(footage, {name: results[setup] for name, setup in many_starts.items()})
    print_heading("Other runs", "AUC", "absent and lost")
    for setup in copies:
        runs = results[setup]
        print_row(f"mffpf on tuning varied, {setup.variant}", mean_auc(runs), share_lost(runs, visible=False))
    if copies:
        print_row("mffpf on otb, first box off by up to 10 %", mean_auc(results[JITTERED]), "")
    for setup in presets:
        print_row(f"{setup.tracker} on otb, paper preset", mean_auc(results[setup]), "")


if __name__ == "__main__":
    main()
