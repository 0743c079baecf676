"""Colours, in BGR order."""

import colorsys
from typing import TypeAlias

Colour: TypeAlias = tuple[int, int, int]

WHITE: Colour = (255, 255, 255)
INK: Colour = (28, 24, 22)
GREY: Colour = (200, 200, 200)
RED: Colour = (48, 48, 240)
YELLOW: Colour = (20, 220, 255)
BLUE: Colour = (255, 110, 30)
GREEN: Colour = (90, 210, 50)
ORANGE: Colour = (20, 145, 255)
MAGENTA: Colour = (225, 80, 230)
CYAN: Colour = (235, 220, 40)

# The first three are the colours of the 2019 paper's figures.
TRACKER_COLOURS = {
    "mffpf": RED,
    "iclepf": YELLOW,
    "isiftpf": BLUE,
    "clepf": GREEN,
    "hopf": MAGENTA,
    "mlpf": ORANGE,
    "pf": CYAN,
}
_GOLDEN_TURN = 0.381966


def spare_colour(place: int, taken: "set[Colour]") -> Colour:
    """The colour at `place` in an endless series of distinct ones, leaving out `taken`."""
    named = [colour for colour in (CYAN, YELLOW, MAGENTA, GREEN, BLUE, ORANGE, RED) if colour not in taken]
    if place < len(named):
        return named[place]
    red, green, blue = colorsys.hsv_to_rgb(place * _GOLDEN_TURN % 1, (0.45, 0.9)[place % 2], (1, 0.65)[place % 2])
    return round(255 * blue), round(255 * green), round(255 * red)


def target_colour(tracker: str, place: int) -> Colour:
    """The tracker's own colour for its first target, and another for each further one."""
    own = TRACKER_COLOURS.get(tracker, RED)
    return spare_colour(place - 1, {own}) if place else own


def text_colour(background: Colour) -> Colour:
    blue, green, red = background
    return INK if 0.114 * blue + 0.587 * green + 0.299 * red > 140 else WHITE
