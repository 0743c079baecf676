from fractions import Fraction

import cv2
import numpy as np
import PIL.Image
import pytest

from pftrack_cli.errors import InputError
from pftrack_cli.media.files.folder import files_in
from pftrack_cli.media.inputs import locate, open_source
from tests.footage import number_of, numbered, read_frames, write_video


def write_pictures(folder, names, images=None):
    folder.mkdir(parents=True, exist_ok=True)
    for name, image in zip(names, images or numbered(len(names)), strict=True):
        (folder / name).write_bytes(cv2.imencode("." + name.rpartition(".")[2].lower(), image)[1])
    return folder


def read(folder, **options):
    warnings = []
    frames = read_frames(folder, warn=warnings.append, **options)
    return [number_of(frame.image) for frame in frames], warnings


def test_pictures_come_in_natural_order_whatever_their_case(tmp_path):
    write_pictures(tmp_path, ["f1.png", "F2.JPG", "f10.Jpeg", "f011.BMP", "f100.tiff"])
    assert read(tmp_path) == ([0, 1, 2, 3, 4], [])


def test_stray_and_hidden_files_are_left_out(tmp_path):
    write_pictures(tmp_path, ["f1.jpg", "f2.jpg", "f3.jpg", "cover.jpg", "clip.grid0.png"])
    for name in ("Thumbs.db", "._f1.jpg", ".DS_Store", "notes.txt"):
        (tmp_path / name).write_bytes(b"\0\5\26\7")
    (tmp_path / "f0.jpg").mkdir()
    numbers, warnings = read(tmp_path)
    assert numbers == [0, 1, 2]
    assert len(warnings) == 1
    assert "cover.jpg" in warnings[0]


def test_an_unreadable_or_other_sized_frame_is_named_and_keeps_its_place(tmp_path):
    write_pictures(tmp_path, [f"{index}.png" for index in range(5)])
    (tmp_path / "1.png").write_bytes(b"")
    write_pictures(tmp_path, ["3.png"], [list(numbered(4, 128, 64))[3]])
    numbers, warnings = read(tmp_path)
    assert numbers == [0, 0, 2, 3, 4]
    assert "1.png" in warnings[0]
    assert "3.png (frame 3) is 128x64" in warnings[1]
    assert [frame.readable for frame in read_frames(tmp_path)] == [True, False, True, True, True]


def test_a_missing_number_is_pointed_out(tmp_path):
    write_pictures(tmp_path, [f"{index}.png" for index in (1, 2, 3, 5, 6, 7)])
    assert "from 3.png to 5.png" in read(tmp_path)[1][0]


def test_two_pictures_for_one_frame_are_refused(tmp_path):
    write_pictures(tmp_path, ["1.jpg", "1.png", "2.jpg", "2.png"])
    with pytest.raises(InputError, match="same frame"):
        open_source(tmp_path)


@pytest.mark.parametrize("suffix", ["tif", "png", "webp"])
def test_a_stack_or_an_animation_is_pointed_out(tmp_path, suffix):
    first, *others = map(PIL.Image.fromarray, numbered(3))
    first.save(tmp_path / f"a.{suffix}", save_all=True, append_images=others)
    numbers, warnings = read(tmp_path / f"a.{suffix}")
    assert numbers == [0] and "only its first is read" in warnings[0]


def test_twelve_bits_in_sixteen_are_scaled_alike_even_after_a_dark_start(tmp_path):
    levels = [200, 1000, 4095]
    write_pictures(tmp_path, ["0.png", "1.png", "2.png"], [np.full((8, 8), level, np.uint16) for level in levels])
    assert [frame.image[0, 0, 0] for frame in read_frames(tmp_path)] == [12, 62, 255]


def test_time_follows_the_rate_from_the_folders_first_frame(tmp_path):
    write_pictures(tmp_path, [f"{index}.png" for index in range(5)])
    with open_source(tmp_path, Fraction(10)) as source:
        assert [(frame.index, frame.time) for frame in source.frames(2, 3)] == [(2, 0.2), (3, 0.3)]


@pytest.mark.parametrize("inner", ["img", "color"])
def test_a_sequence_folder_is_named_after_itself(tmp_path, monkeypatch, inner):
    write_pictures(tmp_path / "Car.v2" / inner, ["1.png", "2.png"])
    monkeypatch.chdir(tmp_path / "Car.v2")
    assert locate(".").stem == "Car.v2"
    assert read(".")[0] == [0, 1]


def test_a_folder_with_one_video_is_that_video_despite_earlier_results(tmp_path):
    write_video(tmp_path / "video.MP4", numbered(3))
    write_video(tmp_path / "video.mffpf.mp4", numbered(1))
    assert read(tmp_path)[0] == [0, 1, 2]
    write_video(tmp_path / "other.mp4", numbered(1))
    with pytest.raises(InputError, match="2 videos"):
        locate(tmp_path)


def test_pftracks_own_videos_and_pictures_are_no_input(tmp_path):
    own = ("a.matte.mp4", "a.blur.check.png", "a.least-sure.png", "a.mffpf.ground.png", "a.pf.motion.png")
    for name in (*own, "a.mp4", "b.ground.png"):
        (tmp_path / name).touch()
    assert [path.name for path in files_in(tmp_path, frozenset({".mp4", ".png"}))] == ["a.mp4", "b.ground.png"]


def test_a_fault_on_many_frames_is_listed_ten_times_and_hides_no_other(tmp_path):
    for index in range(16):
        cv2.imwrite(str(tmp_path / f"{index}.png"), np.zeros((20 if index else 30, 30, 3), np.uint8))
    (tmp_path / "15.png").write_bytes(b"no picture")
    warnings = []
    read_frames(tmp_path, warn=warnings.append)
    assert ["it is scaled" in warning for warning in warnings] == [True] * 10 + [False]
    assert "Frame 15 keeps its number" in warnings[-1]
