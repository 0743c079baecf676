"""The frames that the page shows, with those that it is likely to ask for next kept at hand."""

import threading
from collections.abc import Generator
from concurrent.futures import ThreadPoolExecutor

import cv2

from pftrack_cli.engine.arrays import Image
from pftrack_cli.media.reel import Reel
from pftrack_cli.media.source import Frame

_KEPT_BYTES = 384 * 2**20
_KEPT_FRAMES = range(6, 121)
_KEPT_BEHIND_A_JUMP = 4
_NEAR = 12
"""Reading on by this many frames is quicker than seeking."""
_ENCODINGS = {
    "jpg": [cv2.IMWRITE_JPEG_QUALITY, 90],
    "png": [cv2.IMWRITE_PNG_COMPRESSION, 1],
}


class Pictures:
    def __init__(self, reel: Reel) -> None:
        self._reel, self._frames = reel, reel.ledger.frames
        self._room = min(max(_KEPT_BYTES // (3 * reel.width * reel.height), _KEPT_FRAMES[0]), _KEPT_FRAMES[-1])
        self._kept: dict[int, Image] = {}
        self._changed = threading.Condition()
        self._reading = threading.Lock()
        self._reader: Generator[Frame, None, None] | None = None
        self._next = self._asked = 0
        self._rewinder = ThreadPoolExecutor(1, thread_name_prefix="rewind")
        self._rewinding = range(0)

    def encoded(self, index: int, kind: str) -> bytes:
        """`kind` is jpg, or png for the very pixels."""
        return cv2.imencode(f".{kind}", self.image(index), _ENCODINGS[kind])[1].tobytes()

    def image(self, index: int) -> Image:
        with self._changed:
            if 0 < self._asked - index <= _NEAR:
                self._rewind_from(index)
            self._asked = index
            self._changed.wait_for(lambda: index in self._kept or index not in self._rewinding)
            if index in self._kept:
                return self._kept[index]
        with self._reading:
            return self._read(index)

    def close(self) -> None:
        self._rewinder.shutdown(cancel_futures=True)
        with self._reading:
            if self._reader:
                self._reader.close()

    def _read(self, index: int) -> Image:
        reader, self._reader = self._reader, None  # One that fails is not used again.
        if reader is None or not 0 <= index - self._next <= _NEAR:
            if reader:
                reader.close()
            first = max(index - min(_KEPT_BEHIND_A_JUMP, self._room // 2), self._frames.start)
            reader = self._reel.forwards(range(first, self._frames.stop))
        while (frame := self._keep(next(reader))).index < index:
            pass
        self._reader, self._next = reader, index + 1
        return frame.image

    def _keep(self, frame: Frame) -> Frame:
        with self._changed:
            self._kept[frame.index] = frame.image
            while len(self._kept) > self._room:
                del self._kept[max(self._kept, key=lambda index: abs(index - self._asked))]
            self._changed.notify_all()
        return frame

    def _rewind_from(self, index: int) -> None:
        """Video decodes only forwards, so for someone who steps back, the frames before are fetched in a batch."""
        batch = self._room // 3
        missing = next((back for back in range(index, index - batch, -1) if back not in self._kept), -1)
        if missing >= self._frames.start and not self._rewinding:
            self._rewinding = range(max(missing + 1 - batch, self._frames.start), missing + 1)
            self._rewinder.submit(self._rewind, self._rewinding)

    def _rewind(self, frames: range) -> None:
        try:
            for frame in self._reel.forwards(frames):
                self._keep(frame)
        finally:
            with self._changed:
                self._rewinding = range(0)
                self._changed.notify_all()
