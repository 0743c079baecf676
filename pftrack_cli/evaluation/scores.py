"""One result against its ground truth, by the definitions of OTB and of VOT's long-term challenge."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pftrack_cli.engine.arrays import BoolArray, FloatArray
from pftrack_cli.engine.geometry import iou

OVERLAP_THRESHOLDS = np.linspace(0, 1, 21)
ERROR_THRESHOLDS = np.arange(51)
SUCCESS_OVERLAP = 0.5
PRECISION_PIXELS = 20
OFF_TARGET_OVERLAP = 0.1
_OFF_TARGET_FRAMES = 5


class Scores(NamedTuple):
    auc: float
    success: float
    precision: float
    center_error: float
    """NaN if the result has no box on any frame that shows the target."""
    f_score: float


@dataclass(frozen=True)
class Comparison:
    """A result and the truth on the same N frames, of which at least one shows the target."""

    boxes: FloatArray
    """(N, 4), NaN where the result has none."""
    confidence: FloatArray
    lost: BoolArray
    truth: FloatArray
    """(N, 4), NaN where the target is absent."""
    tracked: BoolArray | None = None
    """Where the state is `tracked`. None for plain boxes, which make no such claim."""
    unscored: int = 0
    """Leading frames that have no label here only because the tracker was started after them."""

    @cached_property
    def visible(self) -> BoolArray:
        return np.asarray(~np.isnan(self.truth[:, 0]))

    @cached_property
    def overlaps(self) -> FloatArray:
        """(N,) IoU, which is 0 where either box is missing."""
        return np.nan_to_num(iou(self.boxes, self.truth))

    @cached_property
    def errors(self) -> FloatArray:
        """(N,) pixels between the centres, NaN where either box is missing."""
        difference = self.boxes - self.truth
        return np.asarray(np.linalg.norm(difference[:, :2] + difference[:, 2:] / 2, axis=1))

    @cached_property
    def success_curve(self) -> FloatArray:
        return np.asarray(np.mean(self.overlaps[self.visible, None] > OVERLAP_THRESHOLDS, axis=0))

    @cached_property
    def precision_curve(self) -> FloatArray:
        return np.asarray(np.mean(self.errors[self.visible, None] <= ERROR_THRESHOLDS, axis=0))

    @cached_property
    def scores(self) -> Scores:
        errors = self.errors[~np.isnan(self.errors)]
        return Scores(
            auc=float(self.success_curve.mean()),
            success=float(np.mean(self.overlaps[self.visible] > SUCCESS_OVERLAP)),
            precision=float(self.precision_curve[PRECISION_PIXELS]),
            center_error=float(errors.mean()) if errors.size else math.nan,
            f_score=self._f_score(),
        )

    @cached_property
    def wrongly_tracked(self) -> float | None:
        """The share of all frames that are `tracked` while the box is off the target, or the target is absent."""
        return None if self.tracked is None else float(np.mean(self.tracked & (self.overlaps <= OFF_TARGET_OVERLAP)))

    def first_loss(self) -> int | None:
        """The first frame from which the box stays off the visible target for some frames, or to the end."""
        frames = np.flatnonzero(self.visible)
        off = np.r_[self.overlaps[frames] < OFF_TARGET_OVERLAP, np.ones(_OFF_TARGET_FRAMES - 1, bool)]
        stays_off = np.lib.stride_tricks.sliding_window_view(off, _OFF_TARGET_FRAMES).all(axis=1)
        return int(frames[stays_off.argmax()]) if stays_off.any() else None

    def _f_score(self) -> float:
        # At a threshold, precision is the summed overlap over the frames claimed, and recall is that over the frames
        # visible. Their harmonic mean is twice the sum over both counts.
        claimed = ~np.isnan(self.boxes[:, 0])
        _, rank = np.unique(-self.confidence[claimed], return_inverse=True)
        summed = np.bincount(rank, self.overlaps[claimed]).cumsum()
        return float(np.max(2 * summed / (np.bincount(rank).cumsum() + self.visible.sum()), initial=0))


@dataclass(frozen=True)
class MeanComparison(Comparison):
    """Several runs on one sequence. Its frames are theirs end to end, and in its scores each run weighs the same."""

    runs: tuple[Comparison, ...] = ()

    @cached_property
    def success_curve(self) -> FloatArray:
        return np.asarray(np.mean([run.success_curve for run in self.runs], axis=0))

    @cached_property
    def precision_curve(self) -> FloatArray:
        return np.asarray(np.mean([run.precision_curve for run in self.runs], axis=0))

    @cached_property
    def scores(self) -> Scores:
        return Scores(*np.mean([run.scores for run in self.runs], axis=0).tolist())

    @cached_property
    def wrongly_tracked(self) -> float | None:
        return None if self.tracked is None else float(np.mean([run.wrongly_tracked or 0 for run in self.runs]))


def mean_comparison(runs: Sequence[Comparison]) -> Comparison:
    if len(runs) == 1:
        return runs[0]
    boxes, confidence, lost, truth = (
        np.concatenate([getattr(run, name) for run in runs]) for name in ("boxes", "confidence", "lost", "truth")
    )
    claims = [run.tracked for run in runs if run.tracked is not None]
    tracked = np.concatenate(claims) if len(claims) == len(runs) else None
    return MeanComparison(boxes, confidence, lost, truth, tracked, runs=tuple(runs))


def roc_auc(positives: FloatArray, negatives: FloatArray) -> float:
    """The chance that a positive outranks a negative, a tie counting half. NaN without both kinds."""
    if not (positives.size and negatives.size):
        return math.nan
    ordered = np.sort(negatives)
    below, not_above = np.searchsorted(ordered, positives, "left"), np.searchsorted(ordered, positives, "right")
    return float(np.mean(below + not_above) / (2 * negatives.size))
