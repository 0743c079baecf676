"""Files as phones, cameras and editors save them."""

import shutil
from pathlib import Path

import av

from tests.footage import read_rows


def reading_warnings(result):
    """The same box is used on all the public files, and on some it is a blank wall or cannot be followed."""
    warnings = [line for line in result.stderr.splitlines() if "warning" in line]
    return [line for line in warnings if "is blank on frame" not in line and "in doubt" not in line]


def test_every_public_video_keeps_its_size_length_and_sound(pftrack, shared_data):
    folder = shared_data / "formats" / "video"
    expected = read_rows(folder / "expected.csv")
    assert expected
    for row in expected:
        options = ("-t", "pf", "-b", "40,40,60,50", "--set", "particles=10")
        assert not reading_warnings(pftrack("track", folder / row["file"], *options))
        stem = Path("runs", Path(row["file"]).stem)
        with av.open(f"{stem}.pf.mp4") as result:
            video = result.streams.video[0]
            found = (video.width, video.height, video.frames, len(result.streams.audio))
        assert found == tuple(int(row[key]) for key in ("width", "height", "frames", "audio")), row["file"]
        assert len(read_rows(f"{stem}.pf.csv")) == int(row["frames"])


def test_every_public_picture_tracks_as_a_folder(pftrack, shared_data):
    pictures = [*shared_data.glob("formats/images/*"), *shared_data.glob("formats/exif/*")]
    assert pictures
    for picture in pictures:
        folder = Path(picture.stem)
        folder.mkdir()
        for number in (1, 2):
            shutil.copyfile(picture, folder / f"{number}{picture.suffix}")
        assert not reading_warnings(pftrack("track", folder, "-t", "pf", "-b", "10,10,20,20", "--no-video"))
        assert len(read_rows(f"runs/{folder}.pf.csv")) == 2


def test_tags_that_are_not_utf8_do_no_harm(pftrack, clip):
    data = clip.read_bytes()
    assert b"VideoHandler" in data
    clip.write_bytes(data.replace(b"VideoHandler", b"Vid\xe9oHandl\xffr"))
    assert len(pftrack("track", clip, "-t", "pf", "-b", "10,10,20,20", "--csv", "-", "-q").stdout.splitlines()) == 13
