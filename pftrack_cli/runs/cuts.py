"""The cuts of an input for which no run has listed them."""

from collections.abc import Iterable

import cv2

from pftrack_cli.engine.scene.cuts import CutDetector
from pftrack_cli.engine.scene.shrinking import small_grey
from pftrack_cli.media.source import Frame


def detect_cuts(frames: Iterable[Frame]) -> list[int]:
    """The first frame of each new shot, as a run over these frames would find them."""
    detector = CutDetector()
    return [
        frame.index for frame in frames if frame.readable and detector.update(cv2.pyrDown(small_grey(frame.image)[0]))
    ]
