"""One job as a worker runs it, so that whatever goes wrong fails that job alone."""

import traceback
from collections.abc import Callable
from typing import NamedTuple, TypeVar

from pftrack_cli.errors import PftrackError
from pftrack_cli.runs.threads import limit_threads

Job = TypeVar("Job")
Result = TypeVar("Result")


class Failure(NamedTuple):
    reason: str
    trace: str = ""
    """The traceback of a fault in pftrack itself."""


def attempt(work: Callable[[Job], Result], job: Job) -> Result | Failure:
    limit_threads()
    try:
        return work(job)
    except Exception as error:
        return failure_of(error)


def failure_of(error: Exception) -> Failure:
    if isinstance(error, PftrackError):
        return Failure(str(error))
    if isinstance(error, OSError):
        return Failure(f"{error.filename}: {error.strerror}." if error.filename else f"{error.strerror or error}.")
    if isinstance(error, MemoryError):
        return Failure("out of memory. Try fewer jobs at once.")
    return Failure(f"unexpected {type(error).__name__}: {error}", "".join(traceback.format_exception(error)))
