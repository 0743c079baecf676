"""What the model remembers of one target, and what it then sees of that target in a window."""

import math
from collections import deque
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from pftrack_cli.engine.arrays import FloatArray
from pftrack_cli.engine.detection.masks import Mask, MaskWindow
from pftrack_cli.engine.detection.offsets import box_between, corners
from pftrack_cli.engine.detection.prompting import mask_in_box
from pftrack_cli.engine.detection.segmenter import Encoding, Segmenter
from pftrack_cli.engine.geometry import Box, iou
from pftrack_cli.engine.region import TrackerFrame

# The side of the usual window, in target sizes.
REACH = 2.8
# Beside the first frame: how many trusted frames the model remembers whole, and how many by a summary.
RECENT_MEMORIES, RECENT_POINTERS = 2, 7
# Two masks whose boxes overlap by more than this are the same answer.
SAME_BOX = 0.9
# The margin between the first mask and the user's box is partly the mask's own error, so only this share is kept.
# On a plain background the margin can be seen to be empty, and all of it is kept, at its width in pixels.
MARGIN_KEPT = 0.7


class MaskCandidate(NamedTuple):
    mask: Mask
    box: Box
    """Round the mask, with the margin that the user left."""
    overlap: float
    """That the model expects the mask to have with the true one."""
    pointer: FloatArray


class Sighting(NamedTuple):
    """What the model made of one window."""

    window: MaskWindow
    encoding: Encoding
    candidates: list[MaskCandidate]
    """The best first."""
    presence: float
    """The probability that the target is in the window."""

    @property
    def overlap(self) -> float:
        return self.candidates[0].overlap if self.candidates else 0.0


class MaskMemory:
    def __init__(self, segmenter: Segmenter, frame: TrackerFrame, box: Box, empty_margin: bool = False) -> None:
        self._segmenter = segmenter
        mask, pointer = mask_in_box(segmenter, frame.image, box)
        window = MaskWindow.round(box, REACH, frame.size, segmenter.side)
        self._first = segmenter.memorise(segmenter.encode(window.cut(frame.image)), mask.seen_in(window) > 0), pointer
        self._memories = deque[FloatArray](maxlen=RECENT_MEMORIES)
        self._pointers = deque[FloatArray](maxlen=RECENT_POINTERS)
        self._first_box = mask.box or box
        self._margin_grows = not empty_margin
        self._margin = (1 if empty_margin else MARGIN_KEPT) * (corners(box) - corners(self._first_box))

    def look(self, frame: TrackerFrame, expected: Box, reach: float = REACH) -> Sighting:
        """Run the model once. This is nearly all of the accurate preset's cost."""
        window = MaskWindow.round(expected, reach, frame.size, self._segmenter.side)
        encoding = self._segmenter.encode(window.cut(frame.image))
        answers = self._segmenter.recall(encoding, [self._first[0], *self._memories], [self._first[1], *self._pointers])
        candidates: list[MaskCandidate] = []
        for index in 1 + np.argsort(-answers.overlaps[1:]):
            mask = Mask(window, answers.logits[index])
            box = mask.box and self._with_margin(mask.box)
            if box and all(iou(box, other.box) < SAME_BOX for other in candidates):
                candidates.append(MaskCandidate(mask, box, float(answers.overlaps[index]), answers.pointers[index]))
        return Sighting(window, encoding, candidates, float(expit(answers.presence)))

    def remember(self, sighting: Sighting, candidate: MaskCandidate) -> None:
        self._memories.append(self._segmenter.memorise(sighting.encoding, expit(candidate.mask.logits)))
        self._pointers.append(candidate.pointer)

    def _with_margin(self, box: Box) -> Box:
        """People leave a margin that is partly a few pixels and partly a share, so it grows as the root of the size."""
        growth = math.sqrt(math.sqrt(box.w * box.h / (self._first_box.w * self._first_box.h)))
        wider = box_between(corners(box) + (growth if self._margin_grows else 1) * self._margin)
        return wider if min(wider.w, wider.h) >= 1 else box
