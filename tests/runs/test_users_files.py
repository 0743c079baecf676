"""Manifests, configs and labels as users write them, through the commands."""

from pathlib import Path

import numpy as np
import pytest

from pftrack_cli.config.resolve import resolve_settings
from pftrack_cli.jobs.workers import Workers
from tests import footage
from tests.footage import BOX, read_rows
from tests.labelled import patch_boxes, run_here, write_boxes
from tests.media.files.test_odd_inputs import write_at_rate


@pytest.fixture
def batch(pftrack, clip, monkeypatch):
    monkeypatch.setattr(Workers, "run", run_here)

    def run(manifest, status=0):
        Path("list.csv").write_text(manifest, encoding="utf-8")
        return pftrack("batch", "list.csv", "-t", "pf", "--no-video", status=status)

    return run


def frames_in(path):
    return [int(row["frame"]) for row in read_rows(path)]


def test_a_manifest_gives_each_row_its_own_frames_seed_and_rate(batch):
    rows = ["input;box;Start Frame;end;seed;fps", f"clip.mp4;{BOX};3.0;5;7;12,5", f"clip.mp4;{BOX};0.2s;0:00.28;;"]
    assert "warning" not in batch("\n".join(rows)).stderr
    assert (frames_in("runs/clip.pf.csv"), frames_in("runs/clip-2.pf.csv")) == ([3, 4, 5], [5, 6, 7])
    record = resolve_settings(Path("runs/clip.pf.yaml"))
    assert (record.seed, record.fps) == (7, 12.5)
    assert "'start' cannot be 'soon'" in batch(f'input,box,start\nclip.mp4,"{BOX}",soon', status=1).stderr


def test_a_manifest_may_spread_the_box_over_columns_and_is_told_of_unused_ones(batch):
    Path("my clips").mkdir()
    Path("clip.mp4").rename("my clips/clip.mp4")
    messages = batch(f"input,x,y,width,height,particles,notes\nmy\u00a0clips\\clip.mp4,{BOX},9,\n").stderr
    assert "not used: 'particles'." in messages
    assert footage.boxes_of(read_rows("runs/clip.pf.csv"))[0].tolist() == [20, 30, 32, 24]


def test_a_config_pasted_from_a_web_page_reads_as_typed(tmp_path):
    pasted = "tracker:\u00a0“pf”\nbox: ‘\u221210,40,24,24’\nvideo:\u200b\n\u00a0\u2003crf:\u202f30\n"
    (tmp_path / "a.yaml").write_text(pasted, encoding="utf-8")
    settings = resolve_settings(tmp_path / "a.yaml")
    assert (settings.tracker, str(settings.boxes[0]), settings.video.crf) == ("pf", "-10,40,24,24", 30)


def test_corners_or_centres_without_a_header_are_pointed_out(pftrack):
    boxes = patch_boxes(5)
    truth, (corner, size) = write_boxes("truth.txt", boxes), np.hsplit(boxes, 2)
    for form, values in {"x1,y1,x2,y2": (corner, corner + size), "cx,cy,w,h": (corner + size / 2, size)}.items():
        assert form in pftrack("eval", write_boxes("result.txt", np.hstack(values)), truth).stderr
    assert not pftrack("eval", write_boxes("result.txt", boxes + 4), truth).stderr


@pytest.mark.parametrize("command", ["track", "batch"])
def test_davids_labels_begin_at_frame_299(pftrack, monkeypatch, command):
    monkeypatch.setattr(Workers, "run", run_here)
    write_boxes("David/groundtruth_rect.txt", [[row % 40, 8, 16, 16] for row in range(471)])
    footage.write_video("David/video.mp4", [*footage.numbered(77)] * 10, options={"preset": "ultrafast"})
    for start, first in ((0, ("299", "0.00")), (305, ("305", "6.00"))):
        pftrack(command, "David", "-t", "pf", "--no-video", "--start", start, "--end", 306)
        row = read_rows("runs/David.pf.csv")[0]
        assert (row["frame"], row["x"]) == first


def test_a_blank_first_box_points_to_start(pftrack):
    images = list(footage.moving_patch(3))
    run = ("track", footage.write_video("a.mp4", [images[0] * 0, *images]), "-t", "pf", "-b", BOX, "--no-video")
    assert "is blank on frame 0" in pftrack(*run).stderr
    assert "blank" not in pftrack(*run, "--start", 1).stderr


def test_a_high_speed_cameras_rows_have_times_of_their_own(pftrack):
    pftrack("track", write_at_rate(Path("a.mov"), 25_000), "-t", "pf", "-b", "40,8,20,20", "--export", "jsonl")
    assert [row["time"] for row in read_rows("runs/a.pf.csv")][:3] == ["0.000000", "0.000040", "0.000080"]
    assert '"time": 4e-05' in Path("runs/a.pf.jsonl").read_text()
