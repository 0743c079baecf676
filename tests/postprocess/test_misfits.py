"""Whatever is made from a result and its input refuses a pair that does not belong together."""

import shutil
from pathlib import Path

import cv2
import numpy as np
import pytest

from pftrack_cli.media.fingerprint import FingerprintMaker
from pftrack_cli.postprocess.load import read_result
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


def test_an_early_end_does_not_hide_that_the_video_is_too_short(pftrack, clip):
    result = write_result("a.csv", patch_boxes(20))
    assert "the video ends at frame 11" in pftrack("render", clip, result, "--blur", "--end", 4, status=2).stderr
    pftrack("render", clip, write_result("b.csv", patch_boxes(12)), "--blur", "--end", 4)


@pytest.mark.parametrize("cell", ["", "#N/A", "soon"])
def test_a_time_that_is_no_number_is_named_and_the_others_still_count(pftrack, clip, cell):
    for name, rate in (("right.csv", 25), ("wrong.csv", 10)):
        path = write_result(name, patch_boxes(12), times=np.arange(12) / rate)
        path.write_text(path.read_text().replace(f"\n3,{3 / rate:.4f},", f"\n3,{cell},"))
    assert "does not fit" in pftrack("render", clip, "wrong.csv", "--blur", status=2).stderr
    assert (
        pftrack("plot", "right.csv", "--input", clip).stderr.count("right.csv, line 5: the time is not a number") == 1
    )
    assert read_result(Path("right.csv")).tracks[1].times == pytest.approx(np.arange(12) / 25)


@pytest.mark.parametrize("command", ["crop", "export", "plot"])
def test_rows_that_are_out_of_date_or_missing_are_warned_of(pftrack, clip, command):
    note = "# The CSV is yet to be brought up to date for: 1@4-9"
    Path("a.yaml").write_text(f"# pftrack run record.\nbox: ['1,1,9,9', '2@3:1,1,9,9']\n{note}\n")
    messages = pftrack(*COMMANDS[command](clip, write_result("a.csv", patch_boxes(12)))).stderr
    assert messages.count("out of date on frames 4 to 9") == messages.count("target 2 is in the record") == 1


def write_view(name, seed, grade=lambda image: image):
    """The moving patch on a landscape of its own."""
    ground = cv2.resize(np.random.default_rng(seed).integers(0, 256, (6, 10, 3), np.uint8), (160, 96))
    Path(name).parent.mkdir(exist_ok=True)
    images = (np.where((image == 110).all(axis=2)[..., None], ground, image) for image in footage.moving_patch(12))
    return footage.write_video(Path(name), map(grade, images))


def write_fingerprinted(video):
    maker = FingerprintMaker()
    for frame in footage.read_frames(video):
        maker.add(frame)
    result = with_record(12, "")
    with Path("other.pf.yaml").open("a") as record:
        record.write(f"# Fingerprint of the pictures: {maker.result()}\n")
    return result


@pytest.mark.parametrize("command", COMMANDS)
def test_other_pictures_of_the_same_size_and_length_are_refused(pftrack, command):
    result = write_fingerprinted(write_view("day/cam.mp4", 1))
    assert "--force" in pftrack(*COMMANDS[command](write_view("night/cam.mp4", 2), result), status=2).stderr
    assert not Path("runs").exists()


@pytest.mark.parametrize("command", COMMANDS)
def test_force_overrides_the_refusal_with_a_warning(pftrack, command):
    result = write_fingerprinted(write_view("day.mp4", 1))
    messages = pftrack(*COMMANDS[command](write_view("night.mp4", 2), result), "--force").stderr
    assert messages.count("seems to be another video's") == 1 and footage.files_under("runs")


def test_a_renamed_graded_or_blurred_copy_fits(pftrack):
    result = write_fingerprinted(write_view("day.mp4", 1))
    graded = write_view("graded.mp4", 1, lambda image: np.uint8(255 * (image / 255) ** 0.7))
    assert not pftrack("render", graded, result, "--blur").stderr
    assert not pftrack("render", "runs/graded.blur.mp4", result, "--crop", "64x64").stderr


def test_without_a_fingerprint_another_name_is_a_warning(pftrack):
    result = with_record(12, "")
    assert not pftrack("render", write_view("other.mp4", 1), result, "--blur").stderr
    for video in ("night/other.mp4", "third.mp4"):
        assert "was tracked on other.mp4" in pftrack("render", write_view(video, 2), result, "--blur").stderr
