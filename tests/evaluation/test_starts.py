"""`bench --starts`, a user's own tracker, and the differences that `bench` reports."""

import sys
import tracemalloc
from pathlib import Path
from statistics import fmean

import numpy as np
import pytest

from pftrack_cli import score
from pftrack_cli.evaluation.running import trials
from pftrack_cli.evaluation.starts import run_rows
from pftrack_cli.evaluation.summary.differences import paired_difference
from pftrack_cli.jobs.workers import Workers
from tests.footage import numbered, read_rows, write_video
from tests.labelled import patch_boxes, run_here, write_boxes, write_labelled_video

OWN_TRACKERS = """
from pftrack_cli import Estimate
from tests.footage import number_of

seen = []

class Still:
    def init(self, frame, box):
        self.box = box

    def update(self, frame):
        return list(self.box)

class Spy(Still):
    def init(self, frame, box):
        self.box = box
        seen.append([number_of(frame)])

    def update(self, frame):
        seen[-1].append(number_of(frame))
        return self.box

class Doubtful(Still):
    def update(self, frame):
        return Estimate(self.box, 0.25, "occluded")

class Blind(Still):
    def update(self, frame):
        return None

class LikeOpenCv(Still):
    def update(self, frame):
        return True, self.box

class Broken(Still):
    def update(self, frame):
        return 1 / 0
"""


@pytest.fixture
def bench(pftrack, monkeypatch):
    write_labelled_video("data/a.mp4", 30)
    write_labelled_video("data/b.mp4", 20)
    Path("mine.py").write_text(OWN_TRACKERS)
    monkeypatch.setattr(Workers, "run", run_here)
    monkeypatch.setattr(sys, "path", list(sys.path))
    yield lambda text, status=0: pftrack("bench", "--no-report", *text.split(), status=status)
    sys.modules.pop("mine", None)


def test_runs_start_half_an_interval_in_where_the_target_is_visible_and_head_for_the_farther_end():
    truth = np.ones((260, 4))
    truth[74] = np.nan
    assert run_rows(truth, 50) == [range(24, 174), range(124, 260), range(174, 24, -1), range(224, 74, -1)]
    assert run_rows(truth[:40], 50) == [range(24, -1, -1)]
    assert run_rows(truth[:10], 50) == [range(10)]
    assert run_rows(truth[74:], None) == [range(1, 186)]


def test_each_run_sees_its_frames_in_order_from_one_decoding(bench, monkeypatch):
    write_boxes("long/c.txt", np.tile([5, 5, 20, 20], (200, 1)))
    write_video(Path("long/c.mp4"), numbered(200))
    opened, open_source = [], trials.open_source
    monkeypatch.setattr(trials, "open_source", lambda path, warn: opened.append(path) or open_source(path, warn=warn))
    bench("long -t mine:Spy --starts 50")
    runs = [range(24, 174), range(74, 200), range(124, -1, -1), range(174, 24, -1)]
    assert sorted(sys.modules["mine"].seen) == [list(run) for run in runs]
    assert len(opened) == 1


def test_backward_runs_do_not_hold_their_frames_in_memory(bench):
    write_boxes("large/c.txt", np.tile([5, 5, 20, 20], (100, 1)))
    write_video(Path("large/c.mp4"), [np.zeros((360, 640, 3), np.uint8)] * 100)
    bench("data -t mine:Still")
    tracemalloc.start()
    try:
        bench("large -t mine:Still --starts 200")
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert len(read_rows("runs/boxes/mine.Still/starts200/c.seed0.from99.csv")) == 100
    assert peak < 25 * 360 * 640 * 3


def test_a_row_is_the_mean_of_its_runs(bench):
    bench("data -t mine:Still -t pf --starts 10")
    rows, truth = read_rows("runs/scores.csv"), patch_boxes(30)
    assert [row["tracker"] + row["sequence"] for row in rows] == ["mine:Stilla", "mine:Stillb", "pfa", "pfb"]
    aucs = [score([run[0]] * len(run), run).auc for run in (truth[4:], truth[14:], truth[24::-1])]
    assert float(rows[0]["auc"]) == pytest.approx(fmean(aucs), abs=1e-4)
    assert float(rows[2]["auc"]) > 0.6 > fmean(aucs)


def test_runs_are_reused_and_compared_only_under_the_same_starts(bench):
    bench("data -t pf --starts 10")
    assert "reusing 2" in bench("data -t pf --starts 10 --baseline runs/scores.csv").stderr
    assert "made with --starts 10" in bench("data -t pf --baseline runs/scores.csv", status=2).stderr
    bench("data -t kcf --starts 10 --compare runs/boxes -o both")
    assert [row["auc"] for row in read_rows("both/scores.csv")[2:]] == [r["auc"] for r in read_rows("runs/scores.csv")]
    assert "--starts 8" in bench("data -t kcf --starts 8 --compare runs/boxes", status=2).stderr
    bench("data -t kcf --compare runs/boxes", status=2)


def test_the_interval_is_students_t_over_the_clips_in_common():
    # The differences are 0.1, 0.2 and 0.3: their deviation is 0.1, and t is 4.303 for two degrees of freedom.
    found = paired_difference({"a": 0.6, "b": 0.4, "c": 0.9, "d": 0}, {"c": 0.6, "a": 0.5, "b": 0.2})
    assert found == pytest.approx((0.2, 0.4303 / 3**0.5, 3), abs=1e-4)
    assert found.cells() == ("+0.200", "-0.048 to +0.448", "3", "no clear difference")
    assert paired_difference({"a": 0.3, "b": 0.31}, {"a": 0.6, "b": 0.6}).verdict == "worse"
    assert paired_difference({"a": 0.9}, {"a": 0.1}).cells() == ("+0.800", "", "1", "too few clips")


def test_the_terminal_and_the_report_give_the_differences(bench):
    bench("data -t pf --starts 10 -o before")
    output = bench("data -t pf -t mine:Still --starts 10 --baseline before/scores.csv --report").stdout
    aucs = [float(row["auc"]) for row in read_rows("runs/scores.csv")]
    mean = f"{fmean(aucs[2:]) - fmean(aucs[:2]):+.3f}"
    for text in (output, Path("runs/report.html").read_text()):
        assert "95 % interval" in text and mean in text and "+0.000 to +0.000" in text


@pytest.mark.parametrize(
    ("name", "last"), [("Still", "1.0000 tracked"), ("Doubtful", "0.2500 occluded"), ("Blind", "0.0000 lost")]
)
def test_an_own_tracker_returns_a_box_an_estimate_or_nothing_and_is_never_reused(bench, name, last):
    bench(f"data -t mine:{name}")
    row = read_rows(f"runs/boxes/mine.{name}/a.seed0.csv")[-1]
    assert (row["x"], f"{row['confidence']} {row['state']}") == ("20.00", last)
    assert "reusing" not in bench(f"data -t mine:{name}").stderr


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ("-t nowhere:Still", "cannot import nowhere"),
        ("-t mine:still", "has no class still"),
        ("-t mine:seen", "must be a class"),
        ("-t lab/mine.py:Still", "is not MODULE:CLASS"),
        ("-t mine:LikeOpenCv", "must return a box"),
        ("-t mine:Broken", 'mine.py", line'),
        ("-t mine:Still --preset paper", "take no --config"),
    ],
)
def test_a_faulty_own_tracker_is_explained(bench, given, message):
    assert message in bench(f"data {given}", status=2).stderr


def test_a_config_cannot_name_a_class(bench):
    Path("run.yaml").write_text("tracker: 'mine:Still'")
    for given in ("-c run.yaml", "--set tracker=mine:Still"):
        assert "unknown tracker" in bench(f"data {given}", status=2).stderr
    assert "mine" not in sys.modules


def test_the_gate_checks_stored_results_and_names_what_it_could_not_check(bench):
    for name, count in (("a", 30), ("b", 20)):
        write_boxes(f"good/theirs/{name}.txt", patch_boxes(count))
        write_boxes(f"bad/theirs/{name}.txt", patch_boxes(count) + 15)
    bench("data -t kcf --compare good -o before")
    gate = "data -t kcf --baseline before/scores.csv"
    assert "not checked" not in bench(f"{gate} --compare good").stderr
    assert "theirs on a: AUC fell" in bench(f"{gate} --compare bad", status=1).stderr
    assert "kcf on b; theirs on any sequence" in bench(f"{gate} -s a").stderr
