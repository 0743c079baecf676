import json

import numpy as np
import pytest

from pftrack_cli import Box, Estimate, PftrackError, State, score, track
from tests.labelled import patch_boxes, write_labelled_video

SQUARE = (0, 0, 10, 10)


def test_boxes_are_scored_as_worked_by_hand():
    # The overlaps are 1, 1/3 and none, which pass 20, 7 and 0 of the 21 thresholds. The last frame has no target.
    result = [Estimate(Box(*SQUARE), 1, State.TRACKED), (5, 0, 10, 10), None, SQUARE]
    scores = score(result, [SQUARE, SQUARE, SQUARE, [np.nan] * 4])
    assert scores == pytest.approx((27 / 63, 1 / 3, 2 / 3, 2.5, 4 / 9))


def test_rows_and_files_get_the_scores_of_eval(pftrack):
    video = write_labelled_video("a.mp4")
    pftrack("track", video, "-t", "pf", "-b", "20,30,32,24", "--no-video")
    printed = json.loads(pftrack("eval", "runs/a.pf.csv", "a.txt", "--json").stdout)
    for result, truth in [("runs/a.pf.csv", patch_boxes(12)), (track(video, "20,30,32,24", tracker="pf"), "a.txt")]:
        scores = score(result, truth)._asdict()
        assert scores == pytest.approx({name: printed[name] for name in scores}, abs=0.01)


@pytest.mark.parametrize(
    ("result", "truth"), [([SQUARE], [SQUARE] * 2), ([(1, 2, 3)], [SQUARE]), ([SQUARE], [None]), ([], [])]
)
def test_what_cannot_be_scored_is_an_error(result, truth):
    with pytest.raises(PftrackError):
        score(result, truth)
