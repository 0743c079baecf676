"""How much a row of marks looks like a plate, by its strokes, geometry and colour.

Each test gives 1 for a value that plates have, and falls to 0 towards a value that they never have.
"""

from collections.abc import Iterable, Iterator

import cv2
import numpy as np

from pftrack_cli.engine.arrays import FloatArray
from pftrack_cli.plates.lettering import BAND, HEIGHT, MARGIN, Lettering
from pftrack_cli.plates.panel import Panel

_INNER = slice(MARGIN + 1, BAND.stop - 1)
_TINY = 1e-3


def weigh(evidence: Iterable[float], at_least: float) -> float:
    """The product of `evidence`, or 0 as soon as it is below `at_least`. Later tests are then never run."""
    score = 1.0
    for factor in evidence:
        score *= factor
        if score < at_least:
            return 0.0
    return score


def stroke_evidence(lettering: Lettering) -> Iterator[float]:
    """The tests that need only the grey characters, the most telling first."""
    yield _ramp(lettering.length, never=1.9, typical=3) * _ramp(lettering.length, never=9.5, typical=7)
    yield _ramp(abs(lettering.line.slope), never=1.2, typical=0.1)

    pixels, inner = lettering.pixels, lettering.pixels[_INNER]
    edges = cv2.absdiff(pixels[:, 1:], pixels[:, :-1])
    contrast, upright = _spread(pixels[BAND]), _mean(edges[BAND]) + _TINY
    stroke_density = upright * HEIGHT / contrast
    yield _ramp(stroke_density, never=4.5, typical=7.2) * _ramp(contrast, never=2, typical=6)

    level_edges = _mean(cv2.absdiff(inner[1:], inner[:-1])) / upright
    yield _ramp(level_edges, never=1, typical=0.68)

    by_row = (edges.sum(axis=1) / edges.shape[1]).tolist()
    spill_into_margins = max(min(by_row[1:MARGIN]), min(by_row[BAND.stop : -1])) / upright
    yield _ramp(spill_into_margins, never=0.8, typical=0.3)

    ground_unevenness = _spread(lettering.ground[_INNER]) / contrast
    yield _ramp(ground_unevenness, never=0.85, typical=0.45)

    emptiest_part = cv2.resize(edges[BAND], (4, 2), interpolation=cv2.INTER_AREA).min() / upright
    yield _ramp(emptiest_part, never=0.25, typical=0.62)

    ink = lettering.ground[BAND] - pixels[BAND]
    inked = ink > _mean(ink)
    strokes_per_row = np.count_nonzero(inked[:, 1:] > inked[:, :-1]) / HEIGHT
    yield _ramp(strokes_per_row, never=3.5, typical=6.5) * _ramp(strokes_per_row, never=19, typical=13)

    # The rows of a grille are all alike, and those of foliage have nothing in common.
    detail = inner - inner.sum(axis=1, keepdims=True) / inner.shape[1]
    likeness_of_rows = (_spread(detail.sum(axis=0) / len(detail)) / _spread(detail)) ** 2
    yield _ramp(likeness_of_rows, never=0.2, typical=0.45) * _ramp(likeness_of_rows, never=0.92, typical=0.78)
    yield _ramp(_parallelism(inner), never=0.92, typical=0.78)

    # Small marks show less, and stickers and badges are smaller than the plate beside them.
    yield _ramp(lettering.length * lettering.line.height, never=-150, typical=90)


def panel_evidence(lettering: Lettering, panel: Panel) -> Iterator[float]:
    """The tests of outline and colour, which set a plate apart from a badge, a caption or a lamp."""
    edges = np.minimum(panel.edges, 0.6)
    yield _ramp(edges.mean(), never=0.15, typical=0.52) * _ramp(edges.min(), never=-0.35, typical=0.3)

    blue, green, red = panel.ground / (panel.ground.max() + 15)
    if lettering.light_on_dark:
        # Blue and green plates are common. Black ones exist, but most light lettering on black is something else.
        yield _ramp(max(blue, green) - red, never=-0.2, typical=0.25)
    else:
        yield _ramp(red - green, never=0.6, typical=0.3)


def _parallelism(pixels: FloatArray) -> float:
    """1 where edges run one way, as bars of any slant do: the median over squares along `pixels`."""
    across, down = cv2.Sobel(pixels, -1, 1, 0)[1:-1], cv2.Sobel(pixels, -1, 0, 1)[1:-1]
    products = cv2.merge([across * across, down * down, across * down])
    xx, yy, xy = cv2.resize(products, (pixels.shape[1] // HEIGHT, 1), interpolation=cv2.INTER_AREA)[0].T
    shares = np.sort(np.hypot(xx - yy, 2 * xy) / (xx + yy + _TINY))
    return float(shares[len(shares) // 2] + shares[(len(shares) - 1) // 2]) / 2


def _ramp(value: float, never: float, typical: float) -> float:
    return min(max((float(value) - never) / (typical - never), 0.0), 1.0)


# On arrays this small, OpenCV's statistics are several times quicker than numpy's.
def _mean(values: FloatArray) -> float:
    return cv2.mean(values)[0]


def _spread(values: FloatArray) -> float:
    return float(cv2.meanStdDev(values)[1].item()) + _TINY
