"""A video has one document, whatever the command's form. A part is a view of it, and a box file is kept."""

import shutil
from pathlib import Path

import numpy as np
import pytest

from pftrack_cli.errors import InputError
from tests.footage import BOX, boxes_of, files_under, moving_patch, numbered, read_rows, write_video
from tests.reviewing import CSV, OTHER, RECORD, Review, check_repeated, marks_of, patch_box, write_box_file

pytestmark = pytest.mark.usefixtures("clip")


def saved():
    return CSV.read_bytes(), RECORD.read_bytes()


def frames_in(csv=CSV):
    return [int(row["frame"]) for row in read_rows(csv)]


def test_the_document_is_found_whatever_the_form_of_the_command(monkeypatch):
    with Review() as review:
        marks = marks_of(review.draw(3))
    Path("link.mp4").symlink_to("clip.mp4")
    forms = [{"given": str(Path("clip.mp4").absolute())}, {"given": "link.mp4"}, {"result": CSV}, {"tracker": None}]
    for form in forms:
        with Review(**form) as review:
            assert marks_of(review.settled()) == marks and review.session.store.csv == CSV, form
    monkeypatch.chdir("runs")
    with Review("../clip.mp4", out=".") as review:
        assert marks_of(review.settled()) == marks


def test_another_tracker_takes_the_marks_over_and_later_commands_go_on_from_there():
    with Review() as review:
        review.draw(3)
    before = saved()
    with Review(tracker="clepf") as review:
        marks = marks_of(review.draw(9))
    with Review(tracker=None) as review:
        assert marks_of(review.settled()) == marks == {1: ("", [3, 9], [])}
        assert "also has runs/clip.pf.csv" in review.warnings[0].replace("\\", "/")
    assert saved() == before


def test_the_result_of_another_tracker_is_opened(pftrack):
    pftrack("track", "clip.mp4", "-t", "pf", "-b", BOX, "--no-video")
    with Review(tracker=None) as review:
        assert review.settled()["asOpened"] and review.session.store.csv == CSV


def test_the_commands_box_is_given_once_and_a_new_one_is_an_edit():
    with Review(box=[BOX]) as review:
        review.draw(0, box=OTHER)
    with Review(box=[BOX]) as review:
        assert [target["boxes"][:4] for target in review.settled()["targets"]] == [list(OTHER)]
    with Review(box=["1@7:22,30,32,24"]) as review:
        assert review.settled()["targets"][0]["given"] == [0, 7]
        assert review.post("undo").json["targets"][0]["given"] == [0]


def test_a_second_review_is_refused_with_the_first_ones_port(pftrack):
    with Review(port=4321) as review:
        review.draw(0)
        for arguments in ([], ["-t", "clepf"], [CSV], ["--start", 5]):
            assert "already open for review, on port 4321" in pftrack("review", "clip.mp4", *arguments, status=2).stderr
    assert files_under("runs") == [CSV.name, RECORD.name]


def test_two_videos_of_one_name_each_have_their_own_track():
    for folder in ("day", "night"):
        Path(folder).mkdir()
        shutil.copy("clip.mp4", folder)
    with Review("day/clip.mp4") as day, Review("night/clip.mp4") as night:
        night.draw(8)
        day.draw(2)
    for folder, frame in (("day", 2), ("night", 8), ("day", 2)):
        with Review(f"{folder}/clip.mp4") as review:
            assert review.settled()["targets"][0]["given"] == [frame]


def test_other_pictures_under_the_same_path_do_not_get_the_track(pftrack):
    write_video(Path("clip.mp4"), [255 - image for image in moving_patch(12)])
    pftrack("track", "clip.mp4", "-t", "pf", "-b", BOX, "--no-video")
    before = saved()
    write_video(Path("clip.mp4"), moving_patch(12))
    with pytest.raises(InputError, match="does not fit"):
        Review(result=CSV)
    with Review() as review:
        assert not review.settled()["targets"]
        review.draw(0)
    assert saved() == before


@pytest.mark.parametrize(
    ("images", "cause"), [(moving_patch(12, width=200), "frames of 160x96"), (moving_patch(8), "ends at frame 7")]
)
def test_another_videos_result_is_refused_when_named_and_passed_over_when_not(pftrack, images, cause):
    pftrack("track", "clip.mp4", "-t", "pf", "-b", BOX, "--no-video")
    Path("night").mkdir()
    write_video(Path("night/clip.mp4"), images)
    with pytest.raises(InputError, match=cause):
        Review("night/clip.mp4", CSV)
    with Review("night/clip.mp4") as review:
        assert not review.settled()["targets"]


@pytest.mark.parametrize(
    ("part", "shown"), [({"end": 7}, [0, 7]), ({"start": 5}, [5, 11]), ({"start": "0.2s", "end": "0.3s"}, [5, 7])]
)
def test_a_part_is_a_view_of_the_whole(pftrack, part, shown):
    with Review() as review:
        review.draw(1)
    before = saved()
    with Review(**part) as review:
        video, (target,) = review.get("api/video").json, review.settled()["targets"]
        assert [video["first"], video["last"]] == shown and len(target["sight"]) == len(video["times"])
        assert saved() == before
        review.draw(6)
    assert frames_in() == list(range(12))
    check_repeated(pftrack)


def test_a_second_part_adds_to_the_first(pftrack):
    with Review(start=1, end=3) as review:
        review.draw(2)
    with Review(start=7, end=9) as review:
        assert review.settled()["canExtend"] and frames_in() == [1, 2, 3]
        review.draw(8)
    assert frames_in() == list(range(1, 10))
    with Review() as review:
        review.post("edit", action="extend")
        assert marks_of(review.settled()) == {1: ("", [2, 8], [])} and frames_in() == list(range(12))
    check_repeated(pftrack)


def test_a_box_file_is_mended_one_frame_or_stretch_at_a_time_and_resumed(swept):
    def unchanged():
        return np.flatnonzero((boxes_of(read_rows(CSV)) == boxes).all(axis=1)).tolist()

    write_video(Path("clip.mp4"), moving_patch(20))
    boxes, text = write_box_file(20, absent=range(4, 7)), Path("boxes.txt").read_text()
    with Review(result="boxes.txt") as review:
        assert not review.settled()["doubts"] and not CSV.exists()
        marks = marks_of(review.draw(17))
        assert marks == {1: ("", [17], [[4, 6]])} and not swept
    assert unchanged() == [0, 1, 2, 3, *range(7, 17), 18, 19]
    with Review(result="boxes.txt") as review:
        assert marks_of(review.settled()) == marks
        review.edit("track", first=10, last=12)
        assert unchanged() == [0, 1, 2, 3, 7, 8, 9, 13, 14, 15, 16, 18, 19] and set(swept) == set(range(9, 14))
        assert boxes_of(read_rows(CSV))[11] == pytest.approx(patch_box(11), abs=4)
    swept.clear()
    before = saved()
    with Review() as review:
        assert marks_of(review.settled()) == marks and not swept and saved() == before
    assert [int(row["frame"]) for row in read_rows(CSV) if row["state"] == "lost"] == [4, 5, 6]
    assert Path("boxes.txt").read_text() == text


def test_all_of_a_box_file_can_be_tracked_again_from_its_first_box(pftrack):
    write_box_file(12)
    with Review(result="boxes.txt") as review:
        (target,) = review.edit("track", first=0, last=11)["targets"]
    assert target["given"] == [0] and not target["kept"]
    check_repeated(pftrack)


def test_a_file_with_gaps_and_a_target_0_keeps_its_rows():
    Path("other.csv").write_text("frame,id,x,y,w,h\n2,0,1,2,30,40\n3,0,2,2,30,40\n8,0,3,2,30,40\n0,4,9,9,9,9\n")
    with Review(result="other.csv") as review:
        review.draw(5, target=5)
    assert [(row["frame"], row["id"]) for row in read_rows(CSV)] == [("0", "4"), *((frame, "5") for frame in "2358")]


def test_a_box_file_displaces_no_corrected_track():
    with Review() as review:
        marks = marks_of(review.draw(3))
    before, _ = saved(), write_box_file(12)
    with Review(result="boxes.txt") as review:
        (made,) = review.post("export", format="otb").json["exports"]
    assert Path(made["path"]).read_text() == Path("boxes.txt").read_text() and saved() == before
    with Review() as review:
        assert marks_of(review.settled()) == marks
    with Review(result="boxes.txt") as review:
        review.draw(5)
    assert saved() == before


def test_a_video_that_must_be_decoded_to_be_counted_has_parts_too():
    write_video(Path("clip.h264"), numbered(12))
    with Review("clip.h264", start=4, end=9, wait=False) as review:
        assert review.session.footage.reading is None
        review.draw(5, box=(8, 8, 20, 20))
    assert frames_in() == list(range(4, 10))
