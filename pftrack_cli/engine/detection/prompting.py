"""The mask of the object in the user's box."""

import numpy as np

from pftrack_cli.engine.arrays import FloatArray, Image
from pftrack_cli.engine.detection.masks import Mask, MaskWindow
from pftrack_cli.engine.detection.offsets import corners
from pftrack_cli.engine.detection.segmenter import BOX_CORNERS, Segmenter
from pftrack_cli.engine.geometry import Box, iou

# The side of the window in target sizes. The box's place is known, so most of the pixels can go to the object.
CLOSE_REACH = 1.6
# What a mask gains by filling the box, beside its predicted overlap.
FIT_WEIGHT = 0.3
# What each of the model's four answers gains. The first is meant for a box, and the third tends to be only a part.
PREFERENCE = np.array([0.05, 0, -1, 0])


def mask_in_box(segmenter: Segmenter, image: Image, box: Box) -> tuple[Mask, FloatArray]:
    """The mask, and its object pointer."""
    window = MaskWindow.round(box, CLOSE_REACH, (image.shape[1], image.shape[0]), segmenter.side)
    points = window.from_frame(corners(box)).clip(0, window.side)
    answers = segmenter.prompt(segmenter.encode(window.cut(image)), points, BOX_CORNERS)
    masks = [Mask(window, logits) for logits in answers.logits]
    fits = np.array([iou(mask.box, box) if mask.box else -np.inf for mask in masks])
    best = int((answers.overlaps + FIT_WEIGHT * fits + PREFERENCE).argmax())
    # Whatever lies outside the box is not the target.
    cell = window.side / len(answers.logits[best])
    places = np.arange(cell / 2, window.side, cell)
    across, down = (np.minimum(places - low, high - places) + cell / 2 for low, high in points.T)
    inside = np.minimum(down[:, None], across).astype(np.float32)
    return Mask(window, np.minimum(answers.logits[best], inside)), answers.pointers[best]
