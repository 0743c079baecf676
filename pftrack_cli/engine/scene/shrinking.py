"""The small grey copy of a frame, on which the scene is analysed."""

import cv2

from pftrack_cli.engine.arrays import Image

SMALL_SIDE = 320


def small_grey(image: Image) -> tuple[Image, float]:
    """A grey copy whose longer side is at most `SMALL_SIDE`, and its size as a share of the image's."""
    scale = min(SMALL_SIDE / max(image.shape[:2]), 1.0)
    if scale < 1:
        # Sampling costs the same at any resolution, whereas averaging would read every pixel.
        across, down = (max(scale, 1 / side) for side in image.shape[1::-1])
        image = cv2.resize(image, None, fx=across, fy=down, interpolation=cv2.INTER_LINEAR)
    return cv2.cvtColor(image, cv2.COLOR_BGR2GRAY) if image.ndim == 3 else image.copy(), scale
