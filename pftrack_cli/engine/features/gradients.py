"""Dense SIFT: histograms of gradient direction in small cells, normalised for contrast."""

import cv2
import numpy as np

from pftrack_cli.engine.arrays import FloatArray
from pftrack_cli.engine.features.maps import direction_bins, halve, lengths, local_root_mean, pool
from pftrack_cli.engine.region import Region

DIRECTIONS = 8
BIN_CUTOFF = 0.6
# Grey levels of gradient below which a cell counts as flat, so that noise is not blown up into texture.
NOISE_FLOOR = 3.0
# An edge keeps some of its identity when the background changes from lighter to darker.
_MIXING = (np.eye(DIRECTIONS) + 0.3 * np.roll(np.eye(DIRECTIONS), DIRECTIONS // 2, axis=0)).astype(np.float32)


def orientations(region: Region) -> FloatArray:
    """(8, H / 2, W / 2)"""
    vectors = np.empty((3, *region.grey.shape), np.float32)
    cv2.Sobel(region.grey, cv2.CV_32F, 1, 0, vectors[0], ksize=1)
    cv2.Sobel(region.grey, cv2.CV_32F, 0, 1, vectors[1], ksize=1)
    lengths(vectors)
    cells = pool(halve(direction_bins(vectors, DIRECTIONS, BIN_CUTOFF)))
    cells /= local_root_mean(np.square(cells).sum(axis=0), 5) + NOISE_FLOOR
    # The root, as in RootSIFT, stops one strong edge from ruling the comparison.
    return np.asarray((_MIXING @ np.sqrt(cells, out=cells).reshape(DIRECTIONS, -1)).reshape(cells.shape))
