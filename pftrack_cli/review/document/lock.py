"""One process holds a document at a time. The system ends the hold when that process ends, however it does."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from pftrack_cli.errors import InputError

# Windows does not let others read a locked byte, so the lock lies beyond the text.
_LOCKED_BYTE = 64


class AlreadyOpenError(InputError):
    """Another review holds the document."""


@contextmanager
def holding(path: Path, what: object, port: int) -> Iterator[None]:
    """Hold the lock file `path`, which stands for `what`, and note the page's port in it for the next who tries."""
    while True:
        with os.fdopen(os.open(path, os.O_RDWR | os.O_CREAT, 0o666), "r+b", buffering=0) as file:
            if not _try_lock(file.fileno()):
                noted = file.read(_LOCKED_BYTE).decode(errors="replace").strip()
                raise AlreadyOpenError(
                    f"{what} is already open for review{f', on port {noted}' if noted.isdecimal() else ''}. "
                    "Use the address that its terminal shows, or stop it there with Ctrl-C."
                )
            # The last holder may have removed the file between our opening and locking it.
            if not (path.exists() and os.path.samestat(path.stat(), os.fstat(file.fileno()))):
                continue
            file.write(f"{port:<8}".encode())
            try:
                yield
            finally:
                with suppress(OSError):
                    path.unlink()
            return


def _try_lock(descriptor: int) -> bool:
    if sys.platform == "win32":
        import msvcrt

        os.lseek(descriptor, _LOCKED_BYTE, os.SEEK_SET)
        try:
            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        except OSError:
            return False
        finally:
            os.lseek(descriptor, 0, os.SEEK_SET)
    else:
        import fcntl

        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            return False
        except OSError:
            pass  # Some network file systems have no locks.
    return True
