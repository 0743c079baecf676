import numpy as np
import pytest

from pftrack_cli import Box, Estimate, State
from pftrack_cli.engine.smoothing.between_looks import with_corrections
from pftrack_cli.runs.both_ways.passes import FORWARDS, Pass, Start

BOXES = np.array([[0.0, 0, 20, 10]] * 4 + [[8, 0, 20, 10]] * 2)


def test_a_pass_shares_a_correction_among_the_frames_since_the_look_before():
    made = Pass(Start(1, 0, Box(*BOXES[0]), FORWARDS), 6)
    for row, box in enumerate(BOXES):
        details = {"presence": 1.0, "correction": [0.4, 0, 0, 0]} if row == 4 else {}
        made.add(Estimate(Box(*box), 1.0, State.TRACKED, details=details))
    assert made.trace(6).boxes[:, 0] == pytest.approx([0, 2, 4, 6, 8, 8])
    assert made.trace(4).boxes[:, 0] == pytest.approx([0, 0, 0, 0])


def test_growth_is_about_the_centre():
    grown = with_corrections(BOXES, np.ones(6, bool), {2: np.array([0, 0, np.log(1.44), 0])})
    assert grown[1] == pytest.approx([-2, 0, 24, 10])


@pytest.mark.parametrize(("lost_row", "move"), [(2, 0.4), (5, 3.0)])
def test_nothing_is_shared_across_a_loss_or_from_a_jump(lost_row, move):
    assert np.array_equal(with_corrections(BOXES, np.arange(6) != lost_row, {4: np.array([move, 0, 0, 0])}), BOXES)
