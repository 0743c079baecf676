"""The regression gate: a benchmark's AUC against that in an earlier `scores.csv`."""

from collections.abc import Sequence
from itertools import product
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

from pftrack_cli.errors import InputError
from pftrack_cli.evaluation.outcomes import Outcome, grouped
from pftrack_cli.media.source import Warn
from pftrack_cli.results.numbers import to_numbers
from pftrack_cli.results.tables import at_line, read_table

# scores.csv holds four decimals, and its rounding is no drop.
_ROUNDING = 1e-4


class Drop(NamedTuple):
    tracker: str
    place: str
    before: float
    after: float
    tolerance: float

    def __str__(self) -> str:
        change = f"from {self.before:.3f} to {self.after:.3f}"
        return f"{self.tracker} on {self.place}: AUC fell {change}, by more than the tolerance of {self.tolerance:g}."


class Baseline:
    def __init__(self, path: Path) -> None:
        self.path = path
        self._aucs: dict[tuple[str, str], dict[float, float]] = {}
        for line, cells in read_table(path, ["tracker", "sequence", "auc"]):
            with at_line(path, line):
                seed, auc = to_numbers([cells.get("seed") or "0", cells["auc"]])
                if not 0 <= auc <= 1:
                    raise InputError(f"an AUC is from 0 to 1, not {auc:g}")
            self._aucs.setdefault((cells["tracker"], cells["sequence"]), {})[seed] = auc

    def check_cover(self, trackers: Sequence[str], sequences: Sequence[str], warn: Warn, picked: bool) -> None:
        """Refuse a gate that could not fail, and say what is on one side only. `picked` sequences are a subset."""
        new = [pair for pair in product(trackers, sequences) if pair not in self._aucs]
        if len(new) == len(trackers) * len(sequences):
            raise InputError(f"{self.path} has no score for any tracker and sequence of this benchmark.")
        if new:
            warn(f"these were not checked, because {self.path} has no score for them: {_listed(new)}.")
        gone = [(tracker, name) for tracker, name in self._aucs if tracker in trackers and name not in sequences]
        if gone and not picked:
            warn(f"in {self.path} but not in this benchmark: {_listed(gone)}.")

    def drops(self, outcomes: Sequence[Outcome], tolerance: float, sequence_tolerance: float) -> list[Drop]:
        """Each sequence, and each data set's mean, on which a tracker fell by more than its tolerance."""
        changes = []
        known = (outcome for outcome in outcomes if (outcome.tracker, outcome.sequence.name) in self._aucs)
        for (tracker, dataset), own in grouped(known, lambda each: (each.tracker, each.sequence.dataset)).items():
            pairs = {name: self._pair(runs) for name, runs in grouped(own, lambda each: each.sequence.name).items()}
            changes += [Drop(tracker, name, *pair, sequence_tolerance) for name, pair in pairs.items()]
            before, after = map(fmean, zip(*pairs.values(), strict=True))
            changes.append(Drop(tracker, f"the mean of {dataset}", before, after, tolerance))
        return [change for change in changes if change.before - change.after > change.tolerance + _ROUNDING]

    def _pair(self, runs: Sequence[Outcome]) -> tuple[float, float]:
        """The AUC before and now, over the seeds in common if there are any."""
        before = self._aucs[runs[0].tracker, runs[0].sequence.name]
        after = {float(run.seed): run.comparison.scores.auc for run in runs}
        shared = sorted(before.keys() & after.keys())
        return fmean(before[seed] for seed in shared or before), fmean(after[seed] for seed in shared or after)


def _listed(pairs: Sequence[tuple[str, str]]) -> str:
    names = ", ".join(f"{tracker} on {sequence}" for tracker, sequence in pairs[:3])
    return f"{names} and {len(pairs) - 3} more" if len(pairs) > 3 else names
