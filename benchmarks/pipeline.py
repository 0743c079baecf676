"""What the whole `track` command costs at 1080p, against bare decoding, tracking and transcoding.

Run it on an idle Linux or macOS machine with two cores or more: python benchmarks/pipeline.py
"""

import argparse
import os
import subprocess
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from fractions import Fraction
from itertools import chain, cycle, islice
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import av

from pftrack_cli import create_tracker
from pftrack_cli.config.settings import VideoSettings
from pftrack_cli.media.writing.writer import x264_options
from pftrack_cli.results.boxes import read_box_file
from pftrack_cli.runs.threads import codec_threads, limit_threads

ROAD = Path(__file__).resolve().parents[1] / "sample_videos" / "road.mp4"
WIDTH, HEIGHT, RATE = 1920, 1080, 30
PFTRACK = ("-m", "pftrack_cli")
EMPTY_APP = ("-c", "import typer; app = typer.Typer(); app.command('nothing')(lambda: None); app()")
HELP_ROUNDS = 10


class Cost(NamedTuple):
    seconds: float
    megabytes: float


def cost_of(*arguments: object) -> Cost:
    """The time by the clock, start-up included, and the peak resident memory of a Python process."""
    started = time.perf_counter()
    with subprocess.Popen([sys.executable, *map(str, arguments)], stdout=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{arguments} failed")
    return Cost(time.perf_counter() - started, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6)


def apart(function: Callable[..., Any], *arguments: object) -> Any:
    """Call in a process of its own, since a child's peak memory is never reported as less than its parent's."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def write_loop(path: Path) -> list[float]:
    """The road sample at 1080p, forwards and then backwards. Returns its first box."""
    with av.open(ROAD) as source, av.open(path, "w") as output:
        frames = list(source.decode(video=0))
        # Without B-frames, any number of packets from the start is a whole video.
        options = {"preset": "veryfast", "crf": "20", "bf": "0"}
        track = output.add_stream("libx264", RATE, options, width=WIDTH, height=HEIGHT)
        for index, frame in enumerate(chain(frames, reversed(frames))):
            large = frame.reformat(WIDTH, HEIGHT)
            large.pts, large.time_base, large.pict_type = index, Fraction(1, RATE), 0
            output.mux(track.encode(large))
        output.mux(track.encode(None))
    return [value * WIDTH / frames[0].width for value in read_box_file(ROAD.with_suffix(".box.txt"))[0].box]


def repeat(loop: Path, frames: int) -> Path:
    path = loop.with_stem(str(frames))
    with av.open(loop) as source, av.open(path, "w") as output:
        track = output.add_stream_from_template(source.streams.video[0])
        packets = [(bytes(packet), packet.is_keyframe) for packet in source.demux() if packet.size]
        for index, (data, is_keyframe) in enumerate(islice(cycle(packets), frames)):
            packet = av.Packet(data)
            packet.pts, packet.dts, packet.duration, packet.time_base = index, index, 1, Fraction(1, RATE)
            packet.stream, packet.is_keyframe = track, is_keyframe
            output.mux(packet)
    return path


def open_video(path: Path, threads: int = 0) -> Any:
    source = av.open(path)
    source.streams.video[0].thread_type, source.streams.video[0].thread_count = "AUTO", threads or codec_threads()
    return source


def decoding_seconds(path: Path, threads: int = 0) -> float:
    """Bare PyAV, to BGR arrays."""
    started, converter = time.perf_counter(), av.video.reformatter.VideoReformatter()
    with open_video(path, threads) as source:
        for frame in source.decode(video=0):
            converter.reformat(frame, format="bgr24").to_ndarray()
    return time.perf_counter() - started


def tracking_seconds(path: Path, name: str, box: list[float]) -> float:
    """Inside the tracker, on one thread, with nothing else running."""
    limit_threads()
    tracker, seconds, converter = create_tracker(name), 0.0, av.video.reformatter.VideoReformatter()
    with av.open(path) as source:
        source.streams.video[0].thread_count = 1
        for index, frame in enumerate(source.decode(video=0)):
            image = converter.reformat(frame, format="bgr24", threads=1).to_ndarray()
            started = time.perf_counter()
            tracker.update(image) if index else tracker.init(image, box)
            seconds += time.perf_counter() - started
    return seconds


def transcoding_seconds(path: Path) -> float:
    """Bare PyAV, from decoder to encoder without leaving YUV, at pftrack's encoder settings."""
    started, settings = time.perf_counter(), VideoSettings()
    with open_video(path) as source, av.open(path.with_stem("transcoded"), "w") as output:
        options = x264_options(settings.crf, settings.speed)
        track = output.add_stream("libx264", RATE, options, width=WIDTH, height=HEIGHT)
        track.thread_type, track.thread_count = "FRAME", codec_threads()
        for frame in source.decode(video=0):
            frame.pict_type = 0  # Otherwise the encoder is made to copy the source's keyframes.
            output.mux(track.encode(frame))
        output.mux(track.encode(None))
    return time.perf_counter() - started


def row(measure: str, value: float, aim: str, basis: str) -> None:
    print(f"{measure:<52}{value:>7.{0 if value > 50 else 2}f}  {aim:<9}{basis}", flush=True)


def compare_start_up() -> None:
    times = [[cost_of(*app, "--help").seconds for app in (PFTRACK, EMPTY_APP)] for _ in range(HELP_ROUNDS)]
    ours, empty = map(min, zip(*times, strict=True))
    row("--help / an empty Typer app's", ours / empty, "<= 1.5", f"{ours:.2f} s, {empty:.2f} s")


def compare_runs(folder: Path, tracker: str, frames: int, rounds: int) -> None:
    loop = folder / "loop.mp4"
    box = apart(write_loop, loop)
    clip, tenth = apart(repeat, loop, frames), apart(repeat, loop, frames // 10)
    track = (*PFTRACK, "track", "-q", "-t", tracker, "-b", ",".join(map(str, box)), "-o")
    # All take turns, so that a slow spell of the machine does not fall on one alone.
    results = [
        (
            apart(decoding_seconds, clip),
            apart(decoding_seconds, clip, 1),
            apart(tracking_seconds, clip, tracker, box),
            cost_of(*track, folder / "bare", clip, "--no-video"),
            apart(transcoding_seconds, clip),
            cost_of(*track, folder / "full", clip),
            cost_of(*track, folder / "short", tenth),
        )
        for _ in range(rounds)
    ]
    decoding, alone, tracking, bare, transcoding, full, short = map(min, zip(*results, strict=True))
    basis = f"{bare.seconds:.1f} s; decoding {decoding:.1f} s, tracking {tracking:.1f} s"
    row("--no-video / the slower of decoding and tracking", bare.seconds / max(decoding, tracking), "<= 1.15", basis)
    row("  the same, with decoding on one thread", bare.seconds / max(alone, tracking), "", f"decoding {alone:.1f} s")
    least = max((alone + tracking) / codec_threads(), tracking) / max(decoding, tracking)
    row("  the least that these cores allow for the first", least, "", "with no start-up and no waiting")
    basis = f"{full.seconds:.1f} s; transcoding {transcoding:.1f} s"
    row("with video / transcoding plus tracking", full.seconds / (transcoding + tracking), "<= 1.3", basis)
    row("with video: times real time", frames / RATE / full.seconds, "> 1", f"{frames / full.seconds:.0f} fps")
    row("with video: peak memory, MB", full.megabytes, "< 500", f"{bare.megabytes:.0f} MB with --no-video")
    row("ten times the frames: memory", full.megabytes / short.megabytes, "<= 1.1", f"from {short.megabytes:.0f} MB")
    row("ten times the frames: time", full.seconds / short.seconds, "~ 10", f"from {short.seconds:.1f} s")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tracker", default="mffpf")
    parser.add_argument("--frames", type=int, default=1800)
    parser.add_argument("--rounds", type=int, default=1, help="the best of these counts")
    arguments = parser.parse_args()
    print(f"{arguments.tracker} on {arguments.frames} frames of road.mp4 at 1080p30, {codec_threads()} codec threads")
    print(f"{'':<52}{'found':>7}  aim")
    compare_start_up()
    with TemporaryDirectory() as folder:
        compare_runs(Path(folder), arguments.tracker, arguments.frames, arguments.rounds)


if __name__ == "__main__":
    main()
