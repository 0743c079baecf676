"""A mask says which pixels of one frame are covered. Any shape can be softened, filled or put in a matte."""

from dataclasses import dataclass

import cv2
import numpy as np

from pftrack_cli.engine.arrays import FloatArray, Image
from pftrack_cli.postprocess.outlines import Polygons, box_round
from pftrack_cli.postprocess.render.look import CoverShape, Fill

_CELLS = 4
"""A covered area keeps this many colours along its longer side: too few to undo, even over many frames."""
_OPAQUE = 255


@dataclass(frozen=True)
class CoverMask:
    """It lies wholly inside the picture."""

    left: int
    top: int
    opacity: Image
    """(H, W), 255 where nothing of the picture may show."""
    extent: float
    """The longer side of the whole shape, with any part beyond the picture. It sets how coarse the fill is."""

    def region(self, image: Image) -> Image:
        """A view of the pixels under the mask."""
        height, width = self.opacity.shape
        return image[self.top : self.top + height, self.left : self.left + width]

    def feathered(self, width: float, size: tuple[int, int]) -> "CoverMask":
        """With an edge that fades over `width` pixels. It is added outside, so all that was covered still is."""
        if width <= 0:
            return self
        left, top, distance = self._distances(width, size)
        nearness = (1 - distance / (width + 1)).clip(0, 1)
        opacity = np.rint(_OPAQUE * nearness**2 * (3 - 2 * nearness)).astype(np.uint8)
        return CoverMask(left, top, opacity, self.extent)

    def grown(self, margin: float, size: tuple[int, int]) -> "CoverMask":
        """With every pixel that is within `margin` pixels of it."""
        left, top, distance = self._distances(margin, size)
        return CoverMask(left, top, (distance <= margin) * np.uint8(_OPAQUE), self.extent + 2 * margin)

    def _distances(self, width: float, size: tuple[int, int]) -> tuple[int, int, FloatArray]:
        """The left and top of an area that is `width` larger on each side, and how far its pixels are from the mask."""
        reach, (rows, columns) = int(np.ceil(width)), self.opacity.shape
        left, top = min(reach, self.left), min(reach, self.top)
        right, bottom = min(reach, size[0] - self.left - columns), min(reach, size[1] - self.top - rows)
        outside = np.pad(self.opacity < _OPAQUE, ((top, bottom), (left, right)), constant_values=True)
        distance = cv2.distanceTransform(outside.view(np.uint8), cv2.DIST_L2, cv2.DIST_MASK_5)
        return self.left - left, self.top - top, distance


def shape_mask(shape: CoverShape, area: FloatArray, size: tuple[int, int]) -> CoverMask | None:
    """Every pixel touched by the shape that fills `area`: left, top, right, bottom. None if it is off the picture."""
    left, top = np.floor(area[:2]).clip(0, size).astype(int).tolist()
    right, bottom = np.ceil(area[2:]).clip(0, size).astype(int).tolist()
    if right <= left or bottom <= top:
        return None
    opacity = np.full((bottom - top, right - left), _OPAQUE, np.uint8)
    if shape is CoverShape.ELLIPSE:
        centre, radii = (area[:2] + area[2:]) / 2, (area[2:] - area[:2]) / 2
        across, down = (
            ((np.abs(np.arange(low, high) + 0.5 - middle) - 0.5).clip(0) / radius) ** 2
            for low, high, middle, radius in zip((left, top), (right, bottom), centre, radii, strict=True)
        )
        opacity *= down[:, None] <= 1 - across
    return CoverMask(left, top, opacity, float(np.max(area[2:] - area[:2]))) if opacity.any() else None


def outline_mask(polygons: Polygons) -> CoverMask:
    left, top, width, height = map(int, box_round(polygons))
    opacity = np.zeros((height, width), np.uint8)
    cv2.fillPoly(opacity, [polygon.astype(np.int32) for polygon in polygons], _OPAQUE, offset=(-left, -top))
    return CoverMask(left, top, opacity, max(width, height))


def hide(image: Image, mask: CoverMask, fill: Fill) -> None:
    """Cover `image` in place."""
    region = mask.region(image)
    cover = np.zeros_like(region) if fill is Fill.BLACK else _coarse(region, mask.extent, fill)
    if mask.opacity.min() < _OPAQUE:
        weights = mask.opacity.astype(np.float32) / _OPAQUE
        cover = cv2.blendLinear(cover, region, weights, 1 - weights)
    region[:] = cover


def add_to_matte(matte: Image, mask: CoverMask) -> None:
    region = mask.region(matte)
    np.maximum(region, mask.opacity[..., None], out=region)


def _coarse(region: Image, extent: float, fill: Fill) -> Image:
    size = np.array(region.shape[1::-1])
    columns, rows = np.rint(_CELLS * size / extent).clip(1, size).astype(int).tolist()
    cells = cv2.resize(region, (columns, rows), interpolation=cv2.INTER_AREA)
    return cv2.resize(
        cells, size.tolist(), interpolation=cv2.INTER_NEAREST_EXACT if fill is Fill.MOSAIC else cv2.INTER_LINEAR
    )
