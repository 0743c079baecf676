from pathlib import Path

import numpy as np
import pytest

from pftrack_cli.engine.geometry import iou
from tests import footage, scenes
from tests.footage import BOX, boxes_of, read_rows


def test_targets_start_late_and_are_corrected(pftrack, clip):
    boxes = (BOX, "7@4:100,10,30,20", "60,60,20,20", "1@8:110,60,30,20")
    result = pftrack("track", clip, "-t", "pf", *(f"--box={box}" for box in boxes))
    assert "12 frames, 3 targets" in result.stdout
    rows = read_rows("runs/clip.pf.csv")
    order = [(frame, target) for frame in range(12) for target in (1, 2, 7) if target < 7 or frame >= 4]
    assert [(int(row["frame"]), int(row["id"])) for row in rows] == order
    assert boxes_of(rows, 2)[0].tolist() == [60, 60, 20, 20]
    assert boxes_of(rows, 7)[0].tolist() == [100, 10, 30, 20]
    assert boxes_of(rows, 1)[8].tolist() == [110, 60, 30, 20]
    pftrack("track", clip, "-c", "runs/clip.pf.yaml", "-o", "again")
    assert Path("again/clip.pf.csv").read_bytes() == Path("runs/clip.pf.csv").read_bytes()


def test_the_video_runs_from_the_start_though_the_only_target_comes_later(pftrack, clip):
    pftrack("track", clip, "-t", "pf", "-b", f"1@9:{BOX}")
    assert [row["frame"] for row in read_rows("runs/clip.pf.csv")] == ["9", "10", "11"]
    assert len(footage.read_frames("runs/clip.pf.mp4")) == 12


def test_a_box_beyond_the_last_frame_is_pointed_out(pftrack, clip):
    messages = pftrack("track", clip, "-t", "pf", "-b", BOX, "-b", f"2@12:{BOX}", "--no-video").stderr
    assert "target 2 on frame 12 was never reached" in messages


@pytest.mark.parametrize("target_in_front", [False, True])
def test_similar_targets_that_cross_keep_their_ids(pftrack, target_in_front):
    scene = scenes.crossing(target_in_front=target_in_front)
    footage.write_video("crossing.mp4", (frame for frame, _ in scene), options={"preset": "ultrafast", "crf": "16"})
    pftrack("track", "crossing.mp4", "-b", scene.truth[0], "-b", scene.rival[0], "--no-video")
    rows = read_rows("runs/crossing.mffpf.csv")
    for target, truth in ((1, scene.truth), (2, scene.rival)):
        overlaps = iou(boxes_of(rows, target), np.array(truth))
        assert overlaps[-10:].min() > 0.5 and overlaps.mean() > 0.6
