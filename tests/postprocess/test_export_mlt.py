"""The project for video editors, as MLT's own renderer plays it."""

import shutil
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import cv2
import numpy as np
import pytest

from tests import footage
from tests.finished import UNEVEN, boxes_along, write_awkward_video, write_result
from tests.labelled import write_pictures

BOXES = boxes_along(10 + 8 * np.arange(12), 10 + 2 * np.arange(12))
LOST = (5, 6)
GREY = 80


def white_target():
    for x, y, w, h in BOXES.astype(int):
        image = np.full((96, 160, 3), GREY, np.uint8)
        image[y : y + h, x : x + w] = 255
        yield image


@pytest.mark.skipif(not shutil.which("melt"), reason="needs MLT's melt")
@pytest.mark.parametrize("awkward", [False, True], ids=["plain", "turned, at an uneven rate"])
def test_the_rectangle_is_on_the_target_and_gone_where_it_is_lost(pftrack, awkward):
    video = Path("a & b: c.mp4")
    (write_awkward_video if awkward else footage.write_video)(video, white_target())
    write_result("boxes.csv", BOXES, times=UNEVEN if awkward else None, lost=LOST)
    pftrack("export", video, "boxes.csv", "--to", "mlt")
    render = ("melt", "-quiet", "runs/boxes.mlt", "-consumer", "avformat:out.mkv", "vcodec=ffv1", "an=1")
    subprocess.run(render, check=True, capture_output=True, stdin=subprocess.DEVNULL, timeout=120)
    shown = set()
    for frame in footage.read_frames("out.mkv"):
        # The target shows through the rectangle, and its place tells which frame this is.
        target = cv2.boundingRect(np.uint8(frame.image.min(axis=2) > 110))
        tinted = cv2.boundingRect(np.uint8(np.ptp(frame.image, axis=2) > 50))
        shown.add(index := round((target[0] - 10) / 8))
        assert tinted == pytest.approx((0, 0, 0, 0) if index in LOST else tuple(BOXES[index]), abs=2)
        if index in LOST:
            assert np.count_nonzero(frame.image.max(axis=2) < GREY - 20) < 30
    assert len(shown) >= (8 if awkward else 12) and shown & set(LOST)


def test_each_target_has_a_track_whose_name_stays_text(pftrack, clip):
    pftrack("export", clip, write_result("a.csv", BOXES, BOXES + 4), "--to", "mlt", "--label", '2=<b> & "c"')
    names = ElementTree.parse("runs/a.mlt").findall("playlist/property[@name='shotcut:name']")
    assert [name.text for name in names] == ["clip.mp4", "target 1", '<b> & "c"']


def test_a_folder_of_pictures_is_refused(pftrack):
    write_pictures(Path("folder"), 12)
    assert "needs a video" in pftrack("export", "folder", write_result("a.csv", BOXES), "--to", "mlt", status=2).stderr
    assert not Path("runs").exists()
