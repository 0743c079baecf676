import shutil
import threading
from pathlib import Path

import pytest

from pftrack_cli.errors import InputError
from pftrack_cli.review import store
from pftrack_cli.runs.both_ways.passes import Sweep
from tests.footage import BOX, boxes_of, files_under, moving_patch, read_rows, write_video
from tests.reviewing import Review, patch_box

CSV, RECORD = Path("runs/clip.pf.csv"), Path("runs/clip.pf.yaml")
OTHER = (100, 50, 30, 30)

pytestmark = pytest.mark.usefixtures("clip")


@pytest.fixture
def swept(monkeypatch):
    """The frames that are tracked. Clear its `gate` to hold the tracking up."""

    class Swept(list):
        gate = threading.Event()

    def noting(sweep, frame):
        assert frames.gate.wait(60)
        frames.append(frame.index)
        advance(sweep, frame)

    frames, advance = Swept(), Sweep.advance
    frames.gate.set()
    monkeypatch.setattr(Sweep, "advance", noting)
    return frames


def check_repeated(pftrack):
    pftrack("track", "clip.mp4", "-c", RECORD, "--no-video", "-o", "again")
    assert Path("again", CSV.name).read_bytes() == CSV.read_bytes()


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


def test_cancel_takes_back_what_is_being_tracked(swept):
    with Review() as review:
        review.draw(0)
        before = CSV.read_bytes()
        swept.gate.clear()
        assert review.post("edit", action="box", target=1, frame=9, box=OTHER).json["targets"][0]["pending"]
        review.post("cancel")
        swept.gate.set()
        assert review.settled()["targets"][0]["given"] == [0] and CSV.read_bytes() == before
        review.post("redo")
        assert review.settled()["targets"][0]["given"] == [0, 9]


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
        assert review.settled()["asOpened"] and not swept and len(files_under("runs")) == 3
        assert review.edit("name", name="patch")["asOpened"] and CSV.read_bytes() == before
        review.draw(9)
        check_repeated(pftrack)
        assert not Path("runs/clip.pf.mp4").exists(), "the old rows' video would pass for the new rows'"
        review.post("undo")
        assert CSV.read_bytes() == before


def test_a_plain_file_of_boxes_opens_and_is_never_changed(pftrack):
    text = "".join(",".join(map(str, patch_box(frame))) + "\n" for frame in range(12))
    Path("boxes.txt").write_text(text)
    with Review(result="boxes.txt") as review:
        assert review.settled()["targets"][0]["boxes"][-4:] == list(patch_box(11))
        review.draw(7)
    assert Path("boxes.txt").read_text() == text
    check_repeated(pftrack)


def test_rows_that_another_program_changed_meanwhile_are_set_aside():
    with Review() as review:
        review.draw(0)
        CSV.write_text("edited by hand\n")
        review.draw(5)
    assert [path.read_text() for path in Path("runs").glob("*/*/clip.pf.csv")] == ["edited by hand\n"]
    assert "moved the earlier" in review.warnings[0]


def test_another_videos_result_is_refused_when_named_and_passed_over_when_not(pftrack):
    pftrack("track", "clip.mp4", "-t", "pf", "-b", BOX, "--no-video")
    Path("night").mkdir()
    write_video(Path("night/clip.mp4"), moving_patch(12, width=200))
    with pytest.raises(InputError, match="does not fit"):
        Review("night/clip.mp4", CSV)
    with Review("night/clip.mp4") as review:
        assert not review.settled()["targets"]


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
    assert tracks["paused"] and "clip.mp4" in tracks["problem"] and "1@4:" in RECORD.read_text()


def test_exports_take_names_as_classes():
    with Review() as review:
        assert "no finished track" in review.post("export", status=400, format="mot").text
        review.draw(0)
        review.edit("name", name="patch")
        assert review.post("export", format="mot").json == [str(Path("runs/clip.pf.mot.txt"))]
        (description,) = review.post("export", format="yolo", every=4).json
        assert review.get("result.csv").data == CSV.read_bytes()
    assert "patch" in Path(description).read_text() and list(Path("runs/clip.pf.yolo/images").rglob("*.jpg"))
