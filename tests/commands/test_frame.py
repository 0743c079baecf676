from pathlib import Path

import cv2

from tests import footage


def test_the_chosen_frame_is_saved_at_its_own_size(pftrack):
    footage.write_video("clip.mp4", footage.numbered(12, 320, 204))
    result = pftrack("frame", "clip.mp4", "--at", 7, "-o", "out")
    assert Path(result.stdout.strip()) == Path("out/clip.grid7.png")
    assert "Track with --box 1@7:LEFT,TOP,WIDTH,HEIGHT --both-ways" in result.stderr and "--start 7" in result.stderr
    image = cv2.imread("out/clip.grid7.png")
    assert image.shape == (204, 320, 3)
    assert footage.number_of(cv2.medianBlur(image, 9)) == 7


def test_a_frame_beyond_the_end_leaves_nothing(pftrack, clip):
    assert "0 to 11" in pftrack("frame", clip, "--at", 12, status=2).stderr
    assert list(Path().iterdir()) == [clip]
