"""Finds licence plates by colour, geometry and character strokes. It needs no model."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import cv2

from pftrack_cli.engine.arrays import Image
from pftrack_cli.engine.geometry import Box, intersection
from pftrack_cli.plates.evidence import panel_evidence, stroke_evidence, weigh
from pftrack_cli.plates.lettering import fit_line, letterings
from pftrack_cli.plates.panel import find_panel
from pftrack_cli.plates.proposals import WINDOW, TextRow, propose, pyramid

MIN_SCORE = 0.3
MAX_PIXELS = 1_000_000
"""A larger image is shrunk to this area first, which bounds the cost."""
MAX_SIDE = 30_000
"""OpenCV 4 cannot warp a longer image."""
MIN_PROPOSALS, MAX_PROPOSALS = 4, 50
AREA_PER_PROPOSAL = 14_000
SURE_SCORE = 0.6
"""A plate this good is not looked at again from another proposal."""
RIVAL_STRENGTH = 0.5
"""After such a plate, proposals with less than this share of its strength are not looked at."""


class Plate(NamedTuple):
    box: Box
    score: float
    """How plate-like it is, from `MIN_SCORE` to 1."""


def find_plates(image: Image, max_pixels: int = MAX_PIXELS) -> list[Plate]:
    """The plates in a BGR or grey image of any size, best first. Their boxes lie inside it and apart."""
    height, width = image.shape[:2]
    shrink = max(math.sqrt(height * width / max_pixels), max(height, width) / MAX_SIDE, 1)
    size = (round(width / shrink), round(height / shrink))
    if size[0] < WINDOW[0] or size[1] < WINDOW[1]:
        return []
    view = _shrunk(image, size)
    levels = pyramid(cv2.cvtColor(view, cv2.COLOR_BGR2GRAY) if view.ndim == 3 else view)

    found: list[Plate] = []
    weakest = 0.0
    for proposal in propose(levels, min(MIN_PROPOSALS + size[0] * size[1] // AREA_PER_PROPOSAL, MAX_PROPOSALS)):
        if proposal.strength < weakest:
            break
        if not any(plate.score >= SURE_SCORE and _covers(plate.box, proposal) for plate in found):
            found.extend(_examine(view, levels, proposal))
            if not weakest and any(plate.score >= SURE_SCORE for plate in found):
                weakest = RIVAL_STRENGTH * proposal.strength

    apart: list[Plate] = []
    for plate in sorted(found, key=lambda plate: -plate.score):
        if all(intersection(plate.box, better.box) == 0 for better in apart):
            apart.append(plate)
    return [Plate(_restored(box, size, (width, height)), score) for box, score in apart]


def _examine(image: Image, levels: list[Image], proposal: TextRow) -> Iterator[Plate]:
    line = fit_line(levels, proposal)
    for lettering in letterings(levels, line) if line else []:
        if strokes := weigh(stroke_evidence(lettering), MIN_SCORE):
            panel = find_panel(image, lettering)
            if score := weigh([strokes, *panel_evidence(lettering, panel)], MIN_SCORE):
                yield Plate(panel.box, score)


def _covers(box: Box, proposal: TextRow) -> bool:
    return 0 < proposal.x - box.x < box.w and 0 < proposal.y - box.y < box.h


def _shrunk(image: Image, size: tuple[int, int]) -> Image:
    # Exact halving is far quicker than shrinking by area in one step.
    while image.shape[1] >= 2 * size[0]:
        image = cv2.resize(image, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)
    return image if image.shape[1::-1] == size else cv2.resize(image, size)


def _restored(box: Box, size: tuple[int, int], full_size: tuple[int, int]) -> Box:
    """`box` cut to an image of `size`, in the pixels of that image at `full_size`."""
    across, down = full_size[0] / size[0], full_size[1] / size[1]
    left, top = max(box.x, 0), max(box.y, 0)
    right, bottom = min(box.x + box.w, size[0]), min(box.y + box.h, size[1])
    return Box(left * across, top * down, (right - left) * across, (bottom - top) * down)
