"""What the scene round a target looks like without it: a small picture that moves with the camera."""

from typing import NamedTuple

import cv2
import numpy as np

from pftrack_cli.engine.arrays import FloatArray, Image
from pftrack_cli.engine.features.colour import luma_and_chroma
from pftrack_cli.engine.poses import box_of, span
from pftrack_cli.engine.region import Region, TrackerFrame
from pftrack_cli.engine.scene.camera import followed

# The picture's side, and the target's size in it, in pixels.
SIDE, TARGET_PIXELS = 80, 16
# Frames between pictures. A frame is compared with the last but one, so that a slow target has had time to move.
INTERVAL = 4
# For how many pictures the scene behind the target is remembered. The camera's errors add up meanwhile.
MEMORY = 10
# The share of its sides by which a target may stick out of its box.
BOX_MARGIN = 0.1
# Differences in grey levels: noise stays below the first, and the second is certainly a change.
NOISE, CERTAIN_CHANGE = 4, 20

_CHANGE = np.interp(np.arange(256), (NOISE, CERTAIN_CHANGE), (0, 1)).astype(np.float32)
_NEIGHBOURS = np.ones((3, 3), np.uint8)
_CHANNEL_SUM = np.ones((1, 3))


class _Picture(NamedTuple):
    pixels: Image
    """Y, Cr, Cb, and for how many more pictures each pixel is remembered."""
    lowest: Image
    highest: Image
    """Of Y, Cr and Cb among each pixel's neighbours. Comparing with this range forgives a small misalignment."""
    to_frame: FloatArray
    """3x3, from the picture's coordinates to those of the latest frame."""


class Background:
    def __init__(self, frame: TrackerFrame, pose: FloatArray) -> None:
        self._pictures = [self._picture(frame, pose, None)]
        self._frames = 0

    def changed(self, region: Region) -> FloatArray:
        """(H / 2, W / 2) from 0 to 1: how surely each pixel of the next frame's `region` is not the background."""
        picture, pixels = self._pictures[0], region.derived(luma_and_chroma)
        if region.frame.cut:
            return np.zeros(pixels.shape[:2], np.float32)
        warp = _between(followed(picture.to_frame, region.frame.camera), region.matrix * (2, 2, 1))
        lowest, highest = (
            cv2.warpAffine(bound, warp, pixels.shape[1::-1], borderValue=(unknown,) * 3)
            for bound, unknown in ((picture.lowest, 0), (picture.highest, 255))
        )
        excess = cv2.add(cv2.subtract(pixels, highest), cv2.subtract(lowest, pixels))
        difference = cv2.transform(excess, _CHANNEL_SUM)
        if (outside := region.beyond_frame(2)) is not None:
            difference = cv2.subtract(difference, outside)
        return np.asarray(cv2.LUT(difference, _CHANGE))

    def update(self, frame: TrackerFrame, pose: FloatArray) -> None:
        """End the frame, on which the target is at `pose`."""
        self._frames += 1
        self._pictures = [each._replace(to_frame=followed(each.to_frame, frame.camera)) for each in self._pictures]
        if frame.cut:
            self._pictures = [self._picture(frame, pose, None)]
        elif self._frames % INTERVAL == 0:
            self._pictures = [self._pictures[-1], self._picture(frame, pose, self._pictures[-1])]

    def _picture(self, frame: TrackerFrame, pose: FloatArray, last: _Picture | None) -> _Picture:
        """The frame round `pose`. The target is painted over with what the `last` picture remembers behind it."""
        view = Region(frame, pose * (1, 1, 1, 0, 0), (TARGET_PIXELS, TARGET_PIXELS), (SIDE, SIDE))
        pixels = cv2.merge([cv2.cvtColor(view.image, cv2.COLOR_BGR2YCrCb), np.full((SIDE, SIDE), MEMORY, np.uint8)])
        reach = np.multiply(box_of(pose)[2:], (0.5 + BOX_MARGIN) * TARGET_PIXELS / span(pose))
        (left, top), (right, bottom) = np.maximum(SIDE / 2 + np.outer((-1, 1), reach), 0).round().astype(int)
        hidden = pixels[top:bottom, left:right]
        hidden[..., 3] = 0
        if last is not None:
            behind = cv2.warpAffine(last.pixels, _between(last.to_frame, view.matrix), (SIDE, SIDE))
            behind = behind[top:bottom, left:right]
            remembered = behind[..., 3] > 1
            hidden[remembered] = behind[remembered] - np.array([0, 0, 0, 1], np.uint8)
        colours = cv2.cvtColor(pixels, cv2.COLOR_BGRA2BGR)
        lowest, highest = cv2.erode(colours, _NEIGHBOURS), cv2.dilate(colours, _NEIGHBOURS)
        if (outside := view.beyond_frame()) is not None:
            unseen = cv2.cvtColor(outside, cv2.COLOR_GRAY2BGR)
            lowest, highest = cv2.subtract(lowest, unseen), cv2.add(highest, unseen)
            pixels[outside > 0, 3] = 0
        return _Picture(pixels, lowest, highest, view.matrix)


def _between(source: FloatArray, target: FloatArray) -> FloatArray:
    """The 2x3 warp between the pixel indices of two pictures, each given by its map to the frame."""
    warp = np.asarray(cv2.invertAffineTransform(target[:2]), float) @ source
    warp[:, 2] += (warp[:, 0] + warp[:, 1] - 1) / 2
    return np.asarray(warp)
