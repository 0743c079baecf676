"""Operations on stacks of dense maps (C, H, W), each done in a single OpenCV call."""

import cv2
import numpy as np
from numpy.lib.stride_tricks import as_strided

from pftrack_cli.engine.arrays import FloatArray

_NARROW = np.array([1, 2, 1], np.float32) / 4
_BROAD = np.array([1, 4, 6, 4, 1], np.float32) / 16


def halve(maps: FloatArray) -> FloatArray:
    """The mean of each 2x2 block."""
    count, height, width = maps.shape
    halved = cv2.resize(maps.reshape(-1, width), (width // 2, count * height // 2), interpolation=cv2.INTER_AREA)
    return halved.reshape(count, height // 2, width // 2)


def soften(maps: FloatArray) -> FloatArray:
    return _smooth(maps, _NARROW)


def fine_cells(maps: FloatArray) -> FloatArray:
    """From maps with an entry per 2 pixels: the mean over a soft cell round every entry."""
    return _smooth(maps, _BROAD)


def coarse_cells(maps: FloatArray) -> FloatArray:
    """From maps with an entry per 2 pixels: much the same cells as `fine_cells`, one per 4 pixels."""
    return halve(soften(maps))


def magnitude(across: FloatArray, down: FloatArray) -> FloatArray:
    # cv2.magnitude rounds differently with the arrays' alignment in memory, so runs would not repeat.
    return np.asarray(np.sqrt(across * across + down * down))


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


def slide(template: FloatArray, maps: FloatArray, across: FloatArray, down: FloatArray) -> FloatArray:
    """A `template` (rows, columns, C) against every place in `maps`, as a map of twice their resolution.

    Each product is divided by the length of what it covers, with columns and rows weighted by `across` and `down`.
    """
    (rows, columns, channels), (_, height, width) = template.shape, maps.shape
    places = (height - rows + 1, width - columns + 1)
    # Every cell against every place in one product; a strided view then lines up the cells of each box.
    by_cell = template.reshape(-1, channels) @ maps.reshape(channels, -1)
    row, column, y, x = by_cell.reshape(rows, columns, height, width).strides
    products = as_strided(by_cell, (rows, columns, *places), (row + y, column + x, y, x)).sum(axis=(0, 1))
    energies = cv2.sepFilter2D(np.einsum("kij,kij->ij", maps, maps), -1, across, down, anchor=(0, 0))
    cosines = products / np.sqrt(energies[: places[0], : places[1]] + 1e-7)
    doubled = cv2.resize(cosines, None, fx=2, fy=2, interpolation=cv2.INTER_CUBIC)
    return np.asarray(cv2.copyMakeBorder(doubled, rows - 1, rows - 1, columns - 1, columns - 1, cv2.BORDER_CONSTANT))


def _smooth(maps: FloatArray, kernel: FloatArray) -> FloatArray:
    # Stacked maps bleed into each other only in their edge rows, far from the target.
    return cv2.sepFilter2D(maps.reshape(-1, maps.shape[2]), -1, kernel, kernel).reshape(maps.shape)
