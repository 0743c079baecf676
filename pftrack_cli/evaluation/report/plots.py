"""The report's plots, as SVG to place inside the page."""

import io
import re
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from pftrack_cli.engine.arrays import FloatArray
from pftrack_cli.evaluation.outcomes import Outcome, grouped
from pftrack_cli.evaluation.report.styles import Style, legible
from pftrack_cli.evaluation.scores import ERROR_THRESHOLDS, OVERLAP_THRESHOLDS, PRECISION_PIXELS, Comparison
from pftrack_cli.evaluation.summary.standings import Standing

_LOOK: dict[Any, Any] = {
    # Text stays text, set by the browser in any script, and a dollar sign in a name starts no formula.
    "svg.fonttype": "none",
    "text.parse_math": False,
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.titleweight": "bold",
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": "#9aa3b2",
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#e8ebf0",
    "legend.frameon": False,
    **dict.fromkeys(("text.color", "axes.labelcolor", "xtick.color", "ytick.color"), "#394253"),
}
_LEGEND_NAME_LENGTH = 22


class Curve(NamedTuple):
    """A kind of plot, in the form of OTB's one-pass evaluation."""

    thresholds: FloatArray
    values: Callable[[Comparison], FloatArray]
    score: Callable[[FloatArray], float]
    x_label: str
    y_label: str


SUCCESS = Curve(OVERLAP_THRESHOLDS, lambda each: each.success_curve, np.mean, "Overlap threshold", "Success rate")
PRECISION = Curve(
    ERROR_THRESHOLDS,
    lambda each: each.precision_curve,
    lambda values: values[PRECISION_PIXELS],
    "Location error threshold (px)",
    "Precision",
)


def curve_plot(curve: Curve, title: str, outcomes: Sequence[Outcome], styles: Mapping[str, Style]) -> str:
    """Each tracker's mean curve, with a legend ranked by its score."""
    means = {
        name: np.mean([curve.values(outcome.comparison) for outcome in own], axis=0)
        for name, own in grouped(outcomes, lambda outcome: outcome.tracker).items()
    }
    ranked = sorted(means, key=lambda name: -curve.score(means[name]))
    with _axes(title, curve.x_label, curve.y_label) as axes:
        lines = []
        for name in ranked:
            colour, line = styles[name]
            width, layer = (2.0, 3) if line == "solid" else (1.2, 2)
            lines += axes.plot(curve.thresholds, means[name], color=colour, ls=line, lw=width, zorder=layer)
        axes.set(xlim=(0, curve.thresholds[-1]), ylim=(0, 1.01))
        labels = [f"[{curve.score(means[name]):.3f}] {_shortened(name)}" for name in ranked]
        size = min(8.5, 165 / len(ranked))
        axes.legend(
            lines, labels, loc="upper left", bbox_to_anchor=(1.01, 1), borderpad=0, labelspacing=0.35, fontsize=size
        )
        return _svg(axes)


def speed_plot(standings: Sequence[Standing], styles: Mapping[str, Style]) -> str:
    """AUC against speed, for the trackers that were timed."""
    title = "Accuracy against speed"
    timed = [(standing, standing.fps) for standing in standings if standing.fps]
    with _axes(title, "Frames per second on one thread (median over sequences)", "AUC", right=0.96) as axes:
        for standing, fps in timed:
            colour = styles[standing.tracker].colour
            axes.errorbar(fps, standing.auc, standing.auc_std, fmt="o", markersize=7, color=colour, capsize=3)
            axes.annotate(standing.tracker, (fps, standing.auc), (7, 4), textcoords="offset points", color=colour)
        speeds = [fps for _, fps in timed]
        axes.set(xscale="log", xlim=(min(speeds) / 2, max(speeds) * 2.5), ylim=(0, 1.01))
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        axes.xaxis.set_minor_formatter(NullFormatter())
        return _svg(axes)


@contextmanager
def _axes(title: str, x_label: str, y_label: str, right: float = 0.71) -> Iterator[Axes]:
    with matplotlib.rc_context(_LOOK), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        # Fixed margins: automatic layout would draw each of some dozens of plots twice.
        axes = Figure(figsize=(5.8, 3.7)).add_axes((0.095, 0.13, right - 0.095, 0.78))
        axes.set(title=legible(title), xlabel=x_label, ylabel=y_label)
        yield axes


def _svg(axes: Axes) -> str:
    stream = io.StringIO()
    figure = axes.get_figure(root=True)
    assert figure is not None
    figure.savefig(
        stream, format="svg", transparent=True, metadata=dict.fromkeys(("Creator", "Date", "Format", "Type"))
    )
    svg = stream.getvalue()
    # Inside a page it needs no prologue or namespaces, and its groups' ids would repeat from plot to plot.
    svg = re.sub(r"<svg [^>]*(viewBox=\"[^\"]*\")[^>]*>", r'<svg class="plot" \1>', svg[svg.index("<svg") :], count=1)
    return re.sub(r'<g id="[^"]*"', "<g", svg)


def _shortened(name: str) -> str:
    return legible(name if len(name) <= _LEGEND_NAME_LENGTH else f"{name[: _LEGEND_NAME_LENGTH - 1]}…")
