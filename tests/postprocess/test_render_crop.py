from pathlib import Path
from types import SimpleNamespace

import cv2
import numpy as np
import pytest

from pftrack_cli import State
from pftrack_cli.postprocess.render.crop import CropSize, CropWindow
from pftrack_cli.postprocess.render.shots import Shots
from pftrack_cli.results.tracks import Track, read_track, read_truth
from tests import footage
from tests.finished import UNEVEN, boxes_along, write_awkward_video, write_result

WIDE = SimpleNamespace(width=1920, height=1080, pixel_aspect=1)
TIMES = np.arange(300) / 30


def camera_on(*targets, crop="608x1080", lost=(), times=TIMES, cuts=(), lock=False):
    frames = np.arange(len(times))
    states = [State.LOST if frame in lost else State.TRACKED for frame in frames]
    tracks = [(Track(frames, boxes, np.ones(len(frames)), states), times) for boxes in targets]
    camera = CropWindow(tracks, WIDE, CropSize.parse(crop), Shots(cuts), lock)
    return camera, np.array([camera.corner(frame) for frame in frames])


def holds(camera, corners, boxes):
    return ((corners <= boxes[:, :2]) & (boxes[:, :2] + boxes[:, 2:] <= corners + camera.window)).all(axis=1)


def jittered(boxes):
    return boxes + np.random.default_rng(0).normal(0, 3, boxes.shape)


@pytest.mark.parametrize("crop", ["608x1080", "400x300"])
@pytest.mark.parametrize("turns_a_second", [0.1, 0.4])
def test_the_camera_glides_keeps_the_target_and_stays_in_the_frame(crop, turns_a_second):
    angle = 2 * np.pi * turns_a_second * TIMES
    boxes = boxes_along(900 + 880 * np.sin(angle), 480 + 400 * np.cos(angle), 120, 120)
    camera, corners = camera_on(jittered(boxes), crop=crop)
    assert holds(camera, corners, boxes).all()
    assert corners.min() > -1e-6 and (corners + camera.window < np.array([1920, 1080]) + 1e-6).all()
    assert np.abs(np.diff(corners, 3, axis=0)).max() < np.abs(np.diff(jittered(boxes), 3, axis=0)).max() / 15


def test_a_jittering_box_does_not_move_the_camera():
    _, corners = camera_on(jittered(boxes_along(900 + 0 * TIMES, 500, 120, 120)))
    assert np.ptp(corners, axis=0).max() < 1e-6


@pytest.mark.parametrize(("lost", "fastest"), [(range(100, 160), 25), ((), 130)])
def test_the_camera_pans_to_a_target_that_is_found_elsewhere(lost, fastest):
    boxes = boxes_along(np.where(TIMES < 5, 300, 1500), 500, 120, 120)
    camera, corners = camera_on(boxes, lost=lost)
    assert np.abs(np.diff(corners, axis=0)).max() < fastest
    assert np.delete(holds(camera, corners, boxes), [*lost, *range(144, 156)]).all()


def test_speed_is_steady_in_time_and_not_in_frames():
    times = np.cumsum(np.resize([0.02, 0.02, 0.1], 200))
    _, corners = camera_on(boxes_along(400 + 100 * times, 500), times=times)
    assert (np.diff(corners[:, 0]) / np.diff(times))[60:-60] == pytest.approx(100, abs=2)


def test_a_group_is_kept_whole_if_it_can_be_and_otherwise_the_first():
    first = boxes_along(200 + 30 * TIMES, 500, 100, 100)
    near, far = first + np.array([500, 0, 0, 0]), first + np.array([1200, 0, 0, 0])
    camera, corners = camera_on(first, near, crop="400x300")
    assert camera.zoom > 1.5 and holds(camera, corners, first).all() and holds(camera, corners, near).all()
    camera, corners = camera_on(far, first)
    assert len(camera.crowded) == 300 and holds(camera, corners, far).all()


@pytest.mark.parametrize(
    ("crop", "size", "window"),
    [("1080x1920", (1080, 1920), [608, 1080]), ("9:16", (606, 1080), [606, 1080]), ("1:1", (1080,) * 2, [1080] * 2)],
)
def test_a_size_beyond_the_frame_or_a_shape_takes_the_largest_window(crop, size, window):
    camera, _ = camera_on(boxes_along(900 + TIMES, 500), crop=crop)
    assert (camera.size, camera.window.tolist()) == (size, window)


def test_the_clip_shows_the_target_of_an_awkward_video_with_its_timing(pftrack):
    boxes = boxes_along(np.rint(10 + 80 * UNEVEN), 50, 20, 20)
    images = np.zeros((60, 121, 321, 3), np.uint8)
    for image, (x, y, w, h) in zip(images, boxes.astype(int), strict=True):
        image[y : y + h, x : x + w] = 255
    write_awkward_video("phone.mp4", images, sound="aac")
    result = pftrack("render", "phone.mp4", write_result("boxes.csv", boxes, times=UNEVEN), "--crop", "64x96")
    assert Path(result.stdout.strip()) == Path("runs/phone.crop.mp4") and not result.stderr
    frames = footage.read_frames("runs/phone.crop.mp4")
    assert [frame.time for frame in frames] == pytest.approx(UNEVEN)
    for frame in frames:
        assert frame.image.shape == (96, 64, 3)
        assert frame.image.mean(axis=2).sum() / 255 == pytest.approx(400, rel=0.1)


def test_a_single_frame_is_enough(pftrack, clip):
    result = pftrack("render", clip, write_result("one.csv", [(20, 30, 32, 24)]), "--crop", "63x64")
    assert "64x64" in result.stderr and len(footage.read_frames("runs/clip.crop.mp4")) == 12


@pytest.mark.parametrize("lost", [(), range(140, 170)])
def test_the_window_jumps_with_a_cut(lost):
    boxes = boxes_along(np.where(TIMES < 5, 300, 1500), 500, 120, 120)
    camera, corners = camera_on(boxes, lost=lost, cuts=[150])
    assert holds(camera, corners, boxes).all()
    assert np.flatnonzero(np.abs(np.diff(corners[:, 0])) > 1e-6).tolist() == [149]


def test_a_shot_without_the_target_shows_the_middle():
    _, corners = camera_on(boxes_along(300 + 0 * TIMES, 500), lost=range(100, 200), cuts=[100, 200])
    assert (corners[100:200, 0] == (1920 - 608) / 2).all() and corners[[99, 200], 0].max() < 100


def test_cuts_are_detected_for_a_result_without_a_record(pftrack):
    boxes, rng = boxes_along(np.repeat([20, 200], 10), 40, 24, 24), np.random.default_rng(0)
    grounds = [cv2.resize(rng.integers(0, 200, (14, 32, 3), np.uint8), (256, 112)) for _ in range(2)]
    images = np.repeat(grounds, 10, axis=0)
    for image, (x, y, w, h) in zip(images, boxes.astype(int), strict=True):
        image[y : y + h, x : x + w] = 255
    pftrack("render", footage.write_video(Path("film.mp4"), images), write_result("a.csv", boxes), "--crop", "9:16")
    assert min((frame.image.min(axis=2) > 220).sum() for frame in footage.read_frames("runs/film.crop.mp4")) > 500


def test_a_locked_window_holds_a_shaking_target_in_its_middle_even_at_the_edge(pftrack):
    boxes = boxes_along(*np.random.default_rng(0).integers(0, 60, (2, 10)), 20, 20)
    images = np.full((10, 120, 160, 3), 90, np.uint8)
    for image, (x, y, w, h) in zip(images, boxes.astype(int), strict=True):
        image[y : y + h, x : x + w] = 255
    video, result = footage.write_video(Path("shaky.mp4"), images), write_result("a.csv", boxes + 70, boxes)
    messages = pftrack("render", video, result, "--crop", "64x64", "--lock", "--id", 2, "--id", 1).stderr
    assert "so it is target 2" in messages and "is black there" in messages
    for frame in footage.read_frames("runs/shaky.crop.mp4"):
        assert np.argwhere(frame.image[..., 1] > 180).mean(axis=0) == pytest.approx(31.5, abs=0.5)


def test_a_locked_window_holds_the_car_of_a_shaking_camera(pftrack, shared_data):
    sequence = shared_data / "sequences/otb/BlurCar2"
    pftrack("track", sequence, "-t", "mffpf", "--no-video")
    track, truth = read_track(Path("runs/BlurCar2.mffpf.csv")), read_truth(sequence / "groundtruth_rect.txt")
    picture = SimpleNamespace(width=640, height=480, pixel_aspect=1)
    window = CropWindow([(track, track.times)], picture, CropSize(320, 240), lock=True)
    centres = truth[:, :2] + truth[:, 2:] / 2 - [window.corner(frame) for frame in track.frames]
    assert np.hypot(*centres.std(axis=0)) < 0.03 * 320
