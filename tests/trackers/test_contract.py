"""What holds for every tracker, whatever it is shown."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pftrack_cli import create_tracker
from pftrack_cli.engine.explanation import Dots
from pftrack_cli.engine.geometry import iou
from pftrack_cli.errors import InputError, SettingsError
from pftrack_cli.trackers.registry import TRACKER_NAMES
from tests import scenes
from tests.following import follow

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
every_tracker = pytest.mark.parametrize("name", TRACKER_NAMES)
both_presets = pytest.mark.parametrize("preset", [None, "paper"])

DRIVING = list(scenes.driving(8))
FRAMES = [frame for frame, _ in DRIVING]
BOX = DRIVING[0][1]
BLACK, WHITE, FLAT = (np.full_like(FRAMES[0], level) for level in (0, 255, (40, 90, 200)))
HARD_SCENES = {
    "black": ([BLACK] * 4, BOX),
    "white": ([WHITE] * 4, BOX),
    "flat": ([FLAT] * 4, BOX),
    "goes black": ([*FRAMES[:2], *[BLACK] * 6, *FRAMES[2:4]], BOX),
    "starts black": ([BLACK, *FRAMES[:4]], BOX),
    "cut": ([*FRAMES[:2], *(frame for frame, _ in scenes.fast_sky(5))], BOX),
    "four pixels": (FRAMES[:4], (300, 200, 2, 2)),
    "one pixel high": (FRAMES[:4], (100, 200, 400, 1)),
    "whole frame": (FRAMES[:4], (0, 0, 640, 360)),
    "mostly outside": (FRAMES[:4], (630, 350, 100, 100)),
    "one frame": (FRAMES[:1], BOX),
    "one-pixel frames": ([frame[:1, :1] for frame in FRAMES[:4]], (0, 0, 1, 1)),
    "grey": ([frame[..., 1] for frame in FRAMES[:4]], BOX),
}


def assert_sound(tracker, frames, box):
    for estimate in [tracker.init(frames[0], box), *map(tracker.update, frames[1:])]:
        assert np.isfinite(estimate.box).all()
        assert min(estimate.box[2:]) > 0
        assert 0 <= estimate.confidence <= 1
        json.dumps(dict(estimate.details), allow_nan=False)
    assert all(np.isfinite(shape.points).all() for shape in tracker.explain() if isinstance(shape, Dots))


@every_tracker
@both_presets
@pytest.mark.parametrize("scene", HARD_SCENES)
def test_hard_scenes_give_finite_boxes(name, preset, scene):
    assert_sound(create_tracker(name, preset=preset), *HARD_SCENES[scene])


@every_tracker
@both_presets
def test_one_particle_is_enough_to_run(name, preset):
    assert_sound(create_tracker(name, preset=preset, settings={"particles": 1}), FRAMES, BOX)


def limits(model, prefix=""):
    """Each setting with each end of its range, or each of its few values."""
    for key, value in model:
        field = type(model).model_fields[key]
        if hasattr(type(value), "model_fields"):
            yield from limits(value, f"{prefix}{key}.")
        elif isinstance(value, bool):
            yield prefix + key, not value
        for bound in field.metadata:
            for kind, inset in (("ge", 0), ("le", 0), ("gt", 1e-6), ("lt", -1e-6)):
                if hasattr(bound, kind):
                    yield prefix + key, getattr(bound, kind) + inset


@every_tracker
def test_every_setting_works_at_both_ends_of_its_range(name):
    frames = [*FRAMES[:2], BLACK, BLACK, FRAMES[2]]
    for key, value in limits(create_tracker(name).settings):
        assert_sound(create_tracker(name, settings={key: value}), frames, BOX)


@every_tracker
@settings(max_examples=15)
@given(st.data())
def test_any_box_on_any_noise_gives_sound_estimates(name, data):
    height, width = data.draw(st.tuples(st.integers(2, 120), st.integers(2, 120)))
    w, h = data.draw(st.floats(1, 2 * width)), data.draw(st.floats(1, 2 * height))
    x, y = data.draw(st.floats(0.5 - w, width - 0.5)), data.draw(st.floats(0.5 - h, height - 0.5))
    seed, preset = data.draw(st.integers(0, 2**32)), data.draw(st.sampled_from([None, "paper"]))
    frames = np.random.default_rng(seed).integers(0, 256, (5, height, width, 3), np.uint8)
    untouched = frames.copy()
    assert_sound(create_tracker(name, seed, preset), frames, (x, y, w, h))
    assert np.array_equal(frames, untouched)


@every_tracker
def test_a_seed_repeats_and_init_forgets(name):
    def boxes(tracker):
        tracker.init(FRAMES[0], BOX)
        return [tracker.update(frame).box for frame in FRAMES[1:]]

    tracker = create_tracker(name, seed=3)
    assert boxes(tracker) == boxes(tracker) == boxes(create_tracker(name, seed=3))
    assert boxes(tracker) != boxes(create_tracker(name, seed=4))


@every_tracker
def test_follows_a_car_in_plain_view(name):
    run = follow(name, scenes.driving(20))
    assert run.overlaps.min() > (0.5 if name == "pf" else 0.75)
    assert set(run.states) == {"tracked"}


@every_tracker
def test_says_lost_when_a_wall_hides_the_target(name):
    run = follow(name, list(scenes.twins_after_occlusion(hidden=range(10, 20), frames=20))[:13])
    assert run.states[10:] == ["lost"] * 3
    assert max(e.confidence for e in run.estimates[10:]) < min(e.confidence for e in run.estimates[:10])


@pytest.mark.parametrize("name", [name for name in TRACKER_NAMES if name != "pf"])
def test_two_similar_targets_that_cross_keep_their_own(name):
    scene = scenes.crossing(frames=40)
    frames = [frame for frame, _ in scene]
    first, second = create_tracker(name), create_tracker(name, seed=1)
    one, other = first.init(frames[0], scene.truth[0]), second.init(frames[0], scene.rival[0])
    for frame in frames[1:]:
        one, other = first.update(frame, [other.box]), second.update(frame, [one.box])
    assert iou(one.box, scene.truth[-1]) > 0.6
    assert iou(other.box, scene.rival[-1]) > 0.6


def test_misuse_is_named():
    tracker = create_tracker("MFFPF")
    with pytest.raises(InputError, match="Call init"):
        tracker.update(FRAMES[0])
    with pytest.raises(InputError, match="outside the 640x360 frame"):
        tracker.init(FRAMES[0], (700, 40, 80, 60))
    with pytest.raises(InputError, match="not NoneType"):
        tracker.init(None, BOX)
    tracker.init(FRAMES[0], BOX)
    with pytest.raises(InputError, match="the first was 640x360"):
        tracker.update(FRAMES[1][:100])
    with pytest.raises(SettingsError, match="nearest is 'particles'"):
        create_tracker(settings={"particle": 5})
