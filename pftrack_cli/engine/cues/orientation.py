"""Dense SIFT: histograms of gradient direction in small cells, normalised for contrast."""

import cv2
import numpy as np

from pftrack_cli.engine.arrays import FloatArray
from pftrack_cli.engine.maps import coarse_cells, direction_bins, fine_cells, halve, local_root_mean, magnitude
from pftrack_cli.engine.view import View

DIRECTIONS = 8
BIN_CUTOFF = 0.6
# Grey levels of gradient below which a cell counts as flat, so that noise is not blown up into texture.
NOISE_FLOOR = 1.0
# An edge keeps some of its identity when the background changes from lighter to darker.
OPPOSITE_SHARE = 0.3


def fine_orientations(view: View) -> FloatArray:
    """(8, H / 2, W / 2)"""
    return _normalise(fine_cells(view.derived(_gradients)), 5)


def coarse_orientations(view: View) -> FloatArray:
    """(8, H / 4, W / 4)"""
    return _normalise(coarse_cells(view.derived(_gradients)), 3)


def _gradients(view: View) -> FloatArray:
    vectors = np.empty((3, *view.grey.shape), np.float32)
    cv2.Sobel(view.grey, cv2.CV_32F, 1, 0, vectors[0], ksize=1)
    cv2.Sobel(view.grey, cv2.CV_32F, 0, 1, vectors[1], ksize=1)
    vectors[2] = magnitude(vectors[0], vectors[1])
    return halve(direction_bins(vectors, DIRECTIONS, BIN_CUTOFF))


def _normalise(cells: FloatArray, block: int) -> FloatArray:
    contrast = local_root_mean(np.einsum("kij,kij->ij", cells, cells), block)
    # The root, as in RootSIFT, stops one strong edge from ruling the comparison.
    cells = np.sqrt(cells / (contrast + NOISE_FLOOR))
    half = DIRECTIONS // 2
    return np.asarray(cells + OPPOSITE_SHARE * np.concatenate([cells[half:], cells[:half]]))
