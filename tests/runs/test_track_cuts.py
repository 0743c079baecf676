from pathlib import Path

import pytest
import yaml

from pftrack_cli.config.record import read_record
from pftrack_cli.config.resolve import resolve_settings
from pftrack_cli.engine.geometry import Box
from pftrack_cli.media.fingerprint import FingerprintChecker
from pftrack_cli.media.source import Frame
from pftrack_cli.runs.cuts import SceneReader
from pftrack_cli.runs.start_boxes import Placement
from pftrack_cli.runs.target_set import TargetSet, follow
from pftrack_cli.trackers.base import Tracker
from tests.footage import files_under, read_frames, write_video
from tests.shots import pan, with_patch

TRACK = ("-t", "pf", "-b", "100,60,32,24", "--no-video")
RECORD = Path("runs/film.pf.yaml")


def shots(*lengths):
    return [with_patch(image, 100) for seed, length in enumerate(lengths) for image in pan(length, seed)]


@pytest.fixture
def film(pftrack):
    return write_video(Path("film.mp4"), shots(6, 6, 4), options={"preset": "ultrafast"})


def listed(record=RECORD):
    return yaml.safe_load(Path(record).read_text())["cuts"]


@pytest.mark.parametrize("direction", [(), ("--both-ways",)])
def test_the_record_has_the_cuts_and_the_fingerprint_and_a_repeat_moves_nothing(pftrack, film, direction):
    pftrack("track", film, *TRACK, *direction)
    text, checker = RECORD.read_text(), FingerprintChecker(read_record(RECORD).fingerprint)
    for frame in read_frames(film):
        checker.add(frame)
    assert listed() == [6, 12] and checker.checked == 4 and checker.mismatch() is None
    pftrack("track", film, *TRACK, *direction)
    pftrack("track", film, "-c", RECORD)
    assert RECORD.read_text() == text and files_under("runs") == ["film.pf.csv", "film.pf.yaml"]


def test_detected_cuts_are_not_carried_to_another_range_or_video(pftrack, film):
    pftrack("track", film, *TRACK, "--end", 9)
    assert listed() == [6]
    pftrack("track", film, "-c", RECORD, "--end", 15, "-o", "longer")
    assert listed("longer/film.pf.yaml") == [6, 12]
    write_video(Path("other.mp4"), shots(4, 6))
    pftrack("batch", "other.mp4", "-c", RECORD, "-j", 1)
    assert listed("runs/other.pf.yaml") == [4]
    pftrack("track", "other.mp4", "-c", RECORD, "--set", "cuts=[6]")
    assert listed("runs/other.pf.yaml") == [6]
    pftrack("batch", "other.mp4", "-c", RECORD, "-j", 1, "--set", "cuts=[6]", "-o", "given")
    assert listed("given/other.pf.yaml") == [6]


@pytest.mark.parametrize("corrected", [[], [3, 12]])
def test_a_corrected_list_replaces_the_detection_from_then_on(pftrack, film, corrected):
    pftrack("track", film, *TRACK)
    RECORD.write_text(RECORD.read_text().replace("\ncuts: [6, 12]", f"\ncuts: {corrected}"))
    for _ in range(2):
        pftrack("track", film, "-c", RECORD)
        assert listed() == corrected and read_record(RECORD).detected_cuts is None


@pytest.mark.parametrize("value", ["[-1]", "[2.5]", "[true]", "soon", "['0:02']"])
def test_cuts_are_frame_numbers(pftrack, film, value):
    assert "'cuts" in pftrack("track", film, *TRACK, "--set", f"cuts={value}", status=2).stderr


@pytest.mark.parametrize(("indices", "at"), [([3, 4, 5, 6], 5), ([6, 5, 4, 3], 4), ([3, 4, 7, 8], 7), ([5, 6], None)])
def test_a_listed_cut_is_met_in_either_direction_and_over_dropped_frames(indices, at):
    reader, image = SceneReader([5]), pan(1)[0]
    assert [index for index in indices if reader.read(Frame(index, 0, image)).cut] == [at] * (at is not None)


def test_no_trail_crosses_a_cut():
    targets = TargetSet(resolve_settings(tracker="pf"), [Placement(0, 1, Box(100, 60, 32, 24))])
    lengths = []
    for index, image in enumerate(shots(6, 2)):
        targets.advance(frame := Frame(index, index / 25, image))
        lengths.append(len(targets.overlay(frame).marks[0].trail))
    assert lengths[5] == 6 and lengths[6] <= 1


def test_a_shared_scene_gives_the_boxes_of_a_tracker_on_its_own():
    settings, box = resolve_settings(keep_apart=False), Box(100, 60, 32, 24)
    frames = [Frame(index, index / 25, image) for index, image in enumerate(shots(6, 4))]
    targets = TargetSet(settings, [Placement(0, 1, box), Placement(0, 2, Box(160, 20, 120, 120))])
    for frame, (alone, _) in zip(frames, follow(frames, box, settings.create_tracker), strict=True):
        targets.advance(frame)
        assert targets.estimate(1).box == alone.estimate.box


def test_a_listed_cut_reaches_the_trackers_of_both_directions(pftrack, film, monkeypatch):
    update, cut_at = Tracker.update, []

    def noting(tracker, image, others, time, scene):
        cut_at.extend([round(25 * time)] * scene.cut)
        return update(tracker, image, others, time, scene)

    monkeypatch.setattr(Tracker, "update", noting)
    boxes = ("-b", "1@0:100,60,32,24", "-b", "1@5:100,60,32,24")
    pftrack("track", film, *boxes, "--end", 5, "--both-ways", "--no-video", "--set", "cuts=[3]")
    assert cut_at == [3, -2]
