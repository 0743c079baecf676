from fractions import Fraction

import av
import numpy as np
import pytest

from pftrack_cli.media.inputs import open_source
from pftrack_cli.media.source import ignore
from pftrack_cli.media.writing.writer import VideoWriter
from tests.footage import number_of, numbered, read_frames, write_video


def rewrite(path, start=0, end=None):
    copy = path.with_name("copy.mp4")
    with open_source(path) as source:
        writer = VideoWriter(copy, source, 18, "superfast", 1, ignore)
        for frame in source.frames(start, end):
            writer.write(frame.image, frame.time)
        writer.finish(source.exhausted)
    return copy


def sound_of(path):
    """The codec, when the beep begins after the first picture, and when the sound ends."""
    with av.open(str(path)) as container:
        video, audio = container.streams.video[0], container.streams.audio[0]
        origin = float(video.start_time * video.time_base)
        frames = list(container.decode(audio))
        loud = ((frame, np.flatnonzero(np.abs(frame.to_ndarray()[0]) > 0.3)) for frame in frames)
        beep = next(frame.time + places[0] / frame.sample_rate for frame, places in loud if len(places))
        end = frames[-1].time + frames[-1].samples / frames[-1].sample_rate
        return audio.codec_context.codec.canonical_name, beep - origin, end - origin


def test_the_video_is_what_browsers_play(tmp_path):
    copy = rewrite(write_video(tmp_path / "a.mkv", numbered(10), codec="ffv1", pixels="yuv444p10le"))
    with av.open(str(copy)) as container:
        track = container.streams.video[0]
        assert (track.codec_context.name, track.pix_fmt, track.average_rate) == ("h264", "yuv420p", 25)
        assert container.duration == 400_000
    data = copy.read_bytes()
    assert data.index(b"moov") < data.index(b"mdat")


def test_uneven_timing_is_kept(tmp_path):
    times = np.array([0, 0.04, 0.05, 0.3, 0.34, 1.5])
    frames = read_frames(rewrite(write_video(tmp_path / "a.mkv", numbered(6), times=times + 3), start=1))
    assert [frame.time for frame in frames] == pytest.approx(times[1:] - times[1])
    assert [number_of(frame.image) for frame in frames] == [1, 2, 3, 4, 5]


def test_colours_survive_and_odd_sizes_gain_one_pixel(tmp_path):
    picture = np.full((33, 47, 3), (40, 200, 90), np.uint8)
    picture[16:] = 77
    image = read_frames(rewrite(write_video(tmp_path / "a.mkv", [picture], codec="ffv1", pixels="bgr0")))[0].image
    assert image.shape == (34, 48, 3)
    assert image[4, 20].tolist() == pytest.approx((40, 200, 90), abs=3)
    assert image[28, 20].tolist() == pytest.approx((77, 77, 77), abs=1)


@pytest.mark.parametrize(("degrees", "shown"), [(0, Fraction(4, 3)), (90, Fraction(3, 4))])
def test_the_shape_of_pixels_is_kept(tmp_path, degrees, shown):
    def prepare(track):
        track.codec_context.sample_aspect_ratio = Fraction(4, 3)
        track.set_display_rotation(degrees)

    with av.open(str(rewrite(write_video(tmp_path / "a.mp4", numbered(2), prepare=prepare)))) as container:
        assert container.streams.video[0].sample_aspect_ratio == shown


@pytest.mark.parametrize(("start", "end"), [(0, None), (15, 34)])
@pytest.mark.parametrize(
    ("suffix", "codec", "written", "first_time"),
    [
        ("mp4", "aac", "aac", 0),
        ("ts", "aac", "aac", 10),
        ("mp4", "libmp3lame", "aac", 0),
        ("mkv", "aac", "aac", 2),
        ("mov", "pcm_s16le", "aac", 0),
        ("mkv", "libopus", "aac", 0),
        ("mkv", "flac", "aac", 10),
        ("ts", "mp2", "aac", 10),
    ],
)
def test_sound_stays_in_step(tmp_path, suffix, codec, written, first_time, start, end):
    path = write_video(
        tmp_path / f"a.{suffix}", numbered(50), times=first_time + np.arange(50) / 25, sound=codec, beep=1
    )
    name, beep, sound_end = sound_of(rewrite(path, start, end))
    assert name == written
    assert beep == pytest.approx(1 - start / 25, abs=0.005)
    assert sound_end == pytest.approx(((end or 49) + 1 - start) / 25, abs=0.06)
