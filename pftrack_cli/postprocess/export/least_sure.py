"""The labels that most need a look, gathered for a contact sheet while the frames pass."""

from typing import NamedTuple

import cv2

from pftrack_cli.engine.arrays import Image
from pftrack_cli.engine.estimate import Estimate, State
from pftrack_cli.engine.geometry import Box
from pftrack_cli.media.drawing.canvas import YELLOW
from pftrack_cli.media.source import Frame
from pftrack_cli.postprocess.contact_sheet import contact_sheet, thumbnail
from pftrack_cli.results.labels import Annotation

_TILES = 20
_STRETCHES_PER_TILE = 3
"""The video is cut into stretches, and each target shows once in each, since neighbouring frames look alike."""
_VIEW_IN_BOXES = 2.5
_SMALLEST_VIEW = 64


class _Doubt(NamedTuple):
    rank: tuple[bool, float, int]
    frame: int
    picture: Image
    caption: str


class LeastSure:
    def __init__(self, first_frame: int, last_frame: int) -> None:
        self._first, self._length = first_frame, last_frame + 1 - first_frame
        self._doubts: dict[tuple[int, int], _Doubt] = {}

    def offer(self, frame: Frame, image_name: str, annotation: Annotation, estimate: Estimate) -> None:
        stretch = (frame.index - self._first) * _TILES * _STRETCHES_PER_TILE // self._length
        # The last term spreads equally sure labels over the whole video.
        rank = estimate.state is State.TRACKED, estimate.confidence, stretch % _STRETCHES_PER_TILE
        rival: tuple[int, int] | None = (annotation.target, stretch)
        if rival not in self._doubts:
            is_full = len(self._doubts) == _TILES
            rival = max(self._doubts, key=lambda key: self._doubts[key].rank) if is_full else None
        if rival:
            if self._doubts[rival].rank <= rank:
                return
            del self._doubts[rival]
        caption = f"{annotation.label}: {estimate.state}, confidence {estimate.confidence:.2f}\n{image_name}"
        picture = _close_up(frame.image, annotation.box)
        self._doubts[annotation.target, stretch] = _Doubt(rank, frame.index, picture, caption)

    def sheet(self, title: str) -> Image:
        doubts = sorted(self._doubts.values(), key=lambda doubt: (doubt.rank[:2], doubt.frame))
        return contact_sheet([(doubt.picture, doubt.caption) for doubt in doubts], title)


def _close_up(image: Image, box: Box) -> Image:
    """The box, drawn on its surroundings."""
    height, width = image.shape[:2]
    side = round(max(_VIEW_IN_BOXES * max(box.w, box.h), _SMALLEST_VIEW))
    left = max(min(round(box.centre[0] - side / 2), width - side), 0)
    top = max(min(round(box.centre[1] - side / 2), height - side), 0)
    view = image[top : top + side, left : left + side]
    picture = thumbnail(view)
    scale = max(picture.shape[:2]) / max(view.shape[:2])
    x, y, w, h = (round(scale * value) for value in (box.x - left, box.y - top, box.w, box.h))
    cv2.rectangle(picture, (x, y, w, h), YELLOW, 2)
    return picture
