"""Where a moving camera points, relative to the first frame.

Adding up the steps from frame to frame would add up their errors too. So each frame is matched against a key frame,
which is replaced only once the view has moved on, and the step serves as the first guess.
"""

from collections.abc import Sequence
from typing import NamedTuple

import cv2
import numpy as np

from pftrack_cli.engine.arrays import FloatArray, Image
from pftrack_cli.engine.geometry import Box
from pftrack_cli.engine.scene.camera import CameraEstimator
from pftrack_cli.postprocess.measure.planes import transformed

_WORKING_SIDE = 640
"""Pixels. Larger frames are shrunk to this, and the lengths below are in its pixels."""
_CORNERS, _LEAST_CORNERS = 200, 12
_WINDOW = 15
_MAX_ERROR = 1.0
_LEAST_AGREEING = 0.3
_RENEW_BELOW = 0.6
"""Shares of the key frame's corners that agree: enough for a match, and enough to keep that key frame."""
_LEAST_COVER, _HOMOGRAPHY_COVER = 0.05, 0.2
"""Shares of the picture that they must span: to be the background at all, and to show a change of perspective."""
_HOMOGRAPHY_GAIN = 0.7
"""A homography drifts more than a similarity, so it is used only if it leaves at most this share of the error."""
_PATIENCE = 5
"""Frames without a match after which a key frame is given up."""


class _KeyFrame(NamedTuple):
    grey: Image
    corners: FloatArray
    to_first: FloatArray


class CameraPath:
    """Give `update` the frames of one shot, in order."""

    def __init__(self) -> None:
        self._steps = CameraEstimator()
        self._key: _KeyFrame | None = None
        self._from_key = np.eye(3)
        self._misses = 0
        self.guessed = False
        """Whether the last homography follows a gap over which the camera had to be taken for still."""

    def update(self, image: Image, boxes: Sequence[Box]) -> FloatArray | None:
        """The homography from this frame's pixels to the first frame's, or None if it cannot be told."""
        scale = min(_WORKING_SIDE / max(image.shape[:2]), 1.0)
        size = tuple(max(round(side * scale), 1) for side in image.shape[1::-1])
        grey = cv2.resize(cv2.cvtColor(image, cv2.COLOR_BGR2GRAY), size, interpolation=cv2.INTER_AREA)
        # OpenCV puts whole coordinates at pixel centres, and boxes put them at pixel corners.
        shrink = np.array([[scale, 0, -0.5], [0, scale, -0.5], [0, 0, 1]])
        small_boxes, step = np.reshape(boxes, (-1, 4)) * scale, self._steps.update(image, boxes)
        if self._key is None:
            self._renew(grey, small_boxes, np.eye(3))
            return np.eye(3)

        guess = self._from_key
        if step is not None:
            guess = shrink @ np.vstack([step, (0, 0, 1)]) @ np.linalg.inv(shrink) @ guess
        match, agreeing = _match(self._key, grey, guess)
        if match is None and (step is None or 0 < self._misses <= _PATIENCE):
            self._misses, self._from_key = self._misses + 1, guess
            if self._misses > _PATIENCE:
                self._renew(grey, small_boxes, self._key.to_first @ np.linalg.inv(guess))
            return None

        self.guessed, self._misses = self._misses > _PATIENCE, 0
        self._from_key = guess if match is None else match
        to_first = self._key.to_first @ np.linalg.inv(self._from_key)
        if agreeing < _RENEW_BELOW:
            self._renew(grey, small_boxes, to_first)
        return np.asarray(np.linalg.inv(shrink) @ to_first @ shrink / np.cbrt(np.linalg.det(to_first)))

    def _renew(self, grey: Image, boxes: FloatArray, to_first: FloatArray) -> None:
        background = np.full_like(grey, 255)
        for x, y, w, h in boxes:
            left, top, right, bottom = np.clip(np.add((x, y, x + w, y + h), (-8, -8, 8, 8)), 0, 1e6).astype(int)
            background[top:bottom, left:right] = 0
        corners = cv2.goodFeaturesToTrack(grey, _CORNERS, 0.005, max(grey.shape) / 32, mask=background, blockSize=5)
        corners = np.zeros((0, 2), np.float32) if corners is None else corners.reshape(-1, 2)
        self._key, self._from_key = _KeyFrame(grey, corners, to_first), np.eye(3)


def _match(key: _KeyFrame, grey: Image, guess: FloatArray) -> tuple[FloatArray | None, float]:
    """The homography from the key frame to `grey`, and the share of the key frame's corners that agree with it."""
    size = grey.shape[::-1]
    expected = transformed(guess, key.corners)
    corners = key.corners[((expected > _WINDOW / 2) & (expected < np.subtract(size, _WINDOW / 2))).all(axis=1)]
    needed = max(_LEAST_CORNERS, _LEAST_AGREEING * len(key.corners))
    if len(corners) < needed:
        return None, 0
    # Optical flow follows only a shift, so the turn and the zoom are undone first.
    aligned = cv2.warpPerspective(grey, guess, size, flags=cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP, borderMode=1)
    moved, status, _ = cv2.calcOpticalFlowPyrLK(key.grey, aligned, corners, corners.copy(), winSize=(_WINDOW, _WINDOW))
    # The way back fails in a blank or blurred frame, where the way there merely stays put.
    back, back_status, _ = cv2.calcOpticalFlowPyrLK(aligned, key.grey, moved, moved.copy(), winSize=(_WINDOW, _WINDOW))
    found = (np.ravel(status) > 0) & (np.ravel(back_status) > 0) & (np.hypot(*(back - corners).T) < _MAX_ERROR)
    if found.sum() < needed:
        return None, 0
    corners, seen = corners[found], transformed(guess, np.asarray(moved)[found])

    def errors(model: FloatArray) -> FloatArray:
        return np.asarray(np.fmin(np.linalg.norm(transformed(model, corners) - seen, axis=1), _MAX_ERROR))

    def cover(model: FloatArray) -> float:
        agreeing = corners[errors(model) < _MAX_ERROR]
        return cv2.contourArea(cv2.convexHull(agreeing)) / grey.size if len(agreeing) >= needed else 0

    similarity, _ = cv2.estimateAffinePartial2D(corners, seen, ransacReprojThreshold=_MAX_ERROR)
    if similarity is None:
        return None, 0
    best = np.vstack([similarity, (0, 0, 1)])
    homography, _ = cv2.findHomography(corners, seen, cv2.RANSAC, _MAX_ERROR, maxIters=200)
    if homography is not None and cover(homography) > _HOMOGRAPHY_COVER:
        best = homography if errors(homography).sum() < _HOMOGRAPHY_GAIN * errors(best).sum() else best
    if cover(best) < _LEAST_COVER:
        return None, 0
    return best, np.count_nonzero(errors(best) < _MAX_ERROR) / len(key.corners)
