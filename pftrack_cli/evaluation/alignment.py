"""Which row of a result belongs to which label."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from pftrack_cli.engine.arrays import FloatArray
from pftrack_cli.engine.estimate import State
from pftrack_cli.errors import InputError
from pftrack_cli.evaluation.completeness import Shortfall
from pftrack_cli.evaluation.datasets import LabelledSequence
from pftrack_cli.evaluation.datasets.labels import read_labels
from pftrack_cli.evaluation.outcomes import ScoredRun
from pftrack_cli.evaluation.scores import Comparison
from pftrack_cli.media.source import Warn
from pftrack_cli.results.otb import otb_labelled_frames, otb_skipped_labels
from pftrack_cli.results.tracks import Track, read_tracks

_FAR_BETTER = 0.3


def compare(track: Track, truth: FloatArray, start: int = 0) -> Comparison:
    """`track` on the frames of `truth`, whose first row is frame `start`. A frame without a row has no box."""
    rows = (track.frames >= start) & (track.frames < start + len(truth))
    at = track.frames[rows] - start
    boxes, confidence, lost = np.full_like(truth, np.nan), np.zeros(len(truth)), np.ones(len(truth), bool)
    boxes[at], confidence[at], lost[at] = track.boxes[rows], track.confidence[rows], track.lost[rows]
    tracked = np.zeros(len(truth), bool)
    tracked[at] = np.array([state is State.TRACKED for state in track.states])[rows]
    return Comparison(boxes, confidence, lost, truth, tracked if track.stated else None)


def scored_run(track: Track, sequence: LabelledSequence, rows: range) -> ScoredRun:
    """`track` on these rows of the sequence's labels, which may run backwards."""
    whole, at = compare(track, sequence.truth, sequence.start), np.array(rows)
    tracked = None if whole.tracked is None else whole.tracked[at]
    return ScoredRun(rows, Comparison(whole.boxes[at], whole.confidence[at], whole.lost[at], whole.truth[at], tracked))


def compare_files(
    result: Path, truth_file: Path, target: int | None, warn: Warn, labels: FloatArray | None = None
) -> tuple[Comparison, Shortfall | None]:
    """A result with frame numbers is scored from its first frame to its last; a plain one must match line for line.

    Also says where the result ends, if it leaves labels unscored. `labels` are used in place of the file's.
    """
    track, truth = _chosen_target(result, target), read_labels(truth_file) if labels is None else labels
    first, last = int(track.frames[0]), int(track.frames[-1])
    start = 0
    if not track.numbered and (skipped := otb_skipped_labels(truth_file, len(truth), len(track.frames))):
        warn(f"{result} is taken to start at frame {skipped}, as OTB's toolkit does on this sequence.")
        truth = truth[skipped:]
    if not track.numbered and len(track.frames) != len(truth):
        raise InputError(
            f"{result} has {len(track.frames)} boxes and {truth_file} has {len(truth)}. Both must cover every frame, "
            "with NaN,NaN,NaN,NaN where there is no box."
        )
    if last >= len(truth):
        start = _start_of_labels(result, truth_file, range(first, last + 1), len(truth))
        warn(f"the {len(truth)} labels are taken to be frames {start} to {start + len(truth) - 1}.")
    first, last = max(first, start), min(last, start + len(truth) - 1)
    covered = truth[first - start : max(last + 1 - start, 0)]
    if np.isnan(covered).all():
        raise InputError(f"{truth_file} shows the target on none of the frames in {result}.")
    if len(covered) < len(truth):
        warn(f"{result} covers frames {first} to {last}, so only {len(covered)} of {len(truth)} labels are scored.")
    comparison = compare(track, covered, first)
    if missed := int(np.sum(comparison.visible & np.isnan(comparison.errors))):
        warn(f"{result} has no box on {missed} labelled frames. They count as misses, except in center_error.")
    if form := _likelier_form(comparison):
        warn(f"{result} fits the labels far better if its rows are {form} and not x,y,w,h. If so, add that header.")
    return comparison, Shortfall(last, last < start + len(truth) - 1) if len(covered) < len(truth) else None


def _likelier_form(comparison: Comparison) -> str | None:
    """Without a header, nothing but the labels can show that boxes are in another notation."""
    first, second = comparison.boxes[:, :2], comparison.boxes[:, 2:]
    readings = {"x1,y1,x2,y2": np.c_[first, np.abs(second - first)], "cx,cy,w,h": np.c_[first - second / 2, second]}
    aucs = {form: replace(comparison, boxes=boxes).scores.auc for form, boxes in readings.items()}
    return next((form for form, auc in aucs.items() if auc > comparison.scores.auc + _FAR_BETTER), None)


def _chosen_target(result: Path, target: int | None) -> Track:
    tracks = read_tracks(result)
    if target is None and len(tracks) == 1:
        (target,) = tracks
    if target not in tracks:
        raise InputError(f"{result} holds the ids {', '.join(map(str, tracks))}. Choose one with --id.")
    return tracks[target]


def _start_of_labels(result: Path, truth_file: Path, tracked: range, labels: int) -> int:
    """For a result that runs past the last label."""
    if len(tracked) == labels:
        return tracked.start
    if known := otb_labelled_frames(truth_file, labels):
        return known.start
    raise InputError(
        f"{result} runs to frame {tracked[-1]}, but {truth_file} labels frames 0 to {labels - 1}. "
        f"If they are of the same footage, track it with --end {labels - 1}."
    )
