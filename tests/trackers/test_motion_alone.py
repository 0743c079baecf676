"""Targets that only their motion can explain: look-alikes that cross, a fast ball, and gaps between frames."""

import numpy as np
import pytest

from pftrack_cli import create_tracker
from pftrack_cli.engine.geometry import iou
from pftrack_cli.trackers.registry import TRACKER_NAMES
from sample_videos.discs import crossing_discs, disc_scene
from tests.following import follow
from tests.footage import read_rows, write_video

KEPT_FRAMES = np.array([index for index in range(76) if index % 19 < 12])
GAPPY = disc_scene([np.column_stack([25 + 7.5 * KEPT_FRAMES, 60 + KEPT_FRAMES])], 12, size=(640, 240))


def test_mffpf_leaves_a_crossing_on_its_own_disc():
    assert np.mean([follow("mffpf", crossing_discs(seed)).overlaps[-1] > 0.5 for seed in range(20)]) >= 0.9


@pytest.mark.parametrize("seed", range(4))
def test_two_equally_likely_discs_are_both_kept_and_lower_the_confidence(seed):
    apart = np.array([0] * 8 + [13, 13])
    paths = [np.column_stack([160 + side * apart, np.full(10, 120)]) for side in (-1, 1)]
    run = follow("mffpf", disc_scene(paths, 10), seed=seed)
    assert max(run.detail("rivalry")[:8]) < 0.01 < 0.1 < run.detail("rivalry")[8]
    assert run.estimates[8].confidence < 0.9 * run.estimates[7].confidence


def test_a_ball_that_outruns_the_filter_is_found_where_it_rests():
    across = 20 + 40 * np.minimum(np.arange(45), 14.0)
    run = follow("mffpf", disc_scene([np.column_stack([across, np.full(45, 120)])], 4.5, size=(640, 240)))
    assert run.overlaps[30:].min() > 0.5
    assert set(run.states[30:]) == {"tracked"}


def test_timestamps_carry_the_box_over_dropped_frames(pftrack):
    write_video("gaps.mp4", [frame for frame, _ in GAPPY], times=KEPT_FRAMES / 25)
    pftrack("track", "gaps.mp4", "--box", GAPPY.truth[0], "--no-video")
    boxes = np.array([[float(row[key]) for key in "xywh"] for row in read_rows("runs/gaps.mffpf.csv")])
    assert iou(boxes, np.array(GAPPY.truth)).min() > 0.5


@pytest.mark.parametrize("name", TRACKER_NAMES)
def test_evenly_spaced_times_give_the_same_boxes_as_none(name):
    scene, tracker = list(GAPPY)[:8], create_tracker(name)
    timed = [tracker.init(*scene[0], time=2.0)]
    timed += [tracker.update(frame, time=2 + index / 30) for index, (frame, _) in enumerate(scene[1:], 1)]
    assert np.array_equal([estimate.box for estimate in timed], follow(name, scene).boxes)
