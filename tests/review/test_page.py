"""The page in a real browser."""

import logging
import re
import shutil
import signal
import threading
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pytest
from werkzeug.serving import make_server

from tests.footage import boxes_of, finish, moving_patch, read_rows, start_pftrack, write_video
from tests.reviewing import CSV, OTHER, TOKEN, Review, marks_of, patch_box, write_box_file
from tests.segmenters import diamond, picture_of, stand_in

playwright = pytest.importorskip("playwright.sync_api", reason="Playwright, of the dev extra, is not installed")
expect = playwright.expect
expect.set_options(timeout=60_000)

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
SIZE, MARGIN = np.array([160, 96]), 14
MARKUP = "<img src=x onerror=alert(1)>"

pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="Chromium is not on the PATH (Debian: apt install chromium)")


@pytest.fixture(scope="module")
def browser():
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=CHROMIUM, args=["--disable-gpu"])


@pytest.fixture
def stack(pftrack):
    write_video(Path("clip.mp4"), moving_patch(40))
    with ExitStack() as opened:
        yield opened


@pytest.fixture
def tab(browser, stack):
    """Opens an address, and fails the test if the page throws an error or asks anything of another site."""

    def open_tab(address, size=(900, 600)):
        page = context.new_page()
        page.set_viewport_size({"width": size[0], "height": size[1]})
        page.on("pageerror", faults.append)
        page.on("dialog", faults.append)
        page.on("request", lambda request: request.url.startswith(address) or faults.append(request.url))
        page.goto(address)
        expect(page.locator("#stage")).to_have_attribute("data-frame", re.compile(r"\d"))
        return page

    faults, context = [], browser.new_context()
    context.set_default_timeout(60_000)
    yield open_tab
    context.close()
    assert not faults


@pytest.fixture
def serve(stack, swept, monkeypatch):
    """A review in this process, so that a test can hold its tracking up, and its address."""

    def served(with_extra=False, **options):
        monkeypatch.setattr("pftrack_cli.review.views.has_accurate_extra", lambda: with_extra)
        review = stack.enter_context(Review(**options))
        server = make_server("127.0.0.1", 0, review.app, threaded=True)
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        for step in (server.server_close, server.shutdown, swept.gate.set):
            stack.callback(step)
        return review, f"http://127.0.0.1:{server.port}/{TOKEN}/"

    logging.getLogger("werkzeug").setLevel(logging.ERROR)
    return served


def press(page, *keys):
    for key in keys:
        page.keyboard.press(key)


def says(page, text, where="#bar"):
    expect(page.locator(where)).to_contain_text(text, use_inner_text=True)


def is_saved(page):
    expect(page.locator("#saved")).to_contain_text("Saved to")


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


def test_draw_track_correct_reload_and_find_it_in_the_csv(tab, stack, pftrack):
    server = stack.enter_context(start_pftrack("review", "clip.mp4", "-t", "pf", "--no-browser"))
    stack.callback(server.kill)
    page = tab(server.stdout.readline().strip())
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
    says(page, f"Undone: marked target 1 ({MARKUP}) absent on frame 29")
    expect(page.locator("#targets .state")).not_to_have_text("absent")

    page.reload()
    shows(page, 29)
    page.keyboard.press("]")
    shows(page, 30)
    settles_as(page, "your box")
    expect(page.locator("#targets input")).to_have_value(MARKUP)
    assert boxes_of(read_rows(CSV))[30] == pytest.approx(tracked[30] + [6, 4, 0, 0], abs=0.3)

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


def test_cancel_keeps_the_marks_and_frames_never_tracked_say_so(tab, serve, swept):
    review, address = serve()
    page = tab(address)
    swept.gate.clear()
    for frame in (20, 5):
        go(page, str(frame), frame)
        drag(page, (30, 30), (60, 54))
        expect(page.locator("#targets .state")).to_have_text("your box")
    go(page, "30", 30)
    page.click("#work button")
    swept.gate.set()
    says(page, "Your marks are kept. Still to track: frames 0 to 39.")
    settles_as(page, "not tracked yet")
    assert "Lost here" not in page.inner_text("#bar") and marks_of(review.settled()) == {1: ("", [5, 20], [])}
    page.click("#retry")
    settles_as(page, re.compile("tracked 0|occluded|lost"))


def test_two_tabs_each_add_a_target_and_typing_goes_on_while_the_other_renames(tab, serve):
    review, address = serve()
    review.draw(0)
    first, second = tab(address), tab(address)
    for page in (first, second):
        press(page, "t")
    for page, top in ((first, 5), (second, 60)):
        drag(page, (100, top), (130, top + 30))
        expect(page.locator("#targets .chosen .number")).to_have_text("2" if page is first else "3")
    first.focus("#targets input >> nth=0")
    first.keyboard.type("red c")
    second.fill("#targets input >> nth=2", "van")
    press(second, "Enter")
    expect(first.locator("#targets input").nth(2)).to_have_value("van")
    first.keyboard.type("ar")
    press(first, "Tab", "Tab")
    expect(second.locator("#targets input").first).to_have_value("red car")
    first.keyboard.type("a tram")
    expect(first.locator("#saved")).to_have_text("Enter saves the name")
    first.reload()
    expect(first.locator("#targets input").nth(1)).to_have_value("a tram")
    assert marks_of(review.settled()) == {1: ("red car", [0], []), 2: ("a tram", [0], []), 3: ("van", [0], [])}


def test_slips_of_the_hand_cost_nothing(tab, serve):
    review, address = serve(start=2)
    for target in (1, 2, 3):
        review.draw(2, target, patch_box(2) if target == 1 else OTHER)
    review.draw(12)
    before, page = marks_of(review.settled()), tab(address)
    go(page, "9", 9)
    for start in ((130, 15), (40, 42)):
        drag(page, start, np.add(start, 1))  # About four pixels of the screen each way.
    drag(page, (100, 15), (104, 15.5))
    says(page, "too thin")
    drag(page, (40, 42), (-400, 42))
    says(page, "That box is off the picture")
    page.fill("#frame", "33")
    press(page, "Escape", "ArrowRight")
    shows(page, 10)
    assert marks_of(review.settled()) == before

    remove = page.locator("#targets button").nth(1).bounding_box()
    for clicks in (1, 2):
        page.mouse.move(remove["x"] + 9, remove["y"] + 9)
        page.mouse.down(click_count=clicks)
        page.mouse.up(click_count=clicks)
        says(page, "Removed target 2.")
    is_saved(page)
    assert list(marks_of(review.settled())) == [1, 3]
    page.click("#notice-undo")
    expect(page.locator("#targets li")).to_have_count(3)

    press(page, "ArrowUp", "i", "Shift+ArrowRight", "o")
    says(page, "Frames 10 to 20")
    press(page, "a")
    says(page, "which removed your box on frame 12")
    press(page, "Control+z")
    shows(page, 10)
    assert marks_of(review.settled()) == before


def test_a_click_offers_boxes_and_only_enter_saves_one(tab, serve, monkeypatch):
    def with_a_part(look, answers):
        logits = answers.logits.copy()
        logits[2, len(logits[2]) // 2 + 1 :] = -6
        return answers._replace(logits=logits)

    stand_in(monkeypatch).spoil = with_a_part
    write_video(Path("clip.mp4"), [picture_of(diamond((50, 24, 60, 48), SIZE))] * 6)
    review, address = serve(with_extra=True)
    page = tab(address)
    drag(page, (10, 10), (10, 10))
    says(page, "No object was found there")
    for place in (3, 1, 2):
        drag(page, (80, 40), (80, 40))
        says(page, f"Box {place} of 3")
    press(page, "ArrowRight")
    shows(page, 1)
    press(page, "Enter")
    says(page, "Click it, drag a box")
    assert not review.settled()["targets"]
    drag(page, (80, 40), (80, 40))
    page.click("#take")
    settles_as(page, "your box")
    saved = boxes_of(read_rows(CSV))[1]
    assert saved == pytest.approx((50, 24, 60, 48), abs=5) and marks_of(review.settled()) == {1: ("", [1], [])}
    drag(page, (80, 40), (80, 40))
    says(page, "Box 3 of 3")
    press(page, "Escape")
    expect(page.locator("#take")).to_be_hidden()
    assert len(review.session.earlier) == 1


def test_a_whole_correction_with_the_keys_alone_in_a_small_window(tab, serve):
    write_box_file(40)
    review, address = serve(result="boxes.txt")
    page = tab(address, (683, 384))
    press(page, "n")
    says(page, "The track looks right")
    press(page, "g", "2", "0", "Enter", "b")
    says(page, "Arrows move the box")
    press(page, "Shift+ArrowRight", "ArrowUp", "Alt+ArrowRight", "Shift+Alt+ArrowDown", "Enter")
    settles_as(page, "your box")
    assert boxes_of(read_rows(CSV))[20].tolist() == np.add(patch_box(20), [10.25, -0.75, 1.25, 10.25]).tolist()
    press(page, "ArrowRight", "i", "ArrowRight", "ArrowRight", "o")
    shows(page, 23)
    press(page, "r")
    says(page, "Replaced the file's boxes for target 1 on frames 21 to 23")
    press(page, "t", "b")
    says(page, "Arrows move the box")
    press(page, "Enter")
    settles_as(page, "your box", place=1)
    assert [(target["given"], target["kept"]) for target in review.settled()["targets"]] == [
        ([20], [[0, 19], [24, 39]]),
        ([23], []),
    ]
    page.focus("#speed")
    press(page, "ArrowDown", "ArrowDown")
    expect(page.locator("#speed")).to_have_value("4")

    stage, bar, panel = (page.locator(name).bounding_box() for name in ("#stage", "#bar", "aside"))
    assert stage["height"] > 180 and stage["y"] + stage["height"] <= bar["y"] + 1 and panel["height"] > 200
    for width in (683, 390):
        page.set_viewport_size({"width": width, "height": 384})
        assert page.evaluate("document.documentElement.scrollWidth") == width


def test_n_goes_through_the_doubts_and_exports_are_made_checked_and_renewed(tab, serve):
    write_video(Path("clip.mp4"), [*moving_patch(25), *[np.full((96, 160, 3), 110, np.uint8)] * 15])
    review, address = serve()
    doubts, page = review.draw(0)["doubts"], tab(address)
    for doubt in doubts:
        press(page, "n")
        shows(page, doubt["frame"])
    press(page, "n")
    says(page, "You have seen every stretch")

    page.click("[data-do=openExport]")
    page.fill("#every", "1.5")
    page.click("[data-format=yolo]")
    says(page, "takes a whole number", "#export")
    page.click("[data-format=blur]")
    says(page, "clip.blur.mp4", "#made")
    page.click("#export-checks a >> nth=-1")
    shows(page, review.settled()["exports"][0]["checks"][-1]["first"])
    go(page, "10", 10)
    press(page, "Enter")
    settles_as(page, "your box")
    page.click("text=Renew 1 export")
    says(page, "The exports are up to date")
    expect(page.locator("#renew")).to_be_hidden()
