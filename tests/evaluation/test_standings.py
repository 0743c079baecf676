from pathlib import Path

import numpy as np
import pytest

from pftrack_cli.evaluation.datasets import LabelledSequence
from pftrack_cli.evaluation.outcomes import Outcome, ScoredRun
from pftrack_cli.evaluation.running.trials import first_box
from pftrack_cli.evaluation.scores import Comparison
from pftrack_cli.evaluation.summary.standings import standings

BOXES = {"o": (0, 0, 10, 10), "x": (90, 0, 10, 10), "-": (np.nan,) * 4}


def sequence(name, marks):
    return LabelledSequence(
        name, "set", Path(name), np.array([BOXES[mark] for mark in marks]), 0, True, frozenset(), ""
    )


def outcome(tracker, on, marks, seed=0, fps=None, confidence=None):
    confidence = np.ones(len(marks)) if confidence is None else np.array(confidence)
    boxes = np.array([BOXES[mark] for mark in marks], float)
    run = ScoredRun(range(len(marks)), Comparison(boxes, confidence, confidence < 0.3, on.truth))
    return Outcome(tracker, on, seed, [run], fps)


def test_each_sequence_weighs_the_same_and_seeds_give_the_spread():
    short, long = sequence("short", "oo"), sequence("long", "oooooooo")
    runs = [(short, "oo", 0), (long, "xxxxxxxx", 0), (short, "oo", 1), (long, "oooooooo", 1)]
    (standing,) = standings("set", [outcome("pf", *run) for run in runs])
    assert (standing.sequences, standing.seeds, standing.success) == (2, 2, 0.75)
    assert (standing.auc_min, standing.auc_max) == pytest.approx((10 / 21, 20 / 21))
    assert standing.auc_std == pytest.approx(10 / 21 / 2**0.5)
    assert (standing.fps, standing.absent_lost, standing.confidence_auc) == (None, None, None)


def test_speed_is_the_median_of_the_ratios_to_csrt():
    sequences = [sequence(name, "o") for name in "abc"]
    speeds = {"pf": (100, 200, 900), "csrt": (10, 100, 30)}
    runs = [outcome(name, on, "o", fps=speeds[name][place]) for name in speeds for place, on in enumerate(sequences)]
    assert [(each.fps, each.speed_vs_csrt) for each in standings("set", runs)] == [(200, 10), (30, 1)]


def test_loss_is_judged_where_targets_vanish_and_confidence_everywhere():
    gone = outcome("pf", sequence("gone", "oo----oo"), "ooxxxxxo", confidence=[1, 1, 0.5, 0, 0, 0, 0.2, 0.6])
    stays = outcome("pf", sequence("stays", "ooo"), "oxx", confidence=[1, 0.7, 0])
    (standing,) = standings("set", [gone, stays])
    assert (standing.absent_lost, standing.visible_lost) == (0.75, 0.25)
    # Four frames on the target and three off it, with one pair out of order.
    assert standing.confidence_auc == pytest.approx(11 / 12)


def test_the_first_box_is_disturbed_within_its_share_and_by_the_seed():
    late = sequence("late", "-o")
    assert first_box(late, 0, seed=3) == BOXES["o"]
    boxes = [first_box(late, 0.1, seed) for seed in range(100)]
    assert boxes[7] == first_box(late, 0.1, 7)
    changes = np.array([(*box.centre, box.w, box.h) for box in boxes]) - (5, 5, 10, 10)
    assert np.abs(changes).max() <= 1
    assert (changes.min(axis=0) < -0.8).all() and (changes.max(axis=0) > 0.8).all()
