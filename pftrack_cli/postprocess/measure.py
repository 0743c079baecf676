"""A finished result as figures and charts of how its targets moved."""

from array import array
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

import numpy as np

from pftrack_cli.engine.arrays import FloatArray, Image
from pftrack_cli.errors import InputError
from pftrack_cli.media.source import Source, Warn
from pftrack_cli.postprocess.charts import Series, motion_chart, path_chart
from pftrack_cli.postprocess.kinematics import measure_motion
from pftrack_cli.postprocess.load import Result, has_times
from pftrack_cli.results.scale import Scale
from pftrack_cli.runs.output.atomic import Staging


@dataclass(frozen=True)
class Footage:
    backdrop: Image
    """The first frame on which a target is located."""
    times: FloatArray
    """Of every frame up to the result's last."""


def read_footage(source: Source, result: Result, on_frame: Callable[[], object]) -> Footage:
    """Reads as far as the result goes, since only that shows whether the two fit, and closes `source`."""
    wanted = min(int(track.frames[~track.lost][0]) for track in result.tracks.values())
    times = array("d")
    with source:
        for frame in source.frames(0, result.last_frame):
            times.append(frame.time)
            if frame.index == wanted:
                backdrop = frame.image
            on_frame()
    return Footage(backdrop, np.array(times))


def measure_result(result: Result, rate: Fraction | None, footage: Footage | None) -> dict[int, Series]:
    """Times come from `rate` if it is given, else from the result, else from the footage."""
    series = {}
    for target, track in result.tracks.items():
        if rate:
            times = track.frames / float(rate)
        elif track.times is not None and has_times(track):
            times = track.times
        elif footage:
            times = footage.times[track.frames]
        else:
            lack = "has no time column" if track.times is None else "has times that do not rise from frame to frame"
            raise InputError(f"{result.path} {lack}. Give the video with --input, or its frame rate with --fps.")
        series[target] = Series(result.title(target), measure_motion(track, times), times[0], times[-1])
    return series


def write_charts(
    result: Result,
    series: list[Series],
    backdrop: Image | None,
    scale: Scale,
    out: Path,
    inputs: Iterable[Path],
    warn: Warn,
) -> list[Path]:
    title = "".join(letter if letter.isprintable() else "?" for letter in result.path.name)
    charts = {
        out / f"{result.path.stem}.path.png": path_chart(series, title, backdrop),
        out / f"{result.path.stem}.motion.png": motion_chart(series, title, scale),
    }
    with Staging(list(charts), [result.path, *inputs], warn) as staging:
        for path, picture in charts.items():
            staging.partial(path).write_bytes(picture)
    return list(charts)
