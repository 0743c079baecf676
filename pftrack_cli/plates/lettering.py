"""Turns a rough proposal into a level row of characters of a standard height."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import cv2
import numpy as np

from pftrack_cli.engine.arrays import FloatArray, Image
from pftrack_cli.plates.proposals import TextRow

HEIGHT = 14
"""The characters' height in a levelled strip."""
MARGIN = 6
"""Rows kept above and below them."""
BAND = slice(MARGIN, MARGIN + HEIGHT)
STRIP_SIZE = (13 * HEIGHT, HEIGHT + 2 * MARGIN)
SHARP_HEIGHT = 9
"""Characters less high than this, in the image's pixels, run together and are sharpened first."""
MAX_GAP = 1.35 * HEIGHT

_CORE = slice((STRIP_SIZE[0] - 3 * HEIGHT) // 2, (STRIP_SIZE[0] + 3 * HEIGHT) // 2)
_SURVEY_HEIGHT = 12
_SURVEY_SIZE = (56, 60)
_SURVEY_BLOCKS = 7
_SLOPES = np.linspace(-0.48, 0.48, 25)
_BLOCK_OFFSETS = (np.arange(_SURVEY_BLOCKS) - _SURVEY_BLOCKS // 2) * _SURVEY_SIZE[0] / _SURVEY_BLOCKS
_SURVEY_ROWS = np.arange(12, 48)
_SLOPED_ROWS = _SURVEY_ROWS + np.round(_SLOPES[:, None] * _BLOCK_OFFSETS).astype(int)[..., None]
_SLOPED_CELLS = _SLOPED_ROWS * _SURVEY_BLOCKS + np.arange(_SURVEY_BLOCKS)[:, None]


class Line(NamedTuple):
    """A row of characters in the image: a point on its middle line, their height, and its fall per pixel."""

    x: float
    y: float
    height: float
    slope: float = 0.0

    def strip(self, levels: list[Image], size: tuple[int, int], height: float) -> Image:
        """The image round the line, sheared level and scaled to make the characters `height` pixels high."""
        step = self.height / height
        level = levels[min(max(int(2 * math.log2(step)), 0), len(levels) - 1)]
        across, down = level.shape[1] / levels[0].shape[1], level.shape[0] / levels[0].shape[0]
        left, top = step * (1 - size[0]) / 2, step * (1 - size[1]) / 2
        to_level = [
            [step * across, 0, (self.x + left) * across - 0.5],
            [step * self.slope * down, step * down, (self.y + top + self.slope * left) * down - 0.5],
        ]
        flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
        return cv2.warpAffine(level, np.array(to_level), size, flags=flags, borderMode=cv2.BORDER_REPLICATE)


@dataclass(frozen=True)
class Lettering:
    line: Line
    """Centred on the characters."""
    pixels: FloatArray
    """The levelled characters with their margins, dark on light whichever way the plate is printed."""
    ground: FloatArray
    """What `pixels` would be without the characters."""
    light_on_dark: bool

    @property
    def length(self) -> float:
        """In character heights."""
        return float(self.pixels.shape[1] / HEIGHT)


def fit_line(levels: list[Image], proposal: TextRow) -> Line | None:
    """The slope along which upright edges crowd into the fewest rows, and the top and bottom of those rows."""
    rough = Line(proposal.x, proposal.y, proposal.height)
    survey = rough.strip(levels, (_SURVEY_SIZE[0] + 1, _SURVEY_SIZE[1]), _SURVEY_HEIGHT)
    edges = cv2.absdiff(survey[:, 1:], survey[:, :-1]).astype(np.float32)
    blocks = cv2.resize(edges, (_SURVEY_BLOCKS, _SURVEY_SIZE[1]), interpolation=cv2.INTER_AREA)
    profiles = blocks.take(_SLOPED_CELLS).sum(axis=1)
    middle = len(_SURVEY_ROWS) // 2
    crowding = np.square(profiles[:, middle - 10 : middle + 10]).sum(axis=1) * (1 - 0.05 * np.abs(_SLOPES))
    best = int(crowding.argmax())
    profile = profiles[best].tolist()
    level = sum(profile[middle - 4 : middle + 4]) / 8
    above, below = _reach(profile[middle::-1], level), _reach(profile[middle:], level)
    if above is None or below is None or above + below < 0.55 * _SURVEY_HEIGHT:
        return None
    step = proposal.height / _SURVEY_HEIGHT
    return Line(proposal.x, proposal.y + step * (1 + below - above) / 2, step * (above + below), float(_SLOPES[best]))


def _reach(profile: list[float], level: float) -> float | None:
    """How far `profile` runs before it is halfway down its first real dip from `level`. None if it has none."""
    dips = (row for row in range(3, 14) if profile[row] < 0.68 * level and profile[row + 1] > 0.9 * profile[row])
    floor = next(dips, None)
    if floor is None:
        return None
    limit = (level + profile[floor]) / 2
    end = next(row for row in range(2, floor + 1) if profile[row] < limit)
    inside, outside = max(profile[end - 1], limit), profile[end]
    return end - (limit - outside) / (inside - outside)


def letterings(levels: list[Image], line: Line) -> list[Lettering]:
    """The characters on `line`, taken as dark on light, as light on dark, or both ways where it is unclear."""
    strip: FloatArray = line.strip(levels, STRIP_SIZE, HEIGHT).astype(np.float32)
    if line.height < SHARP_HEIGHT:
        soft = cv2.GaussianBlur(strip, (9, 1), 0.8 * HEIGHT / line.height)
        strip = cv2.addWeighted(strip, 1.7, soft, -0.7, 0)
    if not _has_strokes(strip[BAND, _CORE]):
        return []
    lightness = _ink_lightness(strip[:, _CORE])
    polarities = [False] * (lightness < 3) + [True] * (lightness > -1)
    found = (_isolate(255 - strip if light else strip, line, light) for light in polarities)
    return [lettering for lettering in found if lettering]


def _has_strokes(band: FloatArray) -> bool:
    """A quick first test, which most proposals fail: many edges for the contrast, and mostly upright ones."""
    upright = cv2.norm(band[:, 1:], band[:, :-1], cv2.NORM_L1)
    level = cv2.norm(band[2:-1], band[1:-2], cv2.NORM_L1)
    return bool(level < 0.75 * upright and upright * HEIGHT / band.size > 4.7 * cv2.meanStdDev(band)[1].item())


def _isolate(pixels: FloatArray, line: Line, light_on_dark: bool) -> Lettering | None:
    """The run of dark strokes through the strip's middle that stand on one ground."""
    ground = cv2.morphologyEx(pixels, cv2.MORPH_CLOSE, np.ones((1, HEIGHT + 1), np.uint8))
    marks = ground - pixels
    ink, paper = marks[BAND].sum(axis=0) / HEIGHT, ground[BAND].sum(axis=0) / HEIGHT
    depth = float(np.sort(ink[_CORE])[-HEIGHT // 2])
    # The plate's rim is a stroke too, but it runs on into both margins.
    rim = np.minimum(marks[MARGIN - 2], marks[BAND.stop + 1]) > 0.6 * ink
    same_ground = np.abs(paper - paper[_CORE].mean()) < 0.9 * depth
    inked = np.flatnonzero((ink > 0.35 * depth) & same_ground & ~rim)
    if len(inked) < HEIGHT // 2:
        return None
    # The run ends at a long gap, at half a character of another ground, or at even a thin rim.
    foreign = np.cumsum(~same_ground + HEIGHT // 3 * (rim & (ink > 0.5 * depth)))[inked]
    breaks = np.flatnonzero((inked[1:] - inked[:-1] > MAX_GAP) | (foreign[1:] - foreign[:-1] > HEIGHT // 2)).tolist()
    runs = zip(inked[[0, *(end + 1 for end in breaks)]].tolist(), (inked[[*breaks, -1]] + 1).tolist(), strict=True)
    start, stop = max(runs, key=lambda run: min(run[1], _CORE.stop) - max(run[0], _CORE.start))
    if stop - start < 2 * HEIGHT:
        return None
    shift = (start + stop - STRIP_SIZE[0]) / 2 * line.height / HEIGHT
    centred = line._replace(x=line.x + shift, y=line.y + shift * line.slope)
    return Lettering(centred, pixels[:, start:stop], ground[:, start:stop], light_on_dark)


def _ink_lightness(strip: FloatArray) -> float:
    """Positive for light ink. Ink is the rarer tone, and a thin line of bare ground runs just above and below it."""
    mean, spread = cv2.meanStdDev(strip[BAND])
    tones = (strip - mean.item()) / (spread.item() + 1e-3)
    rows = tones.sum(axis=1) / tones.shape[1]
    ridges = (
        2 * (rows[MARGIN - 1] + rows[BAND.stop]) - rows[[MARGIN - 3, MARGIN + 1, BAND.stop - 2, BAND.stop + 2]].sum()
    )
    skew = np.vdot(np.square(tones[BAND]), tones[BAND]) / tones[BAND].size
    return float(5 * skew - ridges)
