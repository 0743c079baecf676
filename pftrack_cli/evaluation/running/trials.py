"""One tracker on one sequence: each run is started on a true box, never corrected, and timed apart from decoding."""

import io
import zlib
from collections.abc import Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from pftrack_cli.engine.geometry import Box
from pftrack_cli.errors import InputError
from pftrack_cli.evaluation.datasets import LabelledSequence
from pftrack_cli.evaluation.running.contenders import Contender
from pftrack_cli.evaluation.running.recent_frames import RecentFrames
from pftrack_cli.jobs.receipts import Receipt
from pftrack_cli.media.inputs import open_source
from pftrack_cli.media.source import Frame, Source
from pftrack_cli.results.writers import CsvWriter
from pftrack_cli.runs.output.atomic import write_whole
from pftrack_cli.runs.target_set import follow


class TrialRun(NamedTuple):
    frames: range
    """In the order that they are tracked."""
    box: Box
    csv: Path


@dataclass(frozen=True)
class Trial:
    """All that a worker is given. Of the ground truth, that is each run's first box."""

    contender: Contender
    seed: int
    footage: Path
    runs: tuple[TrialRun, ...]
    last_frame: int | None
    """The frame that the footage should end on, if the labels run to its end."""
    receipt: Receipt

    @property
    def frame_count(self) -> int:
        return sum(len(run.frames) for run in self.runs)


def first_box(sequence: LabelledSequence, jitter: float, seed: int, row: int | None = None) -> Box:
    """The label of `row`, or else the first, moved and resized by up to `jitter` of its size. All trackers get it."""
    row = sequence.first_visible if row is None else row
    return jittered(Box(*sequence.truth[row]), jitter, seed, sequence.name, row - sequence.first_visible)


def jittered(box: Box, jitter: float, seed: int, name: str, run: int) -> Box:
    rng = np.random.default_rng([seed, zlib.crc32(name.encode(errors="replace")), run])
    corner, size = np.reshape(box, (2, 2))
    shift, growth = rng.uniform(-jitter, jitter, (2, 2)) * size
    return Box(*np.r_[corner + shift - growth / 2, size + growth].tolist())


def run_trial(trial: Trial) -> dict[str, Any]:
    """Write the trial's boxes and its receipt, and return the receipt's `fps` and `warnings`."""
    warnings, texts, seconds, damaged = list[str](), {}, list[float](), set[int]()
    create = partial(trial.contender.create, trial.seed)
    with open_source(trial.footage, warn=warnings.append) as source:
        for run, frames in _frames_of_runs(trial, _decoded(trial, source, damaged)):
            steps, text = list(follow(frames, run.box, create, run.frames.step)), io.StringIO()
            # A damaged frame never reaches the tracker, and would flatter its speed.
            seconds += [taken for row, taken in steps[1:] if row.frame not in damaged]
            writer = CsvWriter(text)
            for row, _ in steps[:: run.frames.step]:
                writer.write(row)
            texts[run.csv] = text.getvalue()
    result = {"fps": len(seconds) / sum(seconds) if sum(seconds) else None, "warnings": warnings}
    for path, content in texts.items():
        write_whole(path, content)
    trial.receipt.write(texts, result)
    return result


def _frames_of_runs(trial: Trial, frames: Iterable[Frame]) -> Iterator[tuple[TrialRun, Iterable[Frame]]]:
    """Each run with its frames, as soon as the last of them has been decoded."""
    if len(trial.runs) == 1 and (only := trial.runs[0]).frames.step == 1:
        yield only, (frame for frame in frames if frame.index in only.frames)
        return
    waiting = sorted(trial.runs, key=lambda run: -max(run.frames))
    with closing(RecentFrames(max(len(run.frames) for run in waiting))) as recent:
        for frame in frames:
            recent.add(frame)
            while waiting and max(waiting[-1].frames) == frame.index:
                run = waiting.pop()
                yield run, map(recent.get, run.frames)


def _decoded(trial: Trial, source: Source, damaged: set[int]) -> Iterator[Frame]:
    """The frames that the runs span. Those that cannot be read are added to `damaged`."""
    first, last = min(min(run.frames) for run in trial.runs), max(max(run.frames) for run in trial.runs)
    # Reading on past the labels shows whether the footage is longer than they are.
    for frame in source.frames(first, None if last == trial.last_frame else last):
        if not frame.readable:
            damaged.add(frame.index)
        yield frame
    if frame.index != last:
        needed = (trial.last_frame or last) + 1
        raise InputError(f"{trial.footage} has {frame.index + 1} frames, but its labels need {needed}.")
