"""The threads that let decoding, tracking and encoding overlap, and stopping them cleanly on Ctrl-C."""

import os
import signal
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from typing import Self, TypeVar

import cv2
from threadpoolctl import threadpool_limits

from pftrack_cli.media.source import Frame, Source

_MAX_CODEC_THREADS = 4
_MAX_QUEUED_FRAMES = 4
_QUEUED_BYTES = 32 * 2**20
_MAX_READ_FRAMES = 12
_READ_BYTES = 72 * 2**20
_POLL_SECONDS = 0.05
_ENDINGS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]

Item = TypeVar("Item")


def limit_threads() -> None:
    """Keep OpenCV and BLAS to the calling thread. A tracker's arrays are too small to gain from more."""
    cv2.setNumThreads(1)
    threadpool_limits(1)


def codec_threads() -> int:
    """For a run that has the machine to itself. Each thread holds frames, so more would mostly cost memory."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, _MAX_CODEC_THREADS)


def queue_depth(source: Source) -> int:
    return max(1, min(_MAX_QUEUED_FRAMES, _QUEUED_BYTES // (3 * source.width * source.height)))


def _reading_depth(source: Source) -> int:
    """Keyframes and searches each take several frames' time. With frames in hand, neither stalls the other."""
    return max(1, min(_MAX_READ_FRAMES, _READ_BYTES // (3 * source.width * source.height)))


class ReadAhead:
    """Reads a source in a thread, and closes it. Iteration ends early once `stop` is set.

    When the queue is full, a file waits. A live frame waits only until it is due, and then pushes out the oldest.
    """

    def __init__(self, source: Source, start: int, end: int | None, stop: threading.Event) -> None:
        self._source, self._stop = source, stop
        self._depth = queue_depth(source) if source.live else _reading_depth(source)
        self._queue: deque[Frame] = deque()
        self._changed = threading.Condition()
        self._finished = self._abandoned = self._delivering = False
        self._error: BaseException | None = None
        self._thread = threading.Thread(target=self._read, args=(start, end), name="decode", daemon=True)
        self._thread.start()

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> Frame:
        with self._changed:
            while not (self._queue or self._finished or self._stop.is_set()):
                self._changed.wait(_POLL_SECONDS)
            if self._stop.is_set():
                raise StopIteration
            if not self._queue:
                raise self._error or StopIteration
            self._delivering = True
            self._changed.notify_all()
            return self._queue.popleft()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        with self._changed:
            self._abandoned = True
            self._changed.notify_all()
        # A stalled stream, or the way to a distant start, cannot be cut short. The thread then ends on its own.
        self._thread.join(timeout=1)

    def _read(self, start: int, end: int | None) -> None:
        try:
            with self._source:
                for frame in self._source.frames(start, end):
                    if not self._offer(frame):
                        break
        except BaseException as error:
            self._error = error
        with self._changed:
            self._finished = True
            self._changed.notify_all()

    def _offer(self, frame: Frame) -> bool:
        patience = None if frame.due is None else max(frame.due - time.monotonic(), 0)
        with self._changed:
            has_room = self._changed.wait_for(lambda: len(self._queue) < self._depth or self._abandoned, patience)
            self._queue.append(frame)
            if not has_room:
                # The first frame is never dropped: the boxes were given for it.
                del self._queue[0 if self._delivering else 1]
            self._changed.notify_all()
            return not self._abandoned


class JobThread:
    """Runs jobs in order in one thread. A job's error is raised by a later `submit`, or by `wait`."""

    def __init__(self, depth: int) -> None:
        self._depth = depth
        self._executor = ThreadPoolExecutor(1, thread_name_prefix="encode")
        self._jobs: deque[Future[None]] = deque()

    def submit(self, job: Callable[[], None]) -> None:
        while self._jobs and (len(self._jobs) >= self._depth or self._jobs[0].done()):
            self._jobs.popleft().result()
        self._jobs.append(self._executor.submit(job))

    def wait(self) -> None:
        while self._jobs:
            self._jobs.popleft().result()

    def abandon(self) -> None:
        self._executor.shutdown(cancel_futures=True)


@contextmanager
def stopping_on_signals(stop: threading.Event) -> Iterator[None]:
    """Inside, a signal only sets `stop`. One that is being ignored, as under `nohup`, stays ignored."""
    earlier = {}
    if threading.current_thread() is threading.main_thread():
        heeded = (number for number in _ENDINGS if signal.getsignal(number) is not signal.SIG_IGN)
        earlier = {number: signal.signal(number, lambda *_: stop.set()) for number in heeded}
    try:
        yield
    finally:
        for number, handler in earlier.items():
            signal.signal(number, handler)
