"""Where jobs run: on this machine's processes, through joblib, or on a Dask cluster."""

import multiprocessing.resource_tracker
import os
import signal
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection
from typing import Any, NamedTuple

from joblib import cpu_count
from joblib.externals.loky import ProcessPoolExecutor
from joblib.externals.loky.backend import resource_tracker

from pftrack_cli.jobs.attempts import Failure, Job, Result, attempt

_SECONDS_TO_SAVE = 20
_CTRL_C_CHECK_SECONDS = 0.2
"""On Windows, Ctrl-C does not interrupt a wait, and is only noticed between waits."""


class Workers(NamedTuple):
    processes: int = -1
    """One for each core if -1."""
    scheduler: str | None = None

    def run(
        self, work: Callable[[Job], Result], jobs: Sequence[Job]
    ) -> Generator[tuple[int, Result | Failure], None, None]:
        """Each job's index and result, as it ends. Closing the generator stops those under way."""
        if self.scheduler is None:
            yield from _run_locally(work, jobs, cpu_count() if self.processes == -1 else self.processes)
        elif jobs:
            from pftrack_cli.jobs.cluster import run_on_cluster

            yield from run_on_cluster(work, jobs, self.scheduler)


class _Process:
    """A pool of one. When a worker dies, a larger pool fails every job in it and cannot say whose fault it was."""

    def __init__(self) -> None:
        # A pipe and not a signal, since on Windows a signal from outside kills a process before it can save.
        workers_end, self._stop_pipe = multiprocessing.Pipe(duplex=False)
        self.pool = ProcessPoolExecutor(max_workers=1, initializer=_start_worker, initargs=(workers_end,))
        with _holding_back_ctrl_c():
            self._started = self.pool.submit(os.getpid)

    def ask_to_stop(self) -> None:
        if self._started.done():
            with suppress(OSError):
                self._stop_pipe.send_bytes(b"stop")
        else:
            self.pool.shutdown(kill_workers=True)


@contextmanager
def _holding_back_ctrl_c() -> Iterator[None]:
    """A process started inside inherits this, and so prints no traceback before it can ignore the signal itself."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    # Starting these helpers would let the signal through again.
    resource_tracker.ensure_running()
    multiprocessing.resource_tracker.ensure_running()
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _run_locally(
    work: Callable[[Job], Result], jobs: Sequence[Job], processes: int
) -> Generator[tuple[int, Result | Failure], None, None]:
    waiting = deque(enumerate(jobs))
    idle: list[_Process] = []
    running: dict[Future[Any], tuple[int, _Process]] = {}
    try:
        while waiting or running:
            while waiting and len(running) < processes:
                process = idle.pop() if idle else _Process()
                # One that died while idle is dropped, at no cost to a job.
                with suppress(BrokenExecutor):
                    future = process.pool.submit(attempt, work, waiting[0][1])
                    running[future] = waiting.popleft()[0], process
            for future in wait(running, _CTRL_C_CHECK_SECONDS, FIRST_COMPLETED).done:
                index, process = running.pop(future)
                idle.append(process)
                yield index, _result(future)
    finally:
        for _, process in running.values():
            process.ask_to_stop()
        wait(running, _SECONDS_TO_SAVE)
        for process in idle + [process for _, process in running.values()]:
            process.pool.shutdown(kill_workers=bool(running))


def _result(future: Future[Any]) -> Any:
    try:
        return future.result()
    except BrokenExecutor as error:
        name = next((f" ({each.name})" for each in signal.Signals if f"{each.name}(" in str(error)), "")
        return Failure(f"its worker process crashed or was killed{name}.")


def _start_worker(stop_pipe: Connection) -> None:
    # Ctrl-C reaches the whole process group. The parent alone answers it, and passes it on through the pipe.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_obey_parent, args=(stop_pipe,), daemon=True).start()


def _obey_parent(stop_pipe: Connection) -> None:
    """Stop the job when asked. Exit when the parent dies, since an orphan would write the same files as the rerun."""
    with suppress(EOFError, OSError):
        while stop_pipe.recv_bytes():
            signal.raise_signal(signal.SIGTERM)
    os._exit(1)
