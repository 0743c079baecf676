"""Outlines from boxes, and the blur and the matte along them."""

from pathlib import Path

import numpy as np
import pytest

from pftrack_cli.engine.geometry import Box
from pftrack_cli.media.source import Frame
from pftrack_cli.postprocess import outlines
from pftrack_cli.postprocess.outlines import Outliner
from pftrack_cli.postprocess.render.masks import outline_mask
from pftrack_cli.pretrained.weights import ModelUnavailableError
from tests import footage
from tests.finished import boxes_along, write_result
from tests.pretrained.real_model import real_segmenter
from tests.segmenters import RedSegmenter, diamond, overlap, picture_of, stand_in

BOX = Box(80, 40, 80, 60)
BOXES = boxes_along(40 + 4 * np.arange(14), 40, 80, 60)


def mask_of(polygons):
    mask, whole = outline_mask(polygons), np.zeros((160, 240), np.uint8)
    mask.region(whole)[:] = mask.opacity
    return whole > 0


def outlined(model, boxes, shown=None):
    """Each frame's mask, or None. The diamonds are in the boxes `shown`."""
    outliner, frames = Outliner(model), enumerate(boxes if shown is None else shown)
    found = [outliner.outline(Frame(i, 0, picture_of(diamond(box))), Box(*boxes[i])) for i, box in frames]
    return [each and mask_of(each.likely) for each in found], outliner


@pytest.fixture
def film(pftrack):
    images = [picture_of(diamond(box)) for box in BOXES]
    footage.write_video(Path("film.mp4"), images, pixels="yuv444p", options={"crf": "8", "preset": "ultrafast"})


@pytest.mark.parametrize("box", [BOX, (-20, 110, 80, 60), (10, 70, 200, 40), (2, 2, 236, 156)])
def test_the_outline_is_where_the_object_is(box):
    assert overlap(outlined(RedSegmenter(), [box])[0][0], diamond(box)) > 0.9


def test_the_real_model_outlines_a_moving_object_from_loose_boxes():
    real_segmenter()
    masks, outliner = outlined(outlines.load_outline_model(), np.add(BOXES[:3], (-4, -2, 8, 6)), BOXES[:3])
    assert all(overlap(mask, diamond(box)) > 0.9 for mask, box in zip(masks, BOXES, strict=False))
    assert outliner.doubts("target 1") is None


def test_a_part_that_the_model_drops_for_one_frame_stays():
    def without_a_corner(look, answers):
        answers.logits[:, :24, :24] = -6 if look == 3 else answers.logits[:, :24, :24]
        return answers

    model = RedSegmenter()
    model.spoil = without_a_corner
    assert overlap(outlined(model, BOXES[:4])[0][3], diamond(BOXES[3])) > 0.9


def test_a_real_change_of_shape_shows_at_once():
    outliner, whole = Outliner(RedSegmenter()), diamond(BOX)
    notched = whole & ~diamond((105, 30, 30, 50))
    found = [outliner.outline(Frame(i, 0, picture_of(mask)), BOX) for i, mask in enumerate([whole, whole, notched])]
    assert (mask_of(found[2].likely) & whole & ~notched).sum() < 0.25 * (whole & ~notched).sum()


@pytest.mark.parametrize(
    ("box", "shown"),
    [
        pytest.param(BOX, (95, 50, 50, 40), id="a part"),
        pytest.param(BOX, (300, 300, 10, 10), id="nothing"),
        pytest.param(BOX, (20, 0, 200, 150), id="something larger"),
        pytest.param((100, 60, 5, 30), (100, 60, 5, 30), id="too thin"),
    ],
)
def test_a_mask_that_does_not_fit_its_box_is_doubtful(box, shown):
    assert outlined(RedSegmenter(), [box], [shown])[0] == [None]


@pytest.mark.parametrize("doubt", [{"presence": -1.0}, {"overlaps": np.full(4, 0.3)}])
def test_the_models_doubt_lasts_a_few_frames_and_is_named(doubt):
    model = RedSegmenter()
    model.spoil = lambda look, answers: answers._replace(**doubt) if look in (2, 4) else answers
    masks, outliner = outlined(model, BOXES)
    assert [frame for frame, mask in enumerate(masks) if mask is None] == [2, 3, 4, 5, 6, 7, 8]
    assert outliner.doubts("target 1").endswith("doubtful on 7 of 14 frames, so its box is used there: 2 to 8.")


@pytest.mark.usefixtures("film")
def test_a_blur_hides_the_object_alone_but_takes_the_box_or_more_in_doubt(pftrack, monkeypatch):
    model = stand_in(monkeypatch)
    model.spoil = lambda look, answers: answers._replace(presence=-1.0) if look == 8 else answers
    result = write_result("film.csv", BOXES, lost=[3])
    run = pftrack("render", "film.mp4", result, "--blur", "--shape", "outline", "--fill", "black", "--end", 10)
    pftrack("render", "film.mp4", result, "--blur", "--fill", "black", "-o", "box")
    black, by_box = (
        [frame.image.max(axis=2) < 40 for frame in footage.read_frames(f"{out}/film.blur.mp4")]
        for out in ("runs", "box")
    )
    assert all(black[frame][diamond(BOXES[frame])].all() for frame in range(11))
    assert black[1].sum() < 0.5 * by_box[1].sum() and not black[1][42, 46]
    assert all(overlap(black[frame], by_box[frame]) > 0.98 for frame in (3, 9, 10))
    assert "(frame 3)" in run.stderr and "its box is used there: 9 to 10." in run.stderr
    assert model.looks == 10


@pytest.mark.usefixtures("film")
def test_a_blur_also_hides_what_only_may_be_the_object(pftrack, monkeypatch):
    def unsure_of_a_corner(look, answers):
        answers.logits[:, :24, :24] = answers.logits[:, :24, :24].clip(max=-1)
        return answers

    stand_in(monkeypatch).spoil = unsure_of_a_corner
    options = "--blur", "--shape", "outline", "--fill", "black", "--end", 0
    pftrack("render", "film.mp4", write_result("film.csv", BOXES), *options)
    assert footage.read_frames("runs/film.blur.mp4")[0].image[diamond(BOXES[0])].max() < 40


@pytest.mark.usefixtures("film")
def test_a_matte_has_the_outline_from_a_plain_box_file(pftrack, monkeypatch):
    stand_in(monkeypatch)
    np.savetxt("boxes.txt", np.where(np.arange(14)[:, None] == 5, np.nan, BOXES), "%.0f", ",")
    pftrack("render", "film.mp4", "boxes.txt", "--matte", "--shape", "outline")
    white = [frame.image[..., 1] > 127 for frame in footage.read_frames("runs/film.matte.mp4")]
    assert not white[5].any() and all(overlap(white[frame], diamond(BOXES[frame])) > 0.9 for frame in (0, 6, 13))


@pytest.mark.usefixtures("film")
def test_without_the_model_nothing_is_written(pftrack, monkeypatch):
    def missing(folder, side):
        raise ModelUnavailableError("the `accurate` extra is not installed.")

    monkeypatch.setattr(outlines, "load_segmenter", missing)
    run = pftrack("render", "film.mp4", write_result("film.csv", BOXES), "--blur", "--shape", "outline", status=2)
    assert "outline takes" in run.stderr and "`accurate` extra" in run.stderr and not Path("runs").exists()
