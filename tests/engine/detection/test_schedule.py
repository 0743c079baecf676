import numpy as np
import pytest

from pftrack_cli.engine.detection.schedule import LookSchedule


def gaps(error, longest=8, frames=80):
    schedule, looks = LookSchedule(longest), []
    for frame in range(frames):
        if schedule.due(1.0, urgent=False):
            schedule.looked(1.0, error)
            looks.append(frame)
    return np.diff(looks)


@pytest.mark.parametrize(("error", "longest", "gap"), [(0.02, 8, 8), (0.11, 8, 5), (0.4, 8, 2), (0.02, 1, 1)])
def test_the_wait_settles_by_how_much_looks_correct(error, longest, gap):
    assert gaps(error, longest)[-1] == gap


def test_a_match_that_drops_calls_for_a_look_at_once_and_one_that_stays_weak_does_not():
    schedule = LookSchedule(8)
    assert schedule.due(0.5, urgent=False)
    schedule.looked(0.5, 0.1)
    assert not schedule.due(0.5, urgent=False)


@pytest.mark.parametrize(("frames_lost", "found", "looks"), [(3, False, 6), (50, False, 3), (50, True, 6)])
def test_a_long_loss_costs_fewer_looks(frames_lost, found, looks):
    schedule = LookSchedule(8)
    assert sum(schedule.due_while_lost(frames_lost, found, cut=False) for _ in range(12)) == looks
