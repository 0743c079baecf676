"""What every tracker makes of cuts and of the camera's motion."""

import cv2
import numpy as np
import pytest

from pftrack_cli import create_tracker
from pftrack_cli.engine.filter.motion import VELOCITY
from pftrack_cli.engine.recovery import new_shot
from pftrack_cli.runs.doubt import is_sure
from pftrack_cli.trackers.registry import TRACKER_NAMES
from tests.following import follow
from tests.shots import view, with_patch

every_tracker = pytest.mark.parametrize("name", [name for name in TRACKER_NAMES if name != "pf"])


def shot(frames, camera, left, top=60, seed=0):
    return [(with_patch(view(camera, seed), left, top), (left, top, 32, 24))] * frames


@every_tracker
def test_the_target_is_found_across_the_frame_at_a_cut_and_not_learnt_at_once(name):
    run = follow(name, shot(8, 0, 20) + shot(8, 700, 260, 130))
    assert run.overlaps[8:].min() > 0.6
    assert run.states[7:11] == ["tracked", "occluded", "occluded", "tracked"]


@every_tracker
def test_the_target_is_lost_during_a_cutaway_and_found_after_it(name):
    run = follow(name, shot(8, 0, 20) + [(view(300, seed=1), None)] * 12 + shot(4, 0, 200))
    assert set(run.states[8:20]) == {"lost"}
    assert run.overlaps[20:].min() > 0.6


@every_tracker
def test_a_choice_between_twins_at_a_cut_stays_in_doubt_until_the_next_cut(name):
    image, box = shot(1, 700, 260, 130)[0]
    twins = [(with_patch(image.copy(), 60, 40), box)] * 12
    run = follow(name, shot(8, 0, 20) + twins + shot(8, 0, 20))
    assert run.states[19] == "tracked"
    assert not any(map(is_sure, run.estimates[8:20]))
    assert is_sure(run.estimates[-1])


def test_a_chance_match_in_another_scene_is_refused_for_a_target_that_never_matched_well(monkeypatch):
    def states():
        tracker = create_tracker()
        tracker.init(*shot(1, 0, 20)[0])
        for image, _ in shot(7, 0, 20):
            tracker.update(image)
        tracker.visibility._usual = 0.15
        return {tracker.update(cv2.applyColorMap(view(300, seed=1), cv2.COLORMAP_HOT)).state for _ in range(6)}

    assert states() == {"lost"}
    monkeypatch.setattr(new_shot, "CHANCE_MATCH", 0)
    assert "lost" not in states()


@every_tracker
def test_a_pan_is_not_taken_for_the_targets_own_speed(name):
    tracker = create_tracker(name)
    tracker.init(*shot(1, 0, 250)[0])
    for index in range(1, 12):
        estimate = tracker.update(shot(1, 12 * index, 250 - 12 * index)[0][0])
    assert estimate.box.x == pytest.approx(118, abs=3)
    assert np.abs(tracker.filter.state[VELOCITY]).max() < 2


def test_the_baseline_heeds_cuts_only_if_asked():
    scene = shot(8, 0, 20) + shot(4, 700, 260, 130)
    assert follow("pf", scene).overlaps[-1] == 0
    assert follow("pf", scene, {"scene": True}).estimates[-1].box.centre == pytest.approx((276, 142), abs=10)


def test_mffpf_does_not_take_a_parked_twin_for_its_hidden_target():
    parked = with_patch(view(0), 150, 100)
    driving = [(with_patch(parked.copy(), left), (left, 60, 32, 24)) for left in range(40, 120, 4)]
    scene = driving + [(parked, None)] * 15
    assert set(follow("mffpf", scene).states[20:]) == {"lost"}
    assert follow("mffpf", scene, {"search.refuse_background": False}).states[-1] == "tracked"


@pytest.mark.parametrize("name", ["mffpf", "mlpf"])
def test_the_paper_presets_use_neither_the_scene_nor_the_usual_match(name):
    settings = create_tracker(name, preset="paper").settings
    assert (settings.scene, settings.presence.relative) == (False, False)


def test_the_papers_mffpf_never_ends_a_loss_by_looks_alone():
    """A plain square has neither a plate nor keypoints."""
    empty = np.full((180, 320, 3), (40, 140, 40), np.uint8)
    shown = empty.copy()
    shown[60:100, 100:120], shown[60:100, 120:140] = (0, 0, 255), (255, 0, 0)
    scene = [(shown, (104, 64, 32, 32))] * 4 + [(empty, None)] * 3 + [(shown, (104, 64, 32, 32))] * 6
    settings = {"presence.lost_below": 0.5, "presence.found_above": 0.5}
    assert set(follow("mffpf", scene, settings, preset="paper").states[4:]) == {"lost"}
    assert follow("mffpf", scene).detail("found_by")[7] == "appearance"


def test_a_box_that_its_target_has_left_behind_is_in_doubt():
    """The first box is mostly ground, which goes on matching once the small thing in it has gone."""
    ground = with_patch(view(0), 100)
    first = ground.copy()
    first[52:92, 118:140] = np.random.default_rng(1).integers(0, 2, (5, 2, 1)).repeat(8, 0).repeat(11, 1) * 255
    scene = [(image, (92, 52, 48, 40)) for image in [first] + [ground] * 24]
    assert set(follow("mffpf", scene).states[16:]) == {"occluded"}
    assert set(follow("mffpf", scene, {"search.refuse_background": False}).states[16:]) == {"tracked"}
    assert set(follow("mffpf", scene[1:]).states) == {"tracked"}
