"""Whether a box holds anything to follow."""

import cv2
import numpy as np

from pftrack_cli.engine.arrays import Image
from pftrack_cli.engine.geometry import Box

_FLAT_LEVELS = 4
_BLACK_LEVEL = 12
_MARGIN = 0.25


def blank_box_warning(image: Image, box: Box, frame: int) -> str | None:
    """For a box of one colour with its surroundings, as on a leader or in a fade. A plain thing has an outline."""
    x, y, w, h = box
    margin = max(_MARGIN * max(w, h), 3)
    left, top, right, bottom = (max(round(at), 0) for at in (x - margin, y - margin, x + w + margin, y + h + margin))
    if not (region := image[top:bottom, left:right]).size:
        return None
    smooth = cv2.blur(region, (3, 3))
    if np.ptp(smooth, axis=(0, 1)).max() > _FLAT_LEVELS and smooth.max() > _BLACK_LEVEL:
        return None
    return (
        f"the box {box} is blank on frame {frame}, so there is nothing to follow. "
        "Use --start for a frame that shows the target; `pftrack frame --at FRAME` saves one to look at."
    )
