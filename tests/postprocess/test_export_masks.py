"""Data sets with outlines, read back by pycocotools."""

from pathlib import Path

import numpy as np
import pytest
from pycocotools import mask as coco_masks
from pycocotools.coco import COCO

from pftrack_cli.pretrained.weights import ModelUnavailableError
from tests.finished import boxes_along, write_result
from tests.footage import write_video
from tests.segmenters import diamond, overlap, picture_of, stand_in

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning:pycocotools")

BOXES = boxes_along(40 + 4 * np.arange(12), 40, 80, 60)
TRUTHS = [diamond(box) for box in BOXES]
# On frame 6 a post stands in front of the object, and cuts it in two.
TRUTHS[6][:, 96:108] = False
EXPORT = "export", "film.mp4", "boxes.csv", "--masks", "-o", "set"


@pytest.fixture
def model(pftrack, monkeypatch):
    write_video(Path("film.mp4"), [picture_of(truth) for truth in TRUTHS], pixels="yuv444p")
    write_result("boxes.csv", BOXES, lost=[3])
    return stand_in(monkeypatch)


def yolo_mask(frame):
    number, *shares = Path(f"set/labels/film_{frame:06}.txt").read_text().split()
    polygon = np.array(shares, float).reshape(-1, 2) * (240, 160)
    assert number == "0"
    return coco_masks.decode(coco_masks.frPyObjects([polygon.ravel().tolist()], 160, 240))[..., 0] > 0


def test_both_formats_give_back_the_masks_of_the_exported_frames_alone(pftrack, model):
    model.spoil = lambda look, answers: answers._replace(presence=-1.0) if look == 2 else answers
    run = pftrack(*EXPORT, "--to", "yolo,coco", "--every", 3)
    coco = COCO("set/film.coco.json")
    found = {coco.imgs[each["image_id"]]["frame_id"]: each for each in coco.anns.values()}
    assert list(found) == [0, 6, 9] and model.looks == 3
    for frame, annotation in found.items():
        mask = coco.annToMask(annotation) > 0
        assert annotation["bbox"] == BOXES[frame].tolist() and annotation["area"] == pytest.approx(mask.sum(), rel=0.01)
        assert overlap(mask, yolo_mask(frame)) > 0.99
        assert mask.sum() == 80 * 60 if frame == 9 else overlap(mask, TRUTHS[frame]) > 0.92
    assert len(found[6]["segmentation"]) == 2
    assert "doubtful on 1 of 3 frames, so its box is used there: 9." in run.stderr


@pytest.mark.usefixtures("model")
def test_masks_need_a_data_set_and_the_model(pftrack, monkeypatch):
    def missing(folder, side):
        raise ModelUnavailableError("the `accurate` extra is not installed.")

    assert "--masks is for data sets" in pftrack(*EXPORT, "--to", "mot", status=2).stderr
    monkeypatch.setattr("pftrack_cli.postprocess.outlines.load_segmenter", missing)
    assert "`accurate` extra" in pftrack(*EXPORT, "--to", "yolo", status=2).stderr
    assert not list(Path("set").rglob("*"))
