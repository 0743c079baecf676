from pathlib import Path

import numpy as np
import pytest

from pftrack_cli.media.drawing.canvas import TRACKER_COLOURS, WHITE
from pftrack_cli.postprocess.render.boxes import read_layers
from tests import footage
from tests.labelled import write_boxes


@pytest.fixture
def blank(pftrack):
    return footage.write_video(Path("blank.mp4"), np.zeros((4, 540, 960, 3), np.uint8))


def test_results_and_truth_are_drawn_in_their_colours_on_their_frames(pftrack, blank):
    Path("blank.mffpf.csv").write_text("frame,x,y,w,h\n2,400,100,100,100\n3,400,100,100,100")
    write_boxes("blank.iclepf.otb.txt", [(600, 100, 100, 100)] * 4)
    write_boxes("truth.txt", [(200, 100, 100, 100), (np.nan,) * 4] * 2)
    result = pftrack("render", blank, "blank.mffpf.csv", "blank.iclepf.otb.txt", "--truth", "truth.txt", "--start", 1)
    first, second, _ = (frame.image for frame in footage.read_frames(result.stdout.strip()))
    assert first[98:102, [250, 450]].max() < 30
    for column, colour in ((250, WHITE), (450, TRACKER_COLOURS["mffpf"]), (650, TRACKER_COLOURS["iclepf"])):
        assert second[100, column].tolist() == pytest.approx(colour, abs=60)
    assert first[470:, :150].max() > 200


def test_the_legend_tells_results_apart(pftrack):
    paths = [write_boxes(name, [(1, 2, 3, 4)]) for name in ("a/car.pf.csv", "b/car.pf.csv", "ECO/car.txt")]
    layers = read_layers(paths, None, "car")
    assert [layer.name for layer in layers] == [str(paths[0]), str(paths[1]), "ECO"]
    assert len({layer.colour for layer in layers}) == 3


def test_a_result_longer_than_the_video_is_pointed_out(pftrack, blank):
    write_boxes("other.txt", [(1, 2, 30, 40)] * 9)
    assert "goes on to frame 8, but the video ends at 3" in pftrack("render", blank, "other.txt").stderr


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["clip.mp4", "absent.csv"], "cannot read absent.csv"),
        (["clip.mp4", "clip.mp4"], "not a text file"),
        (["clip.mp4", "boxes.txt", "--start", 40], "no frame 40"),
        (["camera:0", "boxes.txt"], "live source"),
    ],
)
def test_bad_input_leaves_nothing(pftrack, clip, arguments, cause):
    write_boxes("boxes.txt", [(1, 2, 30, 40)])
    assert cause in pftrack("render", *arguments, status=2).stderr
    assert not Path("runs").exists()


def test_targets_are_drawn_with_their_names(pftrack):
    Path("a.csv").write_text("frame,id,x,y,w,h\n0,1,5,5,9,9\n0,2,25,5,9,9")
    Path("a.yaml").write_text("# pftrack run record.\nnames: [2=red car]\n")
    (layer,) = read_layers([Path("a.csv")], None, "a")
    assert [mark.label for mark in layer.marks(0)] == ["#1", "red car"]
