import json
from pathlib import Path
from xml.etree import ElementTree

import cv2
import numpy as np
import pytest
import yaml
from globox import AnnotationSet
from pycocotools.coco import COCO

from tests import footage
from tests.finished import UNEVEN, boxes_along, write_awkward_video, write_result
from tests.labelled import patch_boxes, write_boxes, write_pictures

CAR, VAN = boxes_along(10.25 + np.arange(12), 20.5), boxes_along(120 + 2 * np.arange(12), -4)
CLIPPED_VAN = np.array([(x, 0, min(32, 161 - x), 20) for x in VAN[:, 0]])
EXPECTED = {
    f"phone_{frame:06}.jpg": {"van": CLIPPED_VAN[frame]} | ({} if frame in (3, 4) else {"car": CAR[frame]})
    for frame in range(12)
}


@pytest.fixture
def both_sets(pftrack):
    write_awkward_video("phone.mp4", footage.numbered(12, 161, 97))
    write_result("boxes.csv", CAR, VAN, times=UNEVEN, lost=(3, 4))
    pftrack("export", "phone.mp4", "boxes.csv", "--to", "yolo,COCO", "--label", "car", "--label", "2=van", "-o", "set")
    return Path("set")


def assert_expected(found):
    assert found.keys() == EXPECTED.keys()
    for name, boxes in EXPECTED.items():
        assert found[name] == {label: pytest.approx(box, abs=0.01) for label, box in boxes.items()}


def test_pycocotools_gives_back_the_boxes_and_their_pictures(both_sets):
    coco, found = COCO(both_sets / "phone.coco.json"), {}
    for image in coco.imgs.values():
        picture = cv2.imread(str(both_sets / image["file_name"]))
        assert picture.shape[:2] == (image["height"], image["width"]) == (97, 161)
        assert footage.number_of(picture) == image["frame_id"]
        boxes = coco.loadAnns(coco.getAnnIds(image["id"]))
        found[Path(image["file_name"]).name] = {coco.cats[box["category_id"]]["name"]: box["bbox"] for box in boxes}
    assert_expected(found)


def test_a_public_yolo_reader_gives_back_the_boxes(both_sets):
    description = yaml.safe_load((both_sets / "data.yaml").read_text())
    images = AnnotationSet.from_yolo_v5(both_sets / "labels", image_folder=both_sets / description["train"])
    names = description["names"]
    assert_expected({each.image_id: {names[int(box.label)]: box.ltwh for box in each.boxes} for each in images})


def test_box_files_are_those_that_track_writes(pftrack, clip):
    formats = ("mot", "otb", "cvat")
    boxes = ("-b", footage.BOX, "-b", "2@3:100,60,20,20", "--start", 1, "--end", 9)
    pftrack("track", clip, "-t", "pf", *boxes, "--no-video", *(f"--export={name}" for name in formats))
    pftrack("export", clip, "runs/clip.pf.csv", *(f"--to={name}" for name in formats), "-o", "again")
    names = footage.files_under("again")
    assert names == ["clip.pf.cvat.xml", "clip.pf.mot.txt", "clip.pf.otb.2.txt", "clip.pf.otb.txt"]
    assert all(Path("again", name).read_text() == Path("runs", name).read_text() for name in names)


def test_a_plain_file_is_exported_and_its_label_stays_text(pftrack, clip):
    boxes, label = patch_boxes(12), 'a "<b>" & c: d'
    boxes[5] = np.nan
    pftrack("export", clip, write_boxes("truth.txt", boxes), "--to", "cvat,otb,yolo,coco", "--label", label)
    track = ElementTree.parse("runs/truth.cvat.xml").find("track")
    assert track.get("label") == label and [box.get("outside") for box in track].index("1") == 5
    assert Path("runs/truth.otb.txt").read_text().splitlines()[5] == "NaN,NaN,NaN,NaN"
    assert yaml.safe_load(Path("runs/data.yaml").read_text())["names"] == {0: label}
    assert len(json.loads(Path("runs/clip.coco.json").read_text())["images"]) == 11


def test_a_second_video_joins_a_yolo_set_and_the_classes_keep_their_numbers(pftrack, clip):
    write_result("boxes.csv", CAR)
    write_pictures(Path("folder"), 12)
    pftrack("export", clip, "boxes.csv", "--to", "yolo", "--label", "car", "--every", 6)
    pftrack("export", "folder", "boxes.csv", "--to", "yolo", "--label", "van", "--every", 20)
    assert yaml.safe_load(Path("runs/data.yaml").read_text())["names"] == {0: "car", 1: "van"}
    numbers = {path.stem: path.read_text()[0] for path in Path("runs/labels").iterdir()}
    assert numbers == {"clip_000000": "0", "clip_000006": "0", "folder_000000": "1"}


def test_a_new_export_sets_aside_edited_and_outdated_files(pftrack, clip):
    command = ("export", clip, write_result("boxes.csv", CAR), "--to", "yolo", "--to", "coco", "--every", 4, "-q")
    pftrack(*command)
    before = footage.files_under("runs")
    assert not pftrack(*command).stderr and footage.files_under("runs") == before
    Path("runs/labels/clip_000000.txt").write_text("corrected")
    write_result("boxes.csv", CAR, lost=[8])
    assert pftrack(*command).stderr.count("moved the earlier") == 1
    assert footage.files_under("runs/images") == ["clip_000000.jpg", "clip_000004.jpg"]
    (earlier,) = Path("runs/earlier-results").iterdir()
    assert (earlier / "labels/clip_000000.txt").read_text() == "corrected"
    assert (earlier / "images/clip_000008.jpg").exists()


def test_an_input_is_never_mixed_with_the_export(pftrack):
    write_pictures(Path("images"), 12)
    result = pftrack("export", "images", write_result("boxes.csv", CAR), "--to", "yolo", "-o", ".", status=2)
    assert "the input's own pictures" in result.stderr and len(footage.files_under("images")) == 12


@pytest.mark.parametrize("text", ["names: [a, a]", "- 1", "names: {3: car}", "a: [", "names: car"])
def test_a_data_yaml_that_is_not_understood_is_left_alone(pftrack, clip, text):
    Path("data.yaml").write_text(text)
    result = pftrack("export", clip, write_result("boxes.csv", CAR), "--to", "yolo", "-o", ".", status=2)
    assert "cannot add to data.yaml" in result.stderr and Path("data.yaml").read_text() == text


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--to", "voc"], "not 'voc'"),
        (["--to", "yolo", "--label", " "], "takes a name"),
        (["--to", "yolo", "--label", "car", "--label", "van"], "1=car"),
        (["--to", "yolo", "--label", "2=van"], "no target 2"),
        (["--to", "yolo", "--every", 0], "--every"),
        (["--to", "coco", "--every", 50], "nothing to label"),
    ],
)
def test_bad_options_leave_nothing(pftrack, clip, arguments, cause):
    assert cause in pftrack("export", clip, write_result("boxes.csv", CAR, lost=[0]), *arguments, status=2).stderr
    assert not Path("runs").exists()
