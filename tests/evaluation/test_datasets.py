import numpy as np
import pytest

from pftrack_cli.errors import InputError
from pftrack_cli.evaluation.datasets import load_sequences
from tests import footage
from tests.labelled import patch_boxes, write_boxes, write_labelled_video, write_pictures


def load(*datasets, wanted=(), warn=pytest.fail):
    return {sequence.name: sequence for sequence in load_sequences(datasets, wanted, warn)}


def absent_frames(sequence):
    return np.flatnonzero(np.isnan(sequence.truth[:, 0])).tolist()


def test_otb_with_tags_and_two_targets(tmp_path):
    for name in ("Car4", "Human4", "Jogging"):
        write_pictures(tmp_path / name / "img", 3)
    write_boxes(tmp_path / "Car4/groundtruth_rect.txt", patch_boxes(3), "\t")
    (tmp_path / "Car4/attrs.txt").write_text("IV, SV")
    (tmp_path / "Human4/groundtruth_rect.1.txt").write_text("\n")
    write_boxes(tmp_path / "Human4/groundtruth_rect.2.txt", patch_boxes(3))
    for target in (1, 2):
        write_boxes(tmp_path / f"Jogging/groundtruth_rect.{target}.txt", patch_boxes(3) * target)
    (tmp_path / "attributes.csv").write_text("sequence,OCC,DEF\nJogging,1,0\nJogging.2,1,1\n")
    found = load(tmp_path)
    assert {name: sorted(sequence.attributes) for name, sequence in found.items()} == {
        "Car4": ["IV", "SV"],
        "Human4": [],
        "Jogging-1": ["OCC"],
        "Jogging-2": ["DEF", "OCC"],
    }
    assert found["Jogging-2"].truth[0].tolist() == [40, 60, 64, 48]


@pytest.mark.parametrize(
    ("name", "frames", "labels", "start"),
    [
        ("David", 770, 471, 299),
        ("David", 471, 471, 0),
        ("Diving", 231, 215, 0),
        ("Football1", 81, 74, 0),
        ("Freeman3", 474, 460, 0),
        ("Freeman4", 297, 283, 0),
    ],
)
def test_otb_sequences_with_more_frames_than_labels(tmp_path, name, frames, labels, start):
    write_boxes(tmp_path / name / "groundtruth_rect.txt", patch_boxes(labels))
    footage.write_video(tmp_path / name / "video.mp4", np.zeros((frames, 16, 16, 3), np.uint8))
    assert load(tmp_path)[name].start == start


def test_lasot_marks_absence_in_side_files(tmp_path):
    folder = tmp_path / "car/car-1"
    write_pictures(folder / "img", 4, digits=8)
    write_boxes(folder / "groundtruth.txt", patch_boxes(4))
    (folder / "full_occlusion.txt").write_text("0,1,0,0")
    (folder / "out_of_view.txt").write_text("0,0,0,1\n")
    (folder / "nlp.txt").write_text("a patch")
    assert absent_frames(load(tmp_path)["car-1"]) == [1, 3]
    (folder / "out_of_view.txt").write_text("0,0,0")
    with pytest.raises(InputError, match=r"out_of_view\.txt should hold 4"):
        load(tmp_path)


def test_got10k_marks_absence_in_label_files(tmp_path):
    folder = tmp_path / "val/GOT-10k_Val_000001"
    write_pictures(folder, 4, digits=8)
    write_boxes(folder / "groundtruth.txt", patch_boxes(4))
    (folder / "absence.label").write_text("0\n0\n1\n0\n")
    (folder / "cover.label").write_text("8\n0\n0\n1\n")
    (tmp_path / "val/list.txt").write_text(folder.name)
    assert absent_frames(load(tmp_path)[folder.name]) == [1, 2]


def test_vot_with_rectangles_and_polygons(tmp_path):
    write_pictures(tmp_path / "sequences/ants/color", 3, digits=8)
    (tmp_path / "sequences/ants/groundtruth.txt").write_text("10,0,20,5,15,15,5,10\nnan,nan,nan,nan\n1,2,3,4\n")
    np.testing.assert_array_equal(load(tmp_path)["ants"].truth, [[5, 0, 15, 15], [np.nan] * 4, [1, 2, 3, 4]])


def test_uav123_with_parts_of_one_shot(tmp_path):
    write_pictures(tmp_path / "data_seq/UAV123/car1", 9, digits=6)
    write_pictures(tmp_path / "data_seq/UAV123/car1_s", 2, digits=6)
    for name, labels in {"UAV123/car1_1": 4, "UAV123/car1_2": 6, "UAV123/car1_s": 2, "UAV20L/car1": 9}.items():
        write_boxes(tmp_path / f"anno/{name}.txt", patch_boxes(labels))
    write_boxes(tmp_path / "anno/UAV123/att/car1_2.txt", [[1, 0, 0, 0, 1, 0, 0, 0, 0, 0, 0, 0]])
    found = load(tmp_path)
    assert {name: sequence.start for name, sequence in found.items()} == {"car1_1": 0, "car1_2": 3, "car1_s": 0}
    assert found["car1_2"].attributes == {"SV", "FOC"}
    assert list(load(tmp_path / "anno/UAV20L")) == ["car1"]
    write_boxes(tmp_path / "anno/UAV123/car1_2.txt", patch_boxes(5))
    with pytest.raises(InputError, match="car1_2"):
        load(tmp_path)


def test_a_plain_folder_names_what_it_leaves_out(tmp_path):
    write_labelled_video(tmp_path / "clip 10.mp4", 3)
    write_labelled_video(tmp_path / "clip 2.MOV", 3)
    write_labelled_video(tmp_path / "unlabelled.mp4", 3).with_suffix(".txt").unlink()
    write_pictures(tmp_path / "stills", 3)
    write_boxes(tmp_path / "stills.txt", patch_boxes(3))
    warnings = []
    assert list(load(tmp_path, warn=warnings.append)) == ["clip 2", "clip 10", "stills"]
    assert ["unlabelled.mp4" in warning for warning in warnings] == [True]


def test_every_mismatch_of_frames_and_labels_is_reported(tmp_path):
    for name, labels in (("Football1", 4), ("long", 6), ("right", 5)):
        write_boxes(tmp_path / name / "groundtruth_rect.txt", patch_boxes(labels))
        footage.write_video(tmp_path / name / "video.mp4", footage.moving_patch(5))
    with pytest.raises(InputError, match=r"(?s)2 sequences.*Football1: .* 5 frames.* 4 in.*long: .* 6 in"):
        load(tmp_path)
    assert list(load(tmp_path, wanted=["RI*"])) == ["right"]
    with pytest.raises(InputError, match="nearest is 'right'"):
        load(tmp_path, wanted=["right,rihgt"])


def test_sequences_of_one_name_are_told_apart(tmp_path):
    for folder in ("day", "night"):
        write_labelled_video(tmp_path / folder / "clip.mp4", 2)
    assert list(load(tmp_path / "day", tmp_path / "night", tmp_path / "day")) == ["day-clip", "night-clip"]
