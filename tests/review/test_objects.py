"""The boxes that a click is offered."""

from pathlib import Path

import pytest

from pftrack_cli.engine.geometry import iou
from pftrack_cli.pretrained.weights import ModelUnavailableError
from tests.footage import write_video
from tests.pretrained.real_model import real_segmenter
from tests.reviewing import Review
from tests.segmenters import diamond, picture_of

WHOLE, PART = (70, 30, 100, 100), (105, 65, 30, 30)


@pytest.fixture
def review(pftrack):
    image = picture_of(diamond(WHOLE))
    image[diamond(PART)] = (240, 240, 40)
    write_video(Path("clip.mp4"), [image] * 3)
    with Review() as opened:
        yield opened


def test_the_real_model_offers_a_part_and_the_whole_by_size_and_marks_nothing(review):
    real_segmenter()
    boxes = review.post("objects", frame=1, point=(120, 80)).json["boxes"]
    assert iou(boxes, PART).max() > 0.7 and iou(boxes, WHOLE).max() > 0.7
    assert boxes == sorted(boxes, key=lambda box: box[2] * box[3]) and not review.settled()["targets"]


@pytest.mark.parametrize(("frame", "point"), [(3, (5, 5)), (0, (240, 5)), (0, (5, -1)), (0, (5,))])
def test_a_click_off_the_video_is_refused(review, frame, point):
    review.post("objects", 400, frame=frame, point=point)


def test_a_model_that_cannot_be_had_is_reported_each_time(review, monkeypatch):
    def offline(folder, side):
        raise ModelUnavailableError("the model could not be downloaded.")

    monkeypatch.setattr("pftrack_cli.postprocess.outlines.load_segmenter", offline)
    for _ in range(2):
        assert "could not be downloaded" in review.post("objects", 400, frame=0, point=(5, 5)).text
