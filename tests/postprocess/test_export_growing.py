"""A data set as videos are added to it."""

import errno
import json
import os
import shutil
from pathlib import Path

import cv2
import numpy as np
import pytest
import yaml
from pycocotools.coco import COCO

from pftrack_cli.postprocess.export import least_sure
from tests import footage
from tests.finished import boxes_along, write_result
from tests.footage import files_under

CAR = boxes_along(20 + np.arange(12), 30)


def contents(folder="set"):
    return {name: Path(folder, name).read_bytes() for name in files_under(folder)}


def write_day(path, spot):
    """The days of a fixed camera: they differ only in a small spot, on the last frame."""
    images = list(footage.moving_patch(12))
    images[-1][70:78, spot : spot + 8] = 200
    Path(path).parent.mkdir(exist_ok=True)
    return footage.write_video(Path(path), images)


@pytest.fixture
def export(pftrack, clip):
    write_result("boxes.csv", CAR)
    Path("set").mkdir()

    def run(video=clip, to="yolo", *more, label="car", status=0):
        return pftrack("export", video, "boxes.csv", "--to", to, "--label", label, "-o", "set", *more, status=status)

    return run


def class_numbers(path):
    return {category["name"]: category["id"] for category in json.loads(Path(path).read_text())["categories"]}


def labels_in(path):
    coco = COCO(path)
    return {coco.cats[box["category_id"]]["name"] for box in coco.anns.values()}


@pytest.mark.parametrize("second", ["cam", "Cam"])
@pytest.mark.parametrize("to", ["yolo", "coco"])
def test_videos_of_one_name_both_stay_and_a_repeat_adds_nothing(export, to, second):
    export(write_day("monday/cam.mp4", 10), to)
    monday = contents()
    assert f"this one is {second}-2" in export(write_day(f"tuesday/{second}.mp4", 100), to).stderr
    both = contents()
    assert monday.items() < both.items() and sum(name.endswith(".jpg") for name in both) == 24
    shutil.move("monday/cam.mp4", "CAM.mp4")
    export("CAM.mp4", to)
    export(f"tuesday/{second}.mp4", to)
    assert contents() == both


def test_images_in_the_colours_of_an_earlier_release_are_recognised(export):
    bars = cv2.resize(np.uint8([[(0, 191, 0), (0, 0, 191), (191, 0, 0), (99, 99, 99)]]), (1280, 96), None, 0, 0, 0)
    footage.write_video(Path("hd.mp4"), [bars] * 12)  # Stored as BT.601, which is how 0.2.0 read it.
    Path("set/images").mkdir()
    cv2.imwrite("set/images/hd_000000.jpg", bars)
    assert "another video" not in export("hd.mp4", "yolo", "--every", 12).stderr
    assert files_under("set/images") == ["hd_000000.jpg"]


def test_a_class_has_one_number_in_all_coco_files_and_in_yolo(export, clip):
    export(clip, "coco")
    export(write_day("van.mp4", 10), "coco,yolo", "--val", label="van")
    assert class_numbers("set/clip.coco.json") == {"car": 1}
    assert class_numbers("set/val/van.coco.json") == {"car": 1, "van": 2}
    assert yaml.safe_load(Path("set/data.yaml").read_text())["names"] == {0: "car", 1: "van"}
    before = contents()
    export(clip, "coco")
    assert contents() == before


def test_coco_files_that_each_count_from_one_are_renumbered(pftrack, export, clip):
    export(clip, "coco")
    pftrack("export", write_day("van.mp4", 10), "boxes.csv", "--to", "coco", "--label", "van", "-o", "other")
    shutil.copytree("other", "set", dirs_exist_ok=True)
    assert "renumbered the classes in van.coco.json" in export(write_day("bus.mp4", 50), "coco", label="bus").stderr
    assert class_numbers("set/van.coco.json") == class_numbers("set/bus.coco.json") == {"car": 1, "van": 2, "bus": 3}
    assert [labels_in(f"set/{name}.coco.json") for name in ("clip", "van", "bus")] == [{"car"}, {"van"}, {"bus"}]


def test_every_coco_box_gives_a_mask(export, clip):
    export(clip, "coco")
    coco = COCO("set/clip.coco.json")
    assert cv2.boundingRect(np.ascontiguousarray(coco.annToMask(coco.anns[1]))) == (20, 30, 32, 24)


@pytest.mark.parametrize(
    ("layout", "images", "labels"),
    [
        ("train: images/train\nval: images/val", "images/{}", "labels/{}"),
        ("train: ../train/images\nval: ../val/images", "{}/images", "{}/labels"),
        ("path: data\ntrain: [list.txt, images/train]\nval: images/val", "data/images/{}", "data/labels/{}"),
        ("path: /nowhere\ntrain: train\nval: val", "{}", "{}"),
        ("train: images/train\nval: # none yet", "images/{}", "labels/{}"),
    ],
)
def test_an_existing_layout_is_followed_and_its_cache_cleared(export, clip, layout, images, labels):
    Path("set/data.yaml").write_text(f"{layout}\nnames: [car]\n")
    Path("set", images.format("train")).mkdir(parents=True)
    cache = Path("set", labels.format("train") + ".cache")
    cache.parent.mkdir(exist_ok=True)
    cache.touch()
    export(clip, "yolo", "--every", 12)
    export(write_day("van.mp4", 10), "yolo", "--every", 12, "--val")
    expected = {
        f"{folder.format(split)}/{name}_000000.{suffix}"
        for split, name in (("train", "clip"), ("val", "van"))
        for folder, suffix in ((images, "jpg"), (labels, "txt"))
    }
    assert {name for name in files_under("set") if name.endswith((".jpg", ".txt", ".cache"))} == expected
    assert yaml.safe_load(Path("set/data.yaml").read_text())["val"].endswith(images.format("val").removeprefix("data/"))


def test_a_video_is_in_one_split_only(export, clip):
    export(clip, "yolo,coco")
    assert "are now in set/val/images" in export(clip, "yolo,coco", "--val").stderr
    assert not files_under("set/images") + files_under("set/labels") + files_under("set/clip.coco")
    assert len(files_under("set/val")) == 3 * 12 + 1 and not Path("set/clip.coco.json").exists()
    assert yaml.safe_load(Path("set/data.yaml").read_text())["val"] == "val/images"


def test_images_outside_the_layout_move_into_it(export, clip):
    export(clip)
    Path("set/data.yaml").write_text("train: images/train\nval: images/val\nnames: [car]\n")
    export(clip)
    assert files_under("set/images") == [f"train/clip_{frame:06}.jpg" for frame in range(12)]


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("nc: 2 # two\nnames: [no, 010] # odd\n", 'nc: 3 # two\nnames: [no, 010, "yes"] # odd\n'),
        ("names:\n- no\n- 1_000 # a\n\n# end", 'names:\n- no\n- 1_000 # a\n- "yes"\n\n# end'),
        (
            "names:\r\n    1: é # b\r\n    0: no\r\nx: 1\r\n",
            'names:\r\n    1: é # b\r\n    0: no\r\n    2: "yes"\r\nx: 1\r\n',
        ),
        ("names: {0: a,\n  1: b,\n}", 'names: {0: a,\n  1: b, 2: "yes",\n}'),
        ("names: [a, b, yes]", "names: [a, b, yes]"),
    ],
)
def test_a_new_class_changes_nothing_else_in_data_yaml(export, clip, before, after):
    head = "# Mine\ntrain: images\n".replace("\n", "\r\n" if "\r" in before else "\n")
    Path("set/data.yaml").write_bytes((head + before).encode())
    export(clip, "yolo", "--every", 12, label="yes")
    assert Path("set/data.yaml").read_bytes().decode() == head + after
    assert Path("set/labels/clip_000000.txt").read_text().startswith("2 ")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("names:\n\t- car", "line 2 is not valid YAML"),
        ("names: [car]\ntrain: train.txt", "not a folder"),
        ("names: [car]\ntrain: ../../elsewhere", "not a folder"),
    ],
)
def test_a_data_yaml_that_cannot_be_followed_is_explained(export, text, cause):
    Path("set/data.yaml").write_text(text)
    assert cause in export(status=2).stderr and files_under("set") == ["data.yaml"]


def test_images_may_be_on_another_disk(export, monkeypatch):
    Path("disk").mkdir()
    Path("set/images").symlink_to(Path("disk").resolve())
    replace = os.replace

    def within_one_disk(*paths):
        if len({Path(path).resolve().is_relative_to(Path("disk").resolve()) for path in paths}) > 1:
            raise OSError(errno.EXDEV, "Invalid cross-device link")
        replace(*paths)

    monkeypatch.setattr(os, "replace", within_one_disk)
    export()
    assert len(files_under("disk")) == 12


@pytest.mark.parametrize("failing", ["data.yaml", "labels/clip_000003.txt", "images/clip_000009.jpg", "clip.coco.json"])
def test_a_failure_while_publishing_leaves_the_set_as_it_was(export, clip, monkeypatch, failing):
    export(clip, "yolo,coco", "--every", 2)
    before, replace = contents(), os.replace

    def refusing(draft, path):
        if Path(path) == Path("set", failing):
            raise PermissionError(errno.EACCES, "Permission denied")
        replace(draft, path)

    monkeypatch.setattr(os, "replace", refusing)
    assert failing in export(clip, "yolo,coco", "--every", 3, label="van", status=2).stderr
    assert contents() == before and not Path("set/earlier-results").exists()


def test_a_kill_at_any_moment_leaves_a_valid_set_and_a_note(export, clip, monkeypatch):
    export(clip, "yolo", "--every", 4)
    replace, moments = os.replace, []

    def remembering(draft, path):
        replace(draft, path)
        moments.append(contents())

    with monkeypatch.context() as patch:
        patch.setattr(os, "replace", remembering)
        export(clip, "yolo", "--every", 3, label="van")
    assert len(moments) > 5
    for files in moments[:-1]:
        assert "clip.unfinished-export.txt" in files
        for image in (Path(name) for name in files if name.startswith("images/") and name.endswith(".jpg")):
            assert int(files[f"labels/{image.stem}.txt"][:1]) in yaml.safe_load(files["data.yaml"])["names"]
    Path("set/clip.unfinished-export.txt").touch()
    assert "export of clip was cut off" in export(write_day("van.mp4", 10)).stderr
    assert "cut off" not in export(clip).stderr and not list(Path("set").glob("*.txt"))


def test_images_with_a_lost_target_are_named_or_left_out(export, clip):
    write_result("boxes.csv", CAR, boxes_along(100, [50] * 12), lost=(3, 4, 8))
    assert "no label in 3 images (frames 3, 4, 8)" in export().stderr
    Path("boxes.yaml").write_text("# pftrack run record.\nabsent: [1@8]\n")
    assert "left out 2 images (frames 3, 4)" in export(clip, "yolo", "--skip-lost").stderr
    assert [int(name[5:11]) for name in files_under("set/images")] == [0, 1, 2, 5, 6, 7, 8, 9, 10, 11]


def test_the_contact_sheet_shows_the_least_sure_labels_first(export, monkeypatch):
    rows = write_result("boxes.csv", CAR, CAR + 5).read_text().splitlines()
    rows[-1], rows[15] = rows[-1].replace(",0.9,", ",0.2,"), rows[15].replace("tracked", "occluded")
    Path("boxes.csv").write_text("\n".join(rows))
    tiles, lay_out = [], least_sure.contact_sheet
    monkeypatch.setattr(least_sure, "contact_sheet", lambda given, title: tiles.extend(given) or lay_out(given, title))
    assert "set/clip.least-sure.png" in export().stderr
    assert len(tiles) == 20 and cv2.imread("set/clip.least-sure.png").shape[1] > 1000
    assert [caption for _, caption in tiles[:2]] == [
        "car: occluded, confidence 0.90\nclip_000007.jpg",
        "car: tracked, confidence 0.20\nclip_000011.jpg",
    ]
