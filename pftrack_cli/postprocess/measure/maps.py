"""Pictures of where things are: the paths in the frame, the ground's grid, and the paths from above."""

from collections.abc import Callable
from itertools import pairwise

import cv2
import numpy as np
from matplotlib import patheffects
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from pftrack_cli.engine.arrays import FloatArray, Image
from pftrack_cli.postprocess.measure.charts import INCHES, LEAST_SPAN, Series, label, look, png
from pftrack_cli.postprocess.measure.planes import KnownPoints
from pftrack_cli.postprocess.measure.run import MeasuredMotion

_WHITE_EDGE = [patheffects.withStroke(linewidth=3.6, foreground="white")]
_DARK_EDGE = [patheffects.withStroke(linewidth=2.2, foreground="#202020")]
_ZONE_COLOUR, _GRID_COLOUR = "#202020", "#ffe119"
_GRID_CELLS = 8
"""About this many span the known points, and half as many again lie on each side of them."""
_VIEW_PIXELS = 900


def path_chart(measured: MeasuredMotion, series: list[Series], title: str) -> bytes:
    """Each path in the pixels of the first frame, and over that frame if the video was given."""
    with look():
        paths = [measured.plane.pixels(each.table[:, 1:3]) for each in series]
        # A moving camera follows its target out of the first frame.
        beyond = np.vstack(paths) if measured.footage.to_first is not None else np.zeros((0, 2))
        figure, axes = _frame_axes(measured, title, beyond)
        _draw_zones(axes, measured, lambda pixels: pixels)
        _draw_paths(figure, axes, series, paths)
        if measured.backdrop is None:
            axes.update_datalim(axes.dataLim.padded(LEAST_SPAN / 2).get_points())
        return png(figure)


def grid_chart(measured: MeasuredMotion, known: KnownPoints, title: str) -> bytes:
    """Squares on the ground, as the camera sees them, for checking the known points by eye."""
    low, high = known.places.min(axis=0), known.places.max(axis=0)
    cell = float(np.diff(MaxNLocator(_GRID_CELLS, steps=[1, 2, 5, 10]).tick_values(0, max(high - low)))[0])
    ticks = [
        cell * np.arange(np.floor(first / cell) - _GRID_CELLS // 2, np.ceil(last / cell) + _GRID_CELLS // 2 + 1)
        for first, last in zip(low, high, strict=True)
    ]
    with look():
        figure, axes = _frame_axes(measured, f"{title}: squares of {cell:g} {measured.unit}", known.pixels)
        if measured.backdrop is None:
            axes.update_datalim([*(known.pixels - LEAST_SPAN), *(known.pixels + LEAST_SPAN)])
            axes.autoscale_view()
            axes.set_autoscale_on(False)
            axes.set_adjustable("box")
            axes.grid(False)
        for axis in (0, 1):
            for tick in ticks[axis]:
                line = np.full((200, 2), tick)
                line[:, 1 - axis] = np.linspace(ticks[1 - axis][0], ticks[1 - axis][-1], 200)
                axes.plot(*measured.plane.pixels(line).T, color=_GRID_COLOUR, linewidth=1.3, path_effects=_DARK_EDGE)
        axes.plot(*known.pixels.T, "o", color="#e6194b", markeredgecolor="white", markersize=8, label="given point")
        axes.plot(*measured.plane.pixels(known.places).T, "k+", markersize=12, label="where the fit puts it")
        for pixel, (u, v) in zip(known.pixels, known.places, strict=True):
            _write(axes, f"{u:.10g}, {v:.10g}", pixel)
        figure.legend(loc="outside lower center", ncols=2)
        return png(figure)


def above_chart(measured: MeasuredMotion, known: KnownPoints, series: list[Series], title: str) -> bytes:
    """Each path on the ground, over the frame as it would look from above."""
    paths = [each.table[:, 1:3] for each in series]
    low, high = _bounds(np.vstack([known.places, *paths]))
    spare = np.maximum(0.08 * max(high - low), (0.45 * max(high - low) - (high - low)) / 2)
    low, high = low - spare, high + spare
    with look():
        figure = _figure((high - low)[1] / (high - low)[0])
        axes = figure.subplots()
        if measured.backdrop is None:
            axes.grid()
        else:
            view = _from_above(measured, measured.backdrop, low, high)
            axes.imshow(view, extent=(low[0], high[0], low[1], high[1]), origin="lower", alpha=0.75)
        axes.set(title=title, xlabel=f"x ({measured.unit})", ylabel=f"y ({measured.unit})", aspect="equal")
        axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]))
        # Whichever way the user's axes turn, the picture must not be the ground's mirror image.
        axes.yaxis.set_inverted(bool(np.linalg.det(measured.plane.homography) > 0))
        axes.plot(*known.places.T, "k+", markersize=10, path_effects=_WHITE_EDGE, label="given point")
        _draw_zones(axes, measured, measured.plane.places)
        _draw_paths(figure, axes, series, paths)
        return png(figure)


def _figure(shape: float) -> Figure:
    return Figure((INCHES, INCHES * float(np.clip(shape, 0.3, 1.3)) + 0.8))


def _bounds(points: FloatArray) -> tuple[FloatArray, FloatArray]:
    return np.nanmin(points, axis=0), np.nanmax(points, axis=0)


def _frame_axes(measured: MeasuredMotion, title: str, included: FloatArray) -> tuple[Figure, Axes]:
    """Axes in pixels. With a frame to show, they span it and the `included` points."""
    backdrop, aspect = measured.backdrop, 1 / measured.footage.pixel_aspect
    if backdrop is None:
        axes = (figure := _figure(0.65)).subplots()
        axes.set_aspect(aspect, "datalim")
        axes.invert_yaxis()
        axes.grid()
    else:
        height, width = backdrop.shape[:2]
        outside = included[((included < 0) | (included > (width, height))).any(axis=1)]
        low, high = _bounds(np.vstack([(0, 0), (width, height), outside - LEAST_SPAN, outside + LEAST_SPAN]))
        axes = (figure := _figure(aspect * (high - low)[1] / (high - low)[0])).subplots()
        axes.imshow(backdrop[..., ::-1], extent=(0, width, height, 0), aspect=aspect)
        axes.set(xlim=(low[0], high[0]), ylim=(high[1], low[1]))
    axes.set(title=title, xlabel="x (px)", ylabel="y (px)")
    return figure, axes


def _draw_paths(figure: Figure, axes: Axes, series: list[Series], paths: list[FloatArray]) -> None:
    for each, path in zip(series, paths, strict=True):
        axes.plot(*path.T, color=each.colour, linewidth=2, label=each.name, path_effects=_WHITE_EDGE)
        axes.plot(*path[0], "o", color=each.colour, markeredgecolor="white", markersize=8)
        axes.plot(*path[-1], "s", color=each.colour, markeredgecolor="white", markersize=8)
    axes.plot([], [], "o", color="grey", label="start")
    axes.plot([], [], "s", color="grey", label="end")
    figure.legend(loc="outside lower center", ncols=min(len(series) + 3, 4))


def _draw_zones(axes: Axes, measured: MeasuredMotion, placed: Callable[[FloatArray], FloatArray]) -> None:
    for zone in measured.zones:
        # In small steps, since part of an edge may lie beyond the horizon or the chart.
        outline = placed(np.vstack([np.linspace(a, b, 100) for a, b in pairwise(zone.outline)]))
        axes.plot(*outline.T, "--", color=_ZONE_COLOUR, linewidth=1.3, path_effects=_WHITE_EDGE)
        low, high = np.sort([axes.get_xlim(), axes.get_ylim()]).T
        if len(shown := outline[((outline >= low) & (outline <= high)).all(axis=1)]):
            _write(axes, label(zone.name), shown[len(shown) // 10])


def _write(axes: Axes, text: str, place: FloatArray) -> None:
    axes.annotate(text, tuple(place), (7, 5), textcoords="offset points", path_effects=_WHITE_EDGE, in_layout=False)


def _from_above(measured: MeasuredMotion, frame: Image, low: FloatArray, high: FloatArray) -> Image:
    """An RGB picture of the ground from `low` to `high`, white where the camera does not see it."""
    counts = np.ceil(_VIEW_PIXELS * (high - low) / max(high - low)).astype(int)
    places = np.stack(np.meshgrid(*map(np.linspace, low, high, counts)), axis=-1)
    pixels = np.nan_to_num(measured.plane.pixels(places.reshape(-1, 2)) - 0.5, nan=-9).clip(-9, 3e4)
    across, down = pixels.T.reshape(2, *places.shape[:2]).astype(np.float32)
    return cv2.remap(frame, across, down, cv2.INTER_LINEAR, borderValue=(255, 255, 255))[..., ::-1]
