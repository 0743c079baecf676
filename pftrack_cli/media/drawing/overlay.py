"""What is drawn on a frame: the targets, and with `--explain` the trackers' workings."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from pftrack_cli.engine.arrays import FloatArray, Image
from pftrack_cli.engine.estimate import State
from pftrack_cli.engine.explanation import Circle, Dots, Lines, Outline, Shape
from pftrack_cli.engine.geometry import Box
from pftrack_cli.media.drawing.canvas import GREY, INK, Canvas, Colour, spare_colour

TRAIL_FRAMES = 24

_BOX_WEIGHT = 2
_DASH_UNITS = 14
_MAX_DASHES = 100
_DOT_UNITS = (1, 1.6, 2.6, 4)


@dataclass(frozen=True)
class Mark:
    """A target. Its box is solid when tracked, dashed when occluded, and grey corners when lost."""

    box: Box
    colour: Colour
    state: State = State.TRACKED
    label: str = ""
    trail: Sequence[tuple[float, float]] = ()


@dataclass(frozen=True)
class Overlay:
    marks: Sequence[Mark] = ()
    shapes: Sequence[Shape] = ()
    legend: Sequence[tuple[str, Colour]] = ()
    """Named colours. Shapes take theirs from it by label."""

    def drawn_on(self, image: Image) -> Image:
        """A new picture: a tracker may still be reading `image`."""
        canvas = Canvas(image.copy())
        colours = dict(self.legend)
        for shape in self.shapes:
            _draw_shape(canvas, shape, colours[shape.label])
        for mark in self.marks:
            _draw_trail(canvas, mark)
            _draw_box(canvas, mark)
        for mark in self.marks:
            _draw_label(canvas, mark)
        canvas.legend(self.legend)
        return canvas.image


class ShapeLegend:
    """Gives each label a colour when it first appears, and keeps it for the rest of the video."""

    def __init__(self, taken: Iterable[Colour]) -> None:
        self._taken = set(taken)
        self._colours: dict[str, Colour] = {}

    def entries(self, shapes: Sequence[Shape]) -> list[tuple[str, Colour]]:
        for shape in shapes:
            self._colours.setdefault(shape.label, spare_colour(len(self._colours), self._taken))
        return list(self._colours.items())


def trail_point(box: Box) -> tuple[float, float]:
    """The middle of the bottom edge. From the centre, a trail would run across a vehicle's plate."""
    return box.centre[0], box.y + box.h


def corners(box: Box) -> FloatArray:
    x, y, w, h = box
    return np.array([[x, y], [x + w, y], [x + w, y + h], [x, y + h]])


def _draw_box(canvas: Canvas, mark: Mark) -> None:
    starts = corners(mark.box)
    sides = np.roll(starts, -1, axis=0) - starts
    if mark.state is State.TRACKED:
        paths = starts[None]
    elif mark.state is State.OCCLUDED:
        paths = np.concatenate([_dashes(start, side, canvas.unit) for start, side in zip(starts, sides, strict=True)])
    else:
        paths = np.stack([starts - 0.2 * np.roll(sides, 1, axis=0), starts, starts + 0.2 * sides], axis=1)
    closed = mark.state is State.TRACKED
    if mark.state is State.LOST:
        canvas.lines(paths, INK, _BOX_WEIGHT + 2)
    canvas.lines(paths, GREY if mark.state is State.LOST and mark.label else mark.colour, _BOX_WEIGHT, closed)


def _dashes(start: FloatArray, side: FloatArray, unit: float) -> FloatArray:
    """(N, 2, 2) dashes along a side, with one at each end so that the corners show."""
    count = int(np.clip(np.abs(side).sum() / (_DASH_UNITS * unit), 2, _MAX_DASHES))
    shares = ((np.arange(count + 1)[:, None] + [-0.25, 0.25]) / count).clip(0, 1)
    return np.asarray(start + shares[..., None] * side)


def _draw_trail(canvas: Canvas, mark: Mark) -> None:
    """Thin where it is old."""
    if len(mark.trail) > 1:
        canvas.lines([mark.trail], mark.colour, 0.8)
        canvas.lines([mark.trail[-TRAIL_FRAMES // 3 :]], mark.colour, 1.6)


def _draw_label(canvas: Canvas, mark: Mark) -> None:
    if mark.label:
        x, y, _, h = mark.box
        edge = canvas.pixels(_BOX_WEIGHT) / 2 + 0.5
        above = y - edge - canvas.line_height + 1
        colour = GREY if mark.state is State.LOST else mark.colour
        canvas.tag(mark.label, x - edge, above if above >= 0 else y + h + edge - 1, colour)


def _draw_shape(canvas: Canvas, shape: Shape, colour: Colour) -> None:
    match shape:
        case Dots(_, points, weights):
            grades = np.ones(len(points), int) if weights is None else _grades(weights)
            for grade, diameter in enumerate(_DOT_UNITS):
                canvas.dots(np.reshape(points, (-1, 2))[grades == grade], colour, canvas.pixels(diameter))
        case Lines(_, segments):
            canvas.lines(np.reshape(segments, (-1, 2, 2)), colour)
        case Outline(_, box):
            canvas.lines([corners(box)], colour, closed=True)
        case Circle(_, centre, radius):
            turn = np.linspace(0, 2 * np.pi, 96, endpoint=False)
            canvas.lines([centre + radius * np.stack([np.cos(turn), np.sin(turn)], axis=1)], colour, closed=True)


def _grades(weights: FloatArray) -> FloatArray:
    """Which of the dot sizes each weight gets, so that a dot's area follows its weight."""
    share = np.sqrt(weights / max(float(np.max(weights, initial=0)), 1e-300))
    return np.asarray(np.minimum(np.nan_to_num(share) * len(_DOT_UNITS), len(_DOT_UNITS) - 1), int)
