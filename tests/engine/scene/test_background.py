import numpy as np
import pytest

from pftrack_cli.engine.geometry import Box
from pftrack_cli.engine.poses import pose_of
from pftrack_cli.engine.region import Region, TrackerFrame
from pftrack_cli.engine.scene.background import Background
from pftrack_cli.engine.scene.history import SceneHistory
from pftrack_cli.engine.scene.shrinking import small_grey
from tests.shots import view, with_patch

PAN = 3


def pose_at(left):
    return pose_of(Box(left, 60, 32, 24))


def frame_of(index, left, cut=False):
    """The camera pans, a look-alike is parked at the left, and the target is at `left` in the picture."""
    image = with_patch(with_patch(view(PAN * index), 80 - PAN * index), left)
    return TrackerFrame(image, cut=cut, camera=np.array([[1.0, 0, -PAN], [0, 1, 0]]), grey=small_grey(image)[0])


def after_ten_frames(kind):
    """The target has moved by 50 pixels, and on the next frame the look-alike is at 47."""
    model = kind(frame_of(0, 120), pose_at(120))
    for index in range(1, 11):
        model.update(frame_of(index, 120 + 2 * index), pose_at(120 + 2 * index))
    return model


def sameness(history, frame, left):
    return history.sameness(Region.reaching(frame, pose_at(left), (32, 24), 2), pose_at(left))


def test_a_parked_look_alike_and_the_ground_were_there_before_and_the_target_was_not():
    history, frame = after_ten_frames(SceneHistory), frame_of(11, 142)
    assert [sameness(history, frame, left) for left in (47, 220)] == pytest.approx([1, 1], abs=0.05)
    assert sameness(history, frame, 142) < 0.4


def test_a_target_that_has_always_stood_still_is_not_background():
    history = SceneHistory(frame_of(0, 200), pose_at(200))
    for index in range(1, 11):
        history.update(frame_of(index, 200 - PAN * index), pose_at(200 - PAN * index))
    assert sameness(history, frame_of(11, 167), 167) == 0


def test_nothing_is_known_across_a_cut():
    history = after_ten_frames(SceneHistory)
    history.update(frame_of(11, 142, cut=True), None)
    assert sameness(history, frame_of(12, 144), 44) == 0


def test_only_the_pixels_of_a_moving_target_have_changed():
    region = Region(frame_of(11, 142), pose_at(142), (32, 24), (96, 72))
    changed = after_ten_frames(Background).changed(region)
    assert changed[12:24, 16:32].mean() > 0.6
    assert max(changed[:10].mean(), changed[26:].mean(), changed[:, 36:].mean()) < 0.02
