"""Pictures of how targets moved. A line is broken wherever its target was lost."""

import io
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import matplotlib
import numpy as np
from matplotlib import patheffects
from matplotlib.figure import Figure

from pftrack_cli.engine.arrays import FloatArray, Image
from pftrack_cli.postprocess.kinematics import Motion
from pftrack_cli.results.scale import Scale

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
}
_COLOURS = ("#e6194b", "#1f77b4", "#f58231", "#2ca02c", "#9467bd", "#17becf", "#e377c2", "#8c564b")
_INCHES = 9
_LEAST_SPAN = 20
"""Pixels. An axis that spanned less would blow a still target's jitter up into a journey."""


class Series(NamedTuple):
    name: str
    motion: Motion
    start: float
    end: float
    """The times of the target's first and last row, located or not."""


def path_chart(series: Sequence[Series], title: str, backdrop: Image | None) -> bytes:
    """A PNG of each path in pixels, over the BGR picture `backdrop` if there is one."""
    with _look():
        shape = 0.65 if backdrop is None else float(np.clip(backdrop.shape[0] / backdrop.shape[1], 0.3, 1.3))
        figure = Figure((_INCHES, _INCHES * shape + 0.8))
        axes = figure.subplots()
        outline = [patheffects.withStroke(linewidth=3.6, foreground="white")]
        for each, colour in _coloured(series):
            x, y = _joined([stretch.positions for stretch in each.motion.stretches]).T
            axes.plot(x, y, color=colour, linewidth=2, label=each.name, path_effects=outline)
            axes.plot(x[0], y[0], "o", color=colour, markeredgecolor="white", markersize=8)
            axes.plot(x[-1], y[-1], "s", color=colour, markeredgecolor="white", markersize=8)
        if backdrop is None:
            axes.update_datalim(axes.dataLim.padded(_LEAST_SPAN / 2).get_points())
            axes.set_aspect("equal", "datalim")
            axes.invert_yaxis()
            axes.grid()
        else:
            height, width = backdrop.shape[:2]
            axes.imshow(backdrop[..., ::-1], extent=(0, width, height, 0))
            axes.set(xlim=(0, width), ylim=(height, 0))
        axes.plot([], [], "o", color="grey", label="start")
        axes.plot([], [], "s", color="grey", label="end")
        axes.set(title=title, xlabel="x (px)", ylabel="y (px)")
        figure.legend(loc="outside lower center", ncols=min(len(series) + 2, 5))
        return _png(figure)


def motion_chart(series: Sequence[Series], title: str, scale: Scale) -> bytes:
    """A PNG of position and speed against time."""
    with _look():
        figure = Figure((_INCHES, 7))
        across, down, speed = panels = figure.subplots(3, sharex=True)
        for each, colour in _coloured(series):
            stretches = each.motion.stretches
            table = _joined([np.column_stack([one.times, one.positions, one.speeds]) for one in stretches])
            for axes, values in zip(panels, table[:, 1:].T * scale.per_pixel, strict=True):
                axes.plot(table[:, 0], values, color=colour, label=each.name if axes is speed else None)
        for axes in (across, down):
            low, high = axes.get_ylim()
            spare = max(_LEAST_SPAN * scale.per_pixel - (high - low), 0) / 2
            axes.set_ylim(low - spare, high + spare)
        across.set(title=title, ylabel=f"x, from the left ({scale.unit})")
        down.set(ylabel=f"y, from the top ({scale.unit})")
        down.invert_yaxis()
        top = max(1.08 * max(each.motion.top_speed for each in series), 1) * scale.per_pixel
        speed.set(ylabel=f"speed ({scale.unit}/s)", xlabel="time (s)", ylim=(-0.02 * top, top))
        start, end = min(each.start for each in series), max(each.end for each in series)
        if end > start:
            speed.set_xlim(start, end)
        for axes in panels:
            axes.grid()
        figure.legend(loc="outside lower center", ncols=min(len(series), 5))
        return _png(figure)


@contextmanager
def _look() -> Iterator[None]:
    with matplotlib.rc_context(_LOOK), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def _coloured(series: Sequence[Series]) -> Iterator[tuple[Series, str]]:
    return ((each, _COLOURS[place % len(_COLOURS)]) for place, each in enumerate(series))


def _joined(pieces: Sequence[FloatArray]) -> FloatArray:
    """One table, with a row of NaN between the pieces, at which a plotted line breaks."""
    gap = np.full_like(pieces[0][:1], np.nan)
    return np.concatenate([part for piece in pieces for part in (gap, piece)][1:])


def _png(figure: Figure) -> bytes:
    figure.savefig(buffer := io.BytesIO(), format="png")
    return buffer.getvalue()
