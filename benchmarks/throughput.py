"""How well the work scales: `batch -j 2` against two separate batches, and ten targets against ten runs.

Run it on an idle machine with two cores or more: python benchmarks/throughput.py
"""

import argparse
import shutil
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

SAMPLES = Path(__file__).resolve().parents[1] / "sample_videos"
TARGETS = 10


def seconds(*commands: list[object]) -> float:
    """The time by the clock until all these pftrack commands, started together, have ended."""
    started = time.perf_counter()
    processes = [subprocess.Popen([sys.executable, "-m", "pftrack_cli", *map(str, each), "-q"]) for each in commands]
    statuses = [process.wait() for process in processes]
    if any(statuses):
        sys.exit(f"pftrack exited with {statuses}")
    return time.perf_counter() - started


def compare_batches(folder: Path, options: list[object], clips: int, rounds: int) -> None:
    halves = [folder / "first", folder / "second"]
    for number in range(clips):
        half = halves[number % 2]
        half.mkdir(exist_ok=True)
        for suffix in (".mp4", ".box.txt"):
            shutil.copy(SAMPLES / f"road{suffix}", half / f"{number}{suffix}")
    batch = ["batch", *options, "--force"]
    # The two take turns, so that a slow spell of the machine falls on both.
    times = [
        (
            seconds([*batch, *halves, "-j", 2, "-o", folder / "both"]),
            seconds(*([*batch, half, "-j", 1, "-o", f"{half}-out"] for half in halves)),
        )
        for _ in range(rounds)
    ]
    together, apart = map(min, zip(*times, strict=True))
    print(f"{clips} clips, best of {rounds}: -j 2 {together:.1f} s, two one-process batches side by side {apart:.1f} s")
    print(f"  -j 2 has {apart / together:.0%} of their throughput")


def compare_targets(folder: Path, options: list[object]) -> None:
    # The vehicle, and patches of scenery on a grid.
    boxes = [(SAMPLES / "road.box.txt").read_text(encoding="utf-8").strip()]
    boxes += [f"{40 + 110 * (number % 5)},{40 + 180 * (number // 5)},70,56" for number in range(TARGETS - 1)]
    track = ["track", SAMPLES / "road.mp4", *options]
    together = seconds([*track, "-o", folder / "all", *(f"--box={box}" for box in boxes)])
    apart = sum(seconds([*track, "-o", folder / str(number), f"--box={box}"]) for number, box in enumerate(boxes))
    print(f"{TARGETS} targets: one run {together:.1f} s, {TARGETS} runs {apart:.1f} s")
    print(f"  one run takes {together / apart:.0%} of their time")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tracker", default="mffpf")
    parser.add_argument("--clips", type=int, default=12, help="copies of the road sample; an even number")
    parser.add_argument("--frames", type=int, default=120, help="tracked in each")
    parser.add_argument("--rounds", type=int, default=2)
    arguments = parser.parse_args()
    options: list[object] = ["--tracker", arguments.tracker, "--end", arguments.frames - 1]
    print(f"{arguments.tracker} on {arguments.frames} frames of road.mp4, with the annotated video, start-up included")
    with TemporaryDirectory() as folder:
        compare_batches(Path(folder), options, arguments.clips, arguments.rounds)
        compare_targets(Path(folder), options)


if __name__ == "__main__":
    main()
