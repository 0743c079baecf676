"""`--preset accurate`, with the real model."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from pftrack_cli import create_tracker
from pftrack_cli.trackers.registry import TRACKER_NAMES
from tests import scenes
from tests.following import follow
from tests.footage import BOX, files_under
from tests.pretrained.real_model import real_segmenter


@pytest.fixture
def looks(monkeypatch):
    """A list that gains an entry each time the model runs."""
    backbone, seen = real_segmenter(), []
    features = backbone.encode
    monkeypatch.setattr(backbone, "encode", lambda image: seen.append(image.shape) or features(image))
    return seen


def test_it_follows_a_growing_car_looks_only_now_and_then_and_repeats(looks):
    scene = list(scenes.driving(40, growth=1.3))
    run = follow("mffpf", scene, preset="accurate")
    assert run.overlaps.min() > 0.7
    assert set(run.states) == {"tracked"}
    assert 8 < len(looks) < 25
    assert np.array_equal(run.boxes, follow("mffpf", scene, preset="accurate").boxes)
    assert not np.array_equal(run.boxes, follow("mffpf", scene, {"learned.enabled": False}, preset="accurate").boxes)


def test_it_waits_for_a_car_that_has_left_at_a_bounded_cost(looks):
    run = follow("mffpf", scenes.leaves_and_returns(away=30), preset="accurate")
    away = np.flatnonzero(np.isnan(run.overlaps))
    assert {run.states[index] for index in away[3:]} == {"lost"}
    assert run.overlaps[-1] > 0.6
    assert len(looks) < 0.7 * len(run.states)


def test_targets_share_one_model():
    backbone = real_segmenter()
    assert all(create_tracker(seed=seed, preset="accurate").accurate.segmenter is backbone for seed in range(2))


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
