"""An input that has been read once, read again in any order. Every picture is the one that the first reading gave."""

import shutil
from collections import deque
from collections.abc import Generator, Iterator, Sequence
from contextlib import closing
from fractions import Fraction
from functools import cached_property
from itertools import groupby
from pathlib import Path
from tempfile import TemporaryFile, gettempdir

import numpy as np

from pftrack_cli.engine.arrays import Image
from pftrack_cli.errors import InputError, PftrackError
from pftrack_cli.media.inputs import locate, open_source
from pftrack_cli.media.seeking.frame_index import FrameIndex
from pftrack_cli.media.seeking.keyframes import Seeker
from pftrack_cli.media.seeking.packets import PacketIndex, StampSeeker
from pftrack_cli.media.source import Frame, Source

SPOOL_BYTES = 2**31
"""The most that reading backwards keeps in its temporary file: x264's 250 frames between keyframes, at 1080p."""

_LEAST_CHUNK = 48


class RandomAccess:
    """Give `frame_index` the frames of the first reading. Then any of them can be had again, from any thread."""

    def __init__(
        self,
        given: str,
        first_reading: Source,
        rate: Fraction | None = None,
        threads: int = 1,
        packets: PacketIndex | None = None,
    ) -> None:
        """With `packets`, a video's frames can be had before their first reading, once `frame_index` expects them."""
        self.name, self.width, self.height = first_reading.name, first_reading.width, first_reading.height
        self.pixel_aspect, self.time_decimals = first_reading.pixel_aspect, first_reading.time_decimals
        self.frame_index = FrameIndex()
        self._given, self._rate, self._threads = given, rate, threads
        self._video = video = locate(given).video
        self._state = _state_of(video) if video else None
        self._seeker = Seeker(video, self.frame_index, threads) if video else None
        if video and packets:
            self._seeker = StampSeeker(video, self.frame_index, threads, packets)

    def has_changed(self) -> bool:
        """Whether the video's file was written to or removed since it was opened."""
        return self._video is not None and _state_of(self._video) != self._state

    def changed_error(self) -> InputError:
        what = "was moved or deleted" if self._video and not self._video.exists() else "has changed"
        return InputError(f"{self.name} {what} since it was opened. Run the command again once it stays as it is.")

    def forwards(self, wanted: Sequence[int]) -> Generator[Frame, None, None]:
        """`wanted` rises. The frames between them are passed over as cheaply as can be."""
        # `wanted` may be all the rest of a long video, and looking up each of its frames would delay the first.
        shown_at = self.frame_index.shown_at if self.frame_index.has_damage else int
        groups = [(shown, list(indices)) for shown, indices in groupby(wanted, shown_at)]
        with closing(self._pictures(deque(shown for shown, _ in groups))) as pictures:
            for (_, indices), image in zip(groups, pictures, strict=False):
                yield from (self._frame(index, image) for index in indices)

    def backwards(self, wanted: Sequence[int]) -> Generator[Frame, None, None]:
        """The frames of `wanted`, which rises, from last to first."""
        if self._seeker is None:
            for index in reversed(wanted):
                yield from self.forwards([index])
            return
        # Video decodes only forwards, so it is turned round in chunks. They wait on disk: in memory they would have to
        # be so short that a long group of pictures would be decoded many times over.
        size = 3 * self.width * self.height
        room = max(min(SPOOL_BYTES, shutil.disk_usage(gettempdir()).free // 4) // size, 1)
        with closing(_Spool((self.height, self.width, 3))) as spool:
            ready: list[tuple[int, int]] = []
            for chunk in self._chunks(wanted, room, self._seeker):
                arrived = []
                for frame in self.forwards(chunk):
                    # One out for each one in, so that decoding goes on while the chunk before is tracked.
                    if ready:
                        index, slot = ready.pop()
                        yield self._frame(index, spool.take(slot))
                    arrived.append((frame.index, spool.put(frame.image)))
                yield from (self._frame(index, spool.take(slot)) for index, slot in reversed(ready))
                ready = arrived
            yield from (self._frame(index, spool.take(slot)) for index, slot in reversed(ready))

    def _chunks(self, wanted: Sequence[int], room: int, seeker: Seeker) -> Iterator[Sequence[int]]:
        """From the last to the first, each starting on a keyframe if there is room."""
        indices, stop = np.asarray(wanted), len(wanted)
        while stop:
            keyframe = seeker.keyframe_before(wanted[max(stop - _LEAST_CHUNK, 0)])
            start = max(int(np.searchsorted(indices, keyframe)), stop - room)
            yield wanted[start:stop]
            stop = start

    @cached_property
    def _folder(self) -> Source:
        return open_source(self._given, self._rate)

    def _frame(self, index: int, image: Image) -> Frame:
        return Frame(index, self.frame_index.time(index), image, self.frame_index.is_readable(index))

    def _pictures(self, wanted: deque[int]) -> Generator[Image, None, None]:
        try:
            if self._seeker is None:
                yield from (self._checked(next(self._folder.frames(index, index))) for index in wanted)
                return
            for index, image in self._seeker.pictures(wanted):
                yield self._checked(Frame(index, 0, image), matched=index in self.frame_index.read)
            if wanted:
                yield from self._from_the_start(wanted)
        except InputError:
            if self.has_changed():
                raise self.changed_error() from None
            raise

    def _from_the_start(self, wanted: deque[int]) -> Iterator[Image]:
        """The slow way, which is how the first reading goes."""
        with open_source(self._given, self._rate, threads=self._threads) as source:
            for frame in source.frames(wanted[0], wanted[-1]):
                if frame.index == wanted[0]:
                    wanted.popleft()
                    yield self._checked(frame)
                if not wanted:
                    return
        raise InputError(f"{self.name} ends before frame {wanted[0]}.")

    def _checked(self, frame: Frame, matched: bool = False) -> Image:
        if self._video is None:
            differs = self.frame_index.contradicts(frame.index, frame.image)
        else:
            # A decoder may patch up a damaged picture differently each time, so the file must itself have changed.
            differs = not matched and self.has_changed() and not self.frame_index.matches(frame.index, frame.image)
        if differs:
            raise self.changed_error()
        return frame.image


def _state_of(path: Path) -> tuple[int, int] | None:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_size, status.st_mtime_ns


class RereadSource(Source):
    """Frames that are read again, as a source, so that they can be read ahead."""

    def __init__(self, access: RandomAccess, frames: Generator[Frame, None, None]) -> None:
        self.name, self.width, self.height = access.name, access.width, access.height
        self._frames = frames

    def frames(self, start: int = 0, end: int | None = None) -> Iterator[Frame]:
        return self._frames

    def close(self) -> None:
        self._frames.close()


class _Spool:
    """Pictures of one shape in a temporary file, where a new one takes the place of one that was taken out."""

    def __init__(self, shape: tuple[int, int, int]) -> None:
        self._shape, self._size = shape, int(np.prod(shape))
        self._file = TemporaryFile()  # noqa: SIM115
        self._free: list[int] = []
        self._slots = 0

    def put(self, image: Image) -> int:
        slot = self._free.pop() if self._free else self._slots
        self._slots = max(self._slots, slot + 1)
        try:
            self._file.seek(slot * self._size)
            self._file.write(image.data)
        except OSError as error:
            reason = f"cannot keep frames in {gettempdir()}: {error.strerror}"
            raise PftrackError(f"{reason}. Free some space, or set TMPDIR to another folder.") from None
        return slot

    def take(self, slot: int) -> Image:
        image = np.empty(self._shape, np.uint8)
        self._file.seek(slot * self._size)
        self._file.readinto(image.data)
        self._free.append(slot)
        return image

    def close(self) -> None:
        self._file.close()
