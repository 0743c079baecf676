"""Whether one tracker is really better than another: the mean difference per clip, with its 95 % interval."""

import math
from collections.abc import Iterable, Mapping, Sequence
from statistics import fmean, stdev
from typing import NamedTuple

from scipy.special import stdtrit

from pftrack_cli.evaluation.outcomes import Outcome, grouped
from pftrack_cli.evaluation.summary.standings import mean_auc

HEADINGS = ("mean per clip", "95 % interval", "clips", "verdict")


class Difference(NamedTuple):
    mean: float
    margin: float | None
    """Half the width of the 95 % interval. None for a single clip, which has no spread."""
    clips: int

    def __str__(self) -> str:
        return f"{self.mean:+z.3f}" + ("" if self.margin is None else f" ± {self.margin:.3f}")

    @property
    def verdict(self) -> str:
        if self.margin is None:
            return "too few clips"
        # A difference that prints as 0.000 is none, however alike the clips are.
        if abs(self.mean) <= self.margin or round(self.mean, 3) == 0:
            return "no clear difference"
        return "better" if self.mean > 0 else "worse"

    def cells(self) -> tuple[str, ...]:
        """The texts that stand under `HEADINGS`."""
        interval = "" if self.margin is None else f"{self.mean - self.margin:+z.3f} to {self.mean + self.margin:+z.3f}"
        return f"{self.mean:+z.3f}", interval, str(self.clips), self.verdict


class Contrast(NamedTuple):
    """A tracker's AUC less that of `reference`, which is another tracker or the baseline."""

    tracker: str
    reference: str
    difference: Difference

    @property
    def label(self) -> str:
        return f"{self.tracker} against {self.reference}"


def paired_difference(scores: Mapping[str, float], reference: Mapping[str, float]) -> Difference:
    """`scores` less `reference`, both by clip, over the clips in common. The interval is Student's t.

    The clip is the unit, since its seeds and starts share their footage and so are not independent.
    """
    changes = [score - reference[clip] for clip, score in scores.items() if clip in reference]
    count = len(changes)
    margin = float(stdtrit(count - 1, 0.975)) * stdev(changes) / math.sqrt(count) if count > 1 else None
    return Difference(fmean(changes), margin, count)


def tracker_contrasts(outcomes: Sequence[Outcome]) -> list[Contrast]:
    """Each tracker against the first, best first."""
    (first, reference), *others = (
        (tracker, _by_clip(own)) for tracker, own in grouped(outcomes, lambda outcome: outcome.tracker).items()
    )
    contrasts = [Contrast(tracker, first, paired_difference(aucs, reference)) for tracker, aucs in others]
    return sorted(contrasts, key=lambda contrast: -contrast.difference.mean)


def _by_clip(outcomes: Iterable[Outcome]) -> dict[str, float]:
    return {name: mean_auc(own) for name, own in grouped(outcomes, lambda outcome: outcome.sequence.name).items()}
