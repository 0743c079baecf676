import cv2
import numpy as np
import pytest

from pftrack_cli.engine.autoregression import Autoregression
from pftrack_cli.engine.flow import shape_change
from pftrack_cli.engine.geometry import Box
from pftrack_cli.engine.kalman import ConstantVelocity
from pftrack_cli.engine.poses import ANGLE, SIZE, box_of, enclosing_box, pose_of, to_frame, to_target
from pftrack_cli.engine.steady import Rest
from pftrack_cli.engine.view import Lens, View, read
from tests import scenes

FRAME, BOX = next(iter(scenes.driving(1)))


def test_higher_orders_predict_a_curve_better():
    angles = np.arange(60) * 0.2
    steps = np.diff(100 * np.column_stack([np.cos(angles), np.sin(angles)]), axis=0)

    def error(order):
        model = Autoregression(order, window=20, ridge=0.01)
        for step in steps[:-1]:
            model.observe(step)
        return np.linalg.norm(model.predict(steps[None, len(steps) - order : -1])[0] - steps[-1])

    assert error(1) == pytest.approx(20, abs=0.1)
    assert error(2) == pytest.approx(4, abs=0.1)
    assert error(3) < 0.1


def test_kalman_learns_a_constant_velocity():
    kalman = ConstantVelocity(np.zeros(2), agility=0.1)
    for time in range(1, 30):
        kalman.predict()
        kalman.correct(np.array([3.0, -2]) * time)
    assert kalman.predict() == pytest.approx([90, -60], abs=0.01)


def test_boxes_of_a_turned_pose():
    pose = pose_of(Box(10, 20, 40, 20))
    assert box_of(pose) == pytest.approx((10, 20, 40, 20))
    pose[ANGLE] = np.pi / 2
    assert box_of(pose) == pytest.approx((20, 10, 20, 40))
    pose[ANGLE] = np.pi / 4
    assert (box_of(pose).w, enclosing_box(pose).w) == pytest.approx((1000**0.5, 60 / 2**0.5))
    assert to_target(pose, to_frame(pose, np.array([[0.3, -0.2]]))) == pytest.approx(np.array([[0.3, -0.2]]))


@pytest.mark.parametrize("pixels", [20, 60])
def test_particles_read_the_frame_where_their_points_fall(pixels):
    ramp = np.add.outer(np.arange(100), np.arange(100)).astype(np.uint8)
    view = View(ramp, np.array([50, 50, np.log(40), 0.1, 0.3]), (pixels, pixels), (2 * pixels, 2 * pixels))
    poses, points = np.array([[48, 53, np.log(30), -0.1, 1.0], [55, 47, np.log(35), 0, 0]]), np.array([[0.4, 0.1]])
    expected = [to_frame(pose, points).sum() - 1 for pose in poses]
    assert read(view.grey.astype(np.float32), view.positions(poses, points))[:, 0] == pytest.approx(expected, abs=0.7)


def test_flow_measures_growth_and_turn():
    pose = pose_of(BOX)
    lens = Lens(pose, 32, 4)
    changed = cv2.warpAffine(FRAME, cv2.getRotationMatrix2D(BOX.centre, -3, 1.05), FRAME.shape[1::-1])
    before, after = (lens.close(lens.wide(frame, pose), pose) for frame in (FRAME, changed))
    assert shape_change(before, pose, after)[[SIZE, ANGLE]] == pytest.approx([0.05, np.radians(3)], abs=0.02)


def test_rest_ends_with_a_shift_of_one_pixel_but_not_with_noise():
    frames, boxes = zip(*scenes.still(2), strict=True)
    rest = Rest(frames[0], pose_of(boxes[0]))
    assert rest.holds(frames[1])
    assert not rest.holds(np.roll(frames[1], 1, axis=1))
