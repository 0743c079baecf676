"""Whatever is made from a result and its input refuses a pair that does not belong together."""

import shutil
from pathlib import Path

import numpy as np
import pytest

from tests import footage
from tests.finished import write_awkward_video, write_result
from tests.labelled import patch_boxes, write_boxes, write_pictures

COMMANDS = {
    "blur": lambda video, result: ("render", video, result, "--blur"),
    "crop": lambda video, result: ("render", video, result, "--crop", "64x64"),
    "export": lambda video, result: ("export", video, result, "--to", "mot,yolo,coco"),
    "plot": lambda video, result: ("plot", result, "--input", video),
}


def with_record(count, comment):
    Path("other.pf.yaml").write_text(f"# pftrack run record.\n# Written by pftrack 0.2.0 for 'other.mp4'{comment}.\n")
    return write_result("other.pf.csv", patch_boxes(count))


MISFITS = {
    "goes on to frame 19, but the video ends at frame 11": lambda: write_result("a.csv", patch_boxes(20)),
    "outside the 160x96 picture": lambda: write_result("a.csv", patch_boxes(12) * 4),
    "at 0.100 s in the result and at 0.040 s": lambda: write_result("a.csv", patch_boxes(12), times=np.arange(12) / 10),
    "8 boxes and no frame numbers": lambda: write_boxes("a.txt", patch_boxes(8)),
    "frames of 80x48, not 160x96": lambda: with_record(12, ", whose frames are 80x48"),
    "its video ended at frame 7": lambda: with_record(8, ""),
}


@pytest.mark.parametrize("command", COMMANDS)
@pytest.mark.parametrize("cause", MISFITS)
def test_a_result_of_other_footage_is_refused(pftrack, clip, command, cause):
    messages = pftrack(*COMMANDS[command](clip, MISFITS[cause]()), status=2).stderr
    assert "does not fit clip.mp4" in messages and cause in messages
    assert not Path("runs").exists()


def test_a_result_tracked_at_another_rate_fits_its_video(pftrack, clip):
    pftrack("track", clip, "-t", "pf", "-b", footage.BOX, "--fps", 240, "--no-video")
    pftrack("render", clip, "runs/clip.pf.csv", "--blur")
    assert footage.read_frames("runs/clip.blur.mp4")[-1].time == pytest.approx(11 / 25)
    shutil.copy("runs/clip.pf.csv", "alone.csv")
    assert "--fps" in pftrack("export", clip, "alone.csv", "--to", "mot", status=2).stderr
    pftrack("export", clip, "alone.csv", "--to", "mot", "--fps", 240)


def test_a_folder_plays_at_the_rate_at_which_it_was_tracked(pftrack):
    write_pictures(Path("folder"), 12)
    pftrack("render", "folder", write_result("a.csv", patch_boxes(12), times=np.arange(12) / 5), "--blur")
    assert footage.read_frames("runs/folder.blur.mp4")[-1].time == pytest.approx(11 / 5)


def test_a_blurred_video_of_odd_size_can_be_cropped(pftrack):
    write_awkward_video("phone.mp4", footage.moving_patch(6, 161, 97))
    pftrack("track", "phone.mp4", "-t", "pf", "-b", footage.BOX, "--no-video")
    pftrack("render", "phone.mp4", "runs/phone.pf.csv", "--blur")
    pftrack("render", "runs/phone.blur.mp4", "runs/phone.pf.csv", "--crop", "64x64")
    assert len(footage.read_frames("runs/phone.blur.crop.mp4")) == 6
