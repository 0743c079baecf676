import cv2
import numpy as np
import pytest

from pftrack_cli.engine.features.flow import shape_change
from pftrack_cli.engine.filter.motion import VELOCITY, Autoregression, MotionModel, MotionSettings
from pftrack_cli.engine.filter.reference import FrameOfReference
from pftrack_cli.engine.geometry import Box
from pftrack_cli.engine.poses import ANGLE, SIZE, box_of, pose_of, to_frame, to_target
from pftrack_cli.engine.recovery.kalman import ConstantVelocity
from pftrack_cli.engine.region import Region, TrackerFrame, read, target_size
from pftrack_cli.engine.smoothing.online import RestDetector
from tests import scenes

FRAME, BOX = next(iter(scenes.driving(1)))


def test_higher_orders_predict_a_curve_better():
    angles = np.arange(60) * 0.2
    steps = np.diff(100 * np.column_stack([np.cos(angles), np.sin(angles)]), axis=0)

    def error(order):
        model = Autoregression(MotionSettings(), np.zeros(5), order)
        state = model.start(np.zeros(5))
        for step in steps[:-1]:
            new = state.copy()
            new[:2] += step
            model.carry(new[None], state[None], 1)
            model.update(new, state, 1)
            state = new
        return np.linalg.norm(model.step(state) - steps[-1])

    assert error(1) == pytest.approx(20, abs=0.1)
    assert error(2) == pytest.approx(4, abs=0.1)
    assert error(3) < 0.1


def test_the_likeliest_place_goes_by_the_time_elapsed():
    pose = pose_of(Box(-10, -10, 20, 20))
    model = MotionModel(MotionSettings(momentum=1), pose)
    state = model.start(pose)
    state[VELOCITY] = 5, 0
    places = np.column_stack([np.arange(40.0), np.zeros(40)])
    assert [model.log_density(places, state, dt).argmax() for dt in (1, 4)] == [5, 20]
    assert model.predict(state, 4)[:2] == pytest.approx([20, 0])


def test_kalman_learns_a_constant_velocity():
    kalman = ConstantVelocity(0j, agility=0.1)
    for time in range(1, 30):
        kalman.predict(1)
        kalman.correct((3 - 2j) * time)
    kalman.predict(2)
    assert kalman.centre == pytest.approx(93 - 62j, abs=0.01)


def test_boxes_of_a_turned_pose():
    pose = pose_of(Box(10, 20, 40, 20))
    assert box_of(pose) == pytest.approx((10, 20, 40, 20))
    pose[ANGLE] = np.pi / 2
    assert box_of(pose) == pytest.approx((20, 10, 20, 40))
    pose[ANGLE] = np.pi / 4
    assert box_of(pose).w == pytest.approx(1000**0.5)
    assert to_target(pose, to_frame(pose, np.array([[0.3, -0.2]]))) == pytest.approx(np.array([[0.3, -0.2]]))


@pytest.mark.parametrize("pixels", [20, 60])
def test_particles_read_the_frame_where_their_points_fall(pixels):
    ramp = np.add.outer(np.arange(100), np.arange(100)).astype(np.uint8)
    view = Region(
        TrackerFrame(ramp), np.array([50, 50, np.log(40), 0.1, 0.3]), (pixels, pixels), (2 * pixels, 2 * pixels)
    )
    poses, points = np.array([[48, 53, np.log(30), -0.1, 1.0], [55, 47, np.log(35), 0, 0]]), np.float32([[0.4, 0.1, 1]])
    expected = [to_frame(pose, points).sum() - 1 for pose in poses]
    assert read(view.grey.astype(np.float32), view.positions(poses, points))[:, 0] == pytest.approx(expected, abs=0.7)


def test_flow_measures_growth_and_turn():
    pose = pose_of(BOX)
    changed = cv2.warpAffine(FRAME, cv2.getRotationMatrix2D(BOX.centre, -3, 1.05), FRAME.shape[1::-1])
    before, after = (Region.reaching(TrackerFrame(frame), pose, target_size(pose, 32), 2) for frame in (FRAME, changed))
    change = shape_change(before, pose, after, pose[:2])
    assert change[[SIZE, ANGLE]] == pytest.approx([0.05, np.radians(3)], abs=0.02)


def test_rest_ends_with_a_shift_of_one_pixel_but_not_with_noise():
    frames, boxes = zip(*scenes.still(2), strict=True)
    rest = RestDetector(TrackerFrame(frames[0]), pose_of(boxes[0]))
    assert rest.holds(TrackerFrame(frames[1]))
    assert not rest.holds(TrackerFrame(np.roll(frames[1], 1, axis=1)))


def test_the_cameras_motion_is_taken_out_only_while_that_steadies_the_course():
    reference, jolts = FrameOfReference(), np.random.default_rng(0).normal(0, 3, 20)
    for jolt in jolts:
        assert not reference.update(2 + jolt, jolt).any()
    assert reference.ground
    # Now the camera follows the target, and the background slides past unevenly.
    changes = np.array([reference.update(0, jolt - 10) for jolt in jolts])
    (switch,) = changes[:, 0].nonzero()[0]
    assert not reference.ground
    assert changes[switch] == pytest.approx([jolts[switch] - 10, 0])
