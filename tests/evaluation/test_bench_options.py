from pathlib import Path

import numpy as np
import pytest

from pftrack_cli.jobs.workers import Workers
from pftrack_cli.trackers.base import Tracker
from tests import footage
from tests.footage import read_rows
from tests.labelled import patch_boxes, run_here, write_boxes, write_labelled_video


@pytest.fixture
def bench(pftrack, monkeypatch):
    for name in ("near/a", "near/b", "far/c"):
        write_labelled_video(f"{name}.mp4", 5)
    monkeypatch.setattr(Workers, "run", run_here)
    return lambda *arguments, status=0: pftrack("bench", "--no-report", *arguments, status=status)


def sequences():
    return [row["sequence"] for row in read_rows("runs/scores.csv")]


def test_wrongly_tracked_frames_are_a_share_of_all_frames(bench):
    write_boxes("near/a.txt", [[20, 30, 32, 24]] * 4 + [[np.nan] * 4])
    rows = [(20, "tracked"), (99, "tracked"), (99, "occluded"), (99, "lost"), (20, "tracked")]
    write_boxes("others/Plain/a.txt", patch_boxes(5))
    Path("others/Stated").mkdir()
    lines = [f"{frame},{x},30,32,24,{state}\n" for frame, (x, state) in enumerate(rows)]
    Path("others/Stated/a.csv").write_text("frame,x,y,w,h,state\n" + "".join(lines))
    assert "40.0%" in bench("near", "-t", "pf", "-s", "a", "--compare", "others").stdout
    for table in ("scores", "means"):
        last = {row["tracker"]: row.popitem() for row in read_rows(f"runs/{table}.csv")}
        assert (last["Stated"], last["Plain"]) == (("wrongly_tracked", "0.4"), ("wrongly_tracked", ""))


def test_a_baseline_without_the_last_column_still_gates(bench):
    header = "tracker,sequence,seed,auc,success,precision,center_error,f_score,fps\n"
    Path("old.csv").write_text(f"{header}pf,c,0,1,1,1,0,1,100\n")
    assert "AUC fell from 1.000" in bench("far", "-t", "pf", "--baseline", "old.csv", status=1).stderr


def test_trackers_are_given_each_frames_time(bench, monkeypatch):
    times, update = [], Tracker.update
    monkeypatch.setattr(
        Tracker, "update", lambda self, frame, others, time, scene: times.append(time) or update(self, frame)
    )
    footage.write_video("far/c.mp4", footage.moving_patch(5), times=[0, 0.04, 0.08, 0.4, 0.44])
    bench("far", "-t", "pf")
    assert times == pytest.approx([0.04, 0.08, 0.4, 0.44])


def test_a_file_lists_the_sequences_to_run_or_to_leave_out(bench):
    Path("list.txt").write_text("# held back\nnear/b\r\n\nfar/c\n")
    bench("near", "far", "-t", "pf", "-s", "list.txt")
    assert sequences() == ["b", "c"]
    bench("near", "far", "-t", "pf", "-x", "list.txt")
    assert sequences() == ["a"]
    assert "also lists sequences of far" in bench("near", "-t", "pf", "-s", "list.txt").stderr
    assert sequences() == ["b"]
    assert "'near/c'" in bench("near", "far", "-s", "near/c", status=2).stderr
    assert "leaves no sequence" in bench("far", "-x", "*", status=2).stderr


def write_nano_weights(folder, half_size):
    """Networks of NanoTrack's shapes whose every cell reports a square of this half size round itself."""
    onnx = pytest.importorskip("onnx")
    make = onnx.helper

    def save(name, nodes, inputs, outputs, constants=()):
        ends = [[make.make_tensor_value_info(key, 1, shape) for key, shape in end.items()] for end in (inputs, outputs)]
        tensors = [onnx.numpy_helper.from_array(np.float32(value), key) for key, value in dict(constants).items()]
        graph = make.make_graph(nodes, name, *ends, tensors)
        onnx.save(make.make_model(graph, opset_imports=[make.make_opsetid("", 13)], ir_version=7), folder / name)

    folder.mkdir(exist_ok=True)
    pool = make.make_node("MaxPool", ["input"], ["output"], kernel_shape=[15, 15], strides=[16, 16])
    save("backbone.onnx", [pool], {"input": [1, 3, "h", "w"]}, {"output": [1, 3, "y", "x"]})
    save(
        "head.onnx",
        [
            make.make_node("GlobalAveragePool", ["input1"], ["template"]),
            make.make_node("Add", ["input2", "template"], ["both"]),
            make.make_node("Conv", ["both", "two"], ["output1"]),
            make.make_node("Conv", ["both", "four", "sides"], ["output2"]),
        ],
        {"input1": [1, 3, 8, 8], "input2": [1, 3, 16, 16]},
        {"output1": [1, 2, 16, 16], "output2": [1, 4, 16, 16]},
        {"two": np.zeros((2, 3, 1, 1)), "four": np.zeros((4, 3, 1, 1)), "sides": [half_size] * 4},
    )


def test_nano_runs_from_the_weights_that_are_named(bench):
    widths = []
    for half_size in (20, 60):
        write_nano_weights(Path("weights"), half_size)
        assert "reusing" not in bench("far", "-t", "nano", "--nano-weights", "weights").stderr
        last = read_rows("runs/boxes/nano/c.seed0.csv")[-1]
        assert last["state"] == "tracked" and 0 < float(last["confidence"]) < 1
        widths.append(float(last["w"]))
    assert widths[0] < 32 < widths[1]


def test_nano_without_usable_weights_is_refused_before_any_work(bench):
    assert "--nano-weights" in bench("far", "-t", "nano", status=2).stderr
    assert "It has none" in bench("far", "-t", "nano", "--nano-weights", "near", status=2).stderr
    for name in ("backbone", "head"):
        Path(f"near/{name}.onnx").write_text("<html>Not found</html>")
    assert "OpenCV cannot run" in bench("far", "-t", "nano", "--nano-weights", "near", status=2).stderr
    assert not Path("runs").exists()


def test_a_tiger1_result_that_starts_late_as_otbs_do_is_scored_on_its_own_frames(bench, pftrack):
    Path("otb/Tiger1").mkdir(parents=True)
    footage.write_video("otb/Tiger1/video.mp4", [*footage.numbered(177)] * 2, options={"preset": "ultrafast"})
    boxes = np.array([[frame % 30, 8, 16, 16] for frame in range(354)])
    truth = write_boxes("otb/Tiger1/groundtruth_rect.txt", boxes)
    result = write_boxes("others/Exact/Tiger1.txt", boxes[5:])
    bench("otb", "-t", "kcf", "--compare", "others", "--report")
    exact = read_rows("runs/means.csv")[0]
    assert (exact["tracker"], exact["auc"], exact["center_error"], exact["absent_lost"]) == (
        "Exact",
        "0.9524",
        "0.0",
        "",
    )
    assert "0.952" in pftrack("eval", result, truth, "--min-auc", 0.9).stdout
