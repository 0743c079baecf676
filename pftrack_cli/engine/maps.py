"""Operations on stacks of dense maps (C, H, W), each done in a single OpenCV call."""

import cv2
import numpy as np

from pftrack_cli.engine.arrays import FloatArray

_NARROW = np.array([1, 2, 1], np.float32) / 4
_BROAD = np.array([1, 4, 6, 4, 1], np.float32) / 16


def halve(maps: FloatArray) -> FloatArray:
    """The mean of each 2x2 block."""
    count, height, width = maps.shape
    halved = cv2.resize(maps.reshape(-1, width), (width // 2, count * height // 2), interpolation=cv2.INTER_AREA)
    return halved.reshape(count, height // 2, width // 2)


def fine_cells(maps: FloatArray) -> FloatArray:
    """From maps with an entry per 2 pixels: the mean over a soft cell round every entry."""
    return _smooth(maps, _BROAD)


def coarse_cells(maps: FloatArray) -> FloatArray:
    """From maps with an entry per 2 pixels: much the same cells as `fine_cells`, one per 4 pixels."""
    return halve(_smooth(maps, _NARROW))


def local_root_mean(squares: FloatArray, side: int) -> FloatArray:
    # The box filter's running sum can dip just below zero.
    return np.asarray(np.sqrt(np.abs(cv2.blur(squares, (side, side)))))


def direction_bins(vectors: FloatArray, count: int, cutoff: float) -> FloatArray:
    """Share the length of each 2D vector between `count` directions. `vectors` (3, H, W) holds x, y and length.

    A bin takes what the cosine to its direction has above `cutoff`, which is one matrix product for the whole map.
    """
    angles = np.arange(count) * (2 * np.pi / count)
    directions = np.array([np.cos(angles), np.sin(angles), np.full(count, -cutoff)]).T / (1 - cutoff)
    shares = directions.astype(np.float32) @ vectors.reshape(3, -1)
    cv2.threshold(shares, 0, 0, cv2.THRESH_TOZERO, shares)
    return np.asarray(shares.reshape(count, *vectors.shape[1:]))


def _smooth(maps: FloatArray, kernel: FloatArray) -> FloatArray:
    # Stacked maps bleed into each other only in their edge rows, far from the target.
    return cv2.sepFilter2D(maps.reshape(-1, maps.shape[2]), -1, kernel, kernel).reshape(maps.shape)
