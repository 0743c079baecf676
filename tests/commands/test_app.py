import re
import tomllib
from pathlib import Path

import pytest

from tests.footage import BOX, ROOT, finish, start_pftrack

COMMANDS = ("track", "batch", "eval", "bench", "review", "render", "plot", "export", "frame", "plate", "config")


def plain(text):
    """Typer colours its help under some CI services, even in a pipe."""
    return re.sub(r"\x1b\[[0-9;]*m", "", text)


def test_the_version_is_the_projects(pftrack):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    assert pftrack("--version").stdout == f"pftrack {project['version']}\n"


@pytest.mark.parametrize("command", COMMANDS)
def test_every_commands_help_has_an_example(pftrack, command):
    assert re.search(rf"Example:\s+pftrack {command} ", plain(pftrack(command, "--help").stdout))


def test_help_loads_no_heavy_library():
    status, output, imports = finish(start_pftrack("--help", environment={"PYTHONPROFILEIMPORTTIME": "1"}))
    loaded = {line.rpartition("|")[2].strip() for line in imports.splitlines()}
    assert status == 0 and all(command in output for command in COMMANDS)
    assert "typer" in loaded and not loaded & {"cv2", "av", "numpy", "pydantic", "matplotlib"}


@pytest.mark.parametrize(("typed", "offered"), [("tr", ["track"]), ("track a.mp4 -t i", ["iclepf", "isiftpf"])])
def test_the_shell_completes_commands_and_trackers(typed, offered):
    words = {"COMP_WORDS": f"pftrack {typed}", "COMP_CWORD": str(len(typed.split()))}
    _, output, _ = finish(start_pftrack(environment={"_PFTRACK_COMPLETE": "complete_bash", **words}))
    assert output.split() == offered


def test_opencv_without_libgl_gets_the_fix_and_no_traceback(clip):
    Path("broken").mkdir()
    Path("broken/cv2.py").write_text("raise ImportError('libGL.so.1: cannot open shared object file')")
    status, _, messages = finish(start_pftrack("track", clip, "-b", BOX, environment={"PYTHONPATH": "broken"}))
    assert status == 2
    assert "libGL.so.1" in messages and "opencv-contrib-python-headless" in messages
