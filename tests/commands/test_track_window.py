"""The mouse and `--show`, on a virtual display."""

import os
import re
import shutil
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import cv2
import pytest

from tests import footage
from tests.footage import BOX, boxes_of, files_under, finish, read_rows, start_pftrack, wait_until

HEADLESS = re.search(r"GUI: +NONE", cv2.getBuildInformation()) is not None
ZOOM = 4
"""The window shows the 160-pixel clips 640 wide."""


class Desktop:
    """Starts `pftrack track` as from a terminal, and works its window."""

    def __init__(self, display, resources):
        self._environment, self._resources = {"DISPLAY": display, "QT_QPA_PLATFORM": "xcb"}, resources

    def track(self, *arguments):
        terminal = os.openpty()
        for end in terminal:
            self._resources.callback(os.close, end)
        process = start_pftrack("track", *arguments, "-t", "pf", environment=self._environment, stdin=terminal[1])
        self._resources.enter_context(process)
        self._resources.callback(process.kill)
        self._window = wait_until(self._window_with_picture, process)
        self._do("windowfocus", self._window)
        return process

    def drag(self, x, y, w, h):
        start, end = (("mousemove", "--window", self._window, ZOOM * a, ZOOM * b) for a, b in ((x, y), (x + w, y + h)))
        self._do(*start, "mousedown", 1, "sleep", 0.1, *end, "sleep", 0.1, "mouseup", 1, "sleep", 0.2)

    def press(self, key):
        self._do("key", key, "sleep", 0.2)

    def _window_with_picture(self):
        windows = self._do("search", "--onlyvisible", "--name", "^pftrack$").split()
        return next((window for window in windows if "640x384" in self._do("getwindowgeometry", window)), None)

    def _do(self, *words):
        environment = {**os.environ, **self._environment}
        return subprocess.run(["xdotool", *map(str, words)], env=environment, capture_output=True, text=True).stdout


@pytest.fixture
def desktop(pftrack):
    if HEADLESS or not (shutil.which("Xvfb") and shutil.which("xdotool")):
        pytest.skip("needs Xvfb, xdotool and a build of OpenCV with windows")
    command = ["Xvfb", "-displayfd", "1", "-nolisten", "tcp", "-noreset", "-screen", "0", "1280x800x24"]
    with ExitStack() as resources:
        server = resources.enter_context(subprocess.Popen(command, stdout=subprocess.PIPE, text=True))
        resources.callback(server.terminate)
        yield Desktop(f":{server.stdout.readline().strip()}", resources)


def test_boxes_are_drawn_with_the_mouse_and_the_record_repeats_them(desktop, pftrack, clip):
    process = desktop.track(clip)
    desktop.drag(5, 5, 10, 10)
    desktop.drag(20, 30, 32, 24)
    desktop.press("a")
    desktop.drag(120, 60, -30, -20)
    desktop.press("Return")
    status, _, messages = finish(process)
    assert (status, "from the mouse" in messages) == (0, True)
    rows = read_rows("runs/clip.pf.csv")
    assert len(rows) == 24
    assert boxes_of(rows, 1)[0] == pytest.approx((20, 30, 32, 24), abs=0.6)
    assert boxes_of(rows, 2)[0] == pytest.approx((90, 40, 30, 20), abs=0.6)
    pftrack("track", clip, "-c", "runs/clip.pf.yaml", "-o", "again")
    assert read_rows("again/clip.pf.csv") == rows


def test_escape_cancels_and_leaves_nothing(desktop, clip):
    process = desktop.track(clip)
    desktop.press("Escape")
    status, _, messages = finish(process)
    assert (status, "no box was drawn" in messages) == (2, True)
    assert files_under() == ["clip.mp4"]


def test_show_pauses_takes_a_new_box_and_quits(desktop, pftrack):
    footage.write_video("clip.mp4", footage.moving_patch(300))
    process = desktop.track("clip.mp4", "-b", BOX, "--show", "--fps", 5)

    def rows_so_far():
        return len(read_rows("runs/clip.pf.csv.partial"))

    desktop.press("space")
    paused_on = rows_so_far()
    desktop.press("x")
    desktop.drag(100, 10, 30, 20)
    wait_until(lambda: rows_so_far() > paused_on + 2, process)
    desktop.press("q")
    assert finish(process)[0] == 0
    rows = read_rows("runs/clip.pf.csv")
    assert boxes_of(rows)[paused_on] == pytest.approx((100, 10, 30, 20), abs=0.6)
    assert len(rows) == len(footage.read_frames("runs/clip.pf.mp4")) < 300
    pftrack("track", "clip.mp4", "-c", "runs/clip.pf.yaml", "-o", "again")
    assert read_rows("again/clip.pf.csv") == rows


@pytest.mark.skipif(sys.platform != "linux", reason="needs X11's DISPLAY")
def test_show_without_a_display_says_so(pftrack, clip, monkeypatch):
    monkeypatch.delenv("DISPLAY", raising=False)
    monkeypatch.delenv("WAYLAND_DISPLAY", raising=False)
    assert "there is no display" in pftrack("track", clip, "-b", BOX, "--show", status=2).stderr
    assert not Path("runs").exists()


@pytest.mark.skipif(not HEADLESS, reason="needs OpenCV's headless build")
def test_show_on_the_headless_build_names_the_other(clip):
    status, _, messages = finish(start_pftrack("track", clip, "-b", BOX, "--show", environment={"DISPLAY": "unused"}))
    assert (status, "install opencv-contrib-python in its place" in messages) == (2, True)
