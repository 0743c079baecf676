import html
import re
import shutil
import subprocess
from pathlib import Path
from statistics import fmean

import numpy as np
import pytest

from pftrack_cli.evaluation.datasets import load_sequences
from pftrack_cli.evaluation.stored import stored_outcomes
from pftrack_cli.jobs.workers import Workers
from tests import footage
from tests.footage import read_rows
from tests.labelled import patch_boxes, run_here, write_boxes, write_labelled_video

HOSTILE = "<img src=x onerror=alert(1)> $a^$ [red] &amp;"


@pytest.fixture
def bench(pftrack, monkeypatch):
    """`pftrack bench data -t pf`, on two clips and in this process."""
    write_labelled_video("data/a.mp4", 30)
    write_labelled_video("data/b.mp4", 8)
    monkeypatch.setattr(Workers, "run", run_here)
    return lambda *arguments, status=0: pftrack("bench", "data", "-t", "pf", "--no-report", *arguments, status=status)


def reused(result):
    return int((re.findall(r"reusing (\d+)", result.stderr) or [0])[0])


def test_scores_are_those_of_track_and_eval(bench, pftrack):
    result = bench("-t", "KCF", "--seeds", 2)
    rows = read_rows("runs/scores.csv")
    assert list(rows[0]) == [
        "tracker",
        "sequence",
        "seed",
        "auc",
        "success",
        "precision",
        "center_error",
        "f_score",
        "fps",
        "wrongly_tracked",
    ]
    assert [" ".join(list(row.values())[:3]) for row in rows] == [
        *("pf a 0", "pf a 1", "pf b 0", "pf b 1", "kcf a 0", "kcf b 0")
    ]
    assert all(float(row["fps"]) > 0 for row in rows)
    assert f"{fmean(float(row['auc']) for row in rows[4:]):.2f}"[:3] in result.stdout
    pftrack("track", "data/a.mp4", "-t", "pf", "-b", footage.BOX, "--seed", 1, "--no-video")
    assert Path("runs/a.pf.csv").read_bytes() == Path("runs/boxes/pf/a.seed1.csv").read_bytes()
    assert float(pftrack("eval", "runs/a.pf.csv", "data/a.txt").stdout.split()[1]) == pytest.approx(
        float(rows[1]["auc"]), abs=0.001
    )


def test_runs_are_reused_only_while_nothing_changes(bench, monkeypatch):
    assert reused(bench()) == 0
    first = Path("runs/scores.csv").read_bytes()
    assert reused(bench()) == 2
    assert Path("runs/scores.csv").read_bytes() == first
    assert reused(bench("--force")) == 0
    write_labelled_video("data/b.mp4", 9)
    assert reused(bench()) == 1
    write_boxes("data/b.txt", patch_boxes(9) + 1)
    assert reused(bench()) == 1
    Path("runs/boxes/pf/b.seed0.csv").write_text("frame")
    assert reused(bench()) == 1
    monkeypatch.setattr("pftrack_cli.evaluation.running.benchmark.tracking_code", lambda: "edited")
    assert reused(bench()) == 0
    assert reused(bench("--set", "particles=33")) == 0
    assert reused(bench("--set", "particles=33", "--jitter", 0.1)) == 0


def test_the_gate_fails_on_a_worsened_tracker(bench):
    bench()
    before = Path("runs/scores.csv").read_bytes()
    assert "No AUC fell by more than 0.02" in bench("--baseline", "runs/scores.csv").stdout
    worse = ("--set", "particles=1", "--set", "motion.position_noise=1", "--baseline", "runs/scores.csv")
    assert re.search(r"pf on a: AUC fell from 0\.\d+ to .* tolerance of 0\.02", bench(*worse, status=1).stderr)
    assert Path("runs/scores.csv").read_bytes() == before
    assert "pf on a" not in bench(*worse, "--sequence-tolerance", 1, status=1).stderr
    bench(*worse, "--tolerance", 1)


def test_a_baseline_with_nothing_in_common_is_refused_before_any_work(bench):
    Path("old.csv").write_text("tracker;sequence;auc\nmffpf;a;0,9\n")
    assert "no score for any" in bench("--baseline", "old.csv", status=2).stderr
    assert not Path("runs").exists()


def test_stored_results_join_only_where_they_are_whole(bench):
    for tracker, counts in {"Exact": {"a": 30, "B": 8}, "Half": {"a": 30}, "pf": {"a": 30, "b": 8}}.items():
        for name, count in counts.items():
            write_boxes(f"others/{tracker}/{name}.txt", patch_boxes(count))
    assert "Half is left out of data" in bench("--compare", "others").stderr
    means = {row["tracker"]: row for row in read_rows("runs/means.csv")}
    assert set(means) == {"Exact", "pf", "pf (others)"}
    assert (means["Exact"]["auc"], means["Exact"]["fps"]) == ("0.9524", "")
    bench("--compare", "runs/boxes", "-o", "again")
    assert len({row["auc"] for row in read_rows("again/means.csv")}) == 1
    write_boxes("others/Exact/a.txt", patch_boxes(29))
    assert "29 boxes, but a has 30 labels" in bench("--compare", "others", status=2).stderr


def test_each_data_set_gets_a_summary_and_a_late_target_starts_late(bench):
    write_labelled_video("more/c.mp4", 8)
    write_boxes("more/c.txt", np.r_[np.full((2, 4), np.nan), patch_boxes(8)[2:]])
    bench("more")
    assert [(row["dataset"], row["sequences"]) for row in read_rows("runs/means.csv")] == [
        *(("data", "2"), ("more", "1"), ("all data sets", "3"))
    ]
    assert read_rows("runs/boxes/pf/c.seed0.csv")[0]["frame"] == "2"


def test_a_failed_run_is_named_and_the_others_are_kept(bench):
    write_boxes("data/b.txt", patch_boxes(8) + 900)
    assert "pf on b: the box" in bench(status=2).stderr
    assert not Path("runs/scores.csv").exists()
    assert reused(bench("--sequence", "a")) == 1


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["-t", "sort"], "unknown tracker"),
        (["--set", "particle=3"], "'particles'"),
        (["--jitter", "10"], "from 0 to 0.5"),
        (["-j", "0"], "at least 1"),
        (["--compare", "data"], "no tracker in data"),
        (["-o", "data/a.txt"], "a file, not a folder"),
        (["missing"], "does not exist"),
    ],
)
def test_bad_usage_names_the_cause(bench, arguments, cause):
    assert cause in bench(*arguments, status=2).stderr
    assert not Path("runs").exists()


def test_two_processes_give_the_boxes_of_one(bench, monkeypatch):
    folder = Path.cwd()
    bench("--seeds", 2, "-o", "one")
    monkeypatch.undo()
    monkeypatch.chdir(folder)
    bench("--seeds", 2, "-o", "two", "-j", 2)
    boxes = [{path.name: path.read_bytes() for path in Path(out).glob("boxes/pf/*.csv")} for out in ("one", "two")]
    assert len(boxes[0]) == 4
    assert boxes[0] == boxes[1]


@pytest.fixture
def hostile_report(bench):
    """The report on a sequence and a stored tracker with markup for names. The labels leave the patch half-way."""
    write_labelled_video(f"data/{HOSTILE}.mp4")
    write_boxes(f"data/{HOSTILE}.txt", np.r_[patch_boxes(6), [[120, 60, 30, 30]] * 6])
    write_boxes(f"others/_{HOSTILE}/{HOSTILE}.txt", patch_boxes(12))
    Path("data/attributes.csv").write_text(f"sequence,OCC,<i>\n{HOSTILE},1,1\n")
    assert f"_{HOSTILE}" in bench("--report", "--compare", "others", "-s", HOSTILE).stdout
    return Path("runs/report.html")


def test_the_report_is_self_contained_and_keeps_names_as_text(hostile_report):
    page = hostile_report.read_text(encoding="utf-8")
    for title in ("Success plot", "Precision plot", "Accuracy against speed", "Occlusion (1): precision", "lost at 6"):
        assert title in page
    assert html.escape(HOSTILE) in page
    assert "<img src=x" not in page and "<I>" not in page
    assert {link[:1] if link[0] == "#" else link[:5] for link in re.findall(r'(?:src|href)="([^"]+)"', page)} == {
        *("#", "data:")
    }


def test_a_browser_finds_only_the_reports_own_elements(hostile_report):
    if not (browser := shutil.which("chromium")):
        pytest.skip("chromium is not installed")
    offline = ["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND", "--no-proxy-server"]
    command = [browser, "--headless", "--no-sandbox", f"--user-data-dir={Path('profile').absolute()}", *offline]
    shown = subprocess.run(
        [*command, "--dump-dom", hostile_report.absolute().as_uri()], capture_output=True, timeout=120
    )
    page = shown.stdout.decode()
    assert (page.count('<svg class="plot"'), page.count("<img ")) == (7, 1)
    assert f"<h4>{html.escape(HOSTILE)} " in page


def test_published_results_score_as_in_the_literature(shared_data):
    sequences = load_sequences([shared_data / "sequences/otb"], (), pytest.fail)
    outcomes = stored_outcomes([shared_data / "published"], sequences, (), pytest.fail)
    for tracker, expected in {"CCOT": 0.672, "ECO-HC": 0.650, "Staple": 0.614}.items():
        aucs = [outcome.comparison.scores.auc for outcome in outcomes if outcome.tracker == tracker]
        assert (len(aucs), fmean(aucs)) == (24, pytest.approx(expected, abs=0.002))
