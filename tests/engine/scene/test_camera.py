import cv2
import numpy as np
import pytest

from pftrack_cli.engine.geometry import Box
from pftrack_cli.engine.scene.camera import CameraEstimator
from pftrack_cli.engine.scene.scene import SceneAnalyser
from tests.shots import HEIGHT, WIDTH, view


def fine(before, after, boxes=()):
    estimator = CameraEstimator()
    assert estimator.update(before) is None
    return estimator.update(after, boxes)


def quick(before, after, boxes=()):
    analyser = SceneAnalyser()
    assert analyser.update(before).camera is None
    return analyser.update(after, boxes).camera


@pytest.mark.parametrize(("estimate", "tolerance"), [(fine, 0.25), (quick, 0.6)])
@pytest.mark.parametrize("zoom", [1, 4])
def test_a_pan_a_roll_and_a_zoom_are_given_in_the_frames_own_pixels(estimate, tolerance, zoom):
    before, size = cv2.resize(view(0), None, fx=zoom, fy=zoom), (zoom * WIDTH, zoom * HEIGHT)
    truth = cv2.getRotationMatrix2D((size[0] / 2, size[1] / 2), 1.5, 1.02) + zoom * np.array([[0, 0, 9], [0, 0, -4]])
    found = estimate(before, cv2.warpAffine(before, truth, size, borderMode=cv2.BORDER_REFLECT))
    corners = np.array([[0, 0, 1], [*size, 1]]).T
    assert found @ corners == pytest.approx(truth @ corners, abs=tolerance * zoom)


@pytest.mark.parametrize("estimate", [fine, quick])
def test_a_target_that_fills_most_of_the_picture_is_left_out(estimate):
    before, after = view(0), view(0)
    before[:, 60:260], after[:, 64:264] = view(0, seed=1)[:, :200], view(0, seed=1)[:, :200]
    assert estimate(before, after)[0, 2] == pytest.approx(4, abs=0.5)
    assert estimate(before, after, [Box(60, 0, 200, HEIGHT)]) == pytest.approx(np.eye(2, 3), abs=0.3)


@pytest.mark.parametrize("estimate", [fine, quick])
def test_nothing_is_told_from_plain_sky_or_unrelated_pictures(estimate):
    sky = np.random.default_rng(0).integers(149, 152, (2, HEIGHT, WIDTH, 3), np.uint8)
    assert estimate(*sky) is None
    assert estimate(view(0), view(0, seed=1)) is None
    assert estimate(view(0), view(2), [Box(0, 0, WIDTH, HEIGHT)]) is None
    assert estimate(view(0)[:1, :1], view(2)[:1, :1]) is None


def test_a_given_cut_replaces_the_detection():
    analyser = SceneAnalyser()
    scenes = [
        analyser.update(image, cut=cut) for image, cut in ((view(0), False), (view(2), True), (view(0, 1), False))
    ]
    assert [scene.cut for scene in scenes] == [False, True, False] and scenes[1].camera is None
