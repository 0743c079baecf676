import shutil
from pathlib import Path

import pytest

from pftrack_cli.config.record import read_record
from pftrack_cli.review import tracking
from pftrack_cli.review.activity import Activity
from pftrack_cli.review.document import presets, store
from tests.footage import BOX, boxes_of, files_under, moving_patch, numbered, read_rows, write_video
from tests.reviewing import CSV, OTHER, RECORD, Review, check_repeated, marks_of, patch_box

pytestmark = pytest.mark.usefixtures("clip")


def test_track_repeats_every_kind_of_edit(pftrack):
    with Review() as review:
        review.draw(6)
        review.draw(2, target=2, box=OTHER)
        review.draw(11, box=(25.126, 30, 32, 24))
        review.edit("absent", 2, first=5, last=9)
        review.edit("clear", 2, first=7, last=7)
        tracks = review.edit("name", name="<b>red</b>: 'car' = 1")
    assert [(target["name"], target["given"], target["absent"]) for target in tracks["targets"]] == [
        ("<b>red</b>: 'car' = 1", [6, 11], []),
        ("", [2], [[5, 6], [8, 9]]),
    ]
    assert boxes_of(read_rows(CSV))[11].tolist() == [25.13, 30, 32, 24]
    assert files_under("runs") == [CSV.name, RECORD.name]
    check_repeated(pftrack)
    with Review() as review:
        assert review.settled()["targets"] == tracks["targets"]


def test_a_correction_tracks_only_its_own_stretch_also_after_reopening(pftrack, swept):
    with Review(box=[f"1@3:{BOX}", f"1@8:{BOX}", "2@0:100,50,30,30"]) as review:
        review.settled()
    before = read_rows(CSV)
    swept.clear()
    with Review() as review:
        review.draw(5, box=(30, 35, 32, 24))
    changed = {(int(new["frame"]), new["id"]) for old, new in zip(before, read_rows(CSV), strict=True) if old != new}
    assert set(swept) == set(range(3, 9))
    assert (5, "1") in changed and changed <= {(frame, "1") for frame in range(4, 8)}
    check_repeated(pftrack)


def test_undo_and_redo_restore_the_files_without_tracking(swept):
    with Review() as review:
        review.draw(0)
        first = CSV.read_bytes(), RECORD.read_bytes()
        review.draw(9, box=OTHER)
        second = CSV.read_bytes(), RECORD.read_bytes()
        assert not review.edit("remove")["targets"] and not read_rows(CSV)
        swept.clear()
        for action, files in (("undo", second), ("undo", first), ("redo", second)):
            review.post(action)
            assert (CSV.read_bytes(), RECORD.read_bytes()) == files
    assert first != second and not swept


def test_cancel_keeps_every_mark_and_says_what_is_left(swept):
    with Review() as review:
        swept.gate.clear()
        for frame in (4, 1, 10):
            review.post("edit", action="box", target=1, frame=frame, box=patch_box(frame))
        review.post("edit", action="absent", target=1, first=6, last=7)
        marks = marks_of(review.post("edit", action="name", target=1, name="car").json)
        review.post("cancel")
        swept.gate.set()
        (target,) = (tracks := review.settled())["targets"]
        assert marks_of(tracks) == marks == {1: ("car", [1, 4, 10], [[6, 7]])}
        assert target["cancelled"] == [[0, 1], [1, 4], [4, 10], [10, 11]] and not tracks["doubts"]
        assert "up to date for: 1@0-1 1@1-4" in RECORD.read_text() and "1@10:" in RECORD.read_text()
        assert review.draw(2)["targets"][0]["cancelled"] == [[0, 1], [4, 10], [10, 11]], "an edit tracks only its own"
        review.post("resume")
        assert not review.settled()["targets"][0]["cancelled"] and "up to date for" not in RECORD.read_text()


def test_cancel_after_undo_takes_back_nothing_more(swept):
    with Review() as review:
        swept.gate.clear()
        for frame in (0, 5, 11):
            review.post("edit", action="box", target=1, frame=frame, box=patch_box(frame))
        swept.gate.set()
        review.settled()
        swept.gate.clear()
        assert review.post("undo").json["change"]["frame"] == 11
        review.post("cancel")
        swept.gate.set()
        assert review.settled()["targets"][0]["given"] == [0, 5]


def test_no_number_is_given_to_a_second_target_even_after_a_restart():
    with Review() as review:
        assert [list(marks_of(review.draw(0, target=None))) for _ in range(2)] == [[1], [1, 2]]
        review.edit("remove", 2)
        assert "removed in another tab" in review.post("edit", 400, action="box", target=2, frame=1, box=OTHER).text
    with Review() as review:
        assert list(marks_of(review.draw(0, target=None))) == [1, 3]


def test_an_absence_says_which_boxes_it_removes():
    with Review() as review:
        for frame in (0, 5):
            review.draw(frame)
        change = review.post("edit", action="absent", target=1, first=4, last=6).json["change"]
    assert change["removes"] and "removed your box on frame 5" in change["text"]


def test_an_absence_changes_the_state_of_no_other_frame():
    write_video(Path("clip.mp4"), moving_patch(40))
    with Review() as review:
        review.draw(2)
        review.edit("absent", first=15, last=20)
    assert [int(row["frame"]) for row in read_rows(CSV) if row["state"] == "lost"] == list(range(15, 21))


def test_other_commands_name_the_frames_that_a_stopped_review_left_out_of_date(pftrack, swept):
    with Review() as review:
        review.draw(0)
        review.draw(4)
        swept.gate.clear()
        review.post("edit", action="box", target=1, frame=9, box=OTHER)
        review.post("cancel")
        swept.gate.set()
    assert "out of date on frames 4 to 9, 9 to 11" in pftrack("export", "clip.mp4", CSV, "--to", "mot").stderr
    assert "out of date" in pftrack("render", "clip.mp4", CSV, "--blur").stderr


def test_a_review_killed_while_tracking_goes_on_when_opened_again(pftrack, swept):
    with Review() as review:
        review.draw(0)
        swept.gate.clear()
        review.post("edit", action="box", target=1, frame=9, box=OTHER)
        shutil.copytree("runs", "killed")
        swept.gate.set()
        review.settled()
    assert boxes_of(read_rows("killed/clip.pf.csv"))[9].tolist() == list(OTHER)
    with Review(out="killed") as review:
        review.settled()
    assert [Path("killed", path.name).read_bytes() for path in (CSV, RECORD)] == [CSV.read_bytes(), RECORD.read_bytes()]


def test_a_forward_result_is_left_alone_until_it_is_corrected(pftrack, swept):
    pftrack("track", "clip.mp4", "-t", "pf", "-b", f"1@2:{BOX}")
    before = CSV.read_bytes()
    with Review(result=CSV) as review:
        assert review.settled()["asOpened"] and not swept and Path("runs/clip.pf.mp4").exists()
        assert review.edit("name", name="patch")["asOpened"] and CSV.read_bytes() == before
        review.draw(9)
        check_repeated(pftrack)
        assert not Path("runs/clip.pf.mp4").exists(), "the old rows' video would pass for the new rows'"
        assert "clip.pf.mp4" in review.get("api/status").json["notices"][0]
        review.post("undo")
        assert CSV.read_bytes() == before


def test_rows_that_another_program_changed_meanwhile_are_set_aside():
    with Review() as review:
        review.draw(0)
        CSV.write_text("edited by hand\n")
        review.draw(5)
    assert [path.read_text() for path in Path("runs").glob("*/*/clip.pf.csv")] == ["edited by hand\n"]
    assert "moved the earlier" in review.session.notices.messages[0]


def test_a_failure_to_save_is_shown_and_can_be_tried_again(monkeypatch):
    def full(path, text):
        raise OSError(28, "No space left on device")

    with Review() as review:
        review.draw(0)
        with monkeypatch.context() as patch:
            patch.setattr(store, "write_whole", full)
            assert "No space" in review.draw(9, box=OTHER)["unsaved"]
        assert review.post("resume").json["unsaved"] is None
    assert boxes_of(read_rows(CSV))[9].tolist() == list(OTHER)


def test_a_failure_to_track_is_shown():
    with Review() as review:
        Path("clip.mp4").unlink()
        tracks = review.draw(4)
    assert tracks["targets"][0]["cancelled"] and "clip.mp4 was moved or deleted" in tracks["problem"]
    assert "1@4:" in RECORD.read_text()


def test_an_edit_that_would_make_the_record_too_long_to_open_is_refused(monkeypatch):
    with Review() as review:
        before = review.draw(0)
        monkeypatch.setattr(store, "MAX_BYTES", RECORD.stat().st_size)
        assert "no room" in review.post("edit", 400, action="box", target=1, frame=3, box=OTHER).text
        assert review.settled() == before


def test_the_accurate_preset_is_chosen_on_the_page_and_keeps_other_settings(monkeypatch):
    def track(both_ways, segments, stop, progress):
        used.append(both_ways._settings)
        return [tracking.Trace.empty(segment.length) for segment in segments]

    used = []
    monkeypatch.setattr(tracking.BothWays, "track", track)
    with Review(tracker="mffpf", assignments=["particles=77"]) as review:
        review.draw(0)
        monkeypatch.setattr(presets, "find_spec", lambda name: None)
        assert "not installed" in review.post("edit", 400, action="preset", accurate=True).text
        monkeypatch.setattr(presets, "find_spec", lambda name: True)
        assert review.post("edit", action="preset", accurate=True).json["accurate"] and review.settled()
        assert not review.post("undo").json["accurate"] and review.settled()
    accurate = presets.tracker_settings("mffpf", "accurate", {"particles": 77})
    assert len(used) == 2 and used[1].tracking == accurate != used[0].tracking


def test_the_record_and_the_page_have_the_cuts_that_were_detected(pftrack):
    write_video(Path("clip.mp4"), [*moving_patch(7), *[list(numbered(86, 160, 96))[-1]] * 5])
    with Review() as review:
        assert review.draw(0)["cuts"] == [7]
    with Review(wait=False) as review:
        assert review.get("api/tracks").json["cuts"] == [7]
        review.draw(9)
    assert read_record(RECORD).detected_cuts == (7,) and read_record(RECORD).fingerprint
    check_repeated(pftrack)


def test_one_bar_covers_both_directions():
    activity, shares = Activity("Tracking", {"forwards": 30, "backwards": 10}), []
    for stage, frames in (("forwards", 30), ("backwards", 10), ("forwards over gaps", 20)):
        activity.stage(stage, frames)
        for _ in range(frames):
            activity.step()
            shares.append(activity.view()["share"])
    assert shares == sorted(shares) and shares[29] == 0.75 and shares[-1] < 1
