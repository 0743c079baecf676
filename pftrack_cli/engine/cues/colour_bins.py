"""Dense colour histograms in small cells, as entropy terms or as square roots."""

import cv2
import numpy as np

from pftrack_cli.engine.arrays import FloatArray
from pftrack_cli.engine.maps import coarse_cells, direction_bins, fine_cells, local_root_mean, magnitude
from pftrack_cli.engine.view import View

HUES = 7
LIGHTING_BLOCK = 9
NOISE_FLOOR = 4.0
_LEAST_CHROMA = 1.0
_GREY_STEP = 0.8
_GREY_LEVELS = (np.arange(4, dtype=np.float32)[:, None, None] - 1.5) * _GREY_STEP
# A cell holds a small part of the box's histogram. That keeps p below 1/e, where -p log p still rises with p.
_CELL_SHARE = 0.1


def luma_and_chroma(view: View) -> FloatArray:
    """(3, H / 2, W / 2) Y, and Cr and Cb about zero."""
    small = cv2.resize(view.image, (view.size[0] // 2, view.size[1] // 2), interpolation=cv2.INTER_AREA)
    planes = np.ascontiguousarray(cv2.cvtColor(small, cv2.COLOR_BGR2YCrCb).transpose(2, 0, 1), np.float32)
    planes[1:] -= 128
    return planes


def has_colour(view: View) -> bool:
    """False for grey footage, even if it is tinted."""
    return bool(view.derived(luma_and_chroma)[1:].std(axis=(1, 2)).max() > _LEAST_CHROMA)


def entropy_terms(shares: FloatArray, taylor: bool) -> FloatArray:
    """Each bin's term of the entropy: -p log p, or its Taylor form p (1 - p) (Wang 2013, equations 7 and 8)."""
    return np.asarray(shares * (1 - shares) if taylor else -shares * np.log(shares + 1e-9))


class EntropyMaps:
    def __init__(self, taylor: bool) -> None:
        self._taylor = taylor

    def fine(self, view: View) -> FloatArray:
        return entropy_terms(_CELL_SHARE * fine_cells(view.derived(_soft_bins)), self._taylor)

    def coarse(self, view: View) -> FloatArray:
        return entropy_terms(_CELL_SHARE * coarse_cells(view.derived(_soft_bins)), self._taylor)


def fine_roots(view: View) -> FloatArray:
    """The dot product of two cells' roots is their Bhattacharyya coefficient."""
    return np.asarray(np.sqrt(fine_cells(view.derived(_soft_bins))))


def coarse_roots(view: View) -> FloatArray:
    return np.asarray(np.sqrt(coarse_cells(view.derived(_soft_bins))))


def _soft_bins(view: View) -> FloatArray:
    """(12, H / 2, W / 2): four bins of grey relative to the local lighting, seven of hue and one for no colour."""
    luma, red, blue = view.derived(luma_and_chroma)
    detail = luma - cv2.blur(luma, (LIGHTING_BLOCK, LIGHTING_BLOCK))
    grey = detail / (local_root_mean(detail * detail, LIGHTING_BLOCK) + NOISE_FLOOR)
    grey = np.minimum(np.maximum(grey, _GREY_LEVELS[0]), _GREY_LEVELS[-1])
    greys = np.maximum(1 - np.abs(grey - _GREY_LEVELS) * (1 / _GREY_STEP), 0)
    chroma = magnitude(red, blue)
    vectors = np.array([red, blue, chroma]) / (chroma + 8 + 0.05 * luma)
    return np.concatenate([greys, direction_bins(vectors, HUES, 0.55), np.abs(1 - vectors[2:])])
