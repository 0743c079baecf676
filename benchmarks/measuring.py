"""How true `pftrack measure` is on generated videos that mffpf has tracked, and how its cost grows with the rows.

Run it from the checkout: python -m benchmarks.measuring [--seeds N] [--keep DIR]
"""

import argparse
import subprocess
import sys
import time
import tracemalloc
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import av
import cv2
import numpy as np
from scipy.spatial.transform import Rotation
from threadpoolctl import threadpool_limits
from typer.testing import CliRunner

from pftrack_cli import measure
from pftrack_cli.commands.app import app
from pftrack_cli.engine.arrays import FloatArray, Image
from pftrack_cli.engine.geometry import Box
from sample_videos.painting import Sensor, Sprite, fractal, mix, shake, to_image
from sample_videos.vehicles import car

WIDTH, HEIGHT, FOCAL_LENGTH = 640, 360, 700
LENS = np.array([[FOCAL_LENGTH, 0, WIDTH / 2], [0, FOCAL_LENGTH, HEIGHT / 2], [0, 0, 1]])
GRAVITY = 9.81
ROWS = (20_000, 200_000)


@dataclass(frozen=True)
class Clip:
    rate: int
    sprite: Sprite
    boxes: FloatArray
    """(N, 4) in the pixels of the first frame."""
    options: dict[str, Any]
    truth: dict[str, float]
    """By the names in `figures`."""
    views: Sequence[FloatArray] = field(default=())
    """If the camera moves: for each frame, the homography from the first frame's pixels to its own."""


def figures(measured: Any, rate: int) -> dict[str, float]:
    rows, motion = list(measured), measured.targets[1]
    return {
        "gravity": float(np.nanmean([row.ay for row in rows])),
        "launch speed": rows[0].speed,
        "landing speed": rows[-1].speed,
        "top speed": motion.top_speed,
        "mean speed": motion.mean_speed,
        "distance": motion.distance,
        "crossing": measured.events[0].time * rate if measured.events else np.nan,
    }


def patterned(rng: np.random.Generator, aspect: float = 1.0) -> Sprite:
    """An ellipse of coloured patches."""
    size = (round(128 * aspect), 128)
    across, down = np.meshgrid(*(np.linspace(-1, 1, side) for side in size))
    patches = cv2.resize(rng.integers(0, 256, (5, 5, 3), np.uint8), size, interpolation=cv2.INTER_NEAREST)
    return Sprite.cut(patches, np.clip((1 - np.hypot(across, down)) * 40, 0, 1))


def around(x: FloatArray, y: FloatArray, side: float = 28) -> FloatArray:
    return np.stack(np.broadcast_arrays(x - side / 2, y - side / 2, side, side), axis=1)


def throw(rng: np.random.Generator, per_metre: float = 80, forwards: float = 5) -> Clip:
    def velocity(times: FloatArray) -> FloatArray:
        return np.hypot(forwards, GRAVITY * times - 6)

    times = np.arange(73) / 60
    boxes = around(60 + per_metre * forwards * times, 300 + per_metre * (GRAVITY / 2 * times**2 - 6 * times))
    truth = {
        "gravity": GRAVITY,
        "launch speed": velocity(times)[0],
        "landing speed": velocity(times)[-1],
        "distance": float(np.trapezoid(velocity(times), times)),
        "crossing": 60 * (333 - 60) / (per_metre * forwards),
    }
    return Clip(60, patterned(rng), boxes, {"scale": f"1m/{per_metre}", "zones": ["net=333,0,333,360"]}, truth)


def throw_under_a_pan(rng: np.random.Generator) -> Clip:
    """The camera turns by 30 degrees to follow the ball, and shakes about all three axes."""
    clip = throw(rng, forwards=8)
    tremor = np.column_stack([0.2 * shake(rng, 73), 0.2 * shake(rng, 73)[:, 0]])
    angles = tremor - tremor[0] + np.outer(np.linspace(0, 1, 73), (0, -30, 0))
    views = LENS @ Rotation.from_euler("xyz", angles, degrees=True).as_matrix() @ np.linalg.inv(LENS)
    return Clip(60, clip.sprite, clip.boxes, {**clip.options, "moving_camera": True}, clip.truth, list(views))


def drop_and_bounce(rng: np.random.Generator) -> Clip:
    times, landing = np.arange(40) / 30, 0.81
    after = (times - landing).clip(0)
    fallen = GRAVITY / 2 * (times.clip(0, landing) ** 2 + after**2) - 0.7 * GRAVITY * landing * after
    truth = {"gravity": GRAVITY, "top speed": GRAVITY * landing}
    return Clip(30, patterned(rng), around(300 + 0 * times, 40 + 80 * fallen), {"scale": "1m/80"}, truth)


def swing(rng: np.random.Generator) -> Clip:
    """From rest to 2,400 px/s and back, in 0.2 s."""
    turns = np.clip((np.arange(120) / 240 - 0.15) / 0.2, 0, 1)
    boxes = around(100 + 240 * (turns - np.sin(2 * np.pi * turns) / (2 * np.pi)), 180 + 0 * turns)
    return Clip(240, patterned(rng), boxes, {}, {"top speed": 2400, "distance": 240})


def on_the_ground(
    sprite: Sprite, width: float, course: FloatArray, marks: Sequence[tuple[float, float]], eye: float, tilt: float
) -> Clip:
    """A steady `course` (N, 2) in metres at 30 fps, seen from `eye` metres up and `tilt` degrees below level."""

    def seen(places: FloatArray) -> tuple[FloatArray, FloatArray]:
        rays = np.column_stack([places[:, 0], np.full(len(places), eye), places[:, 1]])
        rays = Rotation.from_euler("x", tilt, degrees=True).apply(rays) @ LENS.T
        return rays[:, :2] / rays[:, 2:], FOCAL_LENGTH / rays[:, 2]

    feet, per_metre = seen(course)
    w, h = width * per_metre, width * per_metre / sprite.aspect
    speed, row = 30 * float(np.linalg.norm(course[1] - course[0])), 0.43 * (len(course) - 1)
    line = seen(course[0] + row * (course[1] - course[0]) + np.array([[-3, 0], [3, 0]]))[0]
    options = {"ground": list(zip(seen(np.array(marks))[0], marks, strict=True)), "zones": {"line": line}}
    truth = {"mean speed": speed, "top speed": speed, "crossing": row}
    return Clip(30, sprite, np.column_stack([feet[:, 0] - w / 2, feet[:, 1] - h, w, h]), options, truth)


def slanted_walk(rng: np.random.Generator) -> Clip:
    course = np.array([-2, 9]) + np.outer(np.arange(120) / 30, (0.9, 1.2))
    return on_the_ground(patterned(rng, 0.4), 0.68, course, [(-3, 9), (3, 9), (3, 16), (-3, 16)], eye=5, tilt=22)


def car_on_a_road(rng: np.random.Generator) -> Clip:
    course = np.array([3, 15]) + np.outer(np.arange(50) / 30, (0, 50 / 3.6))
    return on_the_ground(car(None), 1.8, course, [(1, 15), (5, 15), (5, 39), (1, 39)], eye=6, tilt=14)


CLIPS: tuple[Callable[[np.random.Generator], Clip], ...] = (
    throw,
    drop_and_bounce,
    swing,
    slanted_walk,
    car_on_a_road,
    throw_under_a_pan,
)


def frames_of(clip: Clip, rng: np.random.Generator) -> Iterator[Image]:
    margin = 300 if clip.views else 0
    rows, columns = HEIGHT + 2 * margin, WIDTH + 5 * margin
    world = to_image(mix((70, 100, 80), (170, 180, 175), 0.5 + 0.2 * fractal(rng, rows, columns, 1.2)))
    sensor = Sensor((WIDTH, HEIGHT), 2, 0)
    for index, (x, y, w, h) in enumerate(clip.boxes):
        image = world.copy()
        clip.sprite.draw(image, Box(x + margin, y + margin, w, h))
        if clip.views:
            view = clip.views[index] @ [[1, 0, -margin], [0, 1, -margin], [0, 0, 1]]
            image = cv2.warpPerspective(image, view, (WIDTH, HEIGHT))
        yield sensor.expose(image, index)


def film_and_track(clip: Clip, rng: np.random.Generator, video: Path) -> None:
    with av.open(str(video), "w") as file:
        stream = file.add_stream("libx264", clip.rate, {"crf": "20", "preset": "ultrafast"}, width=WIDTH, height=HEIGHT)
        for image in frames_of(clip, rng):
            file.mux(stream.encode(av.VideoFrame.from_ndarray(image, "bgr24")))
        file.mux(stream.encode(None))
    command = ["track", str(video), "-b", str(Box(*clip.boxes[0])), "--no-video", "-q", "-o", str(video.parent)]
    subprocess.run([sys.executable, "-m", "pftrack_cli", *command], check=True)


def print_accuracy(folder: Path, seeds: int) -> None:
    print("The error for each seed: in per cent, and for a crossing in frames.")
    for make in CLIPS:
        trials = []
        for seed in range(seeds):
            clip, video = make(rng := np.random.default_rng(seed)), folder / f"{make.__name__}{seed}.mp4"
            if not (result := video.with_suffix(".mffpf.csv")).exists():
                film_and_track(clip, rng, video)
            trials.append(figures(measure(result, video, **clip.options), clip.rate))
        for name, true in clip.truth.items():
            errors = [(trial[name] - true) * (1 if name == "crossing" else 100 / true) for trial in trials]
            print(f"{make.__name__:18} {name:14} {true:8.2f}", *(f"{error:+6.2f}" for error in errors))


def write_rows(path: Path, places: FloatArray) -> Path:
    rows = np.arange(len(places))
    table = np.column_stack([rows, rows / 30, around(*places.T)])
    np.savetxt(path, table, "%d,%.4f,%.2f,%.2f,%.2f,%.2f", header="frame,time,x,y,w,h", comments="")
    return path


def print_rest(folder: Path, seeds: int) -> None:
    shaking = (np.random.default_rng(seed).normal(100, 1, (1800, 2)) for seed in range(seeds))
    worst = max(measure(write_rows(folder / "rest.csv", each)).targets[1].distance for each in shaking)
    print(f"A box of 28 px that shakes by 1 px for a minute travels at most {worst:.2f} px.")


def print_cost(folder: Path) -> None:
    def seconds(rows: int, *options: str) -> float:
        started = time.process_time()
        CliRunner().invoke(
            app, ["measure", f"{folder}/{rows}.csv", "-o", str(folder), *options], catch_exceptions=False
        )
        return time.process_time() - started

    def peak_bytes(rows: int) -> int:
        tracemalloc.start()
        seconds(rows)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak

    few, many = ROWS
    for rows in (100, *ROWS):
        wandering = 300 + 100 * np.sin(np.outer(np.arange(rows) / 30, (1.0, 1.7)))
        write_rows(folder / f"{rows}.csv", np.random.default_rng(0).normal(wandering, 0.5))
    seconds(100)  # Loads the libraries.
    usual = seconds(few)
    print(f"{many:,} rows take {seconds(many) / usual:.1f} times as long as {few:,}.")
    print(f"--fps 10000 takes {seconds(few, '--fps', '10000') / usual:.1f} times as long as 30.")
    print(f"A row costs {(peak_bytes(many) - peak_bytes(few)) / (many - few):.0f} bytes.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--keep", type=Path, help="a folder in which the videos and results are kept, and used again")
    arguments = parser.parse_args()
    cv2.setNumThreads(1)
    threadpool_limits(1)
    with TemporaryDirectory() as scratch:
        (folder := arguments.keep or Path(scratch)).mkdir(parents=True, exist_ok=True)
        print_accuracy(folder, arguments.seeds)
        print_rest(Path(scratch), arguments.seeds)
        print_cost(Path(scratch))


if __name__ == "__main__":
    main()
