"""A small picture of every frame, made in the first reading, so that scrubbing need not wait for a decoder."""

import math
import shutil
import threading
from array import array
from contextlib import suppress
from tempfile import TemporaryFile, gettempdir

import cv2

from pftrack_cli.media.files.images import resized
from pftrack_cli.media.source import Frame

MOST_BYTES = 2**30

_MOST_PIXELS = 960 * 540
_LEAST_PIXELS = 320 * 180
_BYTES_PER_PIXEL = 0.11
_QUALITY = 75


class Previews:
    """JPEGs in a temporary file. Once that is full, the later frames have none."""

    def __init__(self, expected_frames: int) -> None:
        self._room = min(MOST_BYTES, shutil.disk_usage(gettempdir()).free // 4)
        affordable = self._room / max(expected_frames, 1) / _BYTES_PER_PIXEL
        self._pixels = min(max(affordable, _LEAST_PIXELS), _MOST_PIXELS)
        self._file, self._lock = TemporaryFile(buffering=0), threading.Lock()  # noqa: SIM115
        self._frames = range(0)
        self._ends = array("q", [0])

    def add(self, frame: Frame) -> None:
        if self._ends[-1] >= self._room:
            return
        height, width = frame.image.shape[:2]
        # By a whole factor, which is several times quicker.
        factor = math.ceil(math.sqrt(width * height / self._pixels))
        small = resized(frame.image, max(width // factor, 1), max(height // factor, 1))
        data = cv2.imencode(".jpg", small, [cv2.IMWRITE_JPEG_QUALITY, _QUALITY])[1].tobytes()
        with self._lock, suppress(OSError):
            self._file.seek(self._ends[-1])
            if self._file.write(data) == len(data):
                self._ends.append(self._ends[-1] + len(data))
                self._frames = range(self._frames.start if self._frames else frame.index, frame.index + 1)
                return
        self._room = 0

    def get(self, index: int) -> bytes | None:
        if index not in self._frames:
            return None
        row = index - self._frames.start
        start, end = self._ends[row : row + 2]
        with self._lock:
            self._file.seek(start)
            return self._file.read(end - start)

    def close(self) -> None:
        self._file.close()
