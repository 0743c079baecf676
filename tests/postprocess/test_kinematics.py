import numpy as np
import pytest

from pftrack_cli import State
from pftrack_cli.postprocess.kinematics import measure_motion
from pftrack_cli.results.tracks import Track
from tests.finished import boxes_along

EVEN = np.arange(240) / 30
UNEVEN = np.cumsum(np.random.default_rng(1).choice([1 / 60, 1 / 30, 1 / 15], 240))
PATHS = {
    "line": lambda t: (100 * t, 30 * t),
    "crawl": lambda t: (15 * t, 0 * t),
    "circle": lambda t: (100 * np.cos(1.6 * t), 100 * np.sin(1.6 * t)),
    "swing": lambda t: (150 * np.sin(1.6 * t), 0 * t),
    "bounce": lambda t: (300 * abs(t / 1.7 % 2 - 1), 200 * abs(t / 1.1 % 2 - 1)),
    "rest, run, rest": lambda t: (120 * np.clip(t - 2, 0, 3), 0 * t),
    "figure of eight": lambda t: (200 * np.sin(t), 80 * np.sin(2 * t)),
}


def measured(x, y, times=EVEN, jitter=0.0):
    boxes = boxes_along(x, y, 40, 40)
    boxes[:, :2] += np.random.default_rng(0).normal(0, jitter, (len(boxes), 2))
    return measure_motion(Track(np.arange(len(boxes)), boxes, np.ones(len(boxes)), [State.TRACKED] * len(boxes)), times)


@pytest.mark.parametrize("name", PATHS)
@pytest.mark.parametrize("times", [EVEN, UNEVEN], ids=["even", "uneven"])
@pytest.mark.parametrize("jitter", [0, 1])
def test_distance_and_speed_are_within_three_percent(name, times, jitter):
    fine, step = np.linspace(times[0], times[-1], 20_000, retstep=True)
    lengths = np.hypot(*np.diff(PATHS[name](fine)))
    motion = measured(*PATHS[name](times), times, jitter)
    truth = lengths.sum(), lengths.mean() / step, lengths.max() / step
    assert (motion.distance, motion.mean_speed, motion.top_speed) == pytest.approx(truth, rel=0.03)


@pytest.mark.parametrize(("jitter", "wander"), [(0, 0), (3, 0), (0.2, 1.5)])
def test_a_still_target_travels_nowhere(jitter, wander):
    motion = measured(wander * np.sin(5 * EVEN), wander * np.cos(2 * EVEN) / 2, jitter=jitter)
    assert (motion.distance, motion.top_speed, motion.time_in_view) == (0, 0, pytest.approx(8))


def test_a_correction_is_not_a_sprint():
    motion = measured(50 * EVEN + 200 * (EVEN > 4), 0)
    assert len(motion.stretches) == 2
    assert (motion.distance, motion.top_speed) == pytest.approx((400, 50), rel=0.02)


@pytest.mark.parametrize("count", range(1, 8))
def test_a_few_rows_are_enough(count):
    assert measured(20 * np.arange(count), 0, EVEN[:count]).distance == pytest.approx(20 * (count - 1))
