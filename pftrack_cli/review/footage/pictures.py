"""The frames that the page shows: at once in whatever size is at hand, or in full."""

import threading
import time
from collections.abc import Generator

import cv2

from pftrack_cli.engine.arrays import Image
from pftrack_cli.media.seeking.random_access import RandomAccess
from pftrack_cli.media.source import Frame
from pftrack_cli.review.footage.previews import Previews

_KEPT_BYTES = 256 * 2**20
_MOST_KEPT = 60
_NEAR = 24
"""Reading on by this many frames is quicker than seeking."""
_QUALITY = 90
_SECONDS_TO_SHOW = 0.3
"""After a jump has been decoded, the picture must still be compressed, sent and drawn."""


class Pictures:
    def __init__(self, access: RandomAccess, previews: Previews) -> None:
        self._access, self._previews = access, previews
        self._room = min(max(_KEPT_BYTES // (3 * access.width * access.height), 2), _MOST_KEPT)
        self._kept: dict[int, Image] = {}
        self._reading = threading.Lock()
        self._reader: Generator[Frame, None, None] | None = None
        self._next = self._latest = 0
        self._shown_by = 0.0

    def quick(self, index: int) -> bytes:
        """A JPEG of this very frame, which is a reduced one if the full one would be slow to reach."""
        at_hand = index in self._kept or (self._reader and index == self._next and not self._reading.locked())
        if not at_hand and (preview := self._previews.get(index)):
            return preview
        return cv2.imencode(".jpg", self.image(index), [cv2.IMWRITE_JPEG_QUALITY, _QUALITY])[1].tobytes()

    def exact(self, index: int) -> bytes:
        """A PNG of the pixels that the tracker is given."""
        return cv2.imencode(".png", self.image(index))[1].tobytes()

    def close(self) -> None:
        with self._reading:
            if self._reader:
                self._reader.close()
            self._reader = None

    def wait_until_idle(self) -> None:
        """For work in the background, which should not slow down a picture that someone is waiting for."""
        with self._reading:
            pass
        time.sleep(max(self._shown_by - time.monotonic(), 0))

    def image(self, index: int) -> Image:
        steps_back, self._latest = 0 < self._latest - index <= _NEAR, index
        if (image := self._kept.get(index)) is not None:
            return image
        with self._reading:
            if (image := self._kept.get(index)) is not None:
                return image
            reader, self._reader = self._reader, None  # One that fails is not used again.
            jumps = not 0 <= index - self._next <= _NEAR
            if reader is None or jumps:
                if reader:
                    reader.close()
                # Video decodes only forwards, so the frames just before are kept for someone who is stepping back.
                frames, before = self._access.frame_index.frames, self._room // 2 if steps_back else 0
                reader = self._access.forwards(range(max(index - before, frames.start), frames.stop))
            while (frame := next(reader)).index < index:
                self._keep(frame)
            self._keep(frame)
            self._reader, self._next = reader, index + 1
            if jumps:
                self._shown_by = time.monotonic() + _SECONDS_TO_SHOW
            return frame.image

    def _keep(self, frame: Frame) -> None:
        self._kept[frame.index] = frame.image
        if len(self._kept) > self._room:
            del self._kept[max(self._kept, key=lambda index: abs(index - frame.index))]
