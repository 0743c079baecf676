"""OpenCV's trackers, with their default parameters, behind our `init` and `update`."""

from collections.abc import Iterable
from contextlib import suppress
from typing import Any

import cv2

from pftrack_cli.engine.arrays import Image
from pftrack_cli.engine.geometry import Box
from pftrack_cli.errors import InputError
from pftrack_cli.trackers.estimate import Estimate, State

PEERS = {"csrt": "TrackerCSRT", "kcf": "TrackerKCF"}


class Peer:
    """They have no confidence: it is 1, or 0 on a frame where they report failure and the last box is repeated."""

    def __init__(self, name: str) -> None:
        if not hasattr(cv2, PEERS[name]):
            raise InputError(f"this OpenCV has no {name}. Install opencv-contrib-python in place of opencv-python.")
        self._tracker: Any = getattr(cv2, PEERS[name]).create()
        self._started = False

    def init(self, frame: Image, box: Iterable[float]) -> Estimate:
        self._box = Box(*box)
        # They raise on a box that is tiny or mostly outside the frame, which is a failure like any other.
        with suppress(cv2.error):
            self._tracker.init(frame, tuple(map(round, self._box)))
            self._started = True
        return Estimate(self._box, 1.0, State.TRACKED)

    def update(self, frame: Image) -> Estimate:
        with suppress(cv2.error):
            found, box = self._tracker.update(frame) if self._started else (False, self._box)
            if found:
                self._box = Box(*map(float, box))
                return Estimate(self._box, 1.0, State.TRACKED)
        return Estimate(self._box, 0.0, State.LOST)
