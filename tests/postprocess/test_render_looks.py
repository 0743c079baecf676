"""Shapes, fills, margins and soft edges, and the matte."""

from pathlib import Path

import av
import numpy as np
import pytest

from pftrack_cli.media.source import Frame
from pftrack_cli.postprocess.load import read_result
from pftrack_cli.postprocess.render.cover import BlurCover, hidden
from pftrack_cli.postprocess.render.doubts import Evidence
from pftrack_cli.postprocess.render.look import CoverShape, Fill, Look
from pftrack_cli.postprocess.render.shots import Shots
from tests import footage
from tests.finished import UNEVEN, boxes_along, write_awkward_video, write_result

NOISE = np.random.default_rng(0).integers(1, 256, (160, 240, 3), np.uint8)
BOX = (80, 60, 60, 40)


@pytest.fixture
def covered(tmp_path):
    def cover(box=BOX, image=NOISE, **look):
        result = read_result(write_result(tmp_path / "boxes.csv", [box]))
        covers = [BlurCover(Evidence.of(result, 1, Shots(), (240, 160)), Look(**look), 25)]
        return hidden(Frame(0, 0, image), covers, Look(**look).fill)

    return cover


@pytest.mark.parametrize("shape", [CoverShape.BOX, CoverShape.ELLIPSE])
@pytest.mark.parametrize("margin", [None, 0, 1])
@pytest.mark.parametrize("feather", [None, 0, 0.5])
@pytest.mark.parametrize("box", [BOX, (-20, 140, 60, 40), (100.4, 50.7, 2, 3)])
def test_every_look_covers_the_whole_box(covered, shape, margin, feather, box):
    x, y, w, h = box
    image = covered(box, shape=shape, fill=Fill.BLACK, margin=margin, feather=feather)
    assert not image[int(y) : int(np.ceil(y + h)), max(int(x), 0) : int(np.ceil(x + w))].any()


@pytest.mark.parametrize(("margin", "size"), [(None, (56, 84)), (0, (40, 60)), (0.5, (80, 120))])
def test_the_margin_is_a_share_of_each_side(covered, margin, size):
    black = ~covered(fill=Fill.BLACK, margin=margin).any(axis=2)
    assert (black.any(axis=1).sum(), black.any(axis=0).sum()) == size


def test_an_ellipse_leaves_the_corners_of_the_margin(covered):
    black = ~covered(shape=CoverShape.ELLIPSE, fill=Fill.BLACK, margin=0.5, feather=0).any(axis=2)
    assert black.sum() == pytest.approx(np.pi * 60 * 40, rel=0.04) and not black[42, 52]


def test_a_soft_edge_fades_outside_the_covered_area(covered):
    row = covered(image=np.full_like(NOISE, 255), fill=Fill.BLACK, margin=0, feather=0.25)[80, :, 0].astype(int)
    assert not row[80:140].any() and (np.diff(row[139:151]) > 0).all() and row[150] == row[69] == 255


def test_a_mosaic_has_a_few_flat_cells(covered):
    inside = covered(image=np.sort(NOISE, axis=1), fill=Fill.MOSAIC, margin=0)[60:100, 80:140]
    assert len(np.unique(inside[0], axis=0)) == 4 and len(np.unique(inside.reshape(-1, 3), axis=0)) <= 12


@pytest.mark.parametrize(
    ("options", "area"),
    [([], 40 * 30), (["--shape", "ellipse"], np.pi * 20.5 * 15.5), (["--margin", 0.5], 80 * 60)],
)
def test_a_matte_is_the_targets_in_white_with_the_timing_of_the_input(pftrack, options, area):
    write_awkward_video("phone.mp4", [NOISE] * 8, sound="aac")
    boxes = boxes_along(40 + 4 * np.arange(8), 60, 40, 30)
    result = pftrack("render", "phone.mp4", write_result("a.csv", boxes, times=UNEVEN, lost=[5]), "--matte", *options)
    assert Path(result.stdout.strip()) == Path("runs/phone.matte.mp4") and "(frame 5)" in result.stderr
    frames = footage.read_frames("runs/phone.matte.mp4")
    assert [frame.time for frame in frames] == pytest.approx(UNEVEN[:8])
    white = frames[3].image[..., 1] > 127
    assert white.shape == (160, 240) and white.sum() == pytest.approx(area, rel=0.03)
    assert np.argwhere(white).mean(axis=0) + 0.5 == pytest.approx((75, 72), abs=0.5)
    assert frames[3].image[75, 72].min() >= 253 and frames[3].image[0, 0].max() <= 2 and frames[5].image.max() < 20
    with av.open("runs/phone.matte.mp4") as matte:
        assert not matte.streams.audio
