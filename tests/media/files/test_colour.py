from pathlib import Path

import av
import numpy as np
import pytest

from pftrack_cli.media.files.colour import Converter
from pftrack_cli.media.inputs import open_source
from pftrack_cli.media.source import ignore
from tests.finished import boxes_along, write_result
from tests.footage import read_frames, write_video
from tests.media.files.cropped import hide_margins

LOSSLESS = {"qp": "0"}
BT709, BT601, BT2020 = 1, 6, 9
LIMITED, FULL = 1, 2
PQ, HLG = 16, 18


def flat_planes(luma, blue=128, red=128, width=256, height=16):
    """One yuv420p frame; `luma` is a level, or one for each of its columns."""
    planes = np.empty((height * 3 // 2, width), np.uint8)
    planes[:height], planes[height : height * 5 // 4], planes[height * 5 // 4 :] = luma, blue, red
    return av.VideoFrame.from_ndarray(planes, "yuv420p")


def through_a_file(tmp_path, frame, pixels="yuv420p", **tags):
    def tag(target):
        for name, value in tags.items():
            setattr(target, name, value)

    tag(frame)
    return read_frames(write_video(tmp_path / "a.mp4", [frame], pixels=pixels, options=LOSSLESS, prepare=tag))[0].image


@pytest.mark.parametrize("mirrored", [False, True])
@pytest.mark.parametrize("degrees", [0, 90, 180, 270])
def test_rotation_and_mirror_tags_are_followed(tmp_path, degrees, mirrored):
    stored = np.zeros((32, 64, 3), np.uint8)
    stored[:16, :16] = 255
    path = write_video(
        tmp_path / "a.mp4", [stored], prepare=lambda track: track.set_display_rotation(degrees, hflip=mirrored)
    )
    shown = np.rot90(stored, degrees // 90)
    assert np.array_equal(read_frames(path)[0].image > 127, (shown[:, ::-1] if mirrored else shown) > 127)


@pytest.mark.parametrize("matrix", [BT709, BT601])
@pytest.mark.parametrize("pixels", ["yuv420p", "yuv444p", "yuv420p10le"])
@pytest.mark.parametrize("levels", [LIMITED, FULL])
def test_grey_stays_exactly_grey_at_its_level(tmp_path, levels, pixels, matrix):
    ramp = np.arange(256)
    image = through_a_file(tmp_path, flat_planes(ramp), pixels, color_range=levels, colorspace=matrix)
    expected = ramp if levels == FULL else np.clip((ramp - 16) * 255 / 219, 0, 255)
    assert np.ptp(image, axis=2).max() == 0
    assert np.abs(image[8, :, 0] - expected).max() < 1.5


@pytest.mark.parametrize(
    ("matrix", "red", "blue"), [(BT601, 0.299, 0.114), (BT709, 0.2126, 0.0722), (BT2020, 0.2627, 0.0593)]
)
def test_the_tagged_matrix_is_used(tmp_path, matrix, red, blue):
    colour = np.array([40, 200, 90])
    luma = colour @ [blue, 1 - red - blue, red]
    chroma = (128 + 112 / 255 * (value - luma) / (1 - share) for value, share in ((colour[0], blue), (colour[2], red)))
    frame = flat_planes(round(16 + luma * 219 / 255), *map(round, chroma))
    image = through_a_file(tmp_path, frame, color_range=LIMITED, colorspace=matrix)
    assert image[8, 100].tolist() == pytest.approx(colour.tolist(), abs=2)


@pytest.mark.parametrize(
    ("width", "height", "shown"), [(1280, 16, (0, 191, 0)), (16, 720, (0, 191, 0)), (720, 576, (4, 222, 14))]
)
def test_untagged_video_is_taken_for_bt709_if_it_is_large(tmp_path, width, height, shown):
    image = through_a_file(tmp_path, flat_planes(133, 63, 52, width, height))
    assert image[8, 8].tolist() == pytest.approx(shown, abs=2)


# From linear RGB to that of BT.709. The second is in ITU-R BT.2407.
FROM_P3 = [[1.2249, -0.2249, 0], [-0.0421, 1.0421, 0], [-0.0196, -0.0786, 1.0983]]
FROM_BT2020 = [[1.6605, -0.5876, -0.0728], [-0.1246, 1.1329, -0.0083], [-0.0182, -0.1006, 1.1187]]


@pytest.mark.parametrize(("primaries", "matrix"), [(12, FROM_P3), (9, FROM_BT2020), (1, np.eye(3)), (5, np.eye(3))])
def test_a_rendered_video_shows_the_colours_of_a_wide_gamut(pftrack, tmp_path, primaries, matrix):
    frame = flat_planes(140, 108, 110, height=64)
    stored = through_a_file(tmp_path, frame, colorspace=BT709, color_primaries=BT709)[8, 8, ::-1]
    through_a_file(tmp_path, frame, colorspace=BT709, color_primaries=primaries)
    pftrack("render", "a.mp4", write_result("a.csv", boxes_along([10], 10)), "--blur")
    (video,) = Path("runs").glob("*.mp4")
    shown = 255 * (matrix @ (stored / 255) ** 2.4) ** (1 / 2.4)
    assert read_frames(video)[0].image[8, 200, ::-1].tolist() == pytest.approx(shown, abs=3)


@pytest.mark.parametrize("primaries", [4, 8, 9, 11, 12])
def test_grey_stays_grey_in_every_gamut(tmp_path, primaries):
    image = through_a_file(tmp_path, flat_planes(np.arange(256)), color_range=FULL, color_primaries=primaries)
    assert np.abs(image[8] - np.arange(256)[:, None]).max() <= 1


@pytest.mark.parametrize("degrees", [0, 90, 180, 270])
def test_margins_that_players_hide_reach_no_rendered_video(pftrack, degrees):
    stored = np.full((96, 160, 3), 255, np.uint8)
    stored[8:72, 40:136] = 100
    path = write_video(Path("a.mp4"), [stored], prepare=lambda track: track.set_display_rotation(degrees))
    with open_source(hide_margins(path, 96, 64, 8, -8)) as source:
        assert source.width * source.height == 160 * 96
    result = write_result("a.csv", boxes_along([44], 44, 16, 16))
    pftrack("render", path, result, "-o", "drawn", "--blur")
    pftrack("render", path, result, "-o", "cropped", "--crop", "1:1")
    whole, cropped = (read_frames(next(Path(out).glob("*.mp4")))[0].image for out in ("drawn", "cropped"))
    assert whole.shape[:2] == ((96, 64) if degrees % 180 else (64, 96))
    assert whole.max() < 150 and cropped.max() < 150


@pytest.mark.parametrize(("transfer", "paper_white"), [(PQ, 0.58), (HLG, 0.75)])
def test_hdr_is_mapped_to_a_standard_picture(tmp_path, transfer, paper_white):
    frame = flat_planes(np.round(np.linspace(16, 235, 256)))
    image = through_a_file(tmp_path, frame, "yuv420p10le", color_range=LIMITED, colorspace=BT2020, color_trc=transfer)
    ramp = image[8, :, 0].astype(int)
    assert np.ptp(image, axis=2).max() == 0
    assert (ramp[0], ramp[-1]) == (0, 255)
    assert (np.diff(ramp) >= 0).all()
    # Both signals mean 203 nits. Reinhard's curve gives 0.52 of white there, which is level 194.
    assert ramp[round(255 * paper_white)] == pytest.approx(194, abs=3)


@pytest.mark.parametrize(
    ("codec", "pixels"), [("ffv1", "gray"), ("ffv1", "gray16le"), ("ffv1", "bgr0"), ("png", "rgb24")]
)
def test_grey_and_rgb_videos_of_odd_size_are_exact(tmp_path, codec, pixels):
    picture = np.repeat(np.random.default_rng(0).integers(0, 256, (33, 47, 1), np.uint8), 3, axis=2)
    image = read_frames(write_video(tmp_path / "a.avi", [picture], codec=codec, pixels=pixels))[0].image
    assert image.flags.c_contiguous
    assert np.abs(image.astype(int) - picture).max() <= (pixels == "gray16le")


def test_interlaced_frames_lose_their_combing(tmp_path):
    combed = np.zeros((64, 64, 3), np.uint8)
    combed[0::2, 8:24] = combed[1::2, 40:56] = 255
    path = write_video(tmp_path / "a.mp4", [combed] * 3, options={"x264-params": "tff=1", "crf": "5"})
    frames = read_frames(path)
    assert len(frames) == 3
    assert frames[1].image[:, 10:22].min() > 200
    assert frames[1].image[:, 42:54].max() < 50


def test_a_converted_frame_does_not_share_the_decoders_memory():
    frame = av.VideoFrame.from_ndarray(np.zeros((8, 16, 3), np.uint8), "bgr24")
    Converter("a", frame, ignore)(frame, 0)[:] = 255
    assert not frame.to_ndarray().any()
