"""What a run does with the files that are already in its folder."""

import os
import shutil
import signal
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import mkdtemp

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from typer.testing import CliRunner

from pftrack_cli.commands.app import app
from pftrack_cli.jobs.workers import Workers
from pftrack_cli.runs.output.backups import replace_folder
from pftrack_cli.runs.output.files import Outputs
from tests import footage
from tests.footage import BOX, files_under, read_rows
from tests.labelled import run_here, write_labelled_video

CSV, RECORD = Path("runs/cam.pf.csv"), Path("runs/cam.pf.yaml")
QUICK = ("-t", "pf", "-b", BOX, "--set", "particles=10")


class Killed(BaseException):
    """Like SIGKILL, it lets no result be finished."""


@contextmanager
def stopping(how, frame):
    """The run inside gets Ctrl-C or is killed once it has written this frame."""
    write = Outputs.write

    def write_and_stop(outputs, current, *rest):
        write(outputs, current, *rest)
        if current.index == frame and how == "kill":
            raise Killed
        if current.index == frame and how == "interrupt":
            signal.raise_signal(signal.SIGTERM)

    with pytest.MonkeyPatch.context() as patch, suppress(Killed):
        patch.setattr(Outputs, "write", write_and_stop)
        yield


@pytest.fixture
def track(pftrack, monkeypatch):
    monkeypatch.setattr(Workers, "run", run_here)
    write_labelled_video("day/cam.mp4", 8)
    Path("night").mkdir()
    footage.write_video("night/cam.mp4", [image // 2 for image in footage.moving_patch(30)][::4])
    return lambda *more, source="day/cam.mp4", status=0: pftrack("track", source, *QUICK, *more, status=status)


def moved(result):
    """The files in the one place that the run names."""
    (line,) = (line for line in result.stderr.splitlines() if "moved the earlier" in line)
    return {path.name: path.read_bytes() for path in Path(line.rpartition(" to ")[2]).rglob("*") if path.is_file()}


def contents():
    return {path.name: path.read_bytes() for path in Path("runs").iterdir() if path.is_file()}


def test_a_plain_repeat_leaves_no_litter(track, pftrack):
    for _ in range(2):
        results = [
            track("--export", "cvat"),
            pftrack("track", "./day/cam.mp4", "-c", RECORD),
            pftrack("batch", "night", *QUICK, "-o", "batch", "--force"),
            pftrack("bench", "day", "-t", "pf", "--no-report", "--force"),
            pftrack("frame", "day/cam.mp4"),
        ]
    assert not any("moved" in result.stderr for result in results)
    assert not list(Path().rglob("earlier-results"))


@pytest.mark.parametrize("how", ["interrupt", "kill"])
def test_finishing_a_stopped_run_leaves_no_litter(track, how):
    with stopping(how, 3):
        track("--export", "mot", status=130)
    track("--export", "mot")
    assert files_under("runs") == ["cam.pf.csv", "cam.pf.mot.txt", "cam.pf.mp4", "cam.pf.yaml"]


def test_a_killed_runs_files_are_kept_if_one_holds_more_than_the_rerun_makes(track):
    with stopping("kill", 3):
        track("--no-video", "--export", "mot")
    Path("runs/cam.pf.mot.txt.partial").write_text("corrected")
    assert moved(track("--no-video", "--export", "mot"))["cam.pf.mot.txt.partial"] == b"corrected"


def test_another_video_of_the_same_name_moves_the_whole_earlier_result(track):
    track("--export", "mot", "--export", "otb")
    before = contents()
    assert moved(track("--no-video", "--quiet", source="night/cam.mp4")) == before
    assert sorted(contents()) == ["cam.pf.csv", "cam.pf.yaml"]


def test_an_export_of_the_same_rows_stays_beside_a_later_one(track):
    track("--no-video", "--export", "mot")
    assert list(moved(track("--no-video", "--export", "otb"))) == ["cam.pf.yaml"]
    assert sorted(contents()) == ["cam.pf.csv", "cam.pf.mot.txt", "cam.pf.otb.txt", "cam.pf.yaml"]


@pytest.mark.parametrize("command", ["track", "batch"])
@pytest.mark.parametrize(
    ("path", "edit"),
    [
        (CSV, lambda text: text.replace("20.00", "21.00", 1)),
        (CSV, lambda text: "".join(text.splitlines(True)[:4])),
        (RECORD, lambda text: text.replace(f"- {BOX}", f"- {BOX}\n- 1@4:22,30,32,24")),
        (RECORD, lambda text: f"{text}# the red car\n"),
        (RECORD, lambda _: "particles: 500\n"),
    ],
    ids=["a corrected row", "rows cut off", "a correction in the record", "a remark", "a config of that name"],
)
def test_what_the_user_changed_is_moved_and_not_overwritten(track, pftrack, command, path, edit):
    run = (command, "day/cam.mp4", *QUICK, "--no-video")
    pftrack(*run)
    original = path.read_text()
    path.write_text(edit(original))
    assert moved(pftrack(*run))[path.name].decode() == edit(original) != original == path.read_text()
    assert "moved" not in pftrack(*run).stderr + "".join(each.read_text() for each in Path("runs").glob("summary.csv"))


def test_an_interrupted_rerun_keeps_the_whole_result_and_its_own_record_unshortened(track, pftrack):
    track()
    before, again = contents(), ("track", "day/cam.mp4", "-c", RECORD)
    with stopping("interrupt", 2):
        assert moved(pftrack(*again, status=130)) == before
    assert len(read_rows(CSV)) == 3
    pftrack(*again)
    assert contents() == before


def test_tables_of_other_work_or_with_the_users_notes_are_moved(track, pftrack):
    pftrack("batch", "day", *QUICK, "--no-video")
    assert "summary.csv" in moved(pftrack("batch", "night", *QUICK, "--no-video"))
    summary = Path("runs/summary.csv")
    summary.write_text(summary.read_text().rstrip() + "checked by eye\n")
    assert b"checked by eye" in moved(pftrack("batch", "night", *QUICK, "--no-video"))["summary.csv"]
    bench = ("bench", "day", "--no-report", "-t")
    pftrack(*bench, "pf")
    scores = Path("runs/scores.csv").read_bytes()
    assert moved(pftrack(*bench, "kcf"))["scores.csv"] == scores
    Path("runs/boxes/kcf/cam.seed0.csv").write_text("corrected")
    assert moved(pftrack(*bench, "kcf")) == {"cam.seed0.csv": b"corrected"}


def test_a_folder_is_moved_only_if_it_holds_something_else(tmp_path):
    told = []
    for names in ("a", "ab", "b"):
        (tmp_path / "draft").mkdir()
        for name in names:
            (tmp_path / "draft" / name).write_text(name)
        replace_folder(tmp_path / "draft", tmp_path / "set", told.append)
    assert len(told) == 1
    assert [name.split("/")[-2:] for name in files_under(tmp_path)] == [["set", "a"], ["set", "b"], ["set", "b"]]


@pytest.mark.parametrize("options", [(), ("--csv", "elsewhere.csv")])
def test_a_gate_fails_on_an_interrupted_run_but_not_on_one_that_was_told_to_end(track, pftrack, options):
    gate = ("eval", options[1] if options else CSV, "day/cam.txt", "--min-auc", 0.01)
    with stopping("interrupt", 3):
        track("--no-video", *options, status=130)
    assert "was interrupted after frame 3" in pftrack(*gate, status=1).stderr
    pftrack(*gate[:3])
    assert "--set end=null" in pftrack("track", "day/cam.mp4", "-c", RECORD, *options).stderr
    pftrack(*gate, status=1)
    track("--no-video", "--end", 3, *options)
    pftrack(*gate)


def test_a_gate_fails_on_a_killed_runs_rows_and_on_a_shortened_csv(track, pftrack):
    track("--no-video")
    with stopping("kill", 3):
        track("--no-video")
    CSV.write_bytes(Path(f"{CSV}.partial").read_bytes())
    for result in (CSV, f"{CSV}.partial"):
        assert "leaves labels unscored" in pftrack("eval", result, "day/cam.txt", "--min-auc", 0, status=1).stderr


RUNS = st.tuples(
    st.sampled_from(["track", "track", "batch"]),
    st.sampled_from(["day", "night"]),
    st.sampled_from([(), (), ("--seed", "1"), ("--end", "4"), ("--export", "mot"), ("-c", str(RECORD))]),
    st.sampled_from([None, None, "interrupt", "kill"]),
    st.integers(0, 6),
)
EDITS = st.tuples(st.sampled_from(["change", "append", "cut"]), st.integers(0, 99))


def rows_on_disk():
    """Each file's lines. A record's are left out, but for the user's, since the lines of settings are not rows."""
    files = (path for path in Path("runs").rglob("cam*") if ".pftrack" not in path.parts)
    texts = ((path, path.read_text().splitlines()) for path in files)
    return {line for path, lines in texts for line in lines if ".yaml" not in path.name or "by hand" in line}


def edit_a_file(step, kind, choice):
    if files := sorted(Path("runs").glob("cam*")):
        path = files[choice % len(files)]
        lines = path.read_text().splitlines(True)
        changes = {"change": [*lines[:2], f"# by hand {step}\n", *lines[3:]], "append": [*lines, f"# by hand {step}\n"]}
        path.write_text("".join(changes.get(kind, lines[:-1])))


@settings(max_examples=40, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(steps=st.lists(RUNS | EDITS, min_size=4, max_size=8))
def test_no_sequence_of_runs_edits_and_stops_loses_a_row(track, tmp_path, steps):
    os.chdir(mkdtemp(dir=tmp_path))
    for name in ("day", "night"):
        shutil.copytree(tmp_path / name, name)
    for step, action in enumerate(steps):
        if len(action) == 2:
            edit_a_file(step, *action)
            continue
        command, folder, options, how, frame = action
        before = rows_on_disk()
        with stopping(how, frame):
            arguments = [command, f"{folder}/cam.mp4", *QUICK, "--no-video", *options]
            CliRunner().invoke(app, arguments, catch_exceptions=False)
        assert before <= rows_on_disk()
