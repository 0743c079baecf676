from contextlib import suppress

import cv2
import numpy as np
import pytest

from pftrack_cli.errors import InputError
from pftrack_cli.media.inputs import open_source
from pftrack_cli.media.seeking import random_access
from pftrack_cli.media.seeking.frame_index import fingerprint
from pftrack_cli.media.seeking.keyframes import Seeker
from pftrack_cli.media.seeking.packets import index_packets
from pftrack_cli.media.seeking.random_access import RandomAccess
from pftrack_cli.media.source import BrokenInputError
from tests.footage import moving_patch, numbered, write_video

COUNT = 70
B_FRAMES = {"g": "12", "bf": "3", "x264-params": "b-adapt=0:scenecut=0"}
UNEVEN = np.cumsum(np.random.default_rng(0).choice([0.02, 0.04, 0.3], COUNT)).tolist()
VIDEOS = {
    "b-frames.mp4": {"options": B_FRAMES},
    "open-groups.mp4": {"options": B_FRAMES | {"x264-params": "b-adapt=0:scenecut=0:open-gop=1"}},
    "one-group.mp4": {"options": B_FRAMES | {"g": "250"}},
    "variable-rate.mkv": {"options": B_FRAMES, "times": UNEVEN},
    "variable-rate.mp4": {"options": B_FRAMES, "times": UNEVEN},
    "edit-list.mp4": {"options": B_FRAMES, "times": [(index - 5) / 25 for index in range(COUNT)]},
    "transport.ts": {"options": B_FRAMES},
    "raw.h264": {"options": B_FRAMES},
    "b-frames.avi": {"codec": "mpeg4", "options": {"g": "12", "bf": "2"}},
    "mpeg2.ts": {"codec": "mpeg2video", "options": {"g": "12", "bf": "2"}},
}


def read_once(path, start=0):
    frames = []
    with open_source(path) as source, suppress(BrokenInputError):
        access = RandomAccess(str(path), source)
        for frame in source.frames(start):
            access.frame_index.add(frame)
            frames.append(frame)
    return access, frames


def described(frames):
    return [(frame.index, frame.time, frame.readable, frame.image.tobytes()) for frame in frames]


def check_every_order(access, frames):
    assert described(access.backwards(access.frame_index.frames)) == described(reversed(frames))
    scattered = [frames[place] for place in (1, 2, 11, 40, len(frames) - 1)]
    wanted = [frame.index for frame in scattered]
    assert described(access.forwards(wanted)) == described(scattered)
    assert described(access.backwards(wanted)) == described(reversed(scattered))
    for frame in frames[::6]:
        assert described(access.forwards([frame.index])) == described([frame])


@pytest.fixture(autouse=True)
def small_spool(monkeypatch):
    monkeypatch.setattr(random_access, "SPOOL_BYTES", 17 * 64 * 48 * 3)


@pytest.mark.parametrize("name", VIDEOS)
def test_seeking_alone_gives_the_first_readings_frames(tmp_path, monkeypatch, name):
    access, frames = read_once(write_video(tmp_path / name, numbered(COUNT), **VIDEOS[name]))
    monkeypatch.setattr(random_access, "open_source", lambda *_, **__: pytest.fail("it read from the start"))
    check_every_order(access, frames)


def from_packets(path):
    packets = index_packets(path)
    with open_source(path) as source:
        access = RandomAccess(str(path), source, packets=packets)
    access.frame_index.expect(range(len(packets.stamps)), packets.times)
    return access


@pytest.mark.parametrize("name", VIDEOS)
def test_the_packets_give_the_same_frames_without_a_first_reading(tmp_path, monkeypatch, name):
    _, frames = read_once(path := write_video(tmp_path / name, numbered(COUNT), **VIDEOS[name]))
    if name in ("raw.h264", "b-frames.avi"):
        assert index_packets(path) is None
        return
    monkeypatch.setattr(random_access, "open_source", lambda *_, **__: pytest.fail("it read from the start"))
    check_every_order(from_packets(path), frames)


def test_the_packets_of_real_files_are_right_or_not_trusted(shared_data):
    trusted = [path for path in (shared_data / "formats/video").glob("*.m*") if index_packets(path)]
    assert len(trusted) > 4
    for path in trusted:
        with open_source(path) as source:
            frames = list(source.frames(0, 5))[::5]
        assert described(from_packets(path).forwards([frame.index for frame in frames])) == described(frames), path


@pytest.mark.parametrize("spoil", [lambda data: data * 2, lambda data: data[:-99], lambda data: data[188 * 5 :]])
def test_the_packets_of_a_joined_or_cut_file_are_not_trusted(tmp_path, spoil):
    path = write_video(tmp_path / "clip.ts", numbered(35), options=B_FRAMES)
    path.write_bytes(spoil(path.read_bytes()))
    assert index_packets(path) is None


def test_a_reading_that_began_late(tmp_path):
    check_every_order(*read_once(write_video(tmp_path / "clip.mp4", numbered(COUNT), options=B_FRAMES), start=17))


def test_timestamps_that_start_again_and_pictures_that_repeat(tmp_path):
    half = write_video(tmp_path / "half.ts", numbered(35), options=B_FRAMES).read_bytes()
    (tmp_path / "joined.ts").write_bytes(half * 2)
    check_every_order(*read_once(tmp_path / "joined.ts"))


def test_a_damaged_video(tmp_path):
    path = write_video(tmp_path / "clip.mp4", moving_patch(COUNT), options=B_FRAMES)
    data = bytearray(path.read_bytes())
    data[len(data) // 2 : len(data) // 2 + 300] = bytes(300)
    path.write_bytes(data)
    check_every_order(*read_once(path))


def test_where_seeking_fails_the_video_is_read_from_the_start(tmp_path, monkeypatch):
    monkeypatch.setattr(Seeker, "pictures", lambda *_: iter(()))
    check_every_order(*read_once(write_video(tmp_path / "clip.mp4", numbered(45), options=B_FRAMES)))


def test_a_folder_with_a_damaged_picture(tmp_path):
    for index, image in enumerate(numbered(45)):
        cv2.imwrite(str(tmp_path / f"{index}.png"), image)
    (tmp_path / "11.png").write_bytes(b"no picture")
    access, frames = read_once(tmp_path)
    assert not frames[11].readable
    check_every_order(access, frames)


@pytest.mark.parametrize("count", [30, 8])
def test_a_video_that_was_replaced_is_refused(tmp_path, count):
    access, _ = read_once(write_video(tmp_path / "clip.mp4", numbered(30)))
    write_video(tmp_path / "clip.mp4", list(numbered(count))[::-1])
    with pytest.raises(InputError, match=r"clip\.mp4 has changed since it was opened"):
        list(access.forwards(range(10, 20)))


@pytest.mark.parametrize("share_left", [0, 0.01, 0.5, None])
@pytest.mark.parametrize("wanted", [range(COUNT), [COUNT - 1]])
def test_a_video_that_was_cut_or_removed_says_so(tmp_path, share_left, wanted):
    access, _ = read_once(path := write_video(tmp_path / "clip.ts", moving_patch(COUNT), options=B_FRAMES))
    if share_left is None:
        path.unlink()
    else:
        path.write_bytes(path.read_bytes()[: int(share_left * path.stat().st_size) // 188 * 188])
    with pytest.raises(InputError, match="was moved or deleted" if share_left is None else "has changed"):
        list(access.forwards(wanted))


def test_reading_backwards_keeps_no_more_than_its_room(tmp_path, monkeypatch):
    slots, put = set(), random_access._Spool.put
    monkeypatch.setattr(random_access._Spool, "put", lambda *given: (slots.add(slot := put(*given)), slot)[1])
    access, _ = read_once(write_video(tmp_path / "clip.mp4", numbered(COUNT), **VIDEOS["one-group.mp4"]))
    assert len(list(access.backwards(access.frame_index.frames))) == COUNT and len(slots) == 17


def test_the_fingerprint_sees_one_pixel_and_a_shift_over_plain_ground():
    image = next(moving_patch(1, 640, 360))
    touched = image.copy()
    touched[200, 300, 1] += 1
    variants = [image, touched, np.roll(image, 8, axis=1), np.roll(image, 1, axis=0)]
    assert len(set(map(fingerprint, variants))) == 4
