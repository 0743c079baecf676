"""What is known of a frame as a whole. It is worked out once, and shared by all targets."""

from collections.abc import Sequence
from dataclasses import dataclass

import cv2

from pftrack_cli.engine.arrays import FloatArray, Image
from pftrack_cli.engine.geometry import Box
from pftrack_cli.engine.scene.camera import camera_motion
from pftrack_cli.engine.scene.cuts import CutDetector
from pftrack_cli.engine.scene.shrinking import small_grey

# Coarser than `CameraEstimator`'s: a tracker needs each step only roughly, and does not add the steps up for long.
QUICK_GRID = (8, 5)


@dataclass(frozen=True, slots=True, eq=False)
class Scene:
    cut: bool
    """Whether this frame belongs to another shot than the frame given before it."""
    camera: FloatArray | None
    """The 2x3 similarity from the previous frame's pixels to this frame's.

    None on the first frame, at a cut, and where it cannot be told.
    """
    grey: Image
    """A grey copy of the frame, at most 320 pixels on its longer side. It is shared, so do not alter it."""
    scale: float
    """A place in the frame, times this, is the place in `grey`."""


class SceneAnalyser:
    """Give `update` the frames in order, forwards or backwards."""

    def __init__(self) -> None:
        self._cuts = CutDetector()
        self._previous: Image | None = None

    def update(self, image: Image, boxes: Sequence[Box] = (), cut: bool | None = None) -> Scene:
        """`boxes` are where the targets were on the previous frame. A given `cut` replaces the detection."""
        grey, scale = small_grey(image)
        half = cv2.pyrDown(grey)
        if cut is None:
            cut = self._cuts.update(half)
        previous, self._previous = self._previous, half
        camera = None if cut or previous is None else camera_motion(previous, half, scale / 2, boxes, QUICK_GRID)
        return Scene(cut, camera, grey, scale)
