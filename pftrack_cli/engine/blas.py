"""Keeping BLAS to one thread while a tracker works.

With more threads BLAS adds in another order, and a particle filter turns that last digit into other boxes.
"""

import threading
from contextlib import ExitStack
from functools import cached_property

from threadpoolctl import ThreadpoolController


class _BlasLimit:
    """The limit is the whole process's, so it is lifted only when no thread needs it any more."""

    def __init__(self) -> None:
        self._lock, self._holders, self._limit = threading.Lock(), 0, ExitStack()

    @cached_property
    def _controller(self) -> ThreadpoolController:
        return ThreadpoolController()

    def __enter__(self) -> None:
        with self._lock:
            if not self._holders and any(pool.num_threads != 1 for pool in self._controller.lib_controllers):
                self._limit.enter_context(self._controller.limit(limits=1))
            self._holders += 1

    def __exit__(self, *exception: object) -> None:
        with self._lock:
            self._holders -= 1
            if not self._holders:
                self._limit.close()


ONE_BLAS_THREAD = _BlasLimit()
"""A context manager. Outside it the caller's own limit holds."""
