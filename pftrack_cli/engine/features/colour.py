"""Colour histograms in small cells, and each pixel's bin in the larger histograms."""

import cv2
import numpy as np

from pftrack_cli.engine.arrays import FloatArray, IntArray
from pftrack_cli.engine.features.maps import lengths, local_root_mean, pool
from pftrack_cli.engine.region import Region

HUES, SATURATIONS = 16, 4
COLOURS = 32 * 16 * 16
LIGHTING_BLOCK = 9
NOISE_FLOOR = 4.0
LUMA_EMPHASIS = 2.0
# The eight bins of a cell, from grey relative to the local lighting, Cr, Cb, their length, and 1.
_BINS = np.array(
    [
        [1, 0, 0, 0, 0],  # lighter
        [-1, 0, 0, 0, 0],  # darker
        *([0, np.cos(hue) / 0.7, np.sin(hue) / 0.7, -0.3 / 0.7, 0] for hue in np.arange(5) * 2 * np.pi / 5),
        [0, 0, 0, -1, 1],  # no colour
    ],
    np.float32,
)
# A cell holds a small part of the box's histogram. That keeps p below 1/e, where -p log p still rises with p.
_CELL_SHARE = 0.1
_LEVELS = np.arange(256)
_CHROMA_LEVELS = np.clip((_LEVELS - 124) // 8 + 8, 0, 15)
_TO_INDEX = np.dstack([_LEVELS // 8 * 256, _CHROMA_LEVELS * 16, _CHROMA_LEVELS]).astype(np.uint16)
_SUM = np.ones((1, 3))


def luma_and_chroma(region: Region) -> IntArray:
    """(H / 2, W / 2, 3) Y, Cr and Cb."""
    small = cv2.resize(region.image, (region.size[0] // 2, region.size[1] // 2), interpolation=cv2.INTER_AREA)
    return cv2.cvtColor(small, cv2.COLOR_BGR2YCrCb)


def colour_indices(pixels: IntArray) -> IntArray:
    """Which of the `COLOURS` each pixel (H, W, 3) of Y, Cr and Cb has."""
    return cv2.transform(cv2.LUT(pixels, _TO_INDEX), _SUM)


def hue_saturation_bins(region: Region) -> IntArray:
    """Each pixel's bin in the papers' 16x4 histogram."""
    hue, saturation, _ = cv2.split(cv2.cvtColor(region.image, cv2.COLOR_BGR2HSV_FULL))
    return np.asarray(hue // (256 // HUES) * SATURATIONS + saturation // (256 // SATURATIONS))


def colour_shares(region: Region) -> FloatArray:
    """(8, H / 2, W / 2) each cell's histogram: lighter and darker than its surroundings, five hues, and no colour."""
    pixels = region.derived(luma_and_chroma)
    planes = np.ones((5, *pixels.shape[:2]), np.float32)
    planes[:3] = pixels.transpose(2, 0, 1)
    planes[1:3] -= 128
    lengths(planes[1:4])
    planes[1:4] /= planes[3] + 8 + 0.05 * planes[0]
    detail = planes[0] - cv2.blur(planes[0], (LIGHTING_BLOCK, LIGHTING_BLOCK))
    np.tanh(detail / (local_root_mean(detail * detail, LIGHTING_BLOCK) + NOISE_FLOOR), out=planes[0])
    shares = _BINS @ planes.reshape(5, -1)
    cv2.threshold(shares, 0, 0, cv2.THRESH_TOZERO, shares)
    return pool(shares.reshape(-1, *pixels.shape[:2]))


def entropy_terms(shares: FloatArray, taylor: bool) -> FloatArray:
    """Each bin's term of the entropy: -p log p, or its Taylor form p (1 - p) (Wang 2013, equations 7 and 8)."""
    return np.asarray(shares * (1 - shares) if taylor else -shares * np.log(shares + 1e-9))


def taylor_entropy(region: Region) -> FloatArray:
    shares = region.derived(colour_shares)
    return np.asarray(shares * (1 - _CELL_SHARE * shares))


def exact_entropy(region: Region) -> FloatArray:
    return entropy_terms(_CELL_SHARE * region.derived(colour_shares), False) / (3 * _CELL_SHARE)


def colour_roots(region: Region) -> FloatArray:
    """The dot product of two cells' roots is their Bhattacharyya coefficient, here with light and dark counting more.

    They hold the target's shape, and six bins of hue would outweigh them.
    """
    roots = np.sqrt(region.derived(colour_shares))
    roots[:2] *= LUMA_EMPHASIS
    return np.asarray(roots)
