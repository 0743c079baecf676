"""What --both-ways costs against a forward run, and how quickly the review page steps and jumps, all at 1080p.

It needs the dev extra and Chromium. Run it from the checkout, on an idle machine: python -m benchmarks.review
"""

import argparse
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory, mkdtemp

import numpy as np
from playwright.sync_api import Page, sync_playwright

from benchmarks.pipeline import PFTRACK, RATE, ROAD, WIDTH, apart, cost_of, repeat, row, write_loop
from pftrack_cli.results.tracks import read_truth

ROAD_WIDTH = 960
STEPS, JUMPS, ROUNDS = 60, 20, 2
PAUSE_MS = 120
"""Between steps, as of someone who taps the key quickly."""

# Milliseconds from the event until the page has drawn the frame, which after a jump is at first a reduced picture.
_TIMED = """([frame, key]) => new Promise((resolve) => {
    const [stage, field] = ["stage", "frame"].map((id) => document.getElementById(id));
    const started = performance.now();
    new MutationObserver((_, observer) => {
        if (stage.dataset.frame !== String(frame)) return;
        observer.disconnect();
        resolve(performance.now() - started);
    }).observe(stage, { attributes: true });
    if (key) document.body.dispatchEvent(new KeyboardEvent("keydown", { key, bubbles: true }));
    else Object.assign(field, { value: frame }).dispatchEvent(new Event("change"));
})"""


def true_boxes(frames: int) -> list[str]:
    """Options that give the looped sample's box on its first, middle and last frame."""
    truth = read_truth(ROAD.with_suffix(".txt")) * WIDTH / ROAD_WIDTH
    looped = np.concatenate([truth, truth[::-1]])
    shown = [frame for frame in range(frames) if np.isfinite(looped[frame % len(looped)]).all()]
    chosen = (shown[0], shown[len(shown) // 2], shown[-1])
    return [f"--box=1@{frame}:{','.join(map(str, looped[frame % len(looped)]))}" for frame in chosen]


def compare_costs(loop: Path, frames: int) -> None:
    clip, tenth = apart(repeat, loop, frames), apart(repeat, loop, frames // 10)
    track = (*PFTRACK, "track", "-q")
    for video in ("--video", "--no-video"):
        ways = [(*track, clip, *true_boxes(frames), video, way, "-o") for way in ("--forwards", "--both-ways")]
        # The two take turns, so that a slow spell of the machine falls on both.
        costs = [[cost_of(*way, mkdtemp(dir=loop.parent)) for way in ways] for _ in range(ROUNDS)]
        forwards, both = map(min, zip(*costs, strict=True))
        basis = f"{both.seconds:.1f} s, {forwards.seconds:.1f} s"
        row(f"{video}: time, both ways / forwards", both.seconds / forwards.seconds, "<= 2.5", basis)
        short = cost_of(
            *track, tenth, *true_boxes(frames // 10), video, "--both-ways", "-o", loop.parent / f"short{video}"
        )
        basis = f"{both.megabytes:.0f} MB, {short.megabytes:.0f} MB"
        row(f"{video}: memory, ten times the frames", both.megabytes / short.megabytes, "<= 1.3", basis)


def time_page(loop: Path, frames: int) -> None:
    command = [
        sys.executable,
        *PFTRACK,
        "review",
        apart(repeat, loop, frames),
        "--no-browser",
        "-o",
        loop.parent / "page",
    ]
    started = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server, sync_playwright() as playwright:
        try:
            assert server.stdout
            address = server.stdout.readline().strip()
            row("review: seconds to open", time.perf_counter() - started, "", f"{frames} frames")
            browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
            page = browser.new_page(viewport={"width": 1600, "height": 1000})
            page.goto(address)
            page.wait_for_selector('#stage[data-frame="0"]')
            time_moves(page, frames)
        finally:
            server.send_signal(signal.SIGINT)


def time_moves(page: Page, frames: int) -> None:
    def timed(measure: str, aim: str, wanted: list[int], key: str | None) -> None:
        times = []
        for frame in wanted:
            times.append(page.evaluate(_TIMED, [frame, key]))
            page.wait_for_timeout(PAUSE_MS)
        spread = f"95th percentile {np.percentile(times, 95):.0f}, worst {max(times):.0f}"
        row(f"review: {measure}, median ms", float(np.median(times)), aim, spread)

    jumps = np.random.default_rng(0).choice(np.arange(STEPS, frames - STEPS), JUMPS + 1, replace=False).tolist()
    timed("a jump", "< 1000", jumps[:-1], None)
    waits = []
    for frame in jumps[-5:-1]:
        started = time.perf_counter()
        page.evaluate(_TIMED, [frame, None])
        page.wait_for_selector(f'#stage[data-frame="{frame}"][data-exact="true"]', timeout=120_000)
        waits.append(1000 * (time.perf_counter() - started))
    row("review: a jump until lossless, median ms", float(np.median(waits)), "", f"worst {max(waits):.0f}")
    timed("a step on", "< 100", list(range(jumps[-2] + 1, jumps[-2] + STEPS)), "ArrowRight")
    page.evaluate(_TIMED, [jumps[-1], None])
    page.wait_for_timeout(PAUSE_MS)
    timed("a step back", "< 100", list(range(jumps[-1] - 1, jumps[-1] - STEPS, -1)), "ArrowLeft")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--frames", type=int, default=1200, help="for time and memory; 0 leaves them out")
    parser.add_argument("--minutes", type=float, default=10, help="of video for the page; 0 leaves it out")
    options = parser.parse_args()
    with TemporaryDirectory() as folder:
        apart(write_loop, loop := Path(folder) / "loop.mp4")
        if options.frames:
            compare_costs(loop, options.frames)
        if options.minutes:
            time_page(loop, round(options.minutes * 60 * RATE))


if __name__ == "__main__":
    main()
