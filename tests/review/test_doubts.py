import numpy as np

from pftrack_cli.engine.smoothing.two_pass import SightLevel, Trace
from pftrack_cli.review.doubts import doubts_of, worth_a_look

FRAMES = 400


def doubts(given=(0, FRAMES - 1), lost=slice(0), unsure=slice(0), absent=slice(0)):
    trace = Trace(np.ones((FRAMES, 4)), np.full(FRAMES, 0.9), np.full(FRAMES, SightLevel.TRACKED))
    trace.sight[lost], trace.confidence[unsure] = SightLevel.LOST, 0.3
    marked = np.zeros(FRAMES, bool)
    marked[absent] = True
    return doubts_of(trace, given, marked)


def test_the_middle_of_a_loss_comes_first_and_then_what_is_unsure():
    first, second, *_ = doubts(lost=slice(100, 131), unsure=slice(300, 321))
    assert (first.first, first.last) == (100, 130) and abs(first.row - 115) <= 2
    assert (second.first, second.last) == (300, 320) and abs(second.row - 310) <= 5


def test_a_loss_that_is_marked_absent_gives_way():
    assert doubts(lost=slice(100, 131), unsure=slice(300, 321), absent=115)[0].first == 300


def test_one_mark_speaks_for_an_absence_that_glimpses_have_broken_up():
    broken = np.r_[100:130, 133:160, 163:190]
    assert doubts(lost=broken, unsure=slice(300, 341))[0].row in broken
    assert doubts(lost=broken, unsure=slice(300, 341), absent=145)[0].first == 300


def test_a_mark_says_nothing_of_a_loss_beyond_a_given_box():
    assert doubts([0, 145, FRAMES - 1], np.r_[100:130, 200:260], slice(330, 351), absent=115)[0].first == 200
    assert doubts([0, FRAMES - 1], np.r_[100:130, 200:260], slice(330, 351), absent=115)[0].first == 330


def test_the_offer_keeps_away_from_a_given_box_and_from_the_edge_of_an_absence():
    assert 215 <= doubts([0, 200, FRAMES - 1], slice(250, 280), slice(201, 250), absent=265)[0].row <= 235


def test_with_nothing_amiss_the_offer_is_the_end_that_is_far_from_the_only_box():
    assert doubts(given=[10])[0].row == FRAMES - 1


def test_with_nothing_amiss_between_boxes_the_offer_halves_the_longest_interval():
    assert doubts(given=[0, 99, FRAMES - 1])[0].row == 249


def test_nothing_that_was_marked_is_offered():
    rows = {doubt.row for doubt in doubts(given=[0, 115], lost=slice(100, 200), absent=slice(150, 170))}
    assert rows and not rows & {0, 115, *range(150, 170)}


def test_a_long_loss_is_listed_even_between_two_absences_and_a_good_track_lists_nothing():
    trace = Trace(np.ones((FRAMES, 4)), np.full(FRAMES, 0.95), np.full(FRAMES, SightLevel.TRACKED))
    absent = np.isin(np.arange(FRAMES), np.r_[60:115, 140:160])
    assert not worth_a_look(trace, [30, FRAMES - 1], absent)
    trace.sight[60:160] = SightLevel.LOST
    assert [(doubt.first, doubt.last) for doubt in worth_a_look(trace, [30, FRAMES - 1], absent)] == [(115, 139)]
