import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pftrack_cli.evaluation.scores import Comparison, roc_auc

BOX, ABSENT, FAR = (0, 0, 10, 10), (np.nan,) * 4, (90, 0, 10, 10)


def comparison(boxes, truth, confidence=None):
    confidence = np.ones(len(boxes)) if confidence is None else np.array(confidence, float)
    return Comparison(np.array(boxes, float), confidence, np.zeros(len(boxes), bool), np.array(truth, float))


def test_scores_match_a_case_worked_by_hand():
    # The overlaps are 1, 0.5, 0 and 0, and the centres are 0, 2.5, 20 and 21 pixels apart.
    boxes = [BOX, (0, 0, 5, 10), (20, 0, 10, 10), (0, 21, 10, 10), BOX]
    scores = comparison(boxes, [BOX] * 4 + [ABSENT], confidence=[1, 0.8, 0.3, 0.3, 0.1]).scores
    assert scores.auc == pytest.approx((20 + 10) / 21 / 4)
    assert scores.success == 0.25
    assert scores.precision == 0.75
    assert scores.center_error == pytest.approx(43.5 / 4)
    # At the threshold 0.8, precision is 1.5 / 2 and recall 1.5 / 4.
    assert scores.f_score == pytest.approx(0.5)


def test_a_frame_without_a_box_is_a_miss():
    scores = comparison([BOX, ABSENT], [BOX, BOX]).scores
    assert (scores.success, scores.precision, scores.center_error) == (0.5, 0.5, 0)


@given(st.lists(st.tuples(st.integers(0, 12), st.sampled_from([0, 0.3, 0.6, 1]), st.booleans()), max_size=12))
def test_the_f_score_is_the_best_over_all_thresholds(frames):
    frames = [(0, 0.6, True), *frames]
    shifts, confidence, visible = zip(*frames, strict=True)
    overlaps = [max(10 - shift, 0) / (10 + shift) * shown for shift, _, shown in frames]
    best = 0
    for threshold in confidence:
        claimed = [overlap for overlap, sure in zip(overlaps, confidence, strict=True) if sure >= threshold]
        precision, recall = sum(claimed) / len(claimed), sum(claimed) / sum(visible)
        best = max(best, 2 * precision * recall / (precision + recall or 1))
    boxes, truth = [(shift, 0, 10, 10) for shift in shifts], [BOX if shown else ABSENT for shown in visible]
    assert comparison(boxes, truth, confidence).scores.f_score == pytest.approx(best)


@given(*[st.lists(st.integers(0, 5), min_size=1, max_size=8)] * 2)
def test_roc_auc_is_the_share_of_pairs_in_order(positives, negatives):
    expected = np.mean([(good > bad) + (good == bad) / 2 for good in positives for bad in negatives])
    assert roc_auc(np.array(positives), np.array(negatives)) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("track", "loss"), [("ooooooo", None), ("oxxxxoo", None), ("oxoxxxxxo", 3), ("ooooxx", 4), ("o-----o", None)]
)
def test_the_first_loss_passes_over_slips_and_absence(track, loss):
    boxes = [BOX if mark == "o" else FAR for mark in track]
    assert comparison(boxes, [ABSENT if mark == "-" else BOX for mark in track]).first_loss() == loss
