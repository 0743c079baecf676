import cv2
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pftrack_cli.engine.geometry import iou
from pftrack_cli.plates.detector import MIN_SCORE, find_plates
from sample_videos.painting import fractal, to_image
from tests import scenes
from tests.plates.pictures import car_photo

WHITE, BLACK = (235, 235, 235), (20, 20, 20)


def assert_found(photo, box, at_least=0.65):
    [plate] = find_plates(photo)
    assert iou(plate.box, box) >= at_least
    assert plate.box.centre[0] == pytest.approx(box.centre[0], abs=0.06 * box.w)


@pytest.mark.parametrize("width", [150, 240, 700, 2400])
def test_finds_a_plate_of_any_size(width):
    assert_found(*car_photo(width=width))


@pytest.mark.parametrize(
    ("ground", "ink"),
    [((40, 200, 235), BLACK), ((170, 70, 20), WHITE), ((150, 215, 140), BLACK), (BLACK, WHITE)],
    ids=["yellow", "blue", "green", "black"],
)
def test_finds_plates_of_the_usual_colours(ground, ink):
    assert_found(*car_photo(ground=ground, ink=ink))


def test_colour_counts_against_lettering_on_a_red_lamp():
    assert find_plates(car_photo(ground=(30, 30, 230), ink=BLACK)[0]) == []


@pytest.mark.parametrize(
    "change",
    [lambda p: cv2.cvtColor(p, cv2.COLOR_BGR2GRAY), lambda p: p // 5, lambda p: cv2.GaussianBlur(p, (0, 0), 1)],
    ids=["grey", "dark", "blurred"],
)
def test_finds_a_plate_in_a_poor_picture(change):
    photo, box = car_photo()
    assert_found(change(photo), box)


@pytest.mark.parametrize("degrees", [-15, 8])
def test_finds_a_tilted_plate(degrees):
    photo, box = car_photo(width=320)
    tilted = cv2.warpAffine(photo, cv2.getRotationMatrix2D(box.centre, degrees, 1), photo.shape[1::-1])
    assert_found(tilted, box, at_least=0.5)


def test_finds_both_of_two_plates_best_first():
    scene = scenes.twins_after_occlusion()
    plates = find_plates(scene.draw(50))
    truths = [scenes.plate_in(scene.truth[50]), scenes.plate_in(scene.rival[50])]
    assert len(plates) == 2
    assert plates[0].score >= plates[1].score
    assert iou(sorted(plate.box for plate in plates), truths).min() > 0.65


def test_a_car_without_a_plate_has_none():
    assert find_plates(car_photo(None)[0]) == []
    assert find_plates(scenes.driving(plate=None).draw(0)) == []


@pytest.mark.parametrize("pitch", [5, 8, 12])
@pytest.mark.parametrize("slant", [0, 0.4])
def test_a_grille_is_no_plate(pitch, slant):
    photo, box = car_photo(None)
    rows, columns = np.mgrid[:18, : box.w]
    photo[box.y : box.y + 18, box.x : box.x + box.w] = 125 + 100 * np.sin(
        2 * np.pi * (columns + slant * rows) / pitch
    ).reshape(18, -1, 1)
    assert find_plates(photo) == []


@pytest.mark.parametrize("smoothness", [0, 0.7, 1.4])
def test_texture_is_no_plate(smoothness):
    assert find_plates(to_image(128 + 45 * fractal(np.random.default_rng(0), 200, 250, smoothness))) == []


@pytest.mark.parametrize(
    "shape", [(1, 1), (1, 1, 3), (0, 0, 3), (1, 500), (500, 1), (7, 27), (16, 40_000), (40_000, 30)]
)
def test_odd_shapes_do_not_raise(shape):
    assert find_plates(np.full(shape, 90, np.uint8)) == []
    assert isinstance(find_plates(np.random.default_rng(0).integers(256, size=shape, dtype=np.uint8)), list)


@settings(max_examples=60)
@given(left=st.integers(60, 150), top=st.integers(100, 135), width=st.integers(1, 160), height=st.integers(1, 60))
def test_any_cut_through_a_plate_gives_boxes_inside_it(left, top, width, height):
    crop = car_photo()[0][top : top + height, left : left + width]
    before = crop.copy()
    for (x, y, w, h), score in find_plates(crop):
        assert 0 <= x < x + w <= width + 1e-6
        assert 0 <= y < y + h <= height + 1e-6
        assert MIN_SCORE <= score <= 1
    assert np.array_equal(crop, before)
