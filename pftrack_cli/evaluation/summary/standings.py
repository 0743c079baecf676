"""A tracker's figures over a set of sequences, each of which weighs the same."""

import math
from collections.abc import Iterable, Mapping, Sequence
from statistics import fmean, median, stdev
from typing import NamedTuple

import numpy as np

from pftrack_cli.evaluation.outcomes import Outcome, grouped
from pftrack_cli.evaluation.scores import OFF_TARGET_OVERLAP, SUCCESS_OVERLAP, Comparison, roc_auc

SPEED_REFERENCE = "csrt"
ALL_DATASETS = "all data sets"


class Standing(NamedTuple):
    """The columns of `means.csv`. A figure that does not apply is None."""

    dataset: str
    tracker: str
    sequences: int
    seeds: int
    auc: float
    auc_std: float | None
    """Of the seeds' means, like `auc_min` and `auc_max`."""
    auc_min: float
    auc_max: float
    success: float
    precision: float
    center_error: float | None
    f_score: float
    fps: float | None
    """The median over sequences."""
    speed_vs_csrt: float | None
    """The median over sequences of the ratio."""
    absent_lost: float | None
    """The share of absent frames reported lost, pooled over the sequences that have any."""
    visible_lost: float | None
    """The share of visible frames reported lost, pooled over the same sequences."""
    confidence_auc: float | None
    """How well confidence tells frames on the visible target from frames off it, pooled over all sequences."""
    wrongly_tracked: float | None
    """The mean over sequences of the share of frames that are `tracked` with an IoU of at most 0.1."""


def by_dataset(outcomes: Sequence[Outcome]) -> dict[str, list[Outcome]]:
    """The outcomes of each data set and, where there are several, of the trackers that cover them all."""
    groups = grouped(outcomes, lambda outcome: outcome.sequence.dataset)
    if len(groups) > 1:
        everywhere = set.intersection(*({outcome.tracker for outcome in group} for group in groups.values()))
        groups[ALL_DATASETS] = [outcome for outcome in outcomes if outcome.tracker in everywhere]
    return groups


def standings(dataset: str, outcomes: Sequence[Outcome]) -> list[Standing]:
    """Each tracker's figures, best AUC first."""
    trackers = grouped(outcomes, lambda outcome: outcome.tracker)
    reference = _speeds(trackers.get(SPEED_REFERENCE, []))
    return sorted((_standing(dataset, own, reference) for own in trackers.values()), key=lambda each: -each.auc)


def mean_auc(outcomes: Iterable[Outcome]) -> float:
    return fmean(outcome.comparison.scores.auc for outcome in outcomes)


def _standing(dataset: str, outcomes: Sequence[Outcome], reference: Mapping[str, float]) -> Standing:
    comparisons = [outcome.comparison for outcome in outcomes]
    seed_aucs = [mean_auc(group) for group in grouped(outcomes, lambda outcome: outcome.seed).values()]
    auc, success, precision, center_error, f_score = np.mean([each.scores for each in comparisons], axis=0).tolist()
    speeds = _speeds(outcomes)
    ratios = [fps / reference[name] for name, fps in speeds.items() if name in reference]
    with_absence = [each for each in comparisons if not each.visible[each.unscored :].all()]
    wrong = [each.wrongly_tracked for each in comparisons if each.wrongly_tracked is not None]
    return Standing(
        dataset=dataset,
        tracker=outcomes[0].tracker,
        sequences=len({outcome.sequence for outcome in outcomes}),
        seeds=len(seed_aucs),
        auc=auc,
        auc_std=stdev(seed_aucs) if len(seed_aucs) > 1 else None,
        auc_min=min(seed_aucs),
        auc_max=max(seed_aucs),
        success=success,
        precision=precision,
        center_error=None if math.isnan(center_error) else center_error,
        f_score=f_score,
        fps=median(speeds.values()) if speeds else None,
        speed_vs_csrt=median(ratios) if ratios else None,
        absent_lost=_share_lost(with_absence, visible=False),
        visible_lost=_share_lost(with_absence, visible=True),
        confidence_auc=_confidence_auc(comparisons),
        wrongly_tracked=fmean(wrong) if len(wrong) == len(comparisons) else None,
    )


def _speeds(outcomes: Iterable[Outcome]) -> dict[str, float]:
    timed = grouped((outcome for outcome in outcomes if outcome.fps), lambda outcome: outcome.sequence.name)
    return {name: fmean(outcome.fps or 0 for outcome in group) for name, group in timed.items()}


def _share_lost(comparisons: Sequence[Comparison], visible: bool) -> float | None:
    lost = [each.lost[each.visible == visible] for each in comparisons]
    return float(np.concatenate(lost).mean()) if lost else None


def _confidence_auc(comparisons: Sequence[Comparison]) -> float | None:
    confidence = np.concatenate([each.confidence[each.visible] for each in comparisons])
    overlaps = np.concatenate([each.overlaps[each.visible] for each in comparisons])
    area = roc_auc(confidence[overlaps > SUCCESS_OVERLAP], confidence[overlaps < OFF_TARGET_OVERLAP])
    return None if math.isnan(area) or np.ptp(confidence) == 0 else area
