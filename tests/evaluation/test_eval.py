import json
from pathlib import Path

import numpy as np
import pytest

from pftrack_cli.config.record import csv_digest
from tests.labelled import patch_boxes, write_boxes


def write_csv(frames, boxes, ids=(1,)):
    rows = [
        f"{frame},0,{target},{x + 100 * (target - 1)},{y},{w},{h},1,tracked\n"
        for frame, (x, y, w, h) in zip(frames, boxes, strict=True)
        for target in ids
    ]
    Path("result.csv").write_text("frame,time,id,x,y,w,h,confidence,state\n" + "".join(rows))


def scores(pftrack, *arguments):
    return json.loads(pftrack("eval", *arguments, "--json").stdout)


def test_a_plain_result_is_scored_and_gated(pftrack):
    write_boxes("truth.txt", [[0, 0, 10, 10], [np.nan] * 4, [0, 0, 10, 10]])
    write_boxes("result.txt", [[0, 0, 10, 10], [0, 0, 10, 10], [30, 40, 10, 10]], " ")
    expected = {"auc": 10 / 21, "success": 0.5, "precision": 0.5, "center_error": 25, "f_score": 0.4}
    assert scores(pftrack, "result.txt", "truth.txt") == pytest.approx({**expected, "frames": 3, "absent": 1})
    assert "0.476" in pftrack("eval", "result.txt", "truth.txt", "--min-auc", 0.47).stdout
    assert "below --min-auc 0.48" in pftrack("eval", "result.txt", "truth.txt", "--min-auc", 0.48, status=1).stderr
    pftrack("eval", "result.txt", "truth.txt", "--min-auc", "nan", status=2)


def test_plain_files_of_different_lengths_are_refused(pftrack):
    result, truth = write_boxes("result.txt", patch_boxes(4)), write_boxes("truth.txt", patch_boxes(5))
    assert "has 4 boxes" in pftrack("eval", result, truth, status=2).stderr


def test_part_of_a_video_is_scored_on_its_own_frames_with_a_warning(pftrack):
    write_csv(range(20, 30), patch_boxes(30)[20:])
    result = pftrack("eval", "result.csv", write_boxes("truth.txt", patch_boxes(40)), "--json")
    assert json.loads(result.stdout)["center_error"] == 0
    assert "only 10 of 40" in result.stderr


def test_a_result_beyond_the_labels_is_refused_unless_otb_explains_it(pftrack):
    write_csv(range(81), patch_boxes(81))
    assert "--end 73" in pftrack("eval", "result.csv", write_boxes("truth.txt", patch_boxes(74)), status=2).stderr
    assert scores(pftrack, "result.csv", write_boxes("Football1/groundtruth_rect.txt", patch_boxes(74)))["frames"] == 74
    write_csv(range(299, 770), patch_boxes(471))
    assert scores(pftrack, "result.csv", write_boxes("David/groundtruth_rect.txt", patch_boxes(471)))["success"] == 1


def test_one_of_several_targets_is_chosen_by_id(pftrack):
    write_csv(range(3), patch_boxes(3), ids=(1, 2))
    truth = write_boxes("truth.txt", patch_boxes(3))
    assert "--id" in pftrack("eval", "result.csv", truth, status=2).stderr
    assert scores(pftrack, "result.csv", truth, "--id", 2)["center_error"] == 100


@pytest.mark.parametrize(("both_ways", "status"), [("true", 1), ("false", 0)])
def test_an_interrupted_run_is_named_though_it_has_every_row(pftrack, both_ways, status):
    write_csv(range(10), patch_boxes(10))
    truth = write_boxes("truth.txt", patch_boxes(10))
    note = f"# Unfinished: was interrupted after frame 9. CSV digest: {csv_digest(Path('result.csv'))}"
    Path("result.yaml").write_text(f"# pftrack run record.\n{note}\nboth_ways: {both_ways}\n")
    assert "was interrupted" in pftrack("eval", "result.csv", truth).stderr
    assert "was interrupted" in pftrack("eval", "result.csv", truth, "--min-auc", 0.1, status=status).stderr
