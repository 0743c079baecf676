"""Jobs on a Dask cluster whose workers see the same files under the same paths."""

import logging
import time
from collections.abc import Callable, Generator, Sequence
from contextlib import suppress
from functools import partial
from queue import Empty, SimpleQueue
from typing import Any
from uuid import uuid4

from pftrack_cli.errors import InputError
from pftrack_cli.jobs.attempts import Failure, Job, Result, attempt
from pftrack_cli.jobs.receipts import tracking_code
from pftrack_cli.media.live.addresses import public_address

CONNECT_SECONDS = 10
NO_WORKER_SECONDS = 60

_SCHEDULER_LOST = Failure("the scheduler was lost.")


def run_on_cluster(
    work: Callable[[Job], Result], jobs: Sequence[Job], address: str
) -> Generator[tuple[int, Result | Failure], None, None]:
    """Each job's index and result, as it ends. Dask gives a lost worker's job to another."""
    client = _connect(address)
    try:
        checked = partial(_with_same_code, tracking_code(), work)
        ended: SimpleQueue[Any] = SimpleQueue()
        running = {}
        for index, job in enumerate(jobs):
            try:
                # Bound into the function, since Dask searches arguments for keys and takes tuples apart.
                future = client.submit(partial(attempt, checked, job), key=f"pftrack-{uuid4().hex}", priority=-index)
            except Exception:
                if client.status == "running":
                    raise
                yield index, _SCHEDULER_LOST
                continue
            running[future] = index
            future.add_done_callback(ended.put)
        last_seen = time.monotonic()
        while running:
            try:
                future = ended.get(timeout=1)
            except Empty:
                if _has_workers(client):
                    last_seen = time.monotonic()
                elif time.monotonic() - last_seen > NO_WORKER_SECONDS:
                    break
            else:
                last_seen = time.monotonic()
                yield running.pop(future), _result(future)
                # Otherwise Dask would run the job again when the worker that holds its result is lost.
                future.release()
        for index in running.values():
            yield index, Failure(f"the cluster has had no worker for {NO_WORKER_SECONDS} s.")
    finally:
        with suppress(Exception):  # Taking leave of a scheduler that has gone fails in many ways.
            client.close()


def _connect(address: str) -> Any:
    try:
        import distributed
    except ImportError:
        raise InputError("--scheduler needs Dask. Install it with: pip install 'dask[distributed]'") from None
    # Its tracebacks would only repeat what is reported for each job.
    for name in ("distributed", "distributed.client", "distributed.core", "tornado.application", "asyncio"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    client: Any = distributed.Client
    try:
        if not address.strip():
            raise ValueError
        return client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError):
        raise InputError(
            f"no Dask scheduler answers at {public_address(address)!r}. "
            "Start one with `dask scheduler`, and give its address as tcp://HOST:PORT."
        ) from None


def _has_workers(client: Any) -> bool:
    try:
        return client.status == "running" and bool(client.nthreads())
    except Exception:  # A scheduler that goes away mid-call raises errors of many kinds.
        return False


def _result(future: Any) -> Any:
    from distributed import KilledWorker

    try:
        return future.result()
    except KilledWorker:
        return Failure("it crashed each worker that ran it.")
    except Exception as error:
        return _SCHEDULER_LOST if future.cancelled() else Failure(f"the cluster could not run it: {error}")


def _with_same_code(code: str, work: Callable[[Job], Result], job: Job) -> Result:
    if tracking_code() != code:
        raise InputError("a worker has another version of pftrack, numpy, OpenCV or PyAV. Install the same on all.")
    return work(job)
