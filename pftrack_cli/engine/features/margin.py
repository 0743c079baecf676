"""The empty border that the user drew round an object on a plain background."""

import math

import cv2
import numpy as np

from pftrack_cli.engine.geometry import Box
from pftrack_cli.engine.poses import lattice, pose_of
from pftrack_cli.engine.region import Region, TrackerFrame

# A background is plain if the object stands out from it by this many times its own variation.
PLAIN_CONTRAST = 6
# The side in pixels at which the box is examined.
SIDE = 56
# A narrower border, as a share of both sides, is the slack of a tight box, and grows and shrinks with the object.
LEAST_MARGIN = 0.25


class Margin:
    """It keeps its width in pixels while the object grows or shrinks."""

    def __init__(self, frame: TrackerFrame, box: Box) -> None:
        self._first = box
        pixels = Region(frame, pose_of(box), (SIDE, SIDE), (2 * SIDE, 2 * SIDE)).image.astype(np.float32)
        points = lattice(2 * SIDE, 2 * SIDE, 2, 2)
        terms, radius = np.hstack([points, points[:, :2] ** 2]), np.abs(points[:, :2]).max(axis=1)
        around, values = (radius > 0.5) & (radius < 0.8), cv2.GaussianBlur(pixels, (3, 3), 0).reshape(-1, 3)
        contrast = np.abs(values - terms @ np.linalg.lstsq(terms[around], values[around])[0]).mean(axis=1)
        noise, highest = np.quantile(contrast[around], 0.8), contrast[radius < 0.5].max()
        self._shares = [0.0, 0.0]
        """Of the first width and height."""
        if highest > PLAIN_CONTRAST * noise + 1:
            shown = points[(radius < 0.5) & (contrast > max(3 * noise, 0.25 * highest)), :2]
            shares = np.clip(1 - np.ptp(shown, axis=0) - 1 / SIDE, 0, 0.9)
            if shares.max() > LEAST_MARGIN:
                self._shares = shares.tolist()

    @property
    def object_span(self) -> float:
        """The size in pixels of the first box without its margin."""
        return math.sqrt(self._first.w * (1 - self._shares[0]) * self._first.h * (1 - self._shares[1]))

    def kept(self, box: Box) -> Box:
        """`box`, which has grown or shrunk with the object, with the margin as it first was."""
        (x, y), (across, down) = box.centre, self._shares
        w, h = box.w + across * (self._first.w - box.w), box.h + down * (self._first.h - box.h)
        return Box(x - w / 2, y - h / 2, w, h)
