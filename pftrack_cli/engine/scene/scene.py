"""What is known of a frame as a whole. It is worked out once, and shared by all targets."""

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from pftrack_cli.engine.arrays import FloatArray, Image
from pftrack_cli.engine.geometry import Box
from pftrack_cli.engine.scene.camera import GridFlow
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


@dataclass(frozen=True, slots=True, eq=False)
class SceneMeasurements:
    """The costly part of a frame's analysis, which does not depend on where the targets are."""

    cut: bool
    flow: GridFlow | None
    grey: Image
    scale: float

    def scene(self, boxes: Sequence[Box] = ()) -> Scene:
        """What is in `boxes`, on the previous frame, has no say in the camera's motion."""
        camera = None if self.flow is None else np.eye(2, 3) if self.flow.still else self.flow.camera(boxes)
        return Scene(self.cut, camera, self.grey, self.scale)


class SceneAnalyser:
    """Give it the frames in order, forwards or backwards."""

    def __init__(self) -> None:
        self._cuts = CutDetector()
        self._previous: Image | None = None

    def update(self, image: Image, boxes: Sequence[Box] = (), cut: bool | None = None) -> Scene:
        """`boxes` are where the targets were on the previous frame. A given `cut` replaces the detection."""
        return self.measure(image, cut).scene(boxes)

    def measure(self, image: Image, cut: bool | None = None) -> SceneMeasurements:
        """In place of `update`, where several targets each leave out their own box."""
        grey, scale = small_grey(image)
        half = cv2.pyrDown(grey)
        if cut is None:
            cut = self._cuts.update(half)
        previous, self._previous = self._previous, half
        flow = None if cut or previous is None else GridFlow(previous, half, scale / 2, QUICK_GRID)
        return SceneMeasurements(cut, flow, grey, scale)
