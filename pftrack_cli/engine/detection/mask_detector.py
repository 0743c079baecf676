"""A detector that follows the target's mask with a trained model, in a small window round the prediction."""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from pftrack_cli.engine.arrays import FloatArray
from pftrack_cli.engine.detection.masks import Mask, MaskWindow
from pftrack_cli.engine.detection.segmenter import BOX_CORNERS, Encoding, Segmenter
from pftrack_cli.engine.geometry import Box, iou
from pftrack_cli.engine.region import TrackerFrame

# The side of the window, in target sizes.
REACH = 3.0
# Beside the first frame: how many trusted frames the model remembers whole, and how many by a summary.
RECENT_MEMORIES, RECENT_POINTERS = 2, 7
# Two masks whose boxes overlap by more than this are the same answer.
SAME_BOX = 0.9
MARGIN_POWER = 0.5


class Candidate(NamedTuple):
    mask: Mask
    box: Box
    """Round the mask, with the margin that the user left."""
    quality: float
    pointer: FloatArray


class Look(NamedTuple):
    """What the model made of one window."""

    window: MaskWindow
    encoding: Encoding
    candidates: list[Candidate]
    """The best first."""
    presence: float


class MaskDetector:
    def __init__(self, segmenter: Segmenter, frame: TrackerFrame, box: Box) -> None:
        self._segmenter = segmenter
        window = MaskWindow.round(box, REACH, frame.size, segmenter.side)
        encoding = segmenter.encode(window.cut(frame.image))
        corners = window.from_frame(np.array([box[:2], np.add(box[:2], box[2:])])).clip(0, window.side)
        answers = segmenter.prompt(encoding, corners, BOX_CORNERS)
        # Whatever lies outside the user's box is not the target.
        places = (np.arange(window.side // 4) + 0.5) * 4
        across, down = (np.minimum(places - low, high - places) + 2 for low, high in corners.T)
        inside = np.minimum(down[:, None], across).astype(np.float32)
        masks = [Mask(window, logits) for logits in answers.logits]
        fits = [
            float(iou(mask.box, box)) + 0.2 * quality if mask.box else 0.0
            for mask, quality in zip(masks, answers.overlaps, strict=True)
        ]
        best = int(np.argmax(fits))
        mask = Mask(window, np.minimum(answers.logits[best], inside))
        self.first_quality = float(answers.overlaps[best])
        self.first_mask = own = mask.box or box
        self._margins = np.subtract(_sides(box), _sides(own))
        self._first = segmenter.memorise(encoding, mask.logits > 0), answers.pointers[best]
        self._memories = deque[FloatArray](maxlen=RECENT_MEMORIES)
        self._pointers = deque[FloatArray](maxlen=RECENT_POINTERS)

    def look(self, frame: TrackerFrame, expected: Box, reach: float = 0) -> Look:
        window = MaskWindow.round(expected, reach or REACH, frame.size, self._segmenter.side)
        encoding = self._segmenter.encode(window.cut(frame.image))
        answers = self._segmenter.recall(encoding, [self._first[0], *self._memories], [self._first[1], *self._pointers])
        candidates: list[Candidate] = []
        for index in 1 + np.argsort(-answers.overlaps[1:]):
            mask = Mask(window, answers.logits[index])
            if mask.box and all(iou(self._with_margins(mask.box), other.box) < SAME_BOX for other in candidates):
                box = self._with_margins(mask.box)
                candidates.append(Candidate(mask, box, float(answers.overlaps[index]), answers.pointers[index]))
        return Look(window, encoding, candidates, 0.5 + 0.5 * math.tanh(answers.presence / 2))

    def remember(self, look: Look, candidate: Candidate) -> None:
        probability = 0.5 + 0.5 * np.tanh(candidate.mask.logits / 2)
        self._memories.append(self._segmenter.memorise(look.encoding, probability))
        self._pointers.append(candidate.pointer)

    def _with_margins(self, box: Box) -> Box:
        growth = math.sqrt(box.w * box.h / (self.first_mask.w * self.first_mask.h)) ** MARGIN_POWER
        left, top, right, bottom = (_sides(box) + growth * self._margins).tolist()
        return Box(left, top, max(right - left, 1), max(bottom - top, 1))


def _sides(box: Box) -> FloatArray:
    return np.array([box.x, box.y, box.x + box.w, box.y + box.h])
