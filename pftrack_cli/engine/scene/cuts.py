"""Finding the first frame of each new shot, from the frames so far."""

from collections import deque

import cv2
import numpy as np

from pftrack_cli.engine.arrays import FloatArray, Image


class CutDetector:
    def __init__(self) -> None:
        self._previous: FloatArray | None = None
        self._changes = deque[float](maxlen=5)

    def update(self, grey: Image) -> bool:
        """Whether a new shot begins with this frame, given as a grey copy about 160 pixels wide."""
        small = cv2.pyrDown(cv2.pyrDown(grey)).astype(np.float32)
        detail = small - cv2.blur(small, (9, 9))
        detail /= np.linalg.norm(detail) + 1e-6
        previous, self._previous = self._previous, detail
        if previous is None or previous.shape != detail.shape:
            return False
        change = 1 - float(np.vdot(previous, detail))
        usual = max(self._changes, default=1.0)
        self._changes.append(change)
        return change > 0.7 and change > 2 * usual
