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
    "accurate": Setup("mffpf", "accurate"),
    **{name: Setup(name, seeds=2) for name in TRACKER_NAMES},
}
GROUPS = ("check", "varied", "tuning varied", "hard", "sky", "otb", "cars", "traffic", "half hidden")
MANY_STARTS_GROUPS = ("check", "varied", "hard")
# The accurate preset is too slow for more starts than this. The default runs from the same ones, to compare.
FEWER_STARTS = 100
HOPF_SEQUENCES = ("Car4", "ClifBar", "FaceOcc1", "Jogging", "Man", "Subway", "Suv")
JITTERED = Setup("mffpf", jitter=0.1)


def share_lost(runs: list[Run], visible: bool) -> str:
    """Over all frames of the runs together."""
    lost = np.concatenate([run.comparison.lost[run.comparison.visible == visible] for run in runs])
    return f"{lost.mean():.1%}" if lost.size else ""


def wrongly_tracked(runs: list[Run]) -> float:
    return float(np.mean([run.comparison.wrongly_tracked or 0 for run in runs]))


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
            cells.append(f"{wrongly_tracked(chosen):.1%}; {share_lost(chosen, visible=True)}")
        seconds = np.concatenate([run.seconds for run in runs])
        slowest = np.quantile(seconds, 0.99) / np.median(seconds)
        print_row(name, *cells, share_lost(footage.within("absence", runs), visible=False), f"{slowest:.1f}")


def print_many_starts(footage: Footage, starts: int, results: Mapping[str, list[Run]]) -> None:
    """The last column is the mean difference per clip from mffpf, over all these clips, with its 95 % interval."""
    groups = (f"{group} ({len(footage.groups[group])})" for group in MANY_STARTS_GROUPS)
    print_heading(f"AUC (wrongly tracked), a start every {starts} frames", *groups, "against mffpf")
    for name, runs in results.items():
        gain = difference(runs, results["mffpf"]) if name != "mffpf" and "mffpf" in results else ""
        parts = (footage.within(group, runs) for group in MANY_STARTS_GROUPS)
        print_row(name, *(f"{mean_auc(part):.3f} ({wrongly_tracked(part):.1%})" for part in parts), gain)


def main() -> None:
    parser = options(__doc__)
    parser.add_argument("--only", nargs="+", choices=[*SETUPS, "paper"], default=[*SETUPS, "paper"])
    given = parser.parse_args()
    footage, names = Footage(given.data), [name for name in SETUPS if name in given.only]
    others = {f"{name}, paper preset": Setup(name, "paper") for name in TRACKER_NAMES if "paper" in given.only}
    others |= {"mffpf, first box off by up to 10 %": JITTERED} if "mffpf" in names else {}
    by_starts = {
        STARTS: {name: Setup(name, starts=STARTS) for name in names if name != "accurate"},
        FEWER_STARTS: {
            name: SETUPS[name]._replace(seeds=1, starts=FEWER_STARTS)
            for name in ("mffpf", "accurate")
            if "accurate" in names
        },
    }
    plan = [(SETUPS[name], footage.groups["all"]) for name in names]
    plan += [(setup, footage.groups["otb"]) for setup in others.values()]
    many = [setup for setups in by_starts.values() for setup in setups.values()]
    results = run_all(
        [*plan, *((setup, footage.groups[group]) for setup in many for group in MANY_STARTS_GROUPS)], given.jobs
    )
    print_scores(footage, given.data / "peers.tsv", {name: results[SETUPS[name]] for name in names})
    for starts, setups in by_starts.items():
        print_many_starts(footage, starts, {name: results[setup] for name, setup in setups.items()})
    print_heading("On otb", "AUC")
    for label, setup in others.items():
        print_row(label, mean_auc(results[setup]))
    if "hopf" in names:
        runs = [run for run in results[SETUPS["hopf"]] if run.sequence in HOPF_SEQUENCES]
        success = np.mean([run.comparison.scores.success for run in runs])
        print(f"\nSuccess of hopf on its paper's sequences: {success:.3f}")


if __name__ == "__main__":
    main()
