"""A pose is where a particle puts the target: centre, log size, log aspect and angle. It begins every state.

Sizes are logs so that growing and shrinking are equally likely and no step can make a side negative.
"""

import cmath
import math

import numpy as np

from pftrack_cli.engine.arrays import FloatArray
from pftrack_cli.engine.geometry import Box

X, Y, SIZE, ASPECT, ANGLE = range(5)
CENTRE = slice(X, SIZE)
SHAPE = slice(SIZE, 5)
POSE = slice(5)
# From a shape to the complex logs of the box's two axes. The second is a quarter turn from the first.
_TO_LOG_AXES, _QUARTER_TURN = np.array([[1, 1], [1, -1], [1j, 1j]]), np.array([0, 0.5j * math.pi])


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
    return math.hypot(pose[X] - centre[X], pose[Y] - centre[Y]) / span(pose)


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


def moved(state: FloatArray, centres: FloatArray) -> FloatArray:
    """Copies of `state` at `centres` (..., 2)."""
    states = np.empty((*np.shape(centres)[:-1], len(state)))
    states[:], states[..., CENTRE] = state, centres
    return states


def moved_by_camera(pose: FloatArray, camera: FloatArray) -> FloatArray:
    """A copy of `pose` with its centre where the 2x3 `camera` takes it. Its shape stays."""
    return moved(pose, camera[:, :2] @ pose[CENTRE] + camera[:, 2])


def ramp(value: float, zero: float, one: float) -> float:
    """0 at `zero` and beyond, 1 at `one` and beyond, and linear between."""
    return min(max((value - zero) / (one - zero), 0), 1)


def adjusted(pose: FloatArray, change: FloatArray) -> FloatArray:
    """`pose` after a `change` (5,) whose move of the centre is in target coordinates."""
    (width, height), (across, down), result = sides(pose), change[CENTRE].tolist(), pose + change
    move = complex(across * width, down * height) * cmath.rect(1, pose[ANGLE])
    result[X], result[Y] = pose[X] + move.real, pose[Y] + move.imag
    return np.asarray(result)


def placements(states: FloatArray) -> FloatArray:
    """(N, 3, 2) affine maps from target coordinates, in which the box runs from -0.5 to 0.5, to the frame.

    The rows of each are the box's two axes and its centre.
    """
    maps = np.empty((len(states), 3, 2))
    np.exp(states[:, SHAPE] @ _TO_LOG_AXES + _QUARTER_TURN, out=maps.view(complex)[:, :2, 0])
    maps[:, 2] = states[:, CENTRE]
    return maps


def to_frame(pose: FloatArray, points: FloatArray) -> FloatArray:
    """`points` (K, 2 or 3) in the pose's target coordinates, as frame pixels."""
    (width, height), cos, sin = sides(pose), math.cos(pose[ANGLE]), math.sin(pose[ANGLE])
    return np.asarray(points[:, :2] @ [[width * cos, width * sin], [-height * sin, height * cos]] + pose[CENTRE])


def to_target(pose: FloatArray, points: FloatArray) -> FloatArray:
    """`points` (K, 2) in frame pixels, in the pose's target coordinates."""
    (width, height), cos, sin = sides(pose), math.cos(pose[ANGLE]), math.sin(pose[ANGLE])
    return np.asarray((points - pose[CENTRE]) @ [[cos / width, -sin / height], [sin / width, cos / height]])


def lattice(columns: int, rows: int, width: float = 1.0, height: float = 1.0) -> FloatArray:
    """(rows * columns, 3) homogeneous centres of the cells that tile `width` x `height` in target coordinates."""
    xs, ys = ((np.arange(count) + 0.5) / count - 0.5 for count in (columns, rows))
    return np.stack(np.meshgrid(xs * width, ys * height, [1]), axis=-1).reshape(-1, 3).astype(np.float32)


class Bounds:
    """The poses that make sense in a frame: centred inside it, and of a size and shape that the first could become."""

    MIN_SPAN = 4.0
    MAX_ASPECT_CHANGE = math.log(4) / 2

    def __init__(self, first: FloatArray, width: int, height: int) -> None:
        sizes = math.log(self.MIN_SPAN), math.log(1.5 * math.sqrt(width * height))
        self._low = np.minimum([0, 0, sizes[0], first[ASPECT] - self.MAX_ASPECT_CHANGE, -np.inf], first)
        self._high = np.maximum([width, height, sizes[1], first[ASPECT] + self.MAX_ASPECT_CHANGE, np.inf], first)

    def confine(self, states: FloatArray) -> FloatArray:
        """`states`, altered in place."""
        poses = states[..., POSE]
        np.minimum(np.maximum(poses, self._low), self._high, out=poses)
        return states
