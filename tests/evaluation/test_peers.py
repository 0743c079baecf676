import numpy as np
import pytest

from pftrack_cli import State
from pftrack_cli.engine.geometry import iou
from pftrack_cli.evaluation.running.peers import Peer
from tests import footage
from tests.labelled import patch_boxes


@pytest.mark.parametrize("name", ["csrt", "kcf"])
def test_a_peer_follows_and_repeats_its_last_box_on_failure(name):
    first, *later = footage.moving_patch(12)
    peer = Peer(name)
    peer.init(first, patch_boxes(1)[0])
    last = [peer.update(frame) for frame in later][-1]
    assert iou(last.box, patch_boxes(12)[-1]) > 0.75
    failed = peer.update(np.zeros_like(first))
    assert (failed.box, failed.confidence, failed.state) == (last.box, 0, State.LOST)


def test_a_box_that_opencv_refuses_is_a_failure_and_no_error():
    (frame,) = footage.moving_patch(1)
    peer = Peer("csrt")
    peer.init(frame, (500, 500, 1, 1))
    assert peer.update(frame).state is State.LOST
