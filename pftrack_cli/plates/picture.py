"""Compares plates by their pictures."""

import math
from contextlib import suppress

import cv2
import numpy as np

from pftrack_cli.engine.arrays import FloatArray, Image
from pftrack_cli.engine.geometry import Box, intersection

WIDTH = 64
"""Plates are compared at this width, in pixels."""
MIN_WIDTH, MIN_HEIGHT = 12, 3
MIN_CONTRAST = 0.2
POSES = [(1.07**step, slope) for step in range(-4, 5) for slope in ((0, -0.1, 0.1) if step % 3 == 0 else (0,))]
"""The scales and slopes at which one plate is sought in the other's picture."""
BLURS = (1.0, 1.6)
"""Either picture may be the sharper one, so each is also tried with these blurs."""
STRETCH = 14
"""The length over which differences are summed: about two characters."""
_BACKWARDS = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP


def is_usable(image: Image, box: Box) -> bool:
    """Whether `box` has a plate's rough shape, is large enough to show anything, and lies mostly in `image`."""
    if not all(map(math.isfinite, box)) or box.w < MIN_WIDTH or box.h < MIN_HEIGHT or not 0.5 < box.w / box.h < 12:
        return False
    return bool(intersection(box, (0, 0, image.shape[1], image.shape[0])) > 0.5 * box.w * box.h)


def surroundings(image: Image, box: Box, width: float) -> tuple[Image, Box]:
    """A grey view of `box` and a border round it, scaled to make the box `width` wide, and the box in that view."""
    scale = width / box.w
    beside, above = 0.3 * box.w, 0.35 * box.h + 0.08 * box.w
    left, top = math.floor(box.x - beside), math.floor(box.y - above)
    right, bottom = math.ceil(box.x + box.w + beside), math.ceil(box.y + box.h + above)
    part = image[max(top, 0) : bottom, max(left, 0) : right]
    part = cv2.cvtColor(part, cv2.COLOR_BGR2GRAY) if part.ndim == 3 else part
    missing = np.maximum([-top, bottom - image.shape[0], -left, right - image.shape[1]], 0).tolist()
    part = cv2.copyMakeBorder(part, missing[0], missing[1], missing[2], missing[3], cv2.BORDER_REPLICATE)
    view = cv2.resize(part, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA if scale < 1 else cv2.INTER_CUBIC)
    return view, Box((box.x - left) * scale, (box.y - top) * scale, width, box.h * scale)


class PlatePicture:
    """The strokes in and round a plate's box, free of its lighting."""

    def __init__(self, image: Image, box: Box) -> None:
        self.source_width = box.w
        view, self._box = surroundings(image, box, WIDTH)
        smooth = cv2.GaussianBlur(view.astype(np.float32), (0, 0), 0.8)
        # Taking away the mean along each row removes shading and the frame, which all plates share.
        self._strokes: FloatArray = smooth - cv2.GaussianBlur(smooth, (13, 1), 2.5)

    def likeness(self, other: "PlatePicture") -> float:
        """Up to 1: how well `other` fits this plate's characters where it fits them worst."""
        own = self._characters()
        theirs = _aligned(own, other._strokes)
        if theirs is None or min(own.std(), theirs.std()) < MIN_CONTRAST:
            return 0.0
        pairs = [(own, theirs)]
        for blur in BLURS:
            pairs += [(cv2.GaussianBlur(own, (0, 0), blur), theirs), (own, cv2.GaussianBlur(theirs, (0, 0), blur))]
        return max(_worst_fit(*pair) for pair in pairs)

    def _characters(self) -> FloatArray:
        height = max(round(min(0.66 * self._box.h, 0.3 * WIDTH)), 4)
        x, y = self._box.centre
        return cv2.getRectSubPix(self._strokes, (round(0.86 * WIDTH), height), (x - 0.5, y - 0.5))


def _aligned(template: FloatArray, scene: FloatArray) -> FloatArray | None:
    """The part of `scene` most like `template`, warped onto it."""
    height, width = template.shape
    placings = []
    for scale, slope in POSES:
        pose = np.array([[scale, 0, 0], [slope * scale, scale, -slope * scene.shape[1] / 2]])
        size = (int(scene.shape[1] / scale), int(scene.shape[0] / scale))
        if size[0] >= width and size[1] >= height:
            posed = cv2.warpAffine(scene, pose, size, flags=_BACKWARDS)
            _, fit, _, (x, y) = cv2.minMaxLoc(cv2.matchTemplate(posed, template, cv2.TM_CCORR_NORMED))
            placings.append((fit, (pose @ np.array([[1, 0, x], [0, 1, y], [0, 0, 1]])).tolist()))
    if not placings:
        return None
    warp: FloatArray = np.array(max(placings)[1], np.float32)
    # It raises when the two have too little in common to converge, and the coarse placing then stands.
    with suppress(cv2.error):
        steps = (cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 8, 2e-3)
        everywhere = np.ones(scene.shape, np.uint8)
        warp = cv2.findTransformECC(template, scene, warp.copy(), cv2.MOTION_AFFINE, steps, everywhere, 1)[1]
    return cv2.warpAffine(scene, warp, (width, height), flags=_BACKWARDS)


def _worst_fit(first: FloatArray, second: FloatArray) -> float:
    """About the lowest correlation over any stretch. Over the whole plate, shared characters would hide the rest."""
    a, b = first / np.linalg.norm(first), second / np.linalg.norm(second)
    misfit = np.convolve(np.square(a - b).sum(axis=0), np.ones(STRETCH), "valid")
    energy = np.convolve((a * a + b * b).sum(axis=0), np.ones(STRETCH), "valid")
    # The mean's share keeps a blank stretch from being judged by its noise.
    return float(1 - (misfit / (0.7 * energy + 0.3 * energy.mean())).max())
