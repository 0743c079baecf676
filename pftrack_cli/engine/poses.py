"""A pose is the state of one particle: a row of centre, log size, log aspect and angle.

Sizes are logs so that growing and shrinking are equally likely and no step can make a side negative.
"""

import math

import numpy as np

from pftrack_cli.engine.arrays import FloatArray
from pftrack_cli.engine.geometry import Box

X, Y, SIZE, ASPECT, ANGLE = range(5)
CENTRE = slice(X, SIZE)
SHAPE = slice(SIZE, None)


def pose_of(box: Box) -> FloatArray:
    return np.array([*box.centre, math.log(box.w * box.h) / 2, math.log(box.w / box.h) / 2, 0.0])


def sides(pose: FloatArray) -> tuple[float, float]:
    """Width and height in pixels, along the target's own axes."""
    return math.exp(pose[SIZE] + pose[ASPECT]), math.exp(pose[SIZE] - pose[ASPECT])


def span(pose: FloatArray) -> float:
    """The side of a square of the target's area: the unit in which distances are set."""
    return math.exp(pose[SIZE])


def apart(pose: FloatArray, centre: FloatArray) -> float:
    """How far `centre` is from the pose's own, in target sizes."""
    return math.dist(pose[CENTRE], centre) / span(pose)


def box_of(pose: FloatArray) -> Box:
    """The upright box round the pose's inscribed ellipse. Few targets fill their corners, so it stays tight."""
    width, height = sides(pose)
    cos, sin = math.cos(pose[ANGLE]), math.sin(pose[ANGLE])
    w, h = math.hypot(width * cos, height * sin), math.hypot(width * sin, height * cos)
    return Box(float(pose[X]) - w / 2, float(pose[Y]) - h / 2, w, h)


def enclosing_box(pose: FloatArray) -> Box:
    """The upright box round the pose's corners, for a target that reaches them, as an aircraft's tips do."""
    width, height = sides(pose)
    cos, sin = abs(math.cos(pose[ANGLE])), abs(math.sin(pose[ANGLE]))
    w, h = width * cos + height * sin, width * sin + height * cos
    return Box(float(pose[X]) - w / 2, float(pose[Y]) - h / 2, w, h)


def moved(pose: FloatArray, centres: FloatArray) -> FloatArray:
    """Copies of `pose` at `centres` (..., 2)."""
    poses = np.empty((*np.shape(centres)[:-1], 5))
    poses[..., CENTRE], poses[..., SHAPE] = centres, pose[SHAPE]
    return poses


def placements(poses: FloatArray) -> FloatArray:
    """(N, 2, 3) affine maps from target coordinates, in which the box runs from -0.5 to 0.5, to the frame."""
    width, height = np.exp(poses[:, SIZE] + poses[:, ASPECT]), np.exp(poses[:, SIZE] - poses[:, ASPECT])
    cos, sin = np.cos(poses[:, ANGLE]), np.sin(poses[:, ANGLE])
    rows = np.array([width * cos, -height * sin, poses[:, X], width * sin, height * cos, poses[:, Y]])
    return rows.T.reshape(-1, 2, 3)


def to_frame(pose: FloatArray, points: FloatArray) -> FloatArray:
    """`points` (K, 2) in the pose's target coordinates, as frame pixels."""
    (width, height), cos, sin = sides(pose), math.cos(pose[ANGLE]), math.sin(pose[ANGLE])
    return np.asarray(points @ [[width * cos, width * sin], [-height * sin, height * cos]] + pose[CENTRE])


def to_target(pose: FloatArray, points: FloatArray) -> FloatArray:
    """`points` (K, 2) in frame pixels, in the pose's target coordinates."""
    (width, height), cos, sin = sides(pose), math.cos(pose[ANGLE]), math.sin(pose[ANGLE])
    return np.asarray((points - pose[CENTRE]) @ [[cos / width, -sin / height], [sin / width, cos / height]])


def lattice(columns: int, rows: int, width: float = 1.0, height: float = 1.0) -> FloatArray:
    """(rows * columns, 2) centres of the cells that tile `width` x `height` in target coordinates, row by row."""
    xs, ys = ((np.arange(count) + 0.5) / count - 0.5 for count in (columns, rows))
    return np.stack(np.meshgrid(xs * width, ys * height), axis=-1).reshape(-1, 2)


class Bounds:
    """The poses that make sense in a frame: centred inside it, and of a size and shape that the first could become."""

    MIN_SPAN = 4.0
    MAX_ASPECT_CHANGE = math.log(5) / 2

    def __init__(self, first: FloatArray, width: int, height: int) -> None:
        sizes = math.log(self.MIN_SPAN), math.log(1.5 * math.sqrt(width * height))
        self._low = np.minimum([0, 0, sizes[0], first[ASPECT] - self.MAX_ASPECT_CHANGE, -np.inf], first)
        self._high = np.maximum([width, height, sizes[1], first[ASPECT] + self.MAX_ASPECT_CHANGE, np.inf], first)

    def confine(self, poses: FloatArray) -> FloatArray:
        return np.asarray(np.minimum(np.maximum(poses, self._low), self._high))
