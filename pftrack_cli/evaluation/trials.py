"""One tracker on one sequence: started on the first box, never corrected, and timed apart from decoding."""

import io
import time
import zlib
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from pftrack_cli.engine.estimate import State
from pftrack_cli.engine.geometry import Box
from pftrack_cli.errors import InputError
from pftrack_cli.evaluation.contenders import Contender
from pftrack_cli.evaluation.datasets import LabelledSequence
from pftrack_cli.jobs.receipts import Receipt
from pftrack_cli.media.inputs import open_source
from pftrack_cli.results.writers import CsvWriter, Row
from pftrack_cli.runs.output.atomic import write_whole


@dataclass(frozen=True)
class Trial:
    """All that a worker is given. Of the ground truth, that is the first box."""

    contender: Contender
    seed: int
    footage: Path
    frames: range
    whole: bool
    """Whether the footage should end with `frames`."""
    box: Box
    csv: Path
    receipt: Receipt


def first_box(sequence: LabelledSequence, jitter: float, seed: int) -> Box:
    """The first label, moved and resized on each axis by up to `jitter` of its size, alike for every tracker."""
    box = sequence.truth[sequence.first_visible]
    rng = np.random.default_rng([seed, zlib.crc32(sequence.name.encode(errors="replace"))])
    shift, growth = rng.uniform(-jitter, jitter, (2, 2)) * box[2:]
    return Box(*np.r_[box[:2] + shift - growth / 2, box[2:] + growth].tolist())


def run_trial(trial: Trial) -> dict[str, Any]:
    """Write the trial's boxes and its receipt, and return the receipt's `fps` and `warnings`."""
    tracker, warnings, text = trial.contender.create(trial.seed), list[str](), io.StringIO()
    writer, seconds, updates = CsvWriter(text), 0.0, 0
    last = trial.frames[-1]
    with open_source(trial.footage, warn=warnings.append) as source:
        frames = source.frames(trial.frames.start, None if trial.whole else last)
        frame = next(frames)
        estimate = tracker.init(frame.image, trial.box, frame.time)
        writer.write(Row(frame.index, frame.time, 1, estimate))
        for frame in frames:
            if frame.readable:
                # This thread's processor time, which other jobs on the machine disturb less than the clock's.
                before = time.thread_time()
                estimate = tracker.update(frame.image, time=frame.time)
                seconds, updates = seconds + time.thread_time() - before, updates + 1
            else:
                estimate = replace(estimate, confidence=0.0, state=State.LOST)
            writer.write(Row(frame.index, frame.time, 1, estimate))
    if frame.index != last:
        raise InputError(f"{trial.footage} has {frame.index + 1} frames, but its labels need {last + 1}.")
    result = {"fps": updates / seconds if seconds else None, "warnings": warnings}
    write_whole(trial.csv, text.getvalue())
    trial.receipt.write([trial.csv], result)
    return result
