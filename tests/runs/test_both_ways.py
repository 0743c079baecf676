import json
import signal
from pathlib import Path

import numpy as np
import pytest

from pftrack_cli.config.record import read_record
from pftrack_cli.config.settings import RunSettings
from pftrack_cli.engine.geometry import iou
from pftrack_cli.errors import PftrackError
from pftrack_cli.runs.both_ways.passes import Sweep
from pftrack_cli.runs.both_ways.run import BothWays
from pftrack_cli.trackers.registry import TRACKER_NAMES
from tests.footage import BOX, boxes_of, moving_patch, read_frames, read_rows, write_video
from tests.reviewing import patch_box

TRACK = ("track", "clip.mp4", "--both-ways", "-t", "pf")
CSV, RECORD = Path("runs/clip.pf.csv"), Path("runs/clip.pf.yaml")


def given(frame, target=1):
    return f"--box={target}@{frame}:{','.join(map(str, patch_box(frame)))}"


def states():
    return [row["state"] for row in read_rows(CSV)]


def test_a_box_in_mid_clip_is_followed_back_and_the_record_repeats_it(pftrack):
    write_video(Path("clip.mp4"), moving_patch(40))
    pftrack("track", "clip.mp4", "--both-ways", given(30), "--start", 3, "--export", "jsonl", "--explain")
    rows = read_rows("runs/clip.mffpf.csv")
    assert [int(row["frame"]) for row in rows] == list(range(3, 40))
    assert iou(boxes_of(rows), [patch_box(frame) for frame in range(3, 40)]).min() > 0.6
    assert len(read_frames("runs/clip.mffpf.mp4")) == 37
    assert all(json.loads(line)["particles"] for line in Path("runs/clip.mffpf.jsonl").read_text().splitlines())
    pftrack("track", "clip.mp4", "-c", "runs/clip.mffpf.yaml", "-o", "again", "--no-video")
    assert Path("again/clip.mffpf.csv").read_bytes() == Path("runs/clip.mffpf.csv").read_bytes()


@pytest.mark.parametrize("preset", [(), ("--preset", "paper")])
@pytest.mark.parametrize("name", TRACKER_NAMES)
def test_every_target_has_every_frame_and_its_given_boxes(pftrack, clip, name, preset):
    boxes = ("-b", "1@2:20.25,30,32,24", "-b", "1@5:22,30.5,31,24", "-b", "2@4:100,20,30,30")
    pftrack("track", clip, "--both-ways", "-t", name, *preset, *boxes, "--end", 6, "--no-video")
    rows = read_rows(f"runs/clip.{name}.csv")
    assert [(row["frame"], row["id"]) for row in rows] == [(str(frame), id) for frame in range(7) for id in "12"]
    assert boxes_of(rows)[[2, 5]].tolist() == [[20.25, 30, 32, 24], [22, 30.5, 31, 24]]
    assert boxes_of(rows, 2)[4].tolist() == [100, 20, 30, 30]


@pytest.mark.parametrize(("hidden", "state"), [(range(15, 20), "occluded"), (range(10, 35), "lost")])
def test_a_short_gap_is_bridged_and_a_long_one_is_not(pftrack, hidden, state):
    images = [np.full_like(image, 110) if index in hidden else image for index, image in enumerate(moving_patch(45))]
    write_video(Path("clip.mp4"), images)
    pftrack("track", "clip.mp4", "--both-ways", given(0), given(44), "--no-video", "--csv", CSV)
    assert {states()[index] for index in hidden} == {state}


def test_frames_marked_absent_are_lost(pftrack, clip):
    pftrack(*TRACK, given(0), given(11), "--no-video", "--set", "absent=1@0.16s-0.24s")
    assert [index for index, state in enumerate(states()) if state == "lost"] == [4, 5, 6]
    assert "absent:\n- 1@4-6\n" in RECORD.read_text()


def test_one_frame_and_a_box_that_is_never_reached(pftrack, clip):
    result = pftrack(*TRACK, given(3), given(50, target=2), "--start", 3, "--end", 3)
    assert "never reached" in result.stderr and len(read_rows(CSV)) == 1
    assert "the last frame is 11" in pftrack(*TRACK, given(50), status=2).stderr


def test_an_input_that_breaks_off_is_tracked_as_far_as_it_goes(pftrack):
    noise = np.random.default_rng(0).integers(0, 256, (30, 96, 160, 3), np.uint8)
    path = write_video(Path("clip.mp4"), noise, container={"movflags": "faststart"}, options={"bf": "0"})
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 2 // 3])
    pftrack(*TRACK, given(8), status=3)
    frames = [int(row["frame"]) for row in read_rows(CSV)]
    assert 10 < len(frames) < 30 and frames == list(range(len(frames)))


@pytest.mark.parametrize(("sweeps", "tracked"), [(8, range(5, 8)), (14, range(4, 12))])
def test_ctrl_c_saves_only_what_was_tracked_and_the_record_finishes_the_job(
    pftrack, clip, monkeypatch, sweeps, tracked
):
    advance, calls = Sweep.advance, []

    def interrupted(sweep, frame):
        calls.append(advance(sweep, frame))
        if len(calls) == sweeps:
            signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(Sweep, "advance", interrupted)
    pftrack(*TRACK, given(5), status=130)
    assert [int(row["frame"]) for row in read_rows(CSV)] == list(tracked) and "lost" not in states()
    stop = f"was interrupted while tracking both ways, having read up to frame {tracked[-1]}"
    assert str(read_record(RECORD).unfinished) == stop
    assert boxes_of(read_rows(CSV))[tracked.index(5)].tolist() == list(patch_box(5))
    assert read_frames("runs/clip.pf.mp4")
    pftrack("track", clip, "-c", RECORD)
    assert states() == ["tracked"] * 12 and not read_record(RECORD).unfinished
    # Only a run that had read the whole input is known to have been of the same video.
    assert Path("runs/earlier-results").exists() == (tracked[-1] < 11)


def test_a_whole_repeat_of_an_older_interrupted_record_is_not_unfinished(pftrack, clip):
    pftrack(*TRACK, given(5), "--end", 11, "--no-video")
    RECORD.write_text(RECORD.read_text() + "# Unfinished: was interrupted after frame 11.\n")
    pftrack("track", clip, "-c", RECORD)
    assert not read_record(RECORD).unfinished


@pytest.mark.parametrize("spoil", [Path.unlink, lambda path: write_video(path, moving_patch(3))])
@pytest.mark.parametrize(("box", "stage"), [(5, "tracking both ways"), (0, "writing the video")])
def test_the_forward_rows_are_saved_if_the_input_changes(pftrack, monkeypatch, spoil, box, stage):
    clip, track = write_video(Path("clip.mp4"), moving_patch(12), sound="aac"), BothWays.track
    pftrack(*TRACK, given(1))

    def spoilt(*arguments):
        spoil(clip)
        return track(*arguments)

    monkeypatch.setattr(BothWays, "track", spoilt)
    assert "changed or removed during the run" in pftrack(*TRACK, given(box), status=3).stderr
    assert [int(row["frame"]) for row in read_rows(CSV)] == list(range(box, 12))
    assert read_record(RECORD).unfinished.stage == stage


def test_a_batch_gives_the_rows_of_track(pftrack, clip):
    pftrack(*TRACK, given(6), "--no-video")
    pftrack("batch", *TRACK[1:], given(6), "--no-video", "-j", 1, "-o", "batch")
    assert Path("batch/clip.pf.csv").read_bytes() == CSV.read_bytes()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("camera:0", "--both-ways"), "needs a file or a folder"),
        (("clip.mp4", "--both-ways", "--show"), "pftrack review"),
        (("clip.mp4", "--set", "absent=1@3"), "need --both-ways"),
        (("clip.mp4", "--both-ways", "--set", "absent=1@0-3"), "has a box on frame 0"),
        (("clip.mp4", "--both-ways", "--set", "absent=2@3"), "has no box"),
        (("clip.mp4", "--both-ways", "--set", "absent=1@5-3"), "from an earlier to a later"),
        (("clip.mp4", "--set", "names=car"), "ID=NAME"),
    ],
)
def test_what_cannot_be_tracked_both_ways(pftrack, clip, arguments, message):
    assert message in pftrack("track", *arguments, "-t", "pf", "-b", BOX, status=2).stderr


def test_without_a_box_the_error_points_to_the_page(pftrack, clip):
    assert "pftrack review" in pftrack("track", clip, status=2).stderr


@pytest.mark.parametrize("command", ["track", "batch", "review"])
def test_a_tracker_that_cannot_be_made_fails_once_and_before_any_output(pftrack, clip, monkeypatch, command):
    def fail(settings):
        raise PftrackError("the model is missing.")

    monkeypatch.setattr(RunSettings, "create_tracker", fail)
    result = pftrack(command, clip, "-b", BOX, status=2)
    assert result.stderr.count("the model is missing") == 1 and not result.stdout and not Path("runs").exists()
