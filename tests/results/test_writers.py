import io
import json
from xml.etree import ElementTree

import numpy as np
import pytest

from pftrack_cli import Box, Estimate, State
from pftrack_cli.results.cvat import CvatWriter
from pftrack_cli.results.writers import CsvWriter, JsonLinesWriter, MotWriter, OtbWriter, Row


def row(frame, target, state=State.TRACKED):
    return Row(frame, frame / 25, target, Estimate(Box(10 * target + frame, -0.001, 30.5, 40), 0.5, state))


ROWS = [
    row(0, 1),
    row(1, 1, State.OCCLUDED),
    row(2, 1, State.LOST),
    row(2, 2),
    row(3, 1, State.LOST),
    row(3, 2),
    row(4, 1),
    row(4, 2, State.LOST),
]


def written(writer_class, *arguments, rows=ROWS, source_continues=False):
    stream = io.StringIO()
    writer = writer_class(stream, *arguments)
    for each in rows:
        writer.write(each)
    writer.finish(source_continues)
    return stream.getvalue()


def cvat_keyframes(**options):
    root = ElementTree.fromstring(written(CvatWriter, "clip", 640, 480, **options))
    return {
        track.get("id"): [tuple(int(box.get(key)) for key in ("frame", "outside", "occluded")) for box in track]
        for track in root.iter("track")
    }


def test_the_csv_has_a_row_per_frame_and_target():
    lines = written(CsvWriter).splitlines()
    assert lines[0] == "frame,time,id,x,y,w,h,confidence,state"
    assert lines[2] == "1,0.0400,1,11.00,0.00,30.50,40.00,0.5000,occluded"
    assert len(lines) == 1 + len(ROWS)


def test_mot_counts_from_one_and_omits_lost_frames():
    lines = written(MotWriter).splitlines()
    assert lines[0] == "1,1,11.00,1.00,30.50,40.00,0.5000,-1,-1,-1"
    assert [line[:3] for line in lines] == ["1,1", "2,1", "3,2", "4,2", "5,1"]


def test_motmetrics_reads_back_the_boxes_that_were_tracked():
    motmetrics = pytest.importorskip("motmetrics")
    table = motmetrics.io.loadtxt(io.StringIO(written(MotWriter)), fmt="mot15-2D")
    located = [each for each in ROWS if each.estimate.state is not State.LOST]
    assert list(table.index) == [(each.frame + 1, each.id) for each in located]
    np.testing.assert_allclose(table[["X", "Y", "Width", "Height"]], [each.estimate.box for each in located], atol=0.01)


def test_otb_has_a_line_per_frame_and_is_not_shifted():
    assert written(OtbWriter).splitlines() == [f"{x}.00,0.00,30.50,40.00" for x in range(10, 15)]
    assert [line[:3] for line in written(OtbWriter, 2).splitlines()] == ["NaN", "NaN", "22.", "23.", "24."]


def test_json_lines_hold_the_details_as_strict_json():
    details = {"alpha": np.float32(0.25), "plate": "京A", "axis": [1.0, float("nan")], "matches": np.int64(3)}
    estimate = Estimate(Box(1, 2, 3, 4), 0.5, State.TRACKED, 150, details)
    assert json.loads(written(JsonLinesWriter, rows=[Row(7, 0.28, 1, estimate)])) == {
        **{"frame": 7, "time": 0.28, "id": 1, "x": 1, "y": 2, "w": 3, "h": 4, "confidence": 0.5, "state": "tracked"},
        "particles": 150,
        "details": {"alpha": 0.25, "plate": "京A", "axis": [1, None], "matches": 3},
    }


def test_cvat_closes_each_visible_run_with_an_outside_keyframe():
    assert cvat_keyframes() == {
        "0": [(0, 0, 0), (1, 0, 1), (2, 1, 0), (4, 0, 0)],
        "1": [(2, 0, 0), (3, 0, 0), (4, 1, 0)],
    }


def test_cvat_closes_open_tracks_when_the_video_goes_on():
    keyframes = cvat_keyframes(source_continues=True)
    assert (keyframes["0"][-1], keyframes["1"][-1]) == ((5, 1, 0), (4, 1, 0))


def test_cvat_gives_corners_and_keeps_the_name_as_text():
    root = ElementTree.fromstring(written(CvatWriter, "<b> & \x07", 640, 480))
    assert root.findtext("version") == "1.1"
    assert root.findtext("meta/task/name") == "<b> & \ufffd"
    assert root.find("track").get("label") == root.findtext("meta/task/labels/label/name")
    assert [float(root.find("track/box").get(key)) for key in ("xtl", "ytl", "xbr", "ybr")] == [10, 0, 40.5, 40]
