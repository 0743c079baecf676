"""The page in a real browser, against the real command."""

import shutil
import signal
from pathlib import Path

import numpy as np
import pytest

from tests.footage import boxes_of, finish, moving_patch, read_rows, start_pftrack, write_video
from tests.reviewing import patch_box

playwright = pytest.importorskip("playwright.sync_api", reason="Playwright, of the dev extra, is not installed")
expect = playwright.expect
expect.set_options(timeout=60_000)

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
CSV = Path("runs/clip.pf.csv")
SIZE, MARGIN = np.array([160, 96]), 14
MARKUP = "<img src=x onerror=alert(1)>"

pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="Chromium is not on the PATH (Debian: apt install chromium)")


@pytest.fixture
def server(pftrack):
    write_video(Path("clip.mp4"), moving_patch(40))
    with start_pftrack("review", "clip.mp4", "-t", "pf", "--no-browser") as process:
        yield process
        process.kill()


@pytest.fixture
def page(server):
    address, faults = server.stdout.readline().strip(), []
    assert address.startswith("http://127.0.0.1:")
    with playwright.sync_playwright() as driver:
        opened = driver.chromium.launch(executable_path=CHROMIUM, args=["--disable-gpu"]).new_page()
        opened.set_default_timeout(60_000)
        opened.on("pageerror", faults.append)
        opened.on("dialog", faults.append)
        opened.on("request", lambda request: request.url.startswith(address) or faults.append(request.url))
        opened.goto(address)
        yield opened
    assert not faults


def shows(page, frame):
    expect(page.locator("#stage")).to_have_attribute("data-frame", str(frame))


def go(page, text, frame):
    page.fill("#frame", text)
    page.keyboard.press("Enter")
    shows(page, frame)


def drag(page, start, end):
    """Between two points of the frame, which is fitted to the canvas."""
    canvas = page.locator("#stage").bounding_box()
    corner, size = np.array([canvas["x"], canvas["y"]]), np.array([canvas["width"], canvas["height"]])
    start, end = corner + size / 2 + (np.array([start, end]) - SIZE / 2) * min((size - 2 * MARGIN) / SIZE)
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(*end, steps=2)
    page.mouse.up()


def settles_as(page, state, place=0):
    expect(page.locator("#targets .state").nth(place)).to_have_text(state)
    expect(page.locator("#work")).to_be_hidden()


def test_draw_track_correct_reload_and_find_it_in_the_csv(page, server, pftrack):
    shows(page, 0)
    go(page, "0.8s", 20)
    expect(page.locator("#stage")).to_have_attribute("data-exact", "true")
    x, y, w, h = patch_box(20)
    drag(page, (x, y), (x + w, y + h))
    settles_as(page, "your box")
    tracked = boxes_of(read_rows(CSV))
    assert len(tracked) == 40 and tracked[20] == pytest.approx(patch_box(20), abs=0.3)

    page.keyboard.press("Shift+ArrowRight")
    shows(page, 30)
    centre = tracked[30, :2] + tracked[30, 2:] / 2
    drag(page, centre, centre + np.array([6, 4]))
    settles_as(page, "your box")
    page.fill("#targets input", MARKUP)
    page.keyboard.press("Enter")
    page.keyboard.press("ArrowLeft")
    shows(page, 29)
    page.keyboard.press("a")
    settles_as(page, "absent")
    assert read_rows(CSV)[29]["state"] == "lost"
    page.keyboard.press("Control+z")
    expect(page.locator("#targets .state")).not_to_have_text("absent")

    page.reload()
    shows(page, 29)
    page.keyboard.press("]")
    shows(page, 30)
    settles_as(page, "your box")
    expect(page.locator("#targets input")).to_have_value(MARKUP)
    assert boxes_of(read_rows(CSV))[30] == pytest.approx(tracked[30] + [6, 4, 0, 0], abs=0.3)

    offered = page.request.get(f"{page.url}api/tracks").json()["doubts"][0]["frame"]
    page.keyboard.press("n")
    shows(page, offered)
    page.keyboard.press("t")
    drag(page, (120, 60), (150, 90))
    settles_as(page, "your box", place=1)
    page.locator("#targets button").nth(1).click()
    expect(page.locator("#targets li")).to_have_count(1)
    page.keyboard.press("Space")
    shows(page, 39)

    server.send_signal(signal.SIGINT)
    assert finish(server)[0] == 0
    expect(page.locator("#notice")).to_contain_text("has stopped")
    pftrack("track", "clip.mp4", "-c", CSV.with_suffix(".yaml"), "--no-video", "-o", "again")
    assert Path("again", CSV.name).read_bytes() == CSV.read_bytes()
