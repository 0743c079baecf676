"""How the trackers' cost grows with resolution, loss and particles. One thread.

Run it on an idle machine: python benchmarks/scaling.py
"""

import time
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import cv2
import numpy as np
from threadpoolctl import threadpool_limits

from pftrack_cli import create_tracker
from pftrack_cli.engine.arrays import FloatArray, Image
from pftrack_cli.media.inputs import open_source
from pftrack_cli.trackers.registry import TRACKER_NAMES

SAMPLES = Path(__file__).resolve().parents[1] / "sample_videos"
FRAMES, ROUNDS = 60, 3


def milliseconds(name: str, frames: Iterable[Image], box: FloatArray, state: str, **settings: Any) -> float:
    """The mean processor time of the frames that start and end in `state`."""
    tracker, later = create_tracker(name, settings=settings), iter(frames)
    before, times = tracker.init(next(later), box).state, []
    for frame in later:
        started = time.thread_time()
        after = tracker.update(frame).state
        if before == after == state:
            times.append(time.thread_time() - started)
        before = after
    return 1e3 * float(np.mean(times)) if times else float("nan")


def at_height(frames: Sequence[Image], box: FloatArray, height: int) -> tuple[Iterator[Image], FloatArray]:
    zoom = height / len(frames[0])
    return (cv2.resize(frame, None, fx=zoom, fy=zoom) for frame in frames), box * zoom


def ratios(name: str, frames: Sequence[Image], box: FloatArray, elsewhere: Sequence[Image]) -> list[float]:
    usual = milliseconds(name, frames, box, "tracked")
    tenfold = 10 * create_tracker(name).settings.particles
    cut = [*frames[:20], *(cv2.resize(frame, frames[0].shape[1::-1]) for frame in elsewhere)]
    return [
        milliseconds(name, *at_height(frames, box, 2160), "tracked")
        / milliseconds(name, *at_height(frames, box, 480), "tracked"),
        milliseconds(name, cut, box, "lost") / usual,
        milliseconds(name, frames, box, "tracked", particles=tenfold) / usual,
    ]


def read(name: str) -> tuple[list[Image], FloatArray]:
    with open_source(SAMPLES / f"{name}.mp4", warn=print) as source:
        frames = [frame.image for frame in source.frames(0, FRAMES - 1)]
    return frames, np.loadtxt(SAMPLES / f"{name}.box.txt", delimiter=",")


def main() -> None:
    cv2.setNumThreads(1)
    threadpool_limits(1)
    (road, car), (sky, jet) = read("road"), read("sky")
    print("The worse of the two samples. A cut to the other sample makes the loss.")
    print("tracker   4K / 480p   lost / tracked   10 x particles")
    for name in TRACKER_NAMES:
        trials = [[ratios(name, road, car, sky), ratios(name, sky, jet, road)] for _ in range(ROUNDS)]
        resolution, lost, particles = np.nanmax(np.median(trials, axis=0), axis=0)
        print(f"{name:8} {resolution:9.2f} {lost:16.2f} {particles:16.2f}")


if __name__ == "__main__":
    main()
