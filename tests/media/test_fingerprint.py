import cv2
import numpy as np
import pytest

from pftrack_cli.media.fingerprint import MAX_SAMPLES, Fingerprint, FingerprintChecker, FingerprintMaker
from pftrack_cli.media.source import Frame
from tests.footage import read_frames, write_video
from tests.shots import pan, view, with_patch


def numbered(images):
    return [Frame(index, index / 25, image) for index, image in enumerate(images)]


def fingerprint_of(images):
    maker = FingerprintMaker()
    for frame in numbered(images):
        maker.add(frame)
    return Fingerprint.parse(str(maker.result()))


def mismatch(original, images, part=slice(None)):
    checker = FingerprintChecker(fingerprint_of(original))
    for frame in numbered(images)[part]:
        checker.add(frame)
    assert checker.checked
    return checker.mismatch()


def still_camera(top=60):
    grain = np.random.default_rng(0).integers(0, 12, view(0).shape, np.uint8)
    return [with_patch(cv2.add(view(0), grain), 10 + 5 * index, top) for index in range(48)]


@pytest.fixture(params=["moving camera", "still camera"])
def original(request):
    return pan(48, speed=5) if request.param == "moving camera" else still_camera()


def test_it_survives_a_smaller_graded_and_re_encoded_copy(original, tmp_path):
    graded = [cv2.resize(((image / 255) ** 1.5 * (200, 230, 250)).astype(np.uint8), (240, 136)) for image in original]
    copy = read_frames(write_video(tmp_path / "copy.mp4", graded, options={"crf": "30"}))
    assert mismatch(original, [frame.image for frame in copy]) is None


@pytest.mark.parametrize("hide", [lambda patch: cv2.blur(patch, (31, 31)), np.zeros_like])
def test_it_survives_an_earlier_blur(original, hide):
    copy = [image.copy() for image in original]
    for index, image in enumerate(copy):
        patch = image[45:100, 5 * index : 5 * index + 55]
        patch[:] = hide(patch)
    assert mismatch(original, copy) is None


@pytest.mark.parametrize("trimmed", [1, 10])
def test_a_trimmed_copy_is_told(original, trimmed):
    assert f"{trimmed} frame" in mismatch(original, original[trimmed:])


def test_another_recording_of_the_same_view_is_told():
    assert "other things happen" in mismatch(still_camera(), still_camera(top=130))


@pytest.mark.parametrize("part", [slice(4), slice(20, 25), slice(43, None)])
def test_any_part_can_be_checked(original, part):
    assert mismatch(original, original, part) is None
    assert mismatch(original, pan(48, seed=1), part) == "its pictures are different"


def test_it_stays_small_and_evenly_spread_for_a_long_video():
    fingerprint = fingerprint_of(pan(50, speed=5) * 60)
    assert MAX_SAMPLES / 2 < len(fingerprint.frames) <= MAX_SAMPLES and len(str(fingerprint)) < 4000
    assert set(np.diff(fingerprint.frames)) == {64} and fingerprint.frames[-1] > 3000 - 64


def test_a_single_frame_has_one_too():
    assert mismatch(pan(1), pan(1, seed=1))


@pytest.mark.parametrize("damage", [lambda text: text[:-12], lambda text: f"9{text}", lambda _: "1:é", lambda _: ""])
def test_a_damaged_one_counts_as_none(damage):
    assert Fingerprint.parse(damage(str(fingerprint_of(pan(9))))) is None
