"""What users stored with release 0.1.0 opens and works."""

import json
import shutil
from pathlib import Path
from statistics import mean

import pytest

from tests.footage import files_under, read_frames, read_rows
from tests.release.stored import CLIP, FILES, FRAMES, RELEASE, TRACKERS, TRUTH, record, scores_of

RESULT = FILES / "patch.mffpf.csv"


# The paper presets' AUC varied by up to 0.5 between the release's own seeds.
@pytest.mark.parametrize(("preset", "seeds", "tolerance"), [("default", 1, 0.05), ("paper", 3, 0.15)])
@pytest.mark.parametrize("tracker", TRACKERS)
def test_a_record_tracks_about_as_well_as_it_did(pftrack, tracker, preset, seeds, tolerance):
    aucs = []
    for seed in range(seeds):
        pftrack("track", CLIP, "-c", record(tracker, preset), "--seed", seed)
        aucs.append(scores_of(pftrack, f"runs/patch.{tracker}.csv")["auc"])
    assert mean(aucs) >= RELEASE["auc"][preset][tracker] - tolerance


@pytest.mark.parametrize("tracker", TRACKERS)
def test_the_record_of_a_run_from_an_old_record_repeats_it_without_a_warning(pftrack, tracker):
    pftrack("track", CLIP, "-c", record(tracker), "--end", 3)
    again = pftrack("track", CLIP, "-c", f"runs/patch.{tracker}.yaml", "--csv", "-", "-o", "again")
    assert again.stdout == Path(f"runs/patch.{tracker}.csv").read_text()
    assert "warning" not in again.stderr


@pytest.mark.parametrize("name", ["mffpf.yaml", "hopf.paper.yaml"])
def test_a_printed_config_opens(pftrack, name):
    pftrack("track", CLIP, "-c", FILES / "templates" / name, "--end", 3, "--no-video")
    assert len(read_rows(f"runs/patch.{name.partition('.')[0]}.csv")) == 4


def test_a_csv_gets_the_same_scores(pftrack):
    stored = json.loads((FILES / "patch.mffpf.scores.json").read_text())
    scores = scores_of(pftrack, RESULT)
    assert {key: scores[key] for key in stored} == pytest.approx(stored)


def test_a_csv_serves_as_ground_truth(pftrack):
    assert scores_of(pftrack, RESULT, truth=RESULT)["auc"] == pytest.approx(20 / 21)


def test_a_csv_is_drawn(pftrack):
    pftrack("render", CLIP, RESULT, "--truth", TRUTH)
    assert len(read_frames("runs/patch.render.mp4")) == FRAMES


def test_a_baseline_passes_a_good_run_and_fails_a_bad_one(pftrack):
    gate = "bench", CLIP.parent, "--no-report", "--baseline", FILES / "baseline.csv", "--tolerance", 0.05
    pftrack(*gate, "-t", "pf,mlpf")
    pftrack(*gate, "-t", "pf", "--set", "motion.position_noise=0.001", status=1)
    assert list(read_rows("runs/scores.csv")[0])[:9] == list(read_rows(FILES / "baseline.csv")[0])


@pytest.fixture
def finished_batch(pftrack):
    for folder in ("clips", "batch"):
        shutil.copytree(FILES / folder, folder)
    return lambda *inputs: pftrack("batch", *inputs, "-t", "pf", "--no-video", "-j", 1, "-o", "batch")


def test_a_finished_batch_is_taken_up_under_the_same_names(finished_batch):
    finished_batch("clips")
    assert set(files_under(FILES / "batch")) <= set(files_under("batch"))
    assert len(read_rows("batch/patch.pf.csv")) == FRAMES
    finished_batch("clips")
    (stored,), (entry,) = read_rows(FILES / "batch" / "summary.csv"), read_rows("batch/summary.csv")
    assert list(entry)[: len(stored)] == list(stored)
    assert (entry["status"], entry["csv"], entry["frames"]) == ("skipped", stored["csv"], stored["frames"])


def test_a_finished_batch_keeps_its_results_from_another_input_of_the_same_name(finished_batch):
    shutil.copytree("clips", "other")
    finished_batch("other")
    assert read_rows("batch/summary.csv")[0]["csv"] == "patch-2.pf.csv"
    assert Path("batch/patch.pf.csv").read_bytes() == (FILES / "batch" / "patch.pf.csv").read_bytes()
