"""How one box differs from another, and boxes as pairs of corners."""

import numpy as np

from pftrack_cli.engine.arrays import FloatArray
from pftrack_cli.engine.geometry import Box


def offset_between(box: Box, wanted: Box) -> FloatArray:
    """(4,) the move in shares of the box's sides and the logs of its growth, such that `shifted` gives `wanted`."""
    return np.concatenate([np.subtract(wanted.centre, box.centre) / box[2:], np.log(np.divide(wanted[2:], box[2:]))])


def shifted(box: Box, offset: FloatArray) -> Box:
    size = np.exp(offset[2:]) * box[2:]
    return Box(*(box.centre + offset[:2] * box[2:] - size / 2).tolist(), *size.tolist())


def corners(box: Box) -> FloatArray:
    """(2, 2) the top left and the bottom right."""
    return np.array([[box.x, box.y], [box.x + box.w, box.y + box.h]])


def box_between(points: FloatArray) -> Box:
    """The box with these `corners`."""
    return Box(*points[0].tolist(), *(points[1] - points[0]).tolist())
