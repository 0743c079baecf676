"""The coloured panel that a row of characters stands on, and how far it reaches."""

from dataclasses import dataclass

import cv2
import numpy as np

from pftrack_cli.engine.arrays import FloatArray, Image
from pftrack_cli.engine.geometry import Box
from pftrack_cli.plates.lettering import HEIGHT, Lettering

BESIDE, ABOVE = 20, 14
"""How far past the characters an edge is looked for, in pixels of the levelled strip."""
USUAL_END, COUNTRY_BAND = 4, 7


@dataclass(frozen=True)
class Panel:
    box: Box
    ground: FloatArray
    """Its colour, BGR."""
    edges: list[float]
    """How far the colour changes to the left, right, top and bottom, as a share of the ink's contrast."""


def find_panel(image: Image, lettering: Lettering) -> Panel:
    size = (lettering.pixels.shape[1] + 2 * BESIDE, HEIGHT + 2 * ABOVE)
    strip = lettering.line.strip([image], size, HEIGHT)
    strip = strip if strip.ndim == 3 else cv2.cvtColor(strip, cv2.COLOR_GRAY2BGR)
    ink, ground = _dark_and_light(strip[ABOVE:-ABOVE, BESIDE:-BESIDE])
    if lettering.light_on_dark:
        ink, ground = ground, ink
    contrast = float(np.linalg.norm(ground - ink)) + 1

    def departure(part: Image, axis: int) -> FloatArray:
        colours = cv2.reduce(part, axis, cv2.REDUCE_AVG, dtype=cv2.CV_32F).reshape(-1, 3)
        return np.asarray(np.sqrt(np.square(colours - ground).sum(axis=1)) / contrast)

    columns, rows = departure(strip[ABOVE:-ABOVE], 0), departure(strip[:, BESIDE:-BESIDE], 1)
    outward = [columns[BESIDE - 2 :: -1], columns[1 - BESIDE :], rows[ABOVE - 2 :: -1], rows[1 - ABOVE :]]
    left, right = _blank_end(outward[0]), _blank_end(outward[1])
    if not lettering.light_on_dark and _is_country_band(strip[ABOVE:-ABOVE, :BESIDE][:, ::-1][:, left:], ground):
        left += COUNTRY_BAND
    return Panel(_outline(lettering, left, right), ground, [float(side.max()) for side in outward])


def _blank_end(departures: FloatArray) -> int:
    """How many pixels of bare ground follow the characters. Where the ground has no end, the usual amount."""
    ends = np.flatnonzero(departures > 0.5)
    return int(ends[0]) + 1 if len(ends) else USUAL_END


def _is_country_band(beyond: Image, ground: FloatArray) -> bool:
    """Whether what lies outwards from the ground's left end starts with the blue band of European plates."""
    if beyond.size == 0:
        return False
    blue, _, red, _ = cv2.mean(np.ascontiguousarray(beyond[:, :COUNTRY_BAND]))
    return bool((blue - red) / (blue + 15) - max(ground[0] - ground[2], 0) / (ground[0] + 15) > 0.25)


def _dark_and_light(characters: Image) -> tuple[FloatArray, FloatArray]:
    """The mean colours of the darkest and the lightest quarter of the pixels."""
    grey = cv2.cvtColor(characters, cv2.COLOR_BGR2GRAY)
    tones = np.sort(grey, axis=None, kind="stable")
    darkest, lightest = grey <= tones[len(tones) // 4], grey >= tones[-len(tones) // 4]
    dark, light = (np.array(cv2.mean(characters, mask.view(np.uint8))[:3]) for mask in (darkest, lightest))
    return dark, light


def _outline(lettering: Lettering, left: int, right: int) -> Box:
    """The height is the usual one for such characters, as frames and small print hide the true top and bottom."""
    line = lettering.line
    width = (lettering.length + (left + right) / HEIGHT) * line.height
    start = line.x - (lettering.length / 2 + left / HEIGHT) * line.height
    # Short rows are American, with room for a name above and below. Long ones fill their plate.
    height = float(np.interp(lettering.length, [3.6, 5.2], [1.9, 1.45])) * line.height + abs(line.slope) * width / 2
    return Box(start, line.y - height / 2, width, height)
