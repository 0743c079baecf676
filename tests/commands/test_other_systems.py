"""The commands under Windows' rules for files and pipes, imitated, and on a full disk."""

import errno
import io
import os
import shutil
import sys
from pathlib import Path

import pytest

from pftrack_cli.commands.app import run
from pftrack_cli.runs.output.atomic import OutputError, Staging, check_writable
from tests.finished import boxes_along, write_result
from tests.footage import BOX, files_under, finish, start_pftrack


def contents(folder):
    return {name: Path(folder, name).read_bytes() for name in files_under(folder)}


@pytest.fixture
def held_open(monkeypatch):
    """Files that are added to this set cannot be renamed, replaced or deleted."""
    held = set()

    def refusing(real):
        def call(*paths, **options):
            if held & set(map(Path, paths)):
                raise PermissionError(errno.EACCES, "The file is being used by another process", str(paths[0]))
            return real(*paths, **options)

        return call

    for name in ("rename", "replace", "unlink"):
        monkeypatch.setattr(os, name, refusing(getattr(os, name)))
    return held


def test_a_result_that_is_open_elsewhere_is_refused_before_the_work(pftrack, clip, held_open):
    pftrack("track", clip, "-t", "pf", "-b", BOX)
    before = contents("runs")
    held_open.add(Path("runs/clip.pf.csv"))
    messages = pftrack("track", clip, "-t", "pf", "-b", "22,30,32,24", status=2).stderr
    assert "clip.pf.csv: another program has it open. Close it" in messages
    assert contents("runs") == before


def test_a_result_that_is_opened_during_the_work_loses_neither_version(tmp_path, held_open):
    paths = [tmp_path / "a", tmp_path / "b"]
    with pytest.raises(OutputError, match="has it open"), Staging(paths, [], print) as staging:
        for path in paths:
            path.write_text("old")
            staging.partial(path).write_text("new")
        held_open.add(paths[1])
    assert contents(tmp_path) == {"a": b"old", "b": b"old", "a.partial": b"new", "b.partial": b"new"}


def test_earlier_files_are_put_back_if_a_new_one_cannot_take_its_name(tmp_path, held_open):
    paths, told = [tmp_path / "a", tmp_path / "b"], []
    with pytest.raises(PermissionError), Staging(paths, [], told.append) as staging:
        for path in paths:
            path.write_text("old")
            staging.partial(path).write_text("new")
        held_open.add(staging.partial(paths[1]))
    assert contents(tmp_path) == {"a": b"old", "b": b"old", "a.partial": b"new", "b.partial": b"new"}
    assert not told and not (tmp_path / "earlier-results").exists()


def test_a_forbidden_folder_is_tried_only_once(tmp_path, monkeypatch):
    tries = []

    def forbidden(path, *_):
        tries.append(path)
        assert len(tries) == 1
        raise PermissionError(errno.EACCES, "Access is denied")

    with monkeypatch.context() as windows, pytest.raises(OutputError, match="Access is denied"):
        windows.setattr(os, "open", forbidden)
        windows.setattr("tempfile._os.name", "nt")
        windows.setattr(Path, "is_file", lambda _: False)
        check_writable(tmp_path)


def test_a_name_outside_the_code_page_is_spelled_out(clip):
    shutil.copy(clip, "видео.mp4")
    process = start_pftrack("track", "видео.mp4", "-t", "pf", "-b", BOX, environment={"PYTHONIOENCODING": "cp1252"})
    status, output, _ = finish(process)
    assert status == 0 and r"\u0432" in output


@pytest.mark.parametrize("more", [(), ("--csv", "-")])
def test_a_closed_pipe_that_gives_einval_is_no_error(clip, monkeypatch, more):
    class ClosedPipe(io.TextIOWrapper):
        def write(self, text):
            if super().write(text):
                raise OSError(errno.EINVAL, "Invalid argument")
            return 0

    monkeypatch.setattr(sys, "argv", ["pftrack", "track", str(clip), "-t", "pf", "-b", BOX, "--no-video", *more])
    monkeypatch.setattr(sys, "stderr", io.StringIO())
    with ClosedPipe(Path(os.devnull).open("wb"), "utf-8") as pipe, pytest.raises(SystemExit) as ending:
        monkeypatch.setattr(sys, "stdout", pipe)
        run()
    assert ending.value.code == 0


@pytest.mark.parametrize(
    "command",
    [
        ("render", "clip.mp4", "a.csv", "--blur"),
        ("export", "clip.mp4", "a.csv", "--to", "cvat"),
        ("export", "clip.mp4", "a.csv", "--to", "yolo"),
        ("plot", "a.csv"),
    ],
)
def test_a_full_disk_is_named(pftrack, clip, command):
    resource = pytest.importorskip("resource")
    write_result("a.csv", boxes_along(range(12), 30))
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    pftrack(*command, "-o", "roomy")  # Also lets the libraries write their caches.
    resource.setrlimit(resource.RLIMIT_FSIZE, (500, limits[1]))
    try:
        messages = pftrack(*command, "-o", "full", status=2).stderr
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert "error: full" in messages and not Path("full").exists()


@pytest.mark.parametrize("cell", ["#N/A", "#DIV/0!", "####"])
def test_a_spreadsheets_error_fails_its_item(pftrack, clip, cell):
    Path("clips.csv").write_text(f'input,box,fps\nclip.mp4,"{BOX}",{cell}\n')
    assert f"its fps is '{cell}'" in pftrack("batch", "clips.csv", status=1).stderr
