from pathlib import Path

import av
import cv2
import numpy as np
import pytest

import sample_videos
from pftrack_cli.engine.geometry import Box
from sample_videos.generate import write_sample
from sample_videos.painting import Sprite
from sample_videos.road import road_scene
from sample_videos.sky import sky_scene
from sample_videos.vehicles import CAR_SIZE, car
from tests import scenes

SAMPLES = Path(sample_videos.__file__).parent


def decoded(video):
    with av.open(str(video)) as container:
        for frame in container.decode(video=0):
            yield frame.to_ndarray(format="bgr24")


@pytest.mark.parametrize(("name", "build"), [("road", road_scene), ("sky", sky_scene)])
def test_the_committed_samples_are_what_the_script_draws(name, build):
    scene, video = build(), SAMPLES / f"{name}.mp4"
    truth = np.loadtxt(SAMPLES / f"{name}.txt", delimiter=",")
    np.testing.assert_allclose(truth, [box or [np.nan] * 4 for box in scene.truth], atol=0.051)
    np.testing.assert_array_equal(np.loadtxt(SAMPLES / f"{name}.box.txt", delimiter=","), truth[0])
    assert video.stat().st_size < 1_000_000
    for index, frame in enumerate(decoded(video)):
        if index % 90 == 0:
            assert cv2.PSNR(frame, scene.draw(index)) > 28
    assert index + 1 == len(truth)


def test_a_sample_is_written_with_nan_where_the_target_is_hidden(tmp_path):
    write_sample(scenes.twins_after_occlusion(hidden=range(1, 2), frames=3), tmp_path / "clip.mp4")
    assert len(list(decoded(tmp_path / "clip.mp4"))) == 3
    assert (tmp_path / "clip.txt").read_text().splitlines()[:2] == ["230.0,147.5,180.0,145.0", "NaN,NaN,NaN,NaN"]


def test_a_sprite_covers_exactly_its_box():
    frame = np.zeros((40, 60, 3), np.uint8)
    Sprite(np.full((100, 200, 4), 255, np.uint8)).draw(frame, Box(10, 5, 30, 15))
    assert cv2.boundingRect((frame[..., 0] > 127).view(np.uint8)) == (10, 5, 30, 15)


def test_a_car_is_symmetric_apart_from_its_plate():
    box, frame = Box(0, 0, *CAR_SIZE), np.zeros((*CAR_SIZE[::-1], 3), np.uint8)
    car(scenes.PLATE).draw(frame, box)
    x, y, w, h = map(round, scenes.plate_in(box))
    lopsided = (frame != frame[:, ::-1]).any(axis=2)
    assert lopsided.sum() == lopsided[y : y + h, x : x + w].sum() > 0


@pytest.mark.parametrize("side", ["left", "right"])
def test_half_hidden_hides_the_side_asked_for(side):
    hidden, box = scenes.half_hidden(side, range(3), plate_shows=False)[0]
    x, y, w, h = map(round, box)
    changed = (hidden != scenes.driving().draw(0)).any(axis=2)[y : y + h, x : x + w]
    assert [changed[:, : w // 2].mean(), changed[:, w // 2 :].mean()] == pytest.approx(
        [1, 0] if side == "left" else [0, 1], abs=0.02
    )


def test_the_seed_alone_decides_a_frame():
    first = scenes.still().draw(7)
    assert np.array_equal(first, list(scenes.still(8))[-1][0])
    assert not np.array_equal(first, scenes.still().draw(8))
