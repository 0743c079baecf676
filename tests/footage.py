"""Small videos whose every frame and sound is known, and ways to read results back."""

import csv
import os
import subprocess
import sys
import time
from fractions import Fraction
from pathlib import Path

import av
import cv2
import numpy as np

from pftrack_cli.media.inputs import open_source

ROOT = Path(__file__).parents[1]
BOX = "20,30,32,24"
SAMPLE_RATE = 48000


def moving_patch(count, width=160, height=96):
    """A textured patch that starts at BOX and swings sideways over a plain ground."""
    texture = np.random.default_rng(0).integers(0, 256, (6, 8, 3), np.uint8)
    patch = cv2.resize(texture, (32, 24), interpolation=cv2.INTER_NEAREST)
    for index in range(count):
        image = np.full((height, width, 3), 110, np.uint8)
        left = 20 + round(40 * (1 - np.cos(index / 20)))
        image[30:54, left : left + 32] = patch
        yield image


def numbered(count, width=64, height=48):
    """Frames that spell their own number in eight black or white bars."""
    for index in range(count):
        bars = np.unpackbits(np.uint8(index))[None] * 255
        yield cv2.cvtColor(cv2.resize(bars, (width, height), interpolation=cv2.INTER_NEAREST), cv2.COLOR_GRAY2BGR)


def number_of(image):
    bars = image[-4, image.shape[1] // 16 :: image.shape[1] // 8, 1]
    return int(np.packbits(bars > 127)[0])


def write_video(
    path,
    images,
    codec="libx264",
    pixels="yuv420p",
    times=None,
    sound=None,
    beep=0.5,
    options=None,
    container=None,
    prepare=None,
):
    """25 frames a second unless `times` are given. `sound` names a codec: silence, but for a beep at `beep` seconds."""
    frames = [
        image if isinstance(image, av.VideoFrame) else av.VideoFrame.from_ndarray(image, "bgr24") for image in images
    ]
    tick = Fraction(1, 25 if times is None else 1000)
    times = [index / 25 for index in range(len(frames))] if times is None else times
    with av.open(f"file:{path}", "w", container_options=container or {}) as output:
        track = output.add_stream(codec, 25, options, width=frames[0].width, height=frames[0].height, time_base=tick)
        track.pix_fmt, track.thread_count = pixels, 1
        if prepare:
            prepare(track)
        audio = output.add_stream(sound, SAMPLE_RATE, layout="mono") if sound else None
        for frame, moment in zip(frames, times, strict=True):
            frame.pts, frame.time_base = round(moment / tick), tick
            output.mux(track.encode(frame))
        output.mux(track.encode(None))
        if audio:
            _write_beep(output, audio, times[0], times[-1] + 0.04, beep)
    return path


def _write_beep(output, track, start, end, beep):
    clock = np.arange(round((end - start) * SAMPLE_RATE)) / SAMPLE_RATE
    wave = np.where((clock >= beep) & (clock < beep + 0.1), 0.8 * np.sin(2 * np.pi * 1000 * clock), 0)
    for first in range(0, len(wave), 960):
        frame = av.AudioFrame.from_ndarray(wave[None, first : first + 960].astype(np.float32), "fltp", "mono")
        frame.sample_rate, frame.time_base = SAMPLE_RATE, Fraction(1, SAMPLE_RATE)
        frame.pts = round(start * SAMPLE_RATE) + first
        output.mux(track.encode(frame))
    output.mux(track.encode(None))


def read_frames(path, **options):
    with open_source(path, **options) as source:
        return list(source)


def read_rows(path):
    with Path(path).open(newline="") as file:
        return list(csv.DictReader(file))


def boxes_of(rows, target=1):
    return np.array([[float(row[key]) for key in "xywh"] for row in rows if int(row["id"]) == target])


def files_under(folder="."):
    return sorted(path.relative_to(folder).as_posix() for path in Path(folder).rglob("*") if path.is_file())


def start_pftrack(*arguments, environment=None, **options):
    """The command in a process of its own, for what only a real process shows: signals, pipes and limits."""
    options = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **options}
    environment = {**os.environ, **(environment or {})}
    environment["PYTHONPATH"] = os.pathsep.join(filter(None, (str(ROOT), environment.get("PYTHONPATH"))))
    command = [sys.executable, "-m", "pftrack_cli", *map(str, arguments)]
    return subprocess.Popen(command, env=environment, text=True, **options)


def finish(process):
    """The exit status, output and messages of a process, which must not have crashed."""
    output, messages = process.communicate(timeout=120)
    assert "Traceback" not in (messages or "") and "Exception ignored" not in (messages or ""), messages
    return process.returncode, output, messages


def wait_until(condition, process):
    deadline = time.monotonic() + 120
    while not (outcome := condition()):
        assert process.poll() is None, process.communicate()
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.01)
    return outcome
