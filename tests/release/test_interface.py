"""Every command, flag, config key and Python name of release 0.1.0 still works."""

import json
from functools import reduce
from operator import getitem
from pathlib import Path

import pytest
import yaml

from pftrack_cli import Box, Estimate, PftrackError, State, Tracker, create_tracker
from tests.footage import files_under, read_frames, read_rows
from tests.release.stored import BOX, CLIP, FILES, RELEASE, TRACKERS, TRUTH, flags_of, record


def stored_settings(tracker):
    """Each dotted key of the tracker, with its default in the release."""
    values = yaml.safe_load(record(tracker).read_text())
    return {key: reduce(getitem, key.split("."), values) for key in RELEASE["keys"][tracker] if key != "tracker"}


@pytest.mark.parametrize("name", RELEASE["flags"])
def test_a_command_has_all_its_flags(name):
    assert set(RELEASE["flags"][name]) <= flags_of(name)


def test_track_writes_the_same_files(pftrack):
    options = "-t PF --preset paper --seed 3 --start 2 --end 6 --fps 10 -b 25,43,36,30 -b 2@4:100,10,20,20 --explain -q"
    exports = [f"--export={name}" for name in ("mot", "otb", "cvat", "jsonl")]
    pftrack("track", CLIP, *options.split(), *exports, "--set", "video.crf=18", "-o", "out")
    endings = "csv", "cvat.xml", "jsonl", "mot.txt", "mp4", "otb.2.txt", "otb.txt", "yaml"
    assert files_under("out") == [f"patch.pf.{ending}" for ending in endings]
    rows = read_rows("out/patch.pf.csv")
    assert list(rows[0]) == list(read_rows(FILES / "patch.mffpf.csv")[0])
    assert list(rows[0].values()) == ["2", "0.2000", "1", "25.00", "43.00", "36.00", "30.00", "1.0000", "tracked"]
    assert [row["frame"] for row in rows if row["id"] == "2"] == ["4", "5", "6"]


def test_eval_exits_with_the_same_statuses(pftrack):
    result = FILES / "patch.mffpf.csv"
    pftrack("eval", result, TRUTH, "--id", 1, "--min-auc", 0.9)
    pftrack("eval", result, TRUTH, "--min-auc", 0.99, status=1)
    pftrack("eval", "missing.csv", TRUTH, status=2)


def test_bench_writes_the_same_files(pftrack):
    pftrack("bench", CLIP.parent, "-t", "pf", "-t", "kcf", "-s", "patch", "--jitter", 0.05, "--seeds", 1, "--force")
    assert {"scores.csv", "means.csv", "report.html", "boxes/pf/patch.seed0.csv"} <= set(files_under("runs"))


def test_frame_and_plate_work_on_a_picture(pftrack):
    pftrack("frame", CLIP, "--at", 5)
    found = pftrack("plate", "runs/patch.grid5.png", "--json", "--reader", "off")
    assert {"file", "plates"} <= set(json.loads(found.stdout))


@pytest.mark.parametrize("tracker", TRACKERS)
def test_config_lists_and_prints_a_tracker(pftrack, tracker):
    assert tracker in pftrack("config").stdout
    assert yaml.safe_load(pftrack("config", tracker, "--preset", "paper").stdout)["tracker"] == tracker


def test_the_keys_of_a_run_are_accepted(pftrack):
    Path("run.yaml").write_text(
        "{format: 1, tracker: PF, preset: paper, box: {x: 22, y: 42, w: 36, h: 30}, seed: 7, start: 1, end: 3,"
        " fps: 30000/1001, output: {video: false, explain: true}, output.export: [mot],"
        " video: {crf: 20, speed: slow}, live.timeout: 5}"
    )
    pftrack("track", CLIP, "-c", "run.yaml")
    assert files_under("runs") == ["patch.pf.csv", "patch.pf.mot.txt", "patch.pf.yaml"]
    assert [row["time"] for row in read_rows("runs/patch.pf.csv")] == ["0.0334", "0.0667", "0.1001"]


@pytest.mark.parametrize("tracker", TRACKERS)
def test_the_keys_of_a_tracker_are_accepted_with_one_warning_each_at_most(pftrack, tracker):
    settings = stored_settings(tracker)
    changes = [f"--set={key}={json.dumps(value)}" for key, value in settings.items()]
    messages = pftrack("track", CLIP, "-t", tracker, *changes, "--end", 1, "--no-video").stderr
    warnings = [line for line in messages.splitlines() if line.startswith("warning")]
    assert len(set(warnings)) == len(warnings) <= len(settings)
    assert len(read_rows(f"runs/patch.{tracker}.csv")) == 2


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("tracker", TRACKERS)
def test_each_key_is_accepted_alone_in_python(tracker):
    for key, value in stored_settings(tracker).items():
        assert create_tracker(tracker, settings={key: value}).name == tracker


@pytest.mark.parametrize("tracker", TRACKERS)
def test_jsonl_has_the_same_details(pftrack, tracker):
    pftrack("track", CLIP, "-t", tracker, "--end", 5, "--no-video", "--export", "jsonl")
    row = json.loads(Path(f"runs/patch.{tracker}.jsonl").read_text().splitlines()[-1])
    assert {*read_rows(FILES / "patch.mffpf.csv")[0], "particles"} <= set(row)
    assert set(RELEASE["details"][tracker]) <= set(row["details"])


@pytest.mark.parametrize("name", TRACKERS)
def test_the_python_api_takes_the_same_calls(name):
    first, second, third = (frame.image for frame in read_frames(CLIP)[:3])
    tracker = create_tracker(name, 1, None, {"particles": 300, "motion": {"position_noise": 0.2}})
    assert isinstance(tracker, Tracker)
    tracker.init(frame=first, box=BOX)
    tracker.update(second, [Box(120, 5, 20, 20)])
    estimate = tracker.update(frame=third, others=[(120, 5, 20, 20)])
    assert isinstance(estimate, Estimate)
    assert tuple(estimate.box) == pytest.approx((25, 43, 36, 30), abs=5)
    assert estimate.state == State.TRACKED == "tracked"
    assert 0 <= estimate.confidence <= 1 and estimate.particles > 0 and "match" in estimate.details


def test_the_python_api_has_the_same_default_states_and_error():
    assert create_tracker(seed=0, preset="paper").name == "mffpf"
    assert [State.OCCLUDED, State.LOST] == ["occluded", "lost"]
    with pytest.raises(PftrackError):
        create_tracker(name="pf", settings={"partciles": 1})


def test_retired_keys_give_one_warning_that_names_their_successors(pftrack):
    changes = "--set", "sampling.rounds=3", "--set", "entropy.learn_above=0.5", "--set", "colour_credit=0.25"
    messages = pftrack("track", CLIP, *changes, "--end", 1, "--no-video").stderr
    (warning,) = [line for line in messages.splitlines() if line.startswith("warning")]
    assert "sampling.modes" in warning and "presence.occluded_below" in warning
    assert yaml.safe_load(Path("runs/patch.mffpf.yaml").read_text())["presence"]["colour_credit"] == 0.25
