"""`--preset accurate`, with the real model."""

import subprocess
import sys
from pathlib import Path

import cv2
import numpy as np
import pytest

from pftrack_cli import Box, create_tracker
from pftrack_cli.engine.geometry import intersection, iou
from pftrack_cli.trackers.registry import TRACKER_NAMES
from tests import scenes
from tests.following import follow
from tests.footage import BOX, files_under
from tests.pretrained.real_model import real_segmenter


@pytest.fixture
def looks(monkeypatch):
    """A list that gains an entry each time the model runs."""
    model, seen = real_segmenter(), []
    encode = model.encode
    monkeypatch.setattr(model, "encode", lambda image: seen.append(image.shape) or encode(image))
    return seen


def test_it_follows_a_growing_car_looks_only_now_and_then_and_repeats(looks):
    scene = list(scenes.driving(40, growth=1.3))
    run = follow("mffpf", scene, preset="accurate")
    assert run.overlaps.min() > 0.7
    assert set(run.states) == {"tracked"}
    assert 6 < len(looks) < 16
    assert np.array_equal(run.boxes, follow("mffpf", scene, preset="accurate").boxes)
    assert not np.array_equal(run.boxes, follow("mffpf", scene, {"learned.enabled": False}, preset="accurate").boxes)


def test_it_waits_for_a_car_that_has_left_at_a_bounded_cost(looks):
    run = follow("mffpf", scenes.leaves_and_returns(away=30), preset="accurate")
    away = np.flatnonzero(np.isnan(run.overlaps))
    assert {run.states[index] for index in away[3:]} == {"lost"}
    assert run.overlaps[-1] > 0.6
    assert len(looks) < 0.7 * len(run.states)


def test_targets_share_one_model():
    model = real_segmenter()
    assert all(create_tracker(seed=seed, preset="accurate").segmenter is model for seed in range(2))


def test_the_box_does_not_shrink_to_the_mask_while_a_wall_hides_a_part(monkeypatch):
    real_segmenter()
    scene = list(scenes.half_hidden(hidden=range(15, 30), frames=30, share=0.4))

    def late_overlap():
        return np.mean([follow("mffpf", scene, seed=seed, preset="accurate").overlaps[-7:] for seed in range(4)])

    completed = late_overlap()
    monkeypatch.setattr("pftrack_cli.trackers.accurate.completed", lambda seen, expected: None)
    only_in_sight = late_overlap()
    assert completed > 0.75 > only_in_sight


def test_one_mask_that_leaps_away_is_outweighed_and_one_that_keeps_doing_so_wins(monkeypatch):
    model, scene, spoilt = real_segmenter(), list(scenes.still(24)), []
    recall = model.recall

    def leaping(*given):
        answers = recall(*given)
        if spoilt.pop(0):
            return answers._replace(logits=np.roll(answers.logits, 17, axis=2), overlaps=np.full(4, 0.65))
        return answers

    monkeypatch.setattr(model, "recall", leaping)
    spoilt[:] = [False, False, True, *[False] * 30]
    once = follow("mffpf", scene, preset="accurate")
    assert once.overlaps.min() > 0.8
    assert "occluded" in once.states and once.states[-1] == "tracked"
    spoilt[:] = [False, False, *[True] * 30]
    assert follow("mffpf", scene, preset="accurate").overlaps.min() < 0.3


def test_a_speck_is_left_to_the_cues(looks):
    sky = np.full((120, 160, 3), 200, np.uint8)
    scene = [(cv2.circle(sky.copy(), (x, 60), 2, (40, 40, 40), -1), Box(x - 8, 52, 17, 17)) for x in range(50, 65)]
    cues_alone = follow("mffpf", scene, {"learned.enabled": False, "surround.silhouette": 0}, preset="accurate")
    assert np.array_equal(follow("mffpf", scene, preset="accurate").boxes, cues_alone.boxes)


def test_the_target_is_lost_once_the_model_denies_it_however_well_the_cues_match(monkeypatch):
    model = real_segmenter()
    recall, honest = model.recall, [True]

    def denying(*given):
        answers = recall(*given)
        return answers if honest and honest.pop() else answers._replace(overlaps=np.zeros(4), presence=-5.0)

    monkeypatch.setattr(model, "recall", denying)
    states = follow("mffpf", scenes.still(12), preset="accurate").states
    assert states == ["tracked"] * 6 + ["occluded"] * 2 + ["lost"] * 4


def test_the_sweep_finds_a_target_that_the_cues_do_not_search_for():
    real_segmenter()
    scene, unaided = list(scenes.reappears_elsewhere()), {"search.tiles": 0}
    assert follow("mffpf", scene, unaided).overlaps[-1] == 0
    assert follow("mffpf", scene, unaided, preset="accurate").overlaps[-1] > 0.7


def test_after_a_cut_it_holds_the_target_at_another_place_and_size(monkeypatch):
    real_segmenter()
    # The model's belief in this small drawn car hovers round that threshold. Only the change of size is on trial.
    monkeypatch.setattr("pftrack_cli.trackers.accurate.SURELY_PRESENT", 0.5)
    near, far = scenes.driving(10, width=200), scenes.driving(16, width=85, seed=1)
    moved = [(np.roll(frame, (-90, 150), (0, 1)), box._replace(x=box.x + 150, y=box.y - 90)) for frame, box in far]
    run = follow("mffpf", [*near, *moved], preset="accurate")
    assert run.overlaps[-8:].min() > 0.7
    assert set(run.states[-8:]) == {"tracked"}


def test_explain_shows_the_window_and_the_mask():
    real_segmenter()
    (first, box), *later = scenes.still(3)
    tracker = create_tracker(preset="accurate")
    tracker.init(first, box)
    for frame, _ in later:
        tracker.update(frame)
    shapes = {shape.label: shape for shape in tracker.explain()}
    points = shapes["mask"].segments[:, :2]
    assert iou((*points.min(axis=0), *np.ptp(points, axis=0)), box) > 0.8
    assert intersection(shapes["window"].box, box) == pytest.approx(box.w * box.h)


def test_a_record_repeats_its_run(pftrack, clip):
    real_segmenter()
    pftrack("track", clip, "--box", BOX, "--preset", "accurate", "--no-video")
    pftrack("track", clip, "-c", "runs/clip.mffpf.yaml", "-o", "again")
    assert "enabled: true" in Path("runs/clip.mffpf.yaml").read_text().partition("learned:")[2]
    assert Path("again/clip.mffpf.csv").read_bytes() == Path("runs/clip.mffpf.csv").read_bytes()


def test_cut_weights_stop_the_run_before_any_work(pftrack, clip):
    real_segmenter()
    Path("model").mkdir()
    Path("model/model.safetensors").write_bytes(b"cut")
    refused = pftrack("track", clip, "--box", BOX, "--preset", "accurate", "--set", "learned.folder=model", status=2)
    assert "has 3 bytes" in refused.stderr
    assert not files_under("runs")


@pytest.mark.parametrize("name", TRACKER_NAMES[1:])
def test_other_trackers_refuse_it(pftrack, clip, name):
    refused = pftrack("track", clip, "--box", BOX, "-t", name, "--preset", "accurate", status=2)
    assert f"{name} has no 'accurate' preset" in refused.stderr


def test_the_default_imports_none_of_it():
    script = (
        "import sys, numpy, pftrack_cli\n"
        "pftrack_cli.create_tracker().init(numpy.zeros((50, 50, 3), 'uint8'), (10, 10, 20, 20))\n"
        "print([name for name in sys.modules if name.startswith(('onnx', 'huggingface', 'pftrack_cli.pretrained'))])"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout == "[]\n"
