"""Many tracker setups over many sequences, each sequence decoded once. What the accuracy and ablation tables share."""

import argparse
import sys
import time
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from joblib import Parallel, delayed
from tqdm import tqdm

from benchmarks.variants import VARIANTS, Clip
from pftrack_cli import State
from pftrack_cli.engine.arrays import FloatArray
from pftrack_cli.evaluation.contenders import choose_contenders
from pftrack_cli.evaluation.datasets import LabelledSequence, load_sequences
from pftrack_cli.evaluation.scores import Comparison
from pftrack_cli.evaluation.trials import first_box
from pftrack_cli.media.inputs import open_source
from pftrack_cli.runs.threads import limit_threads

SETS = ("varied", "sky", "otb", "traffic", "absence")
CARS = ("BlurCar2", "Car1", "Car4", "CarScale")
HALF_HIDDEN = ("FaceOcc1", "Suv", "CarScale", "otb_Soccer", "uavdt_S0310", "uavdt_S1001")


class Setup(NamedTuple):
    tracker: str
    preset: str | None = None
    changes: str = ""
    """As for --set, with spaces between."""
    variant: str = ""
    jitter: float = 0.0
    seeds: int = 1


class Run(NamedTuple):
    sequence: str
    seed: int
    comparison: Comparison
    seconds: FloatArray
    """Processor time of each update."""


class Footage:
    """The public data folder, and its sequences by group."""

    def __init__(self, folder: Path) -> None:
        found = load_sequences(
            [folder / "sequences" / name for name in SETS], [], lambda text: print(text, file=sys.stderr)
        )
        check = (folder / "check.txt").read_text().split()
        self.groups = {name: [each for each in found if each.dataset == name] for name in SETS}
        self.groups["check"] = [each for each in found if f"{each.dataset}/{each.name}" in check]
        for name in ("varied", "sky"):
            self.groups[f"tuning {name}"] = [each for each in self.groups[name] if each not in self.groups["check"]]
        for name, members in (("cars", CARS), ("half hidden", HALF_HIDDEN)):
            self.groups[name] = [each for each in found if each.name in members]
        self.groups["all"] = found

    def within(self, group: str, runs: Iterable[Run]) -> list[Run]:
        names = {each.name for each in self.groups[group]}
        return [run for run in runs if run.sequence in names]


def options(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path, help="holds check.txt, peers.tsv and sequences/")
    parser.add_argument("-j", "--jobs", type=int, default=2)
    return parser


def run_all(plan: Iterable[tuple[Setup, Sequence[LabelledSequence]]], jobs: int) -> Mapping[Setup, list[Run]]:
    wanted = defaultdict[LabelledSequence, dict[Setup, None]](dict)
    for setup, sequences in plan:
        for sequence in sequences:
            wanted[sequence][setup] = None
    longest_first = sorted(wanted, key=lambda sequence: -len(sequence.truth) * len(wanted[sequence]))
    tasks = (delayed(_run_on)(sequence, list(wanted[sequence])) for sequence in longest_first)
    results = defaultdict(list)
    for finished in tqdm(Parallel(jobs, return_as="generator_unordered", batch_size=1)(tasks), total=len(wanted)):
        for setup, run in finished:
            results[setup].append(run)
    return results


def mean_auc(runs: Iterable[Run]) -> float:
    return float(np.mean([run.comparison.scores.auc for run in runs]))


def print_row(*cells: object) -> None:
    print("| " + " | ".join(f"{cell:.3f}" if isinstance(cell, float) else str(cell) for cell in cells) + " |")


def print_heading(*cells: str) -> None:
    print()
    print_row(*cells)
    print("|---" * len(cells) + "|")


def read_clip(sequence: LabelledSequence, most: int | None = None) -> Clip:
    truth = sequence.truth[sequence.first_visible :][:most]
    first = sequence.start + sequence.first_visible
    with open_source(sequence.footage) as source:
        return Clip([frame.image for frame in source.frames(first, first + len(truth) - 1)], truth)


def _run_on(sequence: LabelledSequence, setups: Sequence[Setup]) -> list[tuple[Setup, Run]]:
    limit_threads()
    plain, runs = read_clip(sequence), []
    for setup in setups:
        clip = VARIANTS[setup.variant](plain)
        (contender,), _ = choose_contenders([setup.tracker], None, setup.preset, setup.changes.split())
        for seed in range(setup.seeds):
            tracker, seconds = contender.create(seed), []
            box = first_box(sequence, setup.jitter, seed) if setup.jitter else clip.truth[0]
            estimates = [tracker.init(clip.images[0], box)]
            for image in clip.images[1:]:
                before = time.thread_time()
                estimates.append(tracker.update(image))
                seconds.append(time.thread_time() - before)
            boxes, confidence, states = map(
                np.array, zip(*((e.box, e.confidence, e.state) for e in estimates), strict=True)
            )
            comparison = Comparison(boxes, confidence, states == State.LOST, clip.truth, states == State.TRACKED)
            runs.append((setup, Run(sequence.name, seed, comparison, np.array(seconds))))
    return runs
