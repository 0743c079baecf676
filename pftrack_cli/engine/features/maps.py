"""Operations on stacks of dense maps (C, H, W), each done in a single OpenCV call."""

import math
from functools import cache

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


def soften(maps: FloatArray) -> FloatArray:
    return _smooth(maps, _NARROW)


def pool(maps: FloatArray) -> FloatArray:
    """From maps with an entry per 2 pixels: the mean over a soft cell round every entry."""
    return _smooth(maps, _BROAD)


def local_root_mean(squares: FloatArray, side: int) -> FloatArray:
    # The box filter's running sum can dip just below zero.
    return np.asarray(np.sqrt(np.abs(cv2.blur(squares, (side, side)))))


def lengths(vectors: FloatArray) -> None:
    """Write the length of each 2D vector in `vectors[:2]` into `vectors[2]`."""
    # cv2.magnitude rounds differently with the arrays' alignment in memory, so runs would not repeat.
    squares = np.square(vectors[:2])
    np.sqrt(np.add(squares[0], squares[1], out=vectors[2]), out=vectors[2])


def direction_bins(vectors: FloatArray, count: int, cutoff: float) -> FloatArray:
    """Share the length of each 2D vector between `count` directions. `vectors` (3, H, W) holds x, y and length.

    A bin takes what the cosine to its direction has above `cutoff`, which is one matrix product for the whole map.
    """
    shares = _directions(count, cutoff) @ vectors.reshape(3, -1)
    cv2.threshold(shares, 0, 0, cv2.THRESH_TOZERO, shares)
    return np.asarray(shares.reshape(count, *vectors.shape[1:]))


def slide(template: FloatArray, maps: FloatArray) -> FloatArray:
    """The product of a `template` (rows, columns, C), both odd, with `maps` round each place. 0 where it sticks out."""
    (rows, columns, channels), (_, height, width) = template.shape, maps.shape
    # Every cell against every place in one product; a strided view then lines up the cells of each box.
    by_cell = template.reshape(-1, channels) @ maps.reshape(channels, -1)
    plane, line, item = height * width * by_cell.itemsize, width * by_cell.itemsize, by_cell.itemsize
    places = (height - rows) * width + width - columns + 1
    lined_up = np.ndarray(
        (rows, columns, places), by_cell.dtype, by_cell, 0, (columns * plane + line, plane + item, item)
    )
    products, first = np.zeros((height, width), np.float32), rows // 2 * width + columns // 2
    products.ravel()[first : first + places] = lined_up.sum(axis=(0, 1))
    products[:, : columns // 2] = products[:, width - columns // 2 :] = 0
    return products


def unit_template(template: FloatArray, weights: FloatArray) -> tuple[FloatArray, FloatArray]:
    """A template whose cells count by `weights` (rows, columns), made ready for `slide_cosine`."""
    weighted = template * weights[..., None]
    return weighted / math.sqrt(np.vdot(weighted, template) + 1e-9), weights


def slide_cosine(unit: FloatArray, weights: FloatArray, maps: FloatArray) -> FloatArray:
    """`slide` as a cosine."""
    # The filter's sum can dip just below zero.
    energies = np.abs(cv2.filter2D(np.square(maps).sum(axis=0), -1, weights, delta=1e-6))
    return np.asarray(slide(unit, maps) / np.sqrt(energies))


@cache
def _directions(count: int, cutoff: float) -> FloatArray:
    angles = np.arange(count) * (2 * np.pi / count)
    return np.asarray(np.array([np.cos(angles), np.sin(angles), np.full(count, -cutoff)]).T / (1 - cutoff), np.float32)


def _smooth(maps: FloatArray, kernel: FloatArray) -> FloatArray:
    # Stacked maps bleed into each other only in their edge rows, far from the target.
    return cv2.sepFilter2D(maps.reshape(-1, maps.shape[2]), -1, kernel, kernel).reshape(maps.shape)
