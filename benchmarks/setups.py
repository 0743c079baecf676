"""Many tracker setups over many sequences, each sequence decoded once. What the accuracy and ablation tables share."""

import argparse
import sys
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from joblib import Parallel, delayed
from tqdm import tqdm

from benchmarks.variants import VARIANTS, Clip
from pftrack_cli import Box, State
from pftrack_cli.engine.arrays import FloatArray
from pftrack_cli.evaluation.datasets import LabelledSequence, load_sequences
from pftrack_cli.evaluation.running.contenders import Contender, choose_contenders
from pftrack_cli.evaluation.running.trials import jittered
from pftrack_cli.evaluation.scores import Comparison, mean_comparison
from pftrack_cli.evaluation.starts import run_rows
from pftrack_cli.evaluation.summary.differences import Difference, paired_difference
from pftrack_cli.media.inputs import open_source
from pftrack_cli.media.source import Frame
from pftrack_cli.runs.target_set import follow
from pftrack_cli.runs.threads import limit_threads

SETS = ("varied", "hard", "sky", "otb", "traffic", "absence")
STARTS = 50
"""The frames between starts that tuning and ablations use."""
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
    starts: int | None = None
    """As for --starts."""


class Run(NamedTuple):
    sequence: str
    seed: int
    comparison: Comparison
    """With many starts, its scores are the mean of theirs."""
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
        self.groups["tuning"] = [each for each in found if each not in self.groups["check"]]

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


def difference(runs: Iterable[Run], reference: Iterable[Run]) -> Difference:
    """The mean gain in AUC per clip over `reference`, with its 95 % interval. It prints as +0.012 ± 0.020."""
    return paired_difference(auc_by_clip(runs), auc_by_clip(reference))


def auc_by_clip(runs: Iterable[Run]) -> dict[str, float]:
    clips = defaultdict(list)
    for run in runs:
        clips[run.sequence].append(run)
    return {name: mean_auc(own) for name, own in clips.items()}


def print_row(*cells: object) -> None:
    print("| " + " | ".join(f"{cell:.3f}" if isinstance(cell, float) else str(cell) for cell in cells) + " |")


def print_heading(*cells: str) -> None:
    print()
    print_row(*cells)
    print("|---" * len(cells) + "|")


def read_clip(sequence: LabelledSequence, most: int | None = None) -> Clip:
    """From the first frame that shows the target."""
    return _read(sequence, range(sequence.first_visible, len(sequence.truth))[:most])[0]


def _read(sequence: LabelledSequence, rows: range) -> tuple[Clip, list[float]]:
    """The clip, and the time of each of its frames."""
    with open_source(sequence.footage) as source:
        frames = list(source.frames(sequence.start + rows[0], sequence.start + rows[-1]))
    clip = Clip([frame.image for frame in frames], sequence.truth[rows.start : rows.stop])
    return clip, [frame.time for frame in frames]


def _run_on(sequence: LabelledSequence, setups: Sequence[Setup]) -> list[tuple[Setup, Run]]:
    limit_threads()
    (plain, times), runs = _read(sequence, range(len(sequence.truth))), []
    for setup in setups:
        # A copy's frames take the first times of the original, so the tracker is not told of frames that it lacks.
        clip = VARIANTS[setup.variant](plain)
        frames = [Frame(row, times[row], image) for row, image in enumerate(clip.images)]
        (contender,), _ = choose_contenders([setup.tracker], None, setup.preset, setup.changes.split())
        first = int(np.argmin(np.isnan(clip.truth[:, 0])))
        for seed in range(setup.seeds):
            parts = []
            for rows in run_rows(clip.truth, setup.starts):
                box = jittered(Box(*clip.truth[rows[0]]), setup.jitter, seed, sequence.name, rows[0] - first)
                parts.append(_track(contender, seed, [frames[row] for row in rows], box, clip.truth, rows.step))
            comparisons, seconds = zip(*parts, strict=True)
            runs.append((setup, Run(sequence.name, seed, mean_comparison(comparisons), np.concatenate(seconds))))
    return runs


def _track(
    contender: Contender, seed: int, frames: Sequence[Frame], box: Box, truth: FloatArray, direction: int
) -> tuple[Comparison, FloatArray]:
    rows, seconds = zip(*follow(frames, box, partial(contender.create, seed), direction), strict=True)
    columns = ((row.estimate.box, row.estimate.confidence, row.estimate.state) for row in rows)
    boxes, confidence, states = map(np.array, zip(*columns, strict=True))
    labels = truth[[row.frame for row in rows]]
    return Comparison(boxes, confidence, states == State.LOST, labels, states == State.TRACKED), np.array(seconds[1:])
