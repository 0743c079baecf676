"""The coloured panel that a row of characters stands on, and how far it reaches."""

from dataclasses import dataclass

import cv2
import numpy as np

from pftrack_cli.engine.arrays import FloatArray, Image
from pftrack_cli.engine.geometry import Box
from pftrack_cli.plates.lettering import HEIGHT, Lettering

BESIDE, ABOVE = 20, 14
"""How far past the characters an edge is looked for, in pixels of the levelled strip."""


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
    return Panel(_outline(lettering), ground, [float(side.max()) for side in outward])


def _dark_and_light(characters: Image) -> tuple[FloatArray, FloatArray]:
    """The mean colours of the darkest and the lightest quarter of the pixels."""
    grey = cv2.cvtColor(characters, cv2.COLOR_BGR2GRAY)
    tones = np.sort(grey, axis=None, kind="stable")
    darkest, lightest = grey <= tones[len(tones) // 4], grey >= tones[-len(tones) // 4]
    dark, light = (np.array(cv2.mean(characters, mask.view(np.uint8))[:3]) for mask in (darkest, lightest))
    return dark, light


def _outline(lettering: Lettering) -> Box:
    """The plate's usual size round such characters. That is steadier than its edges, which frames and dirt hide."""
    line = lettering.line
    width = (lettering.length + 0.6) * line.height
    # Short rows are American, with room for a name above and below. Long ones fill their plate.
    height = float(np.interp(lettering.length, [3.6, 5.2], [1.9, 1.45])) * line.height + abs(line.slope) * width / 2
    return Box(line.x - width / 2, line.y - height / 2, width, height)
