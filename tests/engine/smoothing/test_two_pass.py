from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pftrack_cli.engine.smoothing import hindsight
from pftrack_cli.engine.smoothing.two_pass import SightLevel, Trace, mend_gap, redetections, runs_of, smooth

FRAMES = 61
SIZE = (640, 480)
TRUTH = np.column_stack([100 + 2.0 * np.arange(FRAMES), np.full((FRAMES, 3), (100.0, 40, 40))])
NEVER_RAN = Trace.empty(FRAMES)


def seeing(boxes=TRUTH, confidence=0.8, lost=slice(0)):
    trace = Trace(boxes.copy(), np.full(len(boxes), confidence), np.full(len(boxes), SightLevel.TRACKED, np.int8))
    trace.sight[lost], trace.confidence[lost], trace.boxes[lost] = SightLevel.LOST, 0.1, (500, 300, 40, 40)
    return trace


def joined(forward, backward=NEVER_RAN, absent=slice(0), rate=25, **options):
    mask = np.zeros(FRAMES, bool)
    mask[absent] = True
    return smooth(forward, backward, np.arange(FRAMES) / rate, mask, SIZE, **options)


def test_opposite_drifts_cancel_and_agreement_adds_confidence():
    drift = np.linspace(0, 4, FRAMES)[:, None] * [1, 0, 0, 0]
    result = joined(seeing(TRUTH + drift), seeing(TRUTH - drift[::-1]))
    assert np.abs(result.boxes - TRUTH).max() < 0.1
    assert result.confidence.min() > 0.85


def test_of_two_rivals_the_one_that_never_faltered_is_taken_with_less_confidence():
    strayed = seeing()
    strayed.boxes[15:, 1] += 200
    strayed.confidence[10:30] = 0.2
    result = joined(strayed, seeing())
    assert result.boxes == pytest.approx(TRUTH)
    assert result.confidence[15:-1].max() < 0.6


def test_a_filter_that_finds_a_look_alike_after_a_loss_does_not_overrule_one_that_never_lost_the_target():
    strayed = seeing(lost=slice(50, 53))
    strayed.boxes[:50, 1] += 200
    result = joined(seeing(confidence=0.6, lost=slice(50, 53)), strayed)
    assert result.boxes == pytest.approx(TRUTH)


def test_the_odds_are_those_of_every_path_summed():
    confidence, agreed = np.array([1, 1, 0.5, 0, 1, 1]), np.arange(6) == 1
    located = confidence > 0
    slip = [hindsight.BASE_RATE + hindsight.MISMATCH_RATE * (1 - value) ** 2 for value in confidence]
    regain = [hindsight.BASE_RATE] * 6
    slip[4], regain[4] = 1 - hindsight.REDETECTION_IS_RIGHT, hindsight.REDETECTION_IS_RIGHT
    totals = np.zeros((6, 2))
    for path in product((0, 1), repeat=6):
        weight = hindsight.GIVEN_BOX_ODDS ** (path[0] - path[5]) * hindsight.AGREEMENT_ODDS ** path[1]
        for frame in range(1, 6):
            chance_on = 1 - slip[frame] if path[frame - 1] else regain[frame]
            weight *= chance_on if path[frame] else 1 - chance_on
        totals[range(6), path] += weight
    assert hindsight.odds_on_target(confidence, located, agreed, True) == pytest.approx(totals[:, 1] / totals[:, 0])


def test_one_direction_fills_what_the_other_lost():
    result = joined(seeing(lost=slice(20, None)), seeing())
    assert result.located.all() and result.boxes == pytest.approx(TRUTH)


@pytest.mark.parametrize(
    ("gap", "options", "sight"),
    [
        (slice(20, 28), {}, SightLevel.OCCLUDED),
        (slice(20, 45), {}, SightLevel.LOST),
        (slice(20, 28), {"rate": 5}, SightLevel.LOST),
        (slice(20, 28), {"damaged": np.arange(FRAMES) == 23}, SightLevel.LOST),
    ],
)
def test_only_a_short_gap_is_bridged(gap, options, sight):
    result = joined(seeing(lost=gap), **options)
    assert (result.sight[gap] == sight).all() and result.boxes == pytest.approx(TRUTH)


def test_jitter_is_taken_out_and_a_jolt_is_kept():
    jolted = TRUTH + (np.arange(FRAMES) >= 30)[:, None] * [0, 30, 0, 0]
    jitter = np.resize([0, 0.4, 0, -0.4], FRAMES)[:, None] * [1, 0, 0, 0]
    assert np.abs(joined(seeing(TRUTH + jitter)).boxes - TRUTH).max() < 0.1
    assert np.abs(joined(seeing(jolted)).boxes - jolted).max() < 0.7


def test_a_gap_without_a_sure_side_stays_lost():
    trace = seeing(lost=slice(20, 24))
    trace.sight[24:] = SightLevel.OCCLUDED
    assert runs_of(~joined(trace).located) == [(20, 24)]
    assert runs_of(~joined(seeing(lost=slice(57, None))).located) == [(57, FRAMES)]


def test_leaving_the_picture_for_a_moment_is_no_occlusion():
    at_edge = np.tile([-10.0, 100, 40, 40], (FRAMES, 1))
    assert runs_of(~joined(seeing(at_edge, lost=slice(20, 24))).located) == [(20, 24)]


@pytest.mark.parametrize("absent", [slice(20, 28), slice(20, 29), slice(17, 31), slice(23, 24), slice(10, 11)])
@pytest.mark.parametrize("backward", [NEVER_RAN, seeing(lost=slice(18, 26))])
def test_a_mark_of_absence_changes_its_own_frames_and_no_other(absent, backward):
    forward = seeing(lost=slice(20, 28))
    expected = joined(forward, backward)
    expected.sight[absent], expected.confidence[absent] = SightLevel.LOST, 0
    assert all(map(np.array_equal, joined(forward, backward, absent), expected))


def test_nothing_is_bridged_across_a_cut():
    assert runs_of(~joined(seeing(lost=slice(20, 28)), cuts=[24]).located) == [(20, 28)]


def test_a_shot_is_joined_without_regard_to_the_others():
    nearer = TRUTH + (np.arange(FRAMES) >= 30)[:, None] * [1, 0, 20, 20]
    forward, backward = seeing(nearer), seeing(nearer + np.array([3, 0, 0, 0]))
    result = joined(forward, backward, cuts=[30])
    assert result.boxes[:, 2:] == pytest.approx(nearer[:, 2:])
    forward.confidence[5:30], backward.boxes[:30, 1] = 0.1, 300
    assert all(
        map(np.array_equal, joined(forward, backward, cuts=[30]).part(slice(30, None)), result.part(slice(30, None)))
    )


def test_the_way_back_over_a_gap_ends_at_a_cut():
    trace = seeing(lost=slice(20, 40))
    assert redetections(trace, NEVER_RAN, [35]) == [(40, 6)]
    assert redetections(trace, NEVER_RAN, [40]) == []


def test_frames_that_no_filter_reached_stay_untracked():
    backward = seeing()
    backward.sight[:40] = SightLevel.NONE
    assert runs_of(joined(NEVER_RAN, backward).sight == SightLevel.NONE) == [(0, 40)]


def test_a_gap_is_tracked_back_from_where_the_target_was_found_again():
    trace = seeing(lost=slice(20, 40))
    trace.confidence[43] = 0.9
    assert redetections(trace, NEVER_RAN) == [(43, 34)]
    assert redetections(trace, seeing()) == redetections(trace, seeing(lost=slice(20, 30))) == []
    mend_gap(trace, 43, seeing(lost=slice(30)).part(slice(10, 44)).reversed())
    assert runs_of(~trace.located) == [(20, 30)] and trace.boxes[30:] == pytest.approx(TRUTH[30:])


def test_a_way_back_that_misses_the_target_fills_nothing():
    trace, elsewhere = seeing(lost=slice(20, 40)), seeing(TRUTH + np.array([0, 200, 0, 0]))
    mend_gap(trace, 43, elsewhere.part(slice(10, 44)).reversed())
    assert runs_of(~trace.located) == [(20, 40)]


@settings(max_examples=60)
@given(st.integers(0, 2**32), st.integers(2, 40), st.booleans())
def test_given_boxes_are_kept_and_every_row_is_usable(seed, frames, both):
    rng = np.random.default_rng(seed)
    forward, backward = (
        Trace(rng.uniform(20, 60, (frames, 4)), rng.random(frames), rng.integers(1, 4, frames)) for _ in range(2)
    )
    forward.sight[0] = backward.sight[-1] = SightLevel.TRACKED
    absent = np.r_[False, rng.random(frames - 2) < 0.1, False]
    result = smooth(forward, backward if both else Trace.empty(frames), np.arange(frames) / 30, absent, SIZE)
    assert (result.boxes[0] == forward.boxes[0]).all()
    assert not both or (result.boxes[-1] == backward.boxes[-1]).all()
    assert (result.boxes > 0).all() and (result.sight > SightLevel.NONE).all()
    assert ((result.confidence >= 0) & (result.confidence <= 1)).all()
    assert not result.located[absent].any()
