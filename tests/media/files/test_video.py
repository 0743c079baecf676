import struct
from fractions import Fraction

import av
import numpy as np
import pytest
from av.stream import Disposition

from pftrack_cli.errors import InputError
from pftrack_cli.media.inputs import open_source
from pftrack_cli.media.source import BrokenInputError
from tests.footage import moving_patch, number_of, numbered, read_frames, write_video

B_FRAMES = {"x264-params": "bframes=3:b-adapt=0:scenecut=0:keyint=12"}
FAST_START = {"movflags": "+faststart"}


def numbers(frames):
    return [number_of(frame.image) for frame in frames]


def grainy(count):
    """Numbered frames that take up most of their file, in about equal parts."""
    noise = np.random.default_rng(0).integers(0, 40, (count, 48, 64, 3), np.uint8)
    return [image // 4 * 3 + grain for image, grain in zip(numbered(count), noise, strict=True)]


@pytest.mark.parametrize("suffix", ["mp4", "mkv", "avi", "ts", "flv", "h264"])
def test_b_frames_come_in_order_and_on_time(tmp_path, suffix):
    frames = read_frames(write_video(tmp_path / f"a.{suffix}", numbered(30), options=B_FRAMES), threads=2)
    assert numbers(frames) == [frame.index for frame in frames] == list(range(30))
    assert [frame.time for frame in frames] == pytest.approx(np.arange(30) / 25)


@pytest.mark.parametrize("suffix", ["mp4", "mkv", "ts"])
def test_uneven_times_count_from_a_late_first_frame(tmp_path, suffix):
    times = np.array([0, 0.04, 0.05, 0.3, 0.34, 1.5])
    frames = read_frames(write_video(tmp_path / f"a.{suffix}", numbered(6), times=times + 10))
    assert [frame.time for frame in frames] == pytest.approx(times)


def test_an_edit_list_hides_the_frames_before_zero(tmp_path):
    path = write_video(tmp_path / "a.mp4", numbered(20), times=(np.arange(20) - 5) / 25)
    frames = read_frames(path)
    assert numbers(frames) == list(range(5, 20))
    assert (frames[0].index, frames[0].time) == (0, 0)


@pytest.mark.parametrize(("start", "end"), [(0, 0), (13, 17), (11, None), (29, 99)])
def test_start_and_end_are_frame_exact(tmp_path, start, end):
    with open_source(write_video(tmp_path / "a.mp4", numbered(30), options=B_FRAMES)) as source:
        frames = list(source.frames(start, end))
    wanted = list(range(30))[start : None if end is None else end + 1]
    assert numbers(frames) == [frame.index for frame in frames] == wanted
    assert frames[0].time == pytest.approx(start / 25)
    assert source.exhausted == (wanted[-1] == 29)


def test_a_start_beyond_the_end_names_the_last_frame(tmp_path):
    with open_source(write_video(tmp_path / "a.mp4", numbered(5))) as source, pytest.raises(InputError, match="0 to 4"):
        list(source.frames(5))


def test_a_given_rate_replaces_the_timing(tmp_path):
    frames = read_frames(write_video(tmp_path / "a.mp4", numbered(3)), rate=Fraction(10))
    assert [frame.time for frame in frames] == [0, 0.1, 0.2]


@pytest.mark.parametrize("claimed", [0, 3, 5000])
def test_a_false_frame_count_changes_nothing(tmp_path, claimed):
    path = write_video(tmp_path / "a.avi", numbered(10), codec="mpeg4")
    data = bytearray(path.read_bytes())
    struct.pack_into("<I", data, data.index(b"avih") + 24, claimed)
    struct.pack_into("<I", data, data.index(b"strh") + 40, claimed)
    path.write_bytes(data)
    assert numbers(read_frames(path)) == list(range(10))


def test_joined_recordings_keep_the_first_size_and_time_runs_on(tmp_path):
    small = write_video(tmp_path / "small.ts", numbered(5))
    large = write_video(tmp_path / "large.ts", list(numbered(10, 128, 96))[5:])
    joined = tmp_path / "joined.ts"
    joined.write_bytes(small.read_bytes() + large.read_bytes())
    warnings = []
    frames = read_frames(joined, warn=warnings.append)
    assert numbers(frames) == list(range(10))
    assert {frame.image.shape for frame in frames} == {(48, 64, 3)}
    assert [frame.time for frame in frames] == pytest.approx(np.arange(10) / 25)
    assert len(warnings) == 1
    assert "128x96 at frame 5" in warnings[0]


def write_tracks(path, tracks):
    """`tracks` are (codec, pixel format, width, frames, disposition)."""
    with av.open(str(path), "w") as output:
        streams = [
            output.add_stream(codec, 25, width=width, height=48, pix_fmt=pixels) for codec, pixels, width, *_ in tracks
        ]
        for stream, track in zip(streams, tracks, strict=True):
            stream.disposition = track[4]
        for stream, (_, _, width, count, _) in zip(streams, tracks, strict=True):
            for image in numbered(count, width):
                output.mux(stream.encode(av.VideoFrame.from_ndarray(image, "bgr24")))
            output.mux(stream.encode(None))
    return path


def test_cover_art_is_not_the_video(tmp_path):
    tracks = [("mjpeg", "yuvj420p", 256, 1, Disposition.attached_pic), ("libx264", "yuv420p", 64, 5, Disposition(0))]
    assert numbers(read_frames(write_tracks(tmp_path / "a.mp4", tracks))) == list(range(5))


def test_of_several_tracks_the_default_is_read(tmp_path):
    tracks = [("libx264", "yuv420p", 128, 3, Disposition(0)), ("libx264", "yuv420p", 64, 5, Disposition.default)]
    assert numbers(read_frames(write_tracks(tmp_path / "a.mkv", tracks))) == list(range(5))


@pytest.mark.parametrize("share", [0.6, 0.73, 0.87])
@pytest.mark.parametrize(
    ("suffix", "container"),
    [
        ("mp4", FAST_START),
        ("mp4", {"movflags": "frag_keyframe+empty_moov"}),
        ("mkv", {}),
        ("mkv", {"live": "1"}),
        ("avi", {}),
        ("ts", {}),
        ("flv", {}),
    ],
)
def test_a_cut_file_gives_its_good_frames_and_then_says_so(tmp_path, suffix, container, share):
    path = write_video(tmp_path / f"a.{suffix}", grainy(40), options={**B_FRAMES, "crf": "12"}, container=container)
    whole = read_frames(path)
    data = path.read_bytes()
    path.write_bytes(data[: int(len(data) * share) | 1])
    frames = []
    with open_source(path, threads=2) as source, pytest.raises(BrokenInputError, match="breaks off after frame"):
        frames.extend(source)
    assert 10 < len(frames) < 40
    for frame, original in zip(frames, whole, strict=False):
        assert np.array_equal(frame.image, original.image), frame.index


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize(
    ("codec", "pixels", "options"), [("mjpeg", "yuvj420p", None), ("libx264", "yuv420p", B_FRAMES)]
)
def test_a_damaged_frame_keeps_its_number(tmp_path, codec, pixels, options, threads):
    path = write_video(tmp_path / "a.mov", numbered(20), codec=codec, pixels=pixels, options=options)
    with av.open(str(path)) as container:
        packet = sorted((packet for packet in container.demux() if packet.size), key=lambda packet: packet.pts)[5]
    data = bytearray(path.read_bytes())
    data[packet.pos : packet.pos + packet.size] = b"\x7f" * packet.size
    path.write_bytes(data)
    warnings = []
    frames = read_frames(path, warn=warnings.append, threads=threads)
    assert [frame.index for frame in frames if not frame.readable] == [5]
    assert numbers(frames) == [*range(5), 4, *range(6, 20)]
    assert "frame 5 " in warnings[0]


def test_only_the_first_ten_damaged_frames_are_listed(tmp_path):
    path = write_video(tmp_path / "a.mov", numbered(20), codec="png", pixels="rgb24", options={})
    data = bytearray(path.read_bytes())
    with av.open(str(path)) as container:
        for packet in list(container.demux())[2:17]:
            data[packet.pos : packet.pos + packet.size] = b"\x7f" * packet.size
    path.write_bytes(data)
    warnings = []
    assert sum(not frame.readable for frame in read_frames(path, warn=warnings.append)) == 15
    listed = [warning for warning in warnings if warning.startswith("frame ")]
    assert len(listed) == 10 and listed[-1].endswith("Any more such frames are not listed.")


@pytest.mark.parametrize(
    ("suffix", "codec", "pixels"),
    [
        ("mkv", "libx264", "yuv420p"),
        ("ts", "libx264", "yuv420p"),
        ("webm", "libvpx", "yuv420p"),
        ("avi", "mjpeg", "yuvj420p"),
    ],
)
def test_a_stretch_that_is_passed_over_is_reported_once(tmp_path, suffix, codec, pixels):
    path = write_video(
        tmp_path / f"a.{suffix}", grainy(60), codec=codec, pixels=pixels, options={"g": "12", "crf": "12"}
    )
    read_frames(path, warn=pytest.fail)
    data = bytearray(path.read_bytes())
    data[len(data) // 2 : len(data) // 2 + 4000] = bytes(4000)
    path.write_bytes(data)
    warnings = []
    frames = read_frames(path, warn=warnings.append)
    assert frames[-1].index < number_of(frames[-1].image) == 59
    assert sum("later numbers are too low" in warning for warning in warnings) == 1


@pytest.mark.parametrize("suffix", ["mp4", "mkv", "avi"])
def test_bytes_after_the_end_are_no_damage(tmp_path, suffix):
    path = write_video(tmp_path / f"a.{suffix}", numbered(10))
    path.write_bytes(path.read_bytes() + b"what a camera appends")
    assert numbers(read_frames(path, warn=pytest.fail)) == list(range(10))


def test_an_mp4_without_its_index_is_explained(tmp_path):
    path = write_video(tmp_path / "a.mp4", moving_patch(20))
    path.write_bytes(path.read_bytes()[:1500])
    with pytest.raises(InputError, match="index is missing"):
        open_source(path)


def test_a_video_above_8k_is_refused_from_its_header(tmp_path):
    path = tmp_path / "huge.y4m"
    path.write_bytes(b"YUV4MPEG2 W12000 H9000 F25:1 Ip A1:1 C420jpeg\nFRAME\n" + bytes(100))
    with pytest.raises(InputError, match="limit of 8K"):
        open_source(path)


@pytest.mark.parametrize("name", ["list.mp4", "list.m3u8", "list.ffconcat"])
@pytest.mark.parametrize(
    "text",
    ["ffconcat version 1.0\nfile real.ts\n", "#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXTINF:1,\nreal.ts\n#EXT-X-ENDLIST\n"],
)
def test_a_playlist_opens_no_other_file(tmp_path, monkeypatch, name, text):
    monkeypatch.chdir(tmp_path)
    write_video(tmp_path / "real.ts", numbered(5))
    (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match="playlist"):
        open_source(name)
