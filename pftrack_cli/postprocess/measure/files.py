"""The tables and pictures that a measurement leaves."""

import math
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from pathlib import Path

from pftrack_cli.media.source import Warn
from pftrack_cli.postprocess.measure.charts import label, motion_chart, series_of
from pftrack_cli.postprocess.measure.maps import above_chart, grid_chart, path_chart
from pftrack_cli.postprocess.measure.run import MeasuredMotion, MotionRow
from pftrack_cli.postprocess.measure.zones import ZoneEvent
from pftrack_cli.results.tables import write_table
from pftrack_cli.runs.output.atomic import Staging

_OPTIONAL = ("events.csv", "ground.png", "above.png")
_DECIMALS = 6


def write_files(measured: MeasuredMotion, result: Path, out: Path, inputs: Iterable[Path], warn: Warn) -> list[Path]:
    """Returns their paths, of which the first two are the charts of the path and of the motion."""
    series, title, known = series_of(measured), label(result.name, 70), measured.plane.ground
    writers: dict[str, Callable[[Path], object]] = {
        "path.png": lambda path: path.write_bytes(path_chart(measured, series, title)),
        "motion.png": lambda path: path.write_bytes(motion_chart(measured, series, title)),
        "motion.csv": partial(_write_rows, MotionRow._fields, measured),
    }
    if measured.zones:
        writers["events.csv"] = partial(_write_rows, ZoneEvent._fields, measured.events)
    if known:
        writers["ground.png"] = lambda path: path.write_bytes(grid_chart(measured, known, title))
        writers["above.png"] = lambda path: path.write_bytes(above_chart(measured, known, series, title))
    paths = {kind: out / f"{result.stem}.{kind}" for kind in (*writers, *_OPTIONAL)}
    with Staging([paths[kind] for kind in writers], [result, *inputs], warn) as staging:
        # Left in place, an earlier measurement's zones or ground would pass for this one's.
        staging.supersede(path for kind, path in paths.items() if kind not in writers)
        for kind, write in writers.items():
            write(staging.partial(paths[kind]))
    return [paths[kind] for kind in writers]


def _write_rows(columns: Sequence[str], rows: Iterable[Sequence[object]], path: Path) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        write_table(file, columns, ([_cell(value) for value in row] for row in rows))


def _cell(value: object) -> object:
    if not isinstance(value, float):
        return value
    # Adding zero turns -0.0 into 0.0.
    return None if math.isnan(value) else round(value, _DECIMALS) + 0.0
