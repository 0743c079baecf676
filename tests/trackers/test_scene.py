"""What every tracker makes of cuts and of the camera's motion."""

import numpy as np
import pytest

from pftrack_cli import create_tracker
from pftrack_cli.engine.filter.motion import VELOCITY
from pftrack_cli.trackers.registry import TRACKER_NAMES
from tests.following import follow
from tests.shots import view, with_patch

every_tracker = pytest.mark.parametrize("name", [name for name in TRACKER_NAMES if name != "pf"])


def shot(frames, camera, left, top=60, seed=0):
    return [(with_patch(view(camera, seed), left, top), (left, top, 32, 24))] * frames


@every_tracker
def test_the_target_is_found_across_the_frame_at_a_cut_and_not_learnt_at_once(name):
    run = follow(name, shot(8, 0, 20) + shot(8, 700, 260, 130))
    assert run.overlaps[8:].min() > 0.6
    assert run.states[7:11] == ["tracked", "occluded", "occluded", "tracked"]


@every_tracker
def test_the_target_is_lost_during_a_cutaway_and_found_after_it(name):
    run = follow(name, shot(8, 0, 20) + [(view(300, seed=1), None)] * 12 + shot(4, 0, 200))
    assert set(run.states[8:20]) == {"lost"}
    assert run.overlaps[20:].min() > 0.6


@every_tracker
def test_a_pan_is_not_taken_for_the_targets_own_speed(name):
    tracker = create_tracker(name)
    tracker.init(*shot(1, 0, 250)[0])
    for index in range(1, 12):
        estimate = tracker.update(shot(1, 12 * index, 250 - 12 * index)[0][0])
    assert estimate.box.x == pytest.approx(118, abs=3)
    assert np.abs(tracker.filter.state[VELOCITY]).max() < 2
