import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy.signal import lfilter

from pftrack_cli.postprocess.measure.kinematics import Sightings, measure_motion
from pftrack_cli.postprocess.measure.planes import Plane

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


def measured(x, y, times=EVEN, jitter=0.0, size=40.0, **options):
    pixels = np.column_stack(np.broadcast_arrays(x, y)) + np.random.default_rng(0).normal(0, jitter, (len(times), 2))
    seen = Sightings(np.arange(len(times)), times, pixels, np.full(len(times), size))
    return measure_motion(seen, Plane("px", np.eye(3)), **options)


def columns(motion):
    table = motion.table(slice(0, len(motion.times)))
    return dict(zip(("x", "y", "vx", "vy", "speed", "ax", "ay"), table.T, strict=True))


def swing(times, start=0.3):
    """From rest to 2,400 px/s and back, in 0.2 s."""
    turns = np.clip((times - start) / 0.2, 0, 1)
    return 240 * (turns - np.sin(2 * np.pi * turns) / (2 * np.pi))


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


@pytest.mark.parametrize("jitter", [0, 0.5])
def test_a_throw_is_not_flattened_at_its_ends(jitter):
    times = EVEN[:37]
    table = columns(measured(500 * times, 490 * times**2 - 600 * times, times, jitter))
    assert table["speed"] == pytest.approx(np.hypot(500, 980 * times - 600), rel=0.01)
    assert table["ay"] == pytest.approx(980, rel=0.01) and table["ax"] == pytest.approx(0, abs=10)


@pytest.mark.parametrize("rebound", [0, 600])
@pytest.mark.parametrize("jitter", [0, 0.5])
def test_a_ball_that_is_held_and_dropped_lands_at_full_speed_between_two_frames(rebound, jitter):
    times = EVEN[:60]
    falling, after = np.clip(times - 0.52, 0, 0.8), (times - 1.32).clip(0)
    motion = measured(0, 490 * falling**2 + (490 * after**2 * (rebound > 0) - rebound * after), times, jitter)
    assert motion.top_speed == pytest.approx(784, rel=0.015)
    assert columns(motion)["ay"][18:40] == pytest.approx(980, rel=0.03)


@pytest.mark.parametrize("rate", [25, 30, 60, 240, 10_000])
@pytest.mark.parametrize("jitter", [0, 0.4])
def test_a_short_swing_keeps_its_peak_at_any_rate(rate, jitter):
    times = np.arange(0.8 * rate) / rate
    motion = measured(swing(times), 0, times, jitter, size=24)
    assert motion.top_speed == pytest.approx(2400, rel=0.05) and not motion.jumps
    assert columns(motion)["speed"][abs(times - 0.4) > 0.17].max() < 50


def test_a_long_calm_does_not_blunt_a_swing():
    times = np.arange(4800) / 240
    assert measured(swing(times, 7.3), 0, times, 1).top_speed == pytest.approx(2400, rel=0.03)


def test_times_in_whole_milliseconds_add_no_judder():
    times = np.arange(200) / 960
    assert columns(measured(3000 * times, 0, times.round(3)))["speed"] == pytest.approx(3000, rel=0.002)


@pytest.mark.parametrize("memory", [0, 0.9])
def test_a_box_that_shakes_by_a_pixel_for_a_minute_travels_less_than_its_size(memory):
    shake = lfilter([np.sqrt(1 - memory**2)], [1, -memory], np.random.default_rng(2).normal(size=(2, 1800)))
    assert measured(*shake, np.arange(1800) / 30, size=16).distance < 16


def test_a_short_shaky_track_is_never_followed_into_its_noise():
    times = EVEN[:51]
    for seed in range(40):
        shake = np.random.default_rng(seed).normal(0, 2, (51, 2))
        assert measured(60 * times + shake[:, 0], shake[:, 1], times, size=28).top_speed == pytest.approx(60, rel=0.1)


def test_a_snail_is_not_at_rest():
    times = np.arange(1800) / 30
    assert measured(times, 0, times, 1).distance == pytest.approx(60, rel=0.03)


def test_a_box_that_leaps_away_for_one_frame_adds_no_speed():
    motion = measured(50 * EVEN + 100 * (np.arange(240) == 90), 0)
    assert motion.jumps == [90, 91] and motion.top_speed == pytest.approx(50)
    assert np.isnan(columns(motion)["speed"]).tolist() == [row == 90 for row in range(240)]


def test_the_strength_of_the_smoothing_can_be_given():
    wiggle = 10 * np.sin(20 * EVEN)
    assert columns(measured(wiggle, 0, smooth=0))["x"] == pytest.approx(wiggle, abs=1e-6)
    assert columns(measured(100 * EVEN + wiggle, 0, smooth=1))["vx"][30:-30] == pytest.approx(100, rel=0.03)


@given(
    steps=arrays(float, st.tuples(st.integers(1, 40), st.just(2)), elements=st.integers(-30, 30)),
    smooth=st.sampled_from([None, None, 0, 0.2, 1e9]),
)
@settings(max_examples=60)
def test_any_track_gives_finite_figures(steps, smooth):
    motion = measured(*np.cumsum(steps, axis=0).T, UNEVEN[: len(steps)], smooth=smooth)
    assert np.isfinite([motion.distance, motion.top_speed, *columns(motion)["x"]]).all()
