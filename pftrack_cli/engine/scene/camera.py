"""The camera's motion from one frame to the next: sparse optical flow on a grid, and a similarity fitted by RANSAC."""

from collections.abc import Sequence
from functools import cached_property, lru_cache

import cv2
import numpy as np

from pftrack_cli.engine.arrays import FloatArray, Image
from pftrack_cli.engine.geometry import Box
from pftrack_cli.engine.scene.shrinking import small_grey

FINE_GRID = (12, 9)
# Fewer points than this can agree by chance.
MIN_AGREEING_POINTS = 6
MIN_AGREEING_SHARE = 0.35
# In pixels of the small copy.
MAX_POINT_ERROR = 0.7
MAX_RESTING_MOVE = 0.03
MIN_RESTING_SHARE = 0.7
# OpenCV's measure of a corner. Below it, a point follows the noise of the encoder.
MIN_TEXTURE = 1e-3

_WINDOW_SIDE = 8
_STOP = (cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 8, 0.03)


class CameraEstimator:
    """Give `update` the frames in order, forwards or backwards."""

    def __init__(self) -> None:
        self._previous: Image | None = None

    def update(self, image: Image, boxes: Sequence[Box] = ()) -> FloatArray | None:
        """The 2x3 similarity from the previous frame's pixels to this frame's, leaving out what is in `boxes`.

        None on the first frame, and where it cannot be told, as on plain sky.
        """
        grey, scale = small_grey(image)
        previous, self._previous = self._previous, grey
        return None if previous is None else GridFlow(previous, grey, scale, FINE_GRID).camera(boxes)


class GridFlow:
    """Where the points of a grid have moved between two grey copies, made at `scale`. It is found on first use."""

    def __init__(self, previous: Image, current: Image, scale: float, grid: tuple[int, int]) -> None:
        self._previous, self._current, self._scale, self._grid = previous, current, scale, grid

    def camera(self, boxes: Sequence[Box] = ()) -> FloatArray | None:
        """The similarity that most points outside `boxes` agree on. Both are in the pixels of the full frame."""
        points, moved = self._pairs
        margin = _WINDOW_SIDE / 2
        for box in boxes:
            if len(points) < MIN_AGREEING_POINTS:
                break
            x, y, w, h = (self._scale * float(value) for value in box)
            inside = cv2.inRange(points[:, None], (x - margin, y - margin), (x + w + margin, y + h + margin))
            if cv2.countNonZero(inside):
                outside = inside[:, 0] == 0
                points, moved = points[outside], moved[outside]
        if len(points) < MIN_AGREEING_POINTS:
            return None
        _, agreeing = cv2.estimateAffinePartial2D(
            points, moved, ransacReprojThreshold=MAX_POINT_ERROR, maxIters=50, refineIters=0
        )
        if agreeing is None or cv2.countNonZero(agreeing) < max(MIN_AGREEING_POINTS, MIN_AGREEING_SHARE * len(points)):
            return None
        # Least squares over those that agree. In complex numbers that is one division, and quicker than OpenCV's.
        kept = agreeing.view(bool)
        source, target = points.view(np.complex64)[kept].tolist(), moved.view(np.complex64)[kept].tolist()
        return _similarity(source, target, self._scale)

    @cached_property
    def still(self) -> bool:
        """Whether most points have not moved. That is quicker to tell than a fit, and holds for every target."""
        points, moved = self._pairs
        resting = np.count_nonzero(abs((moved - points).view(np.complex64)) < MAX_RESTING_MOVE)
        return bool(resting >= MIN_AGREEING_POINTS and resting > MIN_RESTING_SHARE * len(points))

    @cached_property
    def _pairs(self) -> tuple[FloatArray, FloatArray]:
        """The places (N, 2), before and after, of the points that have texture enough to be followed."""
        points = _grid_points(self._current.shape, self._grid)
        if self._previous.shape != self._current.shape:
            return points[:0], points[:0]
        moved, status, _ = cv2.calcOpticalFlowPyrLK(
            self._previous,
            self._current,
            points,
            points.copy(),
            winSize=(_WINDOW_SIDE, _WINDOW_SIDE),
            maxLevel=3,
            criteria=_STOP,
            minEigThreshold=MIN_TEXTURE,
        )
        found = np.asarray(status).ravel() > 0
        return points[found], np.asarray(moved)[found]


def _similarity(source: list[complex], target: list[complex], scale: float) -> FloatArray:
    """The 2x3 similarity that best takes `source` to `target`, in pixels that are `scale` times smaller."""
    start, end = sum(source) / len(source), sum(target) / len(target)
    offsets = np.subtract(source, start)
    factor = complex(np.vdot(offsets, target) / np.vdot(offsets, offsets))
    shift = (end - factor * start) / scale
    return np.array([[factor.real, -factor.imag, shift.real], [factor.imag, factor.real, shift.imag]])


def followed(to_frame: FloatArray, camera: FloatArray | None) -> FloatArray:
    """The 3x3 map `to_frame` into one frame's pixels, carried on into those of the frame to which `camera` leads."""
    if camera is None:
        return to_frame
    carried = to_frame.copy()
    carried[:2] = camera @ to_frame
    return carried


@lru_cache(maxsize=8)
def _grid_points(shape: tuple[int, int], grid: tuple[int, int]) -> FloatArray:
    """The middles (N, 2) of a grid's cells. `grid` counts them along the longer side and the shorter."""
    height, width = shape
    columns, rows = grid if width >= height else grid[::-1]
    middles = np.meshgrid((np.arange(columns) + 0.5) * width / columns, (np.arange(rows) + 0.5) * height / rows)
    return np.stack(middles, axis=-1).reshape(-1, 2).astype(np.float32)
