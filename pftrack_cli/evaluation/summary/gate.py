"""The regression gate: a benchmark's AUC against that in an earlier `scores.csv`."""

from collections.abc import Collection, Iterable, Sequence
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

from pftrack_cli.errors import InputError
from pftrack_cli.evaluation.outcomes import Outcome, grouped
from pftrack_cli.evaluation.summary.differences import Contrast, paired_difference
from pftrack_cli.jobs.receipts import Receipt, receipt_for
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

    def check_starts(self, interval: int | None) -> None:
        """Refuse scores that are known to be of another measure. A copy of the file no longer shows which it is."""
        made = starts_receipt(self.path).read()
        if made and made.get("starts") != interval:
            how = f"with --starts {made['starts']}" if made.get("starts") else "without --starts"
            raise InputError(f"{self.path} was made {how}, so its scores cannot be compared. Run this the same way.")

    def check_cover(self, pairs: Collection[tuple[str, str]]) -> list[str]:
        """Refuse a gate that could not fail. Otherwise name each (tracker, sequence) that is on one side only."""
        new = [pair for pair in pairs if pair not in self._aucs]
        if len(new) == len(pairs):
            raise InputError(f"{self.path} has no score for any tracker and sequence of this benchmark.")
        gone = [pair for pair in self._aucs if pair not in pairs]
        reasons = {
            f"{self.path} has no score for them": _listed(new, {tracker for tracker, _ in self._aucs}),
            f"they are in {self.path} but not in this benchmark": _listed(gone, {tracker for tracker, _ in pairs}),
        }
        return [f"these were not checked, because {reason}: {names}." for reason, names in reasons.items() if names]

    def drops(self, outcomes: Sequence[Outcome], tolerance: float, sequence_tolerance: float) -> list[Drop]:
        """Each sequence, and each data set's mean, on which a tracker fell by more than its tolerance."""
        changes = []
        for dataset, members in grouped(outcomes, lambda each: each.sequence.dataset).items():
            for tracker, pairs in self._pairs(members).items():
                changes += [Drop(tracker, name, *pair, sequence_tolerance) for name, pair in pairs.items()]
                before, after = map(fmean, zip(*pairs.values(), strict=True))
                changes.append(Drop(tracker, f"the mean of {dataset}", before, after, tolerance))
        return [change for change in changes if change.before - change.after > change.tolerance + _ROUNDING]

    def contrasts(self, outcomes: Sequence[Outcome]) -> list[Contrast]:
        """Each tracker against its own scores in the baseline."""
        contrasts = []
        for tracker, pairs in self._pairs(outcomes).items():
            before, after = ({name: pair[side] for name, pair in pairs.items()} for side in (0, 1))
            contrasts.append(Contrast(tracker, "its baseline", paired_difference(after, before)))
        return contrasts

    def _pairs(self, outcomes: Sequence[Outcome]) -> dict[str, dict[str, tuple[float, float]]]:
        """The AUC before and now, by tracker and sequence, where the baseline has one."""
        known = (outcome for outcome in outcomes if (outcome.tracker, outcome.sequence.name) in self._aucs)
        return {
            tracker: {name: self._pair(runs) for name, runs in grouped(own, lambda each: each.sequence.name).items()}
            for tracker, own in grouped(known, lambda each: each.tracker).items()
        }

    def _pair(self, runs: Sequence[Outcome]) -> tuple[float, float]:
        """The AUC before and now, over the seeds in common if there are any."""
        before = self._aucs[runs[0].tracker, runs[0].sequence.name]
        after = {float(run.seed): run.comparison.scores.auc for run in runs}
        shared = sorted(before.keys() & after.keys())
        return fmean(before[seed] for seed in shared or before), fmean(after[seed] for seed in shared or after)


def starts_receipt(scores: Path) -> Receipt:
    """Notes the --starts that a scores file was made with, since its columns do not say."""
    return receipt_for(scores.parent, scores.name, "starts")


def _listed(pairs: Iterable[tuple[str, str]], on_other_side: Collection[str]) -> str:
    """A tracker that the other side lacks altogether is named without its sequences."""
    sequences: dict[str, list[str]] = {}
    for tracker, sequence in pairs:
        sequences.setdefault(tracker, []).append(sequence)
    return "; ".join(
        f"{tracker} on {', '.join(names) if tracker in on_other_side else 'any sequence'}"
        for tracker, names in sequences.items()
    )
