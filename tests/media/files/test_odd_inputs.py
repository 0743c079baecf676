"""Files that are sound, or plainly cut, and that a straightforward reading gets wrong."""

from fractions import Fraction

import av
import cv2
import numpy as np
import pytest
from av.stream import Disposition

from pftrack_cli.engine.geometry import Box
from pftrack_cli.media.inputs import open_source
from pftrack_cli.media.source import BrokenInputError, ignore
from pftrack_cli.media.writing.writer import VideoWriter
from pftrack_cli.runs.start_boxes import blank_box_warning
from tests.footage import number_of, numbered, read_frames, write_video
from tests.media.files.test_folder import read, write_pictures
from tests.media.files.test_video import numbers, write_tracks
from tests.media.writing.test_writer import rewrite

NOISE = np.random.default_rng(0).integers(0, 256, (12, 48, 64, 3), np.uint8)


def warm_square(ground, contrast, kind):
    """Three frames of a square on a slightly uneven ground. The last one's square is half as warm."""
    uneven = np.tile(np.linspace(0, 0.2, 64), (48, 1))
    frames = np.array([uneven] * 3)
    frames[:, 10:30, 10:30] = np.reshape([1, 1, 0.6], (3, 1, 1))
    return (ground + contrast * frames).astype(kind)


def assert_stretched_alike(frames):
    first, _, last = (frame.image[..., 0].astype(int) for frame in frames)
    assert first[20, 20] - first[40, 20] > 120
    assert first[40, 20] == last[40, 20] and first[40, 20] + 50 < last[20, 20] < first[20, 20] - 50


@pytest.mark.parametrize("flaw", [None, "dead and hot pixels", "a border without data"])
@pytest.mark.parametrize(
    ("ground", "contrast", "kind"),
    [(29475, 70, "uint16"), (-22, 12, "float32"), (-300, 200, "int16"), (293, 4, "float64"), (0, 0.01, "float32")],
)
def test_a_narrow_range_is_stretched_alike_on_all_frames(tmp_path, ground, contrast, kind, flaw):
    frames = warm_square(ground, contrast, kind)
    if flaw == "dead and hot pixels":
        frames[:, 3, 50], frames[:, 45, 50] = 7, 32000
    elif flaw:
        frames[:, :4] = {"uint16": 0, "int16": -9999}.get(kind, np.nan)
    for index, frame in enumerate(frames):
        cv2.imwrite(str(tmp_path / f"{index}.tif"), frame)
    assert_stretched_alike(read_frames(tmp_path))


def test_deep_grey_video_is_stretched_too(tmp_path):
    frames = [av.VideoFrame.from_ndarray(frame, "gray16le") for frame in warm_square(29475, 70, "uint16")]
    assert_stretched_alike(read_frames(write_video(tmp_path / "a.mkv", frames, "ffv1", "gray16le")))


@pytest.mark.parametrize(("channels", "kind"), [(3, "float32"), (4, "float32"), (3, "float64")])
def test_colour_tiffs_of_floats_are_read(tmp_path, channels, kind):
    picture = np.ones((8, 8, channels), kind)
    picture[:4, :, :3] = (0, 0.2, 0.6)
    cv2.imwrite(str(tmp_path / "0.tif"), picture)
    assert read_frames(tmp_path, warn=pytest.fail)[0].image[0, 0].tolist() == [0, 51, 153]


@pytest.mark.parametrize(
    "stems",
    [
        "0.9 0.95 1.0 1.05 1.1 1.15 1.2",
        "t0.25 t0.5 t0.75 t1 t1.25",
        "0,5s 0,75s 1s 1,25s",
        "0.1 0.2 0.30000000000000004 0.4 0.5",
        "12.30.59.95 12.31.00.0 12.31.00.05 12.31.00.1",
        "shot_-10 shot_-2 shot_0 shot_1",
        "frame-1 frame-2 frame-10",
        "take1.8 take1.9 take1.10 take1.11 take2.1",
        "take1.7 take1.8 take1.9 take1.11 take1.12",
        "take1.01 take1.10 take1.99 take1.100",
    ],
)
def test_pictures_come_in_the_order_of_their_values(tmp_path, stems):
    names = [f"{stem}.png" for stem in stems.split()]
    assert read(write_pictures(tmp_path, names))[0] == list(range(len(names)))


@pytest.mark.parametrize(("suffix", "stills"), [("mp4", 1), ("mp4", 3), ("mkv", 1)])
def test_a_motion_photos_film_is_read_and_not_its_still(tmp_path, suffix, stills):
    tracks = [("libx264", "yuv420p", width, count, Disposition.default) for width, count in ((64, 20), (128, stills))]
    assert numbers(read_frames(write_tracks(tmp_path / f"a.{suffix}", tracks))) == list(range(20))


def write_at_rate(path, rate, codec="libx264", pixels="yuv420p"):
    with av.open(str(path), "w", container_options={"movie_timescale": "1000000"}) as output:
        track = output.add_stream(codec, rate, {"x265-params": "log-level=0"}, width=64, height=48, pix_fmt=pixels)
        for image in numbered(8):
            output.mux(track.encode(av.VideoFrame.from_ndarray(image, "bgr24")))
        output.mux(track.encode(None))
    return path


@pytest.mark.parametrize(
    ("suffix", "codec", "rate"),
    [
        ("h264", "libx264", 90),
        ("hevc", "libx265", Fraction(30000, 1001)),
        ("m2v", "mpeg2video", 50),
        ("mov", "libx264", 25_000),
        ("mp4", "libx264", 500_000),
    ],
)
def test_the_stated_rate_times_the_frames_and_the_annotated_video(tmp_path, suffix, codec, rate):
    path = write_at_rate(tmp_path / f"a.{suffix}", rate, codec)
    for frames in (read_frames(path, warn=pytest.fail), read_frames(rewrite(path))):
        assert [frame.time * rate for frame in frames] == pytest.approx(range(8), abs=0.01)


def test_a_stream_that_states_no_rate_points_to_fps(tmp_path):
    path, warnings = write_at_rate(tmp_path / "a.mjpeg", 90, "mjpeg", "yuvj420p"), []
    read_frames(path, warn=warnings.append)
    assert "--fps" in warnings[0]
    assert read_frames(path, rate=Fraction(90), warn=pytest.fail)[1].time == 1 / 90


def beeps_in(path):
    with av.open(str(path)) as container:
        origin = float(container.streams.video[0].start_time * container.streams.video[0].time_base)
        loud = [frame.time - origin for frame in container.decode(audio=0) if np.abs(frame.to_ndarray()).max() > 0.3]
    return [time for earlier, time in zip([-9, *loud], loud, strict=False) if time - earlier > 0.2]


@pytest.mark.parametrize(("start", "beeps"), [(0, [0.5, 1.5, 2.5]), (30, [0.3, 1.3])])
@pytest.mark.parametrize("codec", ["aac", "mp2"])
def test_joined_recordings_keep_all_their_sound_in_step(tmp_path, codec, start, beeps):
    parts = (
        write_video(tmp_path / "part.ts", numbered(25), times=first + np.arange(25) / 25, sound=codec).read_bytes()
        for first in (10, 10, 3)
    )
    (tmp_path / "a.ts").write_bytes(b"".join(parts))
    assert beeps_in(rewrite(tmp_path / "a.ts", start)) == pytest.approx(beeps, abs=0.04)


@pytest.mark.parametrize("hours", [6, 30])
def test_a_gap_of_hours_keeps_its_length_in_the_annotated_video(tmp_path, hours):
    times = np.array([0, 0.04, 0.08, 0.12]) + np.array([0, 0, 3600, 3600]) * hours
    frames = read_frames(rewrite(write_video(tmp_path / "a.mkv", numbered(4), times=times)))
    assert [frame.time for frame in frames] == pytest.approx(times, abs=0.001)


@pytest.mark.parametrize("codec", ["aac", "flac"])
def test_sound_stays_in_step_across_a_gap_of_hours(tmp_path, codec):
    part = write_video(tmp_path / "part.mkv", numbered(25), sound=codec, options={"bf": "0"})
    with av.open(str(tmp_path / "a.mkv"), "w") as output:
        for hours in (0, 6):
            with av.open(str(part)) as original:
                copies = output.streams or [output.add_stream_from_template(each) for each in original.streams]
                for packet in filter(lambda packet: packet.size, original.demux()):
                    packet.pts = packet.dts = packet.pts + int(hours * 3600 / packet.time_base)
                    packet.stream = copies[packet.stream.index]
                    output.mux(packet)
    assert beeps_in(rewrite(tmp_path / "a.mkv")) == pytest.approx([0.5, 21600.5], abs=0.05)


def test_a_gap_of_hours_in_a_source_of_unknown_length_is_bridged(tmp_path):
    with open_source(write_video(tmp_path / "a.h264", numbered(3))) as source:
        writer = VideoWriter(tmp_path / "copy.mp4", source, 18, "superfast", 1, ignore)
        for frame, time in zip(source, (0, 21600, 21601), strict=True):
            writer.write(frame.image, time)
        writer.finish(True)
    frames = read_frames(tmp_path / "copy.mp4")
    assert [(number_of(frame.image), frame.time) for frame in frames[-2:]] == [(1, 21600), (2, 21601)]


@pytest.mark.parametrize(
    ("suffix", "codec", "pixels"),
    [
        ("gif", "gif", "rgb8"),
        ("ogv", "libvpx", "yuv420p"),
        ("y4m", "rawvideo", "yuv420p"),
        ("wmv", "wmv2", "yuv420p"),
        ("mpg", "mpeg2video", "yuv420p"),
        ("vob", "mpeg2video", "yuv420p"),
        ("mxf", "mpeg2video", "yuv420p"),
        ("mjpeg", "mjpeg", "yuvj420p"),
        ("apng", "apng", "rgb24"),
        ("h264", "libx264", "yuv420p"),
    ],
)
def test_a_cut_shows_in_every_format_that_can_show_it(tmp_path, suffix, codec, pixels):
    path = write_video(tmp_path / f"a.{suffix}", [*NOISE, *NOISE[::-1] // 2], codec, pixels, options={"g": "1"})
    whole = path.read_bytes()
    assert len(read_frames(path)) == 24
    for share in (0.63, 0.87):
        path.write_bytes(whole[: int(len(whole) * share)])
        with pytest.raises(BrokenInputError):
            read_frames(path)


@pytest.mark.parametrize("matrix", [8, 10, 11, 12, 13, 14])
def test_a_matrix_that_cannot_be_converted_is_read_by_the_nearest(tmp_path, matrix):
    frames = [av.VideoFrame.from_ndarray(image, "bgr24").reformat(format="yuv420p") for image in numbered(4)]
    path = write_video(
        tmp_path / "a.mp4", frames, prepare=lambda track: setattr(track.codec_context, "colorspace", matrix)
    )
    with av.open(str(path)) as container:
        assert next(container.decode()).colorspace == matrix
    assert numbers(read_frames(path)) == [0, 1, 2, 3]


def test_a_box_is_blank_only_if_it_has_no_outline_either():
    box = Box(20, 10, 16, 16)
    for blank in (np.zeros_like(NOISE[0]), np.full_like(NOISE[0], 255), NOISE[0] // 24):
        assert "--start" in blank_box_warning(blank, box, 0)
    faint = np.full_like(NOISE[0], 120)
    faint[10:26, 20:36] = 128
    assert blank_box_warning(faint, box, 0) is None
