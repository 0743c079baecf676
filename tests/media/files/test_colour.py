import av
import numpy as np
import pytest

from pftrack_cli.media.files.colour import Converter
from pftrack_cli.media.source import ignore
from tests.footage import read_frames, write_video

LOSSLESS = {"qp": "0"}
BT709, BT601, BT2020 = 1, 6, 9
LIMITED, FULL = 1, 2
PQ, HLG = 16, 18


def flat_planes(luma, blue=128, red=128):
    """One yuv420p frame; `luma` is a level, or one for each of its 256 columns."""
    planes = np.empty((24, 256), np.uint8)
    planes[:16], planes[16:20], planes[20:] = luma, blue, red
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
