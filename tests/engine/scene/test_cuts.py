import cv2
import numpy as np
import pytest

from pftrack_cli.media.source import Frame
from pftrack_cli.runs.cuts import detect_cuts
from tests.footage import read_frames
from tests.shots import HEIGHT, WIDTH, pan, view


def cuts_of(images, direction=1):
    return detect_cuts([Frame(index, index / 25, image) for index, image in enumerate(images)][::direction])


@pytest.mark.parametrize("direction", [1, -1])
def test_hard_cuts_and_a_jump_within_one_scene_are_found_on_their_frames(direction):
    images = pan(8) + pan(3, seed=1) + pan(8, seed=2) + pan(8, seed=2, left=16 + WIDTH // 4)
    assert cuts_of(images, direction) == [8, 11, 19]


@pytest.mark.parametrize("bars", [np.s_[:, np.r_[:110, -110:0]], np.s_[np.r_[:24, -24:0]]])
def test_black_bars_do_not_hide_a_cut(bars):
    images = pan(6) + pan(6, seed=1)
    for image in images:
        image[bars] = 0
    assert cuts_of(images) == [6]


def test_a_new_shot_after_black_frames_is_a_cut():
    assert cuts_of(pan(6) + [view(0) * 0] * 3 + pan(6, seed=1)) == [9]


@pytest.mark.parametrize(("gain", "offset"), [(1, 90), (1, 140), (2.5, 0), (1, 255), (0.15, 0), (0, 0)])
@pytest.mark.parametrize("length", [1, 3])
def test_a_flash_or_a_dark_moment_is_no_cut(gain, offset, length):
    images = pan(14)
    images[6 : 6 + length] = [cv2.convertScaleAbs(image, alpha=gain, beta=offset) for image in images[6 : 6 + length]]
    assert cuts_of(images) == []


@pytest.mark.parametrize(
    "speeds", [[0] * 5 + [45] * 6 + [0] * 5, [0] * 5 + [20, 60, 110, 150, 150, 90, 30, 0], [80] * 9]
)
@pytest.mark.parametrize("shutter", [0, 0.5])
def test_a_fast_pan_is_no_cut(speeds, shutter):
    lefts = np.cumsum(speeds)
    images = [cv2.blur(view(left), (int(shutter * speed) + 1, 1)) for left, speed in zip(lefts, speeds, strict=True)]
    assert cuts_of(images) == []


def test_a_shaking_and_blurred_camera_is_no_cut():
    jolts = np.random.default_rng(0).integers(-14, 15, (40, 2))
    images = [cv2.blur(view(100 + x, top=100 + y), (abs(x) + 1, abs(y) + 1)) for x, y in jolts.tolist()]
    assert cuts_of(images) == []


@pytest.mark.parametrize("speed", [30, 70, 110])
@pytest.mark.parametrize("plain", [False, True])
def test_something_that_passes_the_lens_is_no_cut(speed, plain):
    images, cover = pan(40), np.hstack([view(0, seed=3), view(WIDTH, seed=3)])
    cover = np.full_like(cover, 40) if plain else cv2.blur(cover, (speed // 2, 3))
    for step, image in enumerate(images[5:]):
        columns = np.arange(WIDTH) - speed * step + cover.shape[1]
        covered = (columns >= 0) & (columns < cover.shape[1])
        image[:, covered] = cover[:, columns[covered]]
    assert cuts_of(images) == []


@pytest.mark.parametrize("shape", [(HEIGHT, WIDTH, 3), (1, 1, 3), (2, 900, 3), (700, 3)])
def test_noise_of_any_size_has_no_cuts(shape):
    assert cuts_of(np.random.default_rng(0).integers(100, 140, (8, *shape), np.uint8)) == []


def test_the_cuts_of_an_edited_film(shared_data):
    assert detect_cuts(read_frames(shared_data / "clips/bikes_with_cuts.mp4")) == [30, 76, 137, 187, 242]
