import numpy as np
import pytest

from pftrack_cli.engine.detection.masks import Mask, MaskWindow
from pftrack_cli.engine.detection.occlusion import completed
from pftrack_cli.engine.geometry import Box

EXPECTED = Box(100, 100, 100, 50)


def mask_of(window, rows, columns):
    logits = np.full((16, 16), -8, np.float32)
    logits[rows, columns] = 8
    return Mask(window, logits)


def test_a_masks_box_is_in_frame_pixels_without_stray_specks():
    mask = mask_of(MaskWindow(Box(100, 50, 128, 64), 64), slice(4, 12), slice(2, 10))
    mask.coarse[15, 15] = 8
    assert mask.box == (116, 66, 64, 32)


def test_a_window_stays_inside_the_frame():
    assert MaskWindow.round(Box(600, -10, 40, 40), 3, (640, 100), 64).area == (520, 0, 120, 100)


@pytest.mark.parametrize(("left", "cut_off"), [(0, False), (30, True)])
def test_a_mask_is_cut_off_by_its_window_and_not_by_the_frame(left, cut_off):
    assert mask_of(MaskWindow(Box(left, 50, 64, 64), 64), slice(4, 12), slice(0, 8)).cut_off((640, 480)) is cut_off


def test_a_hidden_side_is_put_back_and_the_others_are_the_masks():
    assert completed(Box(140, 101, 62, 50), EXPECTED) == (100, 101, 102, 50)


@pytest.mark.parametrize("seen", [EXPECTED, Box(130, 100, 100, 50), Box(120, 110, 60, 30)])
def test_a_box_that_has_stayed_or_moved_or_shrunk_is_not_taken_for_hidden(seen):
    assert completed(seen, EXPECTED) is None
