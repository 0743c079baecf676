import shutil
import signal
import sys
from pathlib import Path

import pytest

from pftrack_cli.jobs.workers import Workers
from tests import footage
from tests.footage import BOX, read_rows, start_pftrack, wait_until
from tests.labelled import patch_boxes, run_here, write_boxes, write_pictures

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")


@pytest.fixture
def batch(pftrack, clip, monkeypatch):
    """`pftrack batch` in this process. Returns the summary's rows."""
    monkeypatch.setattr(Workers, "run", run_here)

    def run(*arguments, status=0):
        pftrack("batch", "-t", "pf", "--no-video", *arguments, status=status)
        return read_rows("runs/summary.csv") if status < 2 else None

    return run


def copy_clip(*paths):
    for path in map(Path, paths):
        path.parent.mkdir(parents=True, exist_ok=True)
        shutil.copy("clip.mp4", path)


def column(rows, name):
    return [row[name] for row in rows]


def test_an_item_gets_the_files_of_track(batch, pftrack):
    options = ("-t", "pf", "-b", BOX, "--seed", 4, "--start", 2, "--export", "mot", "--video")
    (row,) = batch("clip.mp4", *options)
    assert (row["status"], row["frames"], row["csv"]) == ("done", "10", "clip.pf.csv")
    pftrack("track", "clip.mp4", *options, "-o", "alone")
    for path in Path("alone").iterdir():
        assert path.suffix == ".mp4" or path.read_bytes() == Path("runs", path.name).read_bytes()
    assert len(footage.read_frames("runs/clip.pf.mp4")) == 10


def test_folders_are_searched_for_videos_and_sequences(batch):
    copy_clip("in/10.mp4", "in/2.MP4", "in/2.pf.mp4", "in/._2.mp4", "in/day/x.mp4", "in/seq/video.mp4")
    write_pictures(Path("in/stills/img"), 2)
    write_boxes("in/seq/groundtruth.txt", patch_boxes(12))
    assert column(batch("in", "in/2.MP4", "-b", BOX), "csv") == [
        f"{stem}.pf.csv" for stem in ("2", "10", "x", "seq", "stills")
    ]


def test_a_manifest_gives_each_input_its_boxes_and_tracker(batch):
    copy_clip("in/=1+1.mp4", "in/b.mp4")
    Path("in/b.box.txt").write_text(BOX)
    lines = ["Input;Box;Tracker", f"=1+1.mp4;{BOX} | 2@3:{BOX};CLEPF", "b.mp4;;", "b.mp4;1,2,3;", "b.mp4;;sort"]
    Path("in/list.csv").write_text("\r\n".join(lines), encoding="utf-16")
    rows = batch("in/list.csv", status=1)
    assert column(rows, "status") == ["done", "done", "failed", "failed"]
    assert (rows[0]["csv"], rows[0]["targets"], rows[1]["csv"]) == ("'=1+1.clepf.csv", "2", "b.pf.csv")
    assert "needs 4 numbers" in rows[2]["reason"] and "unknown tracker" in rows[3]["reason"]


def test_a_bad_input_fails_alone_with_its_reason(batch):
    Path("junk.mp4").write_text("no video")
    Path("empty").mkdir()
    copy_clip("boxless.mp4")
    for stem in ("junk", "clip"):
        Path(f"{stem}.box.txt").write_text(BOX)
    rows = batch("missing.mp4", "junk.mp4", "empty", "boxless.mp4", "ftp://me:secret@127.0.0.1/x", "clip.mp4", status=1)
    assert column(rows, "status") == ["failed"] * 5 + ["done"]
    for row, cause in zip(rows, ("does not exist", "junk.mp4", "no video", "no box", "ftp://"), strict=False):
        assert cause in row["reason"]
    assert "secret" not in Path("runs/summary.csv").read_text()


def test_a_rerun_skips_only_what_is_finished_and_unchanged(batch):
    copy_clip("in/a.mp4", "in/b.mp4")
    for stem in "ab":
        Path(f"in/{stem}.box.txt").write_text(BOX)

    def statuses(*arguments):
        return " ".join(column(batch("in", *arguments), "status"))

    assert statuses() == "done done"
    assert statuses() == "skipped skipped"
    assert column(read_rows("runs/summary.csv"), "frames") == ["12", "12"]
    footage.write_video("in/a.mp4", footage.moving_patch(5))
    assert statuses() == "done skipped"
    Path("in/b.box.txt").write_text("21,30,32,24")
    assert statuses() == "skipped done"
    Path("runs/a.pf.csv").unlink()
    assert statuses() == "done skipped"
    assert statuses("--force") == "done done"
    assert statuses("--export", "otb") == "done done"


def test_inputs_of_one_stem_never_share_a_name(batch):
    copy_clip("day/cam.mp4", "night/CAM.mp4", "later/cam.mp4", "other/cam.mp4", "other/cam.mov")
    assert column(batch("day", "night", "-b", BOX), "csv") == ["day-cam.pf.csv", "night-CAM.pf.csv"]
    assert column(batch("later", "-b", BOX), "csv") == ["cam.pf.csv"]
    assert column(batch("other", "-b", BOX), "csv") == ["cam-2.pf.csv", "cam-3.pf.csv"]
    assert column(batch("other/cam.mp4", "-b", BOX), "csv") == ["cam-3.pf.csv"]
    assert column(batch("night", "-b", BOX), "status") == ["skipped"]
    assert column(batch("other", "night", "later", "day", "-b", BOX), "status") == ["skipped"] * 5


@pytest.mark.parametrize("arguments", [["--set", "particle=1"], ["--show"], ["-o", "clip.mp4"], ["none.csv"]])
def test_a_fault_in_the_options_stops_the_batch_before_it_starts(batch, arguments):
    batch("clip.mp4", "-b", BOX, *arguments, status=2)
    assert footage.files_under() == ["clip.mp4"]


@posix_only
def test_200_clips_killed_halfway_end_complete_without_redoing_any(pftrack):
    footage.write_video("clip.mp4", footage.moving_patch(2))
    copy_clip(*(f"in/{number}.mp4" for number in range(200)))
    arguments = ("batch", "in", "-t", "pf", "-b", BOX, "--no-video", "-j", 2)
    with start_pftrack(*arguments) as process:
        wait_until(lambda: len(list(Path("runs").glob("*.csv"))) > 100, process)
        process.kill()
        # The workers share its pipes, so this also waits for them to notice.
        process.communicate(timeout=60)
    written = {path.name: path.stat().st_mtime_ns for path in Path("runs").glob("*.pf.csv")}
    assert 100 <= len(written) < 200
    pftrack(*arguments)
    rows = read_rows("runs/summary.csv")
    assert len(rows) == 200 and set(column(rows, "status")) == {"done", "skipped"}
    assert len({Path("runs", name).read_bytes() for name in column(rows, "csv")}) == 1
    # Each worker may have been between its last file and its receipt.
    assert sum(Path("runs", name).stat().st_mtime_ns != time for name, time in written.items()) <= 2
    assert not list(Path("runs").glob("*.partial"))


@posix_only
def test_an_interrupted_batch_saves_its_rows_and_does_not_count_them_finished(pftrack):
    footage.write_video("long.mp4", footage.moving_patch(1500))
    with start_pftrack("batch", "long.mp4", "-t", "pf", "-b", BOX, "--set", "particles=5000") as process:
        partial = Path("runs/long.pf.csv.partial")
        wait_until(lambda: partial.exists() and partial.stat().st_size > 200, process)
        process.send_signal(signal.SIGTERM)
        _, messages = process.communicate(timeout=60)
    assert (process.returncode, "Traceback" in messages) == (130, False)
    assert 0 < len(read_rows("runs/long.pf.csv")) == len(footage.read_frames("runs/long.pf.mp4")) < 1500
    assert column(read_rows("runs/summary.csv"), "status") == ["unfinished"]
