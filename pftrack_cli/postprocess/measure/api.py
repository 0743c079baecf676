"""`pftrack_cli.measure`: the figures of `pftrack measure`, in one call."""

import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from itertools import groupby
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from pftrack_cli.config.settings import RunOptions
from pftrack_cli.engine.estimate import State
from pftrack_cli.errors import InputError
from pftrack_cli.postprocess.load import Result, read_result
from pftrack_cli.postprocess.measure.plan import plan_measurement
from pftrack_cli.postprocess.measure.planes import points_text
from pftrack_cli.postprocess.measure.run import MeasuredMotion, measure_result
from pftrack_cli.results.tracks import Track
from pftrack_cli.results.writers import CsvRow
from pftrack_cli.runs.observer import Progress


def measure(
    result: str | os.PathLike[str] | Iterable[CsvRow],
    source: str | os.PathLike[str] | None = None,
    *,
    scale: str | None = None,
    ground: Sequence[str | tuple[ArrayLike, ArrayLike]] = (),
    unit: str | None = None,
    anchor: str | None = None,
    moving_camera: bool = False,
    zones: Mapping[str, ArrayLike] | Sequence[str] = (),
    smooth: float | None = None,
    fps: float | None = None,
    ids: Sequence[int] = (),
    force: bool = False,
) -> MeasuredMotion:
    """How the targets moved, in a result file or the rows of `track`. The answer iterates over `MotionRow`s.

    The arguments are the options of `pftrack measure`, and `source` is its `--input`. A point of `ground` is also
    `((x, y), (u, v))`, and `zones` are also `{name: [(x, y), ...]}`. No file is written.

    Bad input raises `PftrackError`, and a doubtful measurement gives a warning.
    """
    if isinstance(zones, Mapping):
        zones = [f"{name}={points_text(corners)}" for name, corners in zones.items()]
    plan = plan_measurement(
        source=None if source is None else os.fspath(source),
        targets=ids,
        fps=None if fps is None else str(fps),
        scale=None if scale is None else str(scale),
        ground=[point if isinstance(point, str) else "=".join(map(points_text, point)) for point in ground],
        unit=unit,
        anchor=anchor,
        moving_camera=moving_camera,
        zones=[zones] if isinstance(zones, str) else zones,
        smooth=smooth,
        force=force,
    )
    loaded = read_result(Path(result)) if isinstance(result, str | os.PathLike) else _result_of(result)
    return measure_result(loaded, plan, warnings.warn, Progress())


def _result_of(given: object) -> Result:
    rows = list(given) if isinstance(given, Iterable) else []
    if not rows or not all(isinstance(row, CsvRow) for row in rows):
        raise InputError("measure takes the path of a result file, or the rows that `track` gives.")
    tracks = {}
    for target, group in groupby(sorted(rows, key=lambda row: (row.id, row.frame)), lambda row: row.id):
        frames, times, _, *box, confidence, names = zip(*group, strict=True)
        if len(set(frames)) < len(frames):
            raise InputError(f"target {target} has two rows for one frame. Measure one run at a time.")
        boxes, states = np.column_stack(box).astype(float), [State(name) for name in names]
        tracks[target] = Track(np.array(frames), boxes, np.array(confidence), states, times=np.array(times, float))
    return Result(Path("the result"), tracks, None, RunOptions())
