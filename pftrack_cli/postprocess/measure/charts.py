"""The chart of place, speed and acceleration against time, and the look that all the charts share."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pftrack_cli.engine.arrays import FloatArray
from pftrack_cli.postprocess.measure.kinematics import Motion
from pftrack_cli.postprocess.measure.run import MeasuredMotion

INCHES = 9
LEAST_SPAN = 20
"""Pixels. An axis that spanned less would blow a still target's jitter up into a journey."""

_LOOK: dict[Any, Any] = {
    "text.parse_math": False,  # A dollar sign in a name starts no formula.
    "figure.constrained_layout.use": True,
    "savefig.dpi": 130,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlelocation": "left",
    "axes.formatter.useoffset": False,
    "grid.color": "#e8ebf0",
    "legend.frameon": False,
    "agg.path.chunksize": 2000,
}
_COLOURS = ("#e6194b", "#1f77b4", "#f58231", "#2ca02c", "#9467bd", "#17becf", "#e377c2", "#8c564b")
_BUCKETS = 4000
"""A longer track is drawn from the extremes of this many parts, which is more than a chart has pixels."""
_LONGEST_LABEL = 40


class Series(NamedTuple):
    name: str
    colour: str
    table: FloatArray
    """(N, 6) time, x, y, speed, ax and ay, with a row of NaN wherever the line breaks."""


def series_of(measured: MeasuredMotion) -> list[Series]:
    return [
        Series(label(measured.titles[target]), _COLOURS[place % len(_COLOURS)], np.vstack([*_lines(motion)][1:]))
        for place, (target, motion) in enumerate(measured.targets.items())
        if motion.stretches
    ]


def motion_chart(measured: MeasuredMotion, series: list[Series], title: str) -> bytes:
    unit, plane = measured.unit, measured.plane
    pixel = plane.errors(plane.ground.pixels if plane.ground else np.zeros((1, 2)), np.ones(2)).min()
    with look():
        figure = Figure((INCHES, 9))
        across, down, speed, acceleration = panels = figure.subplots(4, sharex=True)
        for name, colour, table in series:
            for axes, values in zip(panels, table[:, 1:5].T, strict=True):
                axes.plot(table[:, 0], values, color=colour, label=name if axes is speed else None)
            acceleration.plot(table[:, 0], table[:, 5], "--", color=colour)
        for axes in (across, down, acceleration):
            _widen(axes, LEAST_SPAN * pixel)
        across.set(title=title, ylabel=f"x, {'on the ground' if plane.ground else 'from the left'} ({unit})")
        down.set(ylabel=f"y, {'on the ground' if plane.ground else 'from the top'} ({unit})")
        down.yaxis.set_inverted(not plane.ground)
        top = 1.08 * max(np.nanmax(each.table[:, 3], initial=pixel) for each in series)
        speed.set(ylabel=f"speed ({unit}/s)", ylim=(-0.02 * top, top))
        acceleration.set(ylabel=f"acceleration ({unit}/s²)", xlabel="time (s)")
        for style, name in (("-", "along x"), ("--", "along y")):
            acceleration.plot([], [], style, color="grey", label=name)
        acceleration.legend(loc="lower right", bbox_to_anchor=(1, 0.97), ncols=2, borderpad=0, fontsize="small")
        times = [time for motion in measured.targets.values() for time in motion.times[[0, -1]]]
        if max(times) > min(times):
            speed.set_xlim(min(times), max(times))
        for axes in panels:
            axes.grid()
        figure.align_ylabels()
        figure.legend(handles=speed.lines, loc="outside lower center", ncols=min(len(series), 4))
        return png(figure)


@contextmanager
def look() -> Iterator[None]:
    with matplotlib.rc_context(_LOOK), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def label(text: str, longest: int = _LONGEST_LABEL) -> str:
    shown = "".join(letter if letter.isprintable() else "?" for letter in text)
    return shown if len(shown) <= longest else f"{shown[: longest - 1]}…"


def png(figure: Figure) -> bytes:
    figure.savefig(buffer := io.BytesIO(), format="png")
    return buffer.getvalue()


def _widen(axes: Axes, least: float) -> None:
    low, high = axes.get_ylim()
    spare = max(least - (high - low), 0) / 2
    axes.set_ylim(low - spare, high + spare)


def _lines(motion: Motion) -> Iterator[FloatArray]:
    """The rows of a `Series`, in pieces. Each stretch begins with a break."""
    bucket = len(motion.times) // _BUCKETS + 1
    for stretch in motion.stretches:
        yield np.full((1, 6), np.nan)
        for first in range(0, len(stretch.times), 256 * bucket):
            times = stretch.times[first : first + 256 * bucket]
            table = np.column_stack([times, stretch.at(times), np.hypot(*stretch.at(times, 1).T), stretch.at(times, 2)])
            buckets = np.pad(table, ((0, -len(table) % bucket), (0, 0)), "edge").reshape(-1, bucket, 6)
            extremes = np.hstack([buckets.argmin(axis=1), buckets.argmax(axis=1)])
            yield table[np.unique(extremes + bucket * np.arange(len(buckets))[:, None])]
