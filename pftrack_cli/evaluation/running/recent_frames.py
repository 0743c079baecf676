"""The latest frames of a video, kept on disk so that overlapping and backward runs need only one decoding."""

from dataclasses import replace
from tempfile import TemporaryFile, gettempdir

import numpy as np

from pftrack_cli.errors import PftrackError
from pftrack_cli.media.source import Frame

_NO_PICTURE = np.empty((0, 0, 3), np.uint8)


class RecentFrames:
    """A ring buffer in a temporary file. A frame takes the place of the one `capacity` frames before it."""

    def __init__(self, capacity: int) -> None:
        self._capacity, self._shape = capacity, _NO_PICTURE.shape
        self._frames: dict[int, Frame] = {}
        self._file = TemporaryFile()  # noqa: SIM115

    def add(self, frame: Frame) -> None:
        slot, self._shape = frame.index % self._capacity, frame.image.shape
        self._frames[slot] = replace(frame, image=_NO_PICTURE)
        try:
            self._file.seek(slot * frame.image.nbytes)
            self._file.write(np.ascontiguousarray(frame.image).data)
        except OSError as error:
            advice = "Free some space, or set TMPDIR to another folder"
            raise PftrackError(f"cannot keep frames in {gettempdir()}: {error.strerror}. {advice}.") from None

    def get(self, index: int) -> Frame:
        slot, image = index % self._capacity, np.empty(self._shape, np.uint8)
        self._file.seek(slot * image.nbytes)
        self._file.readinto(image.data)
        return replace(self._frames[slot], image=image)

    def close(self) -> None:
        self._file.close()
