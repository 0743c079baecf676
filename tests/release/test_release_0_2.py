"""Every flag and key of release 0.2.0 still works, and what users stored with it opens whole."""

import json
import shutil
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from statistics import mean

import pytest
import yaml

import pftrack_cli
from pftrack_cli.engine.settings import flatten
from tests.footage import ROOT, boxes_of, read_frames, read_rows
from tests.pretrained.real_model import real_segmenter
from tests.release.stored import BOX, CLIP, FILES_0_2, FRAMES, RELEASE_0_2, TRACKERS, flags_of, record, scores_of

MARKS = ("box", "absent", "names", "both_ways")


def read_yaml(path):
    return yaml.safe_load(Path(path).read_text(encoding="utf-8"))


def marks_of(path):
    return {key: read_yaml(path)[key] for key in MARKS}


def rows_of(path, target):
    return [row for row in read_rows(path) if row["id"] == str(target)]


@pytest.mark.parametrize("name", RELEASE_0_2["flags"])
def test_a_command_has_all_its_flags(name):
    assert set(RELEASE_0_2["flags"][name]) <= flags_of(name)


def test_the_python_api_has_the_same_names_and_arguments(pftrack):
    assert all(getattr(pftrack_cli, name) for name in RELEASE_0_2["python"])
    options = {"tracker": "pf", "preset": None, "settings": {"particles": 99}, "seed": 1, "fps": 10, "both_ways": True}
    rows = list(pftrack_cli.track(source=CLIP, box=BOX, start=0, end=2, **options))
    assert len(rows) == 3 and rows[0][:9] == (0, 0, 1, *BOX, 1, "tracked")


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("tracker", TRACKERS)
def test_each_key_is_accepted_alone(tracker):
    values = list(flatten(read_yaml(record(tracker, files=FILES_0_2))))
    keys = [key for key, _ in values]
    for key, value in values[keys.index("particles") :]:
        assert pftrack_cli.create_tracker(tracker, settings={key: value}).name == tracker


@pytest.mark.parametrize(("preset", "seeds", "tolerance"), [("default", 1, 0.05), ("paper", 3, 0.15)])
@pytest.mark.parametrize("tracker", TRACKERS)
def test_a_record_tracks_about_as_well_as_it_did(pftrack, tracker, preset, seeds, tolerance):
    aucs = []
    for seed in range(seeds):
        pftrack("track", CLIP, "-c", record(tracker, preset, FILES_0_2), "--seed", seed, "--export", "jsonl")
        aucs.append(scores_of(pftrack, f"runs/patch.{tracker}.csv")["auc"])
    assert mean(aucs) >= RELEASE_0_2["auc"][preset][tracker] - tolerance
    if preset == "default":
        last = json.loads(Path(f"runs/patch.{tracker}.jsonl").read_text().splitlines()[-1])
        assert set(RELEASE_0_2["details"][tracker]) <= set(last["details"])


def test_a_record_of_the_accurate_preset_still_uses_a_trained_model(pftrack):
    real_segmenter()
    pftrack("track", CLIP, "-c", record("mffpf", "accurate", FILES_0_2))
    assert scores_of(pftrack, "runs/patch.mffpf.csv")["auc"] >= RELEASE_0_2["auc"]["accurate"]["mffpf"] - 0.1
    pftrack("track", CLIP, "-c", record("mffpf", files=FILES_0_2), "-o", "plain")
    assert read_rows("runs/patch.mffpf.csv") != read_rows("plain/patch.mffpf.csv")


def test_a_printed_config_opens(pftrack):
    pftrack("track", CLIP, "-c", FILES_0_2 / "templates" / "mffpf.yaml", "--end", 3, "--no-video")
    assert len(read_rows("runs/patch.mffpf.csv")) == 4


def test_a_baseline_passes_a_good_run_and_fails_a_bad_one(pftrack):
    gate = "bench", CLIP.parent, "--no-report", "--baseline", FILES_0_2 / "baseline.csv", "--tolerance", 0.05
    pftrack(*gate, "-t", "pf")
    pftrack(*gate, "-t", "pf", "--set", "motion.position_noise=0.001", status=1)
    assert list(read_rows("runs/scores.csv")[0]) == list(read_rows(FILES_0_2 / "baseline.csv")[0])


def test_a_record_with_marks_is_repeated_with_all_of_them(pftrack):
    stored = FILES_0_2 / "both_ways" / "patch.pf.yaml"
    pftrack("track", CLIP, "-c", stored)
    assert marks_of("runs/patch.pf.yaml") == marks_of(stored)
    rows = rows_of("runs/patch.pf.csv", 1)
    assert len(rows) == len(rows_of("runs/patch.pf.csv", 2)) == FRAMES
    assert [int(row["frame"]) for row in rows if row["state"] == "lost"] == [14, 15, 16]
    assert boxes_of(rows)[[10, 20]].tolist() == [[44, 52, 36, 30], [68, 43, 36, 30]]
    assert boxes_of(rows)[0] == pytest.approx(BOX, abs=5)


def test_a_result_with_marks_is_drawn_blurred_plotted_and_exported(pftrack):
    result = FILES_0_2 / "both_ways" / "patch.pf.csv"
    pftrack("render", CLIP, result, "--blur", "-o", "blurred")
    pftrack("render", CLIP, result, "--crop", "64x64", "--id", 1, "-o", "cropped")
    assert [len(read_frames(video)) for video in Path().glob("*ed/*.mp4")] == [FRAMES, FRAMES]
    lines = pftrack("plot", result, "--input", CLIP, "--json").stdout.splitlines()
    assert [json.loads(line)["id"] for line in lines] == [1, 2]
    pftrack("export", CLIP, result, "--to", "mot")
    located = [row for row in read_rows(result) if row["state"] != "lost"]
    assert len(next(Path("runs").glob("*.mot.txt")).read_text().splitlines()) == len(located)


def is_up_to_date(path):
    # The record is missing for a moment, while the earlier one is set aside.
    with suppress(FileNotFoundError):
        return "yet to be brought up to date" not in path.read_text()
    return False


def test_a_half_finished_review_is_finished_with_all_its_marks(pftrack):
    shutil.copytree(FILES_0_2 / "review", "runs")
    csv = Path("runs/patch.pf.csv")
    assert rows_of(csv, 1)[25]["state"] == "lost"
    command = [sys.executable, "-m", "pftrack_cli", "review", CLIP, csv.absolute(), "--no-browser"]
    with subprocess.Popen(command, cwd=ROOT, stdout=subprocess.DEVNULL) as server:
        try:
            deadline = time.monotonic() + 120
            while not is_up_to_date(csv.with_suffix(".yaml")):
                assert server.poll() is None and time.monotonic() < deadline
                time.sleep(0.1)
        finally:
            server.kill()
    assert marks_of("runs/patch.pf.yaml") == marks_of(FILES_0_2 / "review" / "patch.pf.yaml")
    rows = rows_of(csv, 1)
    assert [int(row["frame"]) for row in rows if row["state"] == "lost"] == [8, 9, 10]
    assert boxes_of(rows)[20].tolist() == [68, 43, 36, 30]
    assert boxes_of(read_rows(csv), 2)[5].tolist() == [100, 5, 20, 20]


@pytest.fixture
def add_video(pftrack):
    """Exports a second video into a copy of the stored data sets, with one old class and one new."""
    shutil.copytree(FILES_0_2 / "sets", "sets")
    shutil.copy(CLIP, "other.mp4")
    result, labels = FILES_0_2 / "both_ways" / "patch.pf.csv", ("--label", "1=van", "--label", "2=bus")
    return lambda kind: pftrack("export", "other.mp4", result, "--to", kind, *labels, "--every", 30, "-o", "sets")


def check_kept(*patterns):
    stored = [path for pattern in patterns for path in (FILES_0_2 / "sets").glob(pattern)]
    assert len(stored) >= 2
    for path in stored:
        assert Path("sets", path.relative_to(FILES_0_2 / "sets")).read_bytes() == path.read_bytes()


def test_a_yolo_folder_grows_and_keeps_its_classes(add_video):
    add_video("yolo")
    check_kept("images/*", "labels/*")
    names = read_yaml("sets/data.yaml")["names"]
    assert [names[number] for number in range(3)] == ["car", "van", "bus"]
    (added,) = Path("sets").rglob("other*0.txt")
    assert [line.split()[0] for line in added.read_text().splitlines()] == ["1", "2"]


def test_a_coco_folder_grows_and_keeps_its_classes(add_video):
    add_video("coco")
    check_kept("patch.coco/*")
    before, after = (json.loads((folder / "sets" / "patch.coco.json").read_text()) for folder in (FILES_0_2, Path()))
    assert (after["images"], after["annotations"]) == (before["images"], before["annotations"])
    assert all(category in after["categories"] for category in before["categories"])
    added = json.loads(Path("sets/other.coco.json").read_text())
    names = {category["id"]: category["name"] for category in added["categories"]}
    assert [names[each["category_id"]] for each in added["annotations"]] == ["van", "bus"]
