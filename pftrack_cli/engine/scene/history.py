"""Whether a box is on the background, told from earlier views of its place.

It is if that place looked the same before the box came. It may be if the box has never left the place where it was
given, while the thing that was there has gone.
"""

from collections import deque
from typing import NamedTuple

import cv2
import numpy as np

from pftrack_cli.engine.arrays import FloatArray, Image
from pftrack_cli.engine.poses import CENTRE, box_of
from pftrack_cli.engine.region import Region, TrackerFrame
from pftrack_cli.engine.scene.camera import followed

# Frames between the views that are kept, and how many are.
INTERVAL, CAPACITY = 4, 12
# A view shows what was at a place before only if the target's box covered less than this share of it.
MAX_COVERED = 0.2
# A box is at rest if it is within this share of its sides from where it was on the ground, this many views ago.
RESTING_MOVE, RESTING_VIEWS = 0.1, 3
# A box has left the place where it was given once it is this share of its sides away.
LEAVING_MOVE = 0.7
# That place is deserted if it is less like its first view than this, and more like a recent one than this.
CHANGED_BELOW, FROZEN_ABOVE = 0.6, 0.9
# The side of the patches that are compared, and the misalignment that is forgiven, in their pixels.
PATCH, SLACK = 20, 3
# In grey levels: patches that vary less than this show nothing by which to know them.
NOISE = 1.0


class _View(NamedTuple):
    grey: Image
    """The whole frame, shrunk."""
    from_shot: FloatArray
    """3x3, from the pixels of the shot's first frame to those of this one."""
    box: FloatArray
    """(4,) the target's centre, width and height."""


class SceneHistory:
    """Small views of the frames on which the target was seen."""

    def __init__(self, frame: TrackerFrame, pose: FloatArray) -> None:
        self._views = deque[_View](maxlen=CAPACITY)
        self._from_shot, self._frames = np.eye(3), 0
        self._first: _View | None = None
        """The view in which the box was given, until the box leaves that place."""
        self.update(frame, pose)
        self._first = self._views[0] if self._views else None

    def sameness(self, region: Region, pose: FloatArray) -> float:
        """How like the box at `pose` that place last looked while the target was elsewhere, from -1 to 1.

        `region` is of the next frame. The result is 0 if the place was not seen then.
        """
        frame = region.frame
        if frame.cut or frame.grey is None or not self._views:
            return 0.0
        size = np.array(box_of(pose)[2:])
        backs = self._back(frame, np.array([view.from_shot for view in self._views]))
        boxes = np.array([view.box for view in self._views])
        centres = backs[:, :2, :2] @ pose[CENTRE] + backs[:, :2, 2]
        shared = np.minimum((boxes[:, 2:] + size) / 2 - abs(centres - boxes[:, :2]), size).clip(0).prod(axis=1)
        usable = (shared < MAX_COVERED * size.prod()) & ((centres > 0) & (centres < frame.size)).all(axis=1)
        if not usable.any():
            return 0.0
        latest = int(usable.nonzero()[0][-1])
        return _likeness(frame, self._views[latest].grey, backs[latest], pose[CENTRE], size)

    def at_rest(self, frame: TrackerFrame, pose: FloatArray) -> bool:
        """Whether the box at `pose` in the next frame has lately stood still on the ground."""
        return len(self._views) >= RESTING_VIEWS and self._move(frame, pose, self._views[-RESTING_VIEWS]) < RESTING_MOVE

    def deserted(self, frame: TrackerFrame, pose: FloatArray) -> bool:
        """For a box at rest: whether it is still where it was given, on a changed picture in which nothing stirs."""
        if self._first is None:
            return False

        def likeness(view: _View) -> float:
            return _likeness(
                frame, view.grey, self._back(frame, view.from_shot), pose[CENTRE], np.array(box_of(pose)[2:])
            )

        return likeness(self._first) < CHANGED_BELOW and likeness(self._views[-RESTING_VIEWS]) > FROZEN_ABOVE

    def update(self, frame: TrackerFrame, pose: FloatArray | None) -> None:
        """End the frame, on which the target is at `pose`, or was not seen."""
        if frame.cut:
            self._views.clear()
            self._first = None
        due = pose is not None and self._frames % INTERVAL == 0
        if due and self._first and pose is not None and self._move(frame, pose, self._first) > LEAVING_MOVE:
            self._first = None
        self._from_shot = followed(self._from_shot, frame.camera)
        if pose is not None and frame.grey is not None:
            if due:
                self._views.append(_View(frame.grey, self._from_shot, np.array([*pose[CENTRE], *box_of(pose)[2:]])))
            self._frames += 1

    def _back(self, frame: TrackerFrame, from_shot: FloatArray) -> FloatArray:
        """(..., 3, 3) from the pixels of the next frame to those of the views that have these maps."""
        return np.asarray(from_shot @ cv2.invert(followed(self._from_shot, frame.camera))[1])

    def _move(self, frame: TrackerFrame, pose: FloatArray, view: _View) -> float:
        """How far the box is, on the ground, from where it was in `view`, as a share of its sides."""
        place = self._back(frame, view.from_shot)[:2] @ (*pose[CENTRE], 1)
        return float((abs(place - view.box[:2]) / view.box[2:]).max())


def _likeness(frame: TrackerFrame, earlier: Image, back: FloatArray, centre: FloatArray, size: FloatArray) -> float:
    """Of a box in `frame` with the same place in an `earlier` view, to whose frame the 3x3 `back` leads."""
    assert frame.grey is not None
    scale, step = max(frame.grey.shape) / max(frame.size), size / PATCH

    def patch(grey: Image, to_view: FloatArray, side: int) -> Image:
        x, y = centre - step * (side - 1) / 2
        warp = scale * to_view[:2] @ np.array([[step[0], 0, x], [0, step[1], y], [0, 0, 1]]) - (0, 0, 0.5)
        flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
        return cv2.blur(cv2.warpAffine(grey, warp, (side, side), flags=flags, borderMode=cv2.BORDER_REPLICATE), (3, 3))

    now, before = patch(frame.grey, np.eye(3), PATCH), patch(earlier, back, PATCH + 2 * SLACK)
    left, top = cv2.minMaxLoc(cv2.matchTemplate(before, now, cv2.TM_CCOEFF_NORMED))[3]
    # A horizon or a wall's edge is the same with the target as without, so the means of rows and columns are taken out.
    pair = np.array([now, before[top : top + PATCH, left : left + PATCH]], np.float32)
    pair -= pair.mean(axis=1, keepdims=True)
    pair -= pair.mean(axis=2, keepdims=True)
    # Unlike a correlation, this is 1 only if the contrasts agree too.
    return float(np.vdot(*pair) / (np.vdot(pair, pair) / 2 + (NOISE * PATCH) ** 2))
