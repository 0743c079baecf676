"""What --both-ways costs against a forward run, and how quickly the review page opens, steps and jumps, at 1080p.

It needs the dev extra and Chromium. Run it from the checkout, on an idle machine: python -m benchmarks.review
"""

import argparse
import shutil
import subprocess
import sys
import time
from collections.abc import Iterable
from pathlib import Path
from tempfile import TemporaryDirectory, mkdtemp

import av
import numpy as np
from playwright.sync_api import Page, sync_playwright

from benchmarks.pipeline import PFTRACK, RATE, ROAD, WIDTH, apart, cost_of, decoding_seconds, repeat, row, write_loop
from pftrack_cli.results.tracks import read_truth

ROAD_WIDTH = 960
STEPS, JUMPS, ROUNDS = 40, 20, 2
PAUSE_MS = 120
"""Between steps, as of someone who taps the key quickly."""

# Milliseconds from the event until the page has drawn the frame, and after a jump, its lossless picture.
_TIMED = """([frame, key]) => new Promise((resolve) => {
    const [stage, field] = ["stage", "frame"].map((id) => document.getElementById(id));
    const started = performance.now();
    new MutationObserver((_, observer) => {
        if (stage.dataset.frame !== String(frame) || !(key || stage.dataset.exact === "true")) return;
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
    """The video is the loop's packets over and over, so the time to decode it is that of the loop, multiplied."""
    with av.open(loop) as container:
        decoding = apart(decoding_seconds, loop) * frames / container.streams.video[0].frames
    video = apart(repeat, loop, frames)
    command = [sys.executable, *PFTRACK, "review", video, "--no-browser", "-o", loop.parent / "page"]
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1600, "height": 1000})
        started = time.perf_counter()
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
            try:
                assert server.stdout
                page.goto(server.stdout.readline().strip())
                page.wait_for_selector('#stage[data-frame="0"]')
                opening = time.perf_counter() - started
                basis = f"{opening:.1f} s from the command, {decoding:.0f} s for {frames} frames"
                row("review: first frame / bare decoding", opening / decoding, "<= 0.1", basis)
                time_moves(page, frames)
            finally:
                # Not SIGINT, which a shell makes its background jobs ignore.
                server.terminate()


def time_moves(page: Page, frames: int) -> None:
    """The video is still being read meanwhile, and most frames have no preview yet. That is the slowest case."""

    def timed(measure: str, aim: str, wanted: Iterable[int], key: str | None) -> None:
        times = []
        for frame in wanted:
            times.append(page.evaluate(_TIMED, [frame, key]))
            page.wait_for_timeout(PAUSE_MS)
        spread = f"95th percentile {np.percentile(times, 95):.0f}, worst {max(times):.0f}"
        row(f"review: {measure}, median ms", float(np.median(times)), aim, spread)

    jumps = np.random.default_rng(0).choice(np.arange(STEPS, frames - STEPS), JUMPS, replace=False).tolist()
    timed("a jump, until the full picture", "< 1000", jumps, None)
    timed("a step on", "< 100", range(jumps[-1] + 1, jumps[-1] + STEPS), "ArrowRight")
    page.evaluate(_TIMED, [jumps[0], None])
    timed("a step back", "< 100", range(jumps[0] - 1, jumps[0] - STEPS, -1), "ArrowLeft")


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
