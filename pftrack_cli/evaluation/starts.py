"""Which frames a benchmark's runs start on, and which they cover.

One run per clip is a poor measure, since an early slip decides the whole clip. Many short runs from other frames, in
both directions, predict the accuracy on new footage far better.
"""

from pathlib import Path

import numpy as np

from pftrack_cli.engine.arrays import FloatArray

MAX_RUN_FRAMES = 150


def run_rows(truth: FloatArray, interval: int | None) -> list[range]:
    """The rows of `truth` (N, 4) that each run covers, in the order that it tracks them.

    Without an `interval` there is one run, from the first visible target to the end. With one, the first run starts
    half an interval in, and each heads for the farther end of the clip.
    """
    visible, count = np.flatnonzero(~np.isnan(truth[:, 0])), len(truth)
    if interval is None:
        return [range(visible[0], count)]
    # A clip that is too short, or hides its target on every such frame, still gets one run.
    starts = [row for row in visible.tolist() if row % interval == (interval - 1) // 2] or [int(visible[0])]
    return [
        (range(start, count) if count - 1 - start >= start else range(start, -1, -1))[:MAX_RUN_FRAMES]
        for start in starts
    ]


def run_file(sequence: str, seed: int, interval: int | None, first_frame: int) -> Path:
    """Where a run's boxes are kept, inside its tracker's folder."""
    if interval is None:
        return Path(f"{sequence}.seed{seed}.csv")
    return Path(f"starts{interval}", f"{sequence}.seed{seed}.from{first_frame}.csv")
