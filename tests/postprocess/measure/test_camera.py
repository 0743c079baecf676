import warnings
from pathlib import Path

import cv2
import numpy as np
import pytest

from pftrack_cli import measure
from tests import footage
from tests.finished import boxes_along, write_result

pytestmark = pytest.mark.usefixtures("pftrack")
STEPS = np.arange(40)


def film(pan, blank=()):
    """Target 1 stands, and target 2 moves at 200 px/s, under a camera that pans `pan` px a frame and shakes."""
    rng = np.random.default_rng(0)
    world = cv2.resize(rng.integers(40, 220, (25, 80, 3), np.uint8), (640, 200), interpolation=cv2.INTER_CUBIC)
    shake = rng.integers(-2, 3, (40, 2)) * (pan > 0)
    corners = 10 + shake - shake[0] + np.outer(STEPS, (pan, 0))
    images = [world[y : y + 160, x : x + 280] * (step not in blank) for step, (x, y) in enumerate(corners)]
    footage.write_video(Path("pan.mp4"), images, options={"crf": "16", "preset": "ultrafast"})
    x, y = (corners - 10).T
    write_result("a.csv", boxes_along(230 - x, 20 - y), boxes_along(20 + 8 * STEPS - x, 100 - y))


def measured_and_warnings(*arguments, **options):
    with warnings.catch_warnings(record=True, action="always") as caught:
        return measure("a.csv", *arguments, **options), " ".join(str(each.message) for each in caught)


def test_a_pan_with_shake_is_taken_out():
    film(pan=6)
    measured, said = measured_and_warnings("pan.mp4", moving_camera=True, zones={"far": [(300, 0), (300, 160)]})
    standing, moving = measured.targets.values()
    assert standing.distance < 2 and (moving.distance, moving.top_speed) == pytest.approx((312, 200), rel=0.01)
    assert [event.time for event in measured.events] == pytest.approx([33 / 25], abs=0.005)
    assert "long pan" in said and "could not be told" not in said


def test_a_camera_that_moves_without_the_flag_gets_a_warning():
    film(pan=6)
    assert "--moving-camera" in measured_and_warnings("pan.mp4")[1]
    Path("a.yaml").write_text("# pftrack run record.\n# Written by pftrack 0.2.0 for 'pan.mp4'.\n")
    assert "--moving-camera and --input" in measured_and_warnings()[1]
    Path("pan.mp4").write_text("no longer a video")
    assert not measured_and_warnings()[1]


def test_a_still_camera_gets_none():
    film(pan=0)
    write_result("a.csv", boxes_along(20 + 5 * STEPS, 100))
    assert not measured_and_warnings("pan.mp4")[1]


@pytest.mark.parametrize("blank", [range(10, 12), range(10, 20)], ids=["short", "long"])
def test_frames_on_which_the_camera_cannot_be_told_are_named_and_left_empty(blank):
    film(pan=3, blank=blank)
    Path("a.yaml").write_text("# pftrack run record.\ncuts: []\n")
    measured, said = measured_and_warnings("pan.mp4", moving_camera=True, ids=[2])
    empty = [row.frame for row in measured if np.isnan(row.x)]
    assert set(blank) <= set(empty) <= {*blank, blank.stop} and f"told on frames 10 to {empty[-1]}" in said
    assert measured.targets[2].top_speed == pytest.approx(200, rel=0.02)
    assert ("followed anew" in said) == (len(blank) > 5)
    if len(blank) < 5:
        assert list(measured)[-1].x == pytest.approx(348, abs=1)
