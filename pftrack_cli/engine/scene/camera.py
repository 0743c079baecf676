"""The camera's motion from one frame to the next: sparse optical flow on a grid, and a similarity fitted by RANSAC."""

from collections.abc import Sequence
from functools import lru_cache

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

_WINDOW = (8, 8)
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
        return None if previous is None else camera_motion(previous, grey, scale, boxes, FINE_GRID)


def camera_motion(
    previous: Image, current: Image, scale: float, boxes: Sequence[Box], grid: tuple[int, int]
) -> FloatArray | None:
    """The similarity between two grey copies made at `scale`. It and `boxes` are in the pixels of the full frame."""
    if previous.shape != current.shape:
        return None
    points = _grid_points(current.shape, grid)
    if len(boxes):
        small = np.asarray(boxes, np.float32)[:, None] * scale
        reach = (small[..., 2:] + _WINDOW[0]) / 2
        points = points[~(abs(points - small[..., :2] - small[..., 2:] / 2) < reach).all(axis=2).any(axis=0)]
    if len(points) < MIN_AGREEING_POINTS:
        return None
    moved, status, _ = cv2.calcOpticalFlowPyrLK(
        previous, current, points, points.copy(), winSize=_WINDOW, maxLevel=3, criteria=_STOP, minEigThreshold=1e-3
    )
    found = np.asarray(status).ravel() > 0
    needed = max(MIN_AGREEING_POINTS, MIN_AGREEING_SHARE * np.count_nonzero(found))
    if np.count_nonzero(found) < needed:
        return None
    motion, agreeing = cv2.estimateAffinePartial2D(
        points[found], moved[found], ransacReprojThreshold=MAX_POINT_ERROR, maxIters=50, refineIters=1
    )
    if motion is None or np.count_nonzero(agreeing) < needed:
        return None
    return np.asarray(motion / (1, 1, scale))


@lru_cache(maxsize=8)
def _grid_points(shape: tuple[int, int], grid: tuple[int, int]) -> FloatArray:
    """The middles (N, 2) of a grid's cells. `grid` counts them along the longer side and the shorter."""
    height, width = shape
    columns, rows = grid if width >= height else grid[::-1]
    middles = np.meshgrid((np.arange(columns) + 0.5) * width / columns, (np.arange(rows) + 0.5) * height / rows)
    return np.stack(middles, axis=-1).reshape(-1, 2).astype(np.float32)
