from pathlib import Path

import pytest
import yaml

from pftrack_cli.review.exports import ExportActivity
from tests.footage import BOX, files_under, read_frames
from tests.reviewing import CSV, OTHER, Review

pytestmark = pytest.mark.usefixtures("clip")

MOT, YOLO = Path("runs/clip.pf.mot.txt"), Path("runs/clip.pf.yolo")


def out_of_date(tracks):
    return sorted(export["format"] for export in tracks["exports"] if export["outOfDate"])


def test_exports_stay_are_shown_out_of_date_and_are_renewed_at_once():
    with Review() as review:
        assert "no finished track" in review.post("export", status=400, format="mot").text
        review.draw(0)
        review.edit("name", name="patch")
        for kind in ("mot", "otb", "cvat", "yolo", "coco"):
            assert not out_of_date(review.post("export", format=kind, every=4).json)
        before, images = MOT.read_text(), files_under(YOLO / "images")
        assert out_of_date(review.edit("name", name="tile")) == ["coco", "cvat", "yolo"]
        assert not out_of_date(review.post("undo").json)
        review.post("redo")
        assert len(out_of_date(review.draw(8, box=OTHER))) == 5 and MOT.read_text() == before
        assert review.get("result.csv").data == CSV.read_bytes()
    with Review() as review:
        assert len(out_of_date(review.settled())) == 5
        assert not out_of_date(review.post("renew").json)
    assert "9,1,101.00,51.00,30.00,30.00" in MOT.read_text() and files_under(YOLO / "images") == images
    assert list(yaml.safe_load((YOLO / "data.yaml").read_text())["names"].values()) == ["tile"]


def test_a_runs_own_export_is_listed_too(pftrack):
    pftrack("track", "clip.mp4", "-t", "pf", "-b", BOX, "--no-video", "--export", "mot")
    with Review() as review:
        assert review.settled()["exports"] and not out_of_date(review.settled())
        assert out_of_date(review.draw(8, box=OTHER)) == ["mot"]


def test_a_cancelled_renewal_leaves_the_data_set_as_it_was(monkeypatch):
    with Review() as review:
        review.draw(0)
        review.post("export", format="yolo")
        review.edit("name", name="patch")
        before = files_under("runs")
        monkeypatch.setattr(ExportActivity, "stage", lambda *_: review.exporter.cancel())
        assert "cancelled" in review.post("renew", status=400).text
        assert files_under("runs") == before and out_of_date(review.settled()) == ["yolo"]


def test_the_blurred_video_comes_with_its_times_to_check_and_the_crop_has_its_size():
    with Review(end=8) as review:
        review.draw(0)
        (blur,) = review.post("export", format="blur", fill="black").json["exports"]
        _, crop = review.post("export", format="crop", size="64x48").json["exports"]
    frames = read_frames(blur["path"])
    assert len(frames) == 12 and frames[0].image[32:52, 22:50].max() < 16
    assert (9, 11) in [(check["first"], check["last"]) for check in blur["checks"]]
    assert [frame.image.shape for frame in read_frames(crop["path"])] == [(48, 64, 3)] * 9


@pytest.mark.parametrize(
    ("request_", "message"),
    [({"every": "1.5"}, "takes a whole number"), ({"every": 0}, "takes a whole number"), ({"size": "x"}, "the crop")],
)
def test_a_slip_in_the_dialog_gets_the_pages_own_words(request_, message):
    with Review() as review:
        assert message in review.post("export", status=400, format="yolo", **request_).text
