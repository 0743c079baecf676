"""Output files that take their names only once they are whole, so that a failure spoils no earlier result."""

import errno
import os
import sys
from collections.abc import Iterable, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from types import TracebackType
from typing import Self
from uuid import uuid4

from pftrack_cli.errors import PftrackError
from pftrack_cli.media.source import Warn
from pftrack_cli.runs.output.backups import BackupFolder, is_same

PARTIAL = ".partial"

_OUT_OF_SPACE = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


class OutputError(PftrackError):
    """A result cannot be written."""


class Staging:
    """Each file is written as `<name>.partial`, and renamed on leaving without an error.

    A file that is in the way and differs from the new one is first set aside, and `notify` is told where.
    After an error the partial files are removed, apart from those given to `keep`.
    """

    def __init__(self, paths: Sequence[Path], inputs: Iterable[Path], notify: Warn, out: Path | None = None) -> None:
        """Earlier files go into a folder under `out`, which by default is where the last of `paths` is."""
        # A link is written through, as a shell would.
        self._targets = {path: Path(os.path.realpath(path)) if path.is_symlink() else path for path in paths}
        _refuse_clashes([*paths, *map(self.partial, paths)], inputs)
        self.earlier = BackupFolder(out or paths[-1].parent, notify)
        self.leftovers: dict[Path, Path] = {}
        """By path, the new place of the partial file that a killed run left. On success, see `drop_leftovers`."""
        self._outdated: list[Path] = []
        self._remade: set[Path] = set()
        self._kept: set[Path] = set()
        self._made: list[Path] = []
        self._folders: list[Path] = []
        self._locks = ExitStack()
        self.drop_leftovers = True
        """Whether the new files hold all that the leftovers did, as a picture made from files does."""

    def partial(self, path: Path) -> Path:
        target = self._targets[path]
        return target.with_name(target.name + PARTIAL)

    def keep(self, path: Path) -> None:
        self._kept.add(self.partial(path))

    def supersede(self, paths: Iterable[Path]) -> None:
        """These belong with the earlier result, and are set aside with it whether or not they are written anew."""
        self._outdated += [self._targets.get(path, path) for path in paths]

    def count_as_remade(self, paths: Iterable[Path]) -> None:
        """The new files hold all that these earlier ones do, though not the same bytes."""
        self._remade.update(paths)

    def __enter__(self) -> Self:
        try:
            for path in self._targets:
                self._claim(path)
        except BaseException:
            self._discard()
            raise
        return self

    def __exit__(self, kind: type[BaseException] | None, error: BaseException | None, _: TracebackType | None) -> None:
        try:
            if error is not None:
                self._name_full_disk(error)
                self._discard()
                return
            with self._locks:
                self._commit()
        except OSError as failure:
            self._name_full_disk(failure)
            raise
        finally:
            self.earlier.tell()

    def _name_full_disk(self, error: BaseException) -> None:
        """A failed write does not say which file it was for."""
        if isinstance(error, OSError) and error.errno in _OUT_OF_SPACE and error.filename is None:
            paths = list(self._targets)
            error.filename = str(paths[0] if len(paths) == 1 else paths[-1].parent)

    def _commit(self) -> None:
        for path, target in self._targets.items():
            with self.partial(path).open("rb+") as file:
                os.fsync(file.fileno())
            if path not in self._remade and not is_same(target, self.partial(path)):
                self._outdated.append(target)
        if held := next(filter(is_held_open, [*self._targets.values(), *self._outdated]), None):
            raise OutputError(
                f"cannot replace {held}: another program has it open. Close it, and run the command again, "
                f"or take {PARTIAL} off the new files' names."
            )
        with ExitStack() as undo:
            for path in filter(_holds_something, self._outdated):
                undo.callback(self.earlier.restore, self.earlier.move(path), path)
            for path, target in self._targets.items():
                is_new = not target.exists()
                self.partial(path).replace(target)
                if is_new:
                    undo.callback(target.replace, self.partial(path))
            undo.pop_all()
        for place in self.leftovers.values() if self.drop_leftovers else ():
            self.earlier.drop(place)

    def _claim(self, path: Path) -> None:
        partial = self.partial(path)
        try:
            if path.is_dir():
                raise OutputError(f"cannot write {path}: a folder has that name.")
            if path.exists() and not os.access(path, os.W_OK):
                raise OutputError(f"cannot write {path}: it is read-only.")
            if is_held_open(self._targets[path]):
                raise OutputError(f"cannot write {path}: another program has it open. Close it, and try again.")
            if blocker := next((folder for folder in partial.parents if folder.is_file()), None):
                raise OutputError(f"cannot write {path}: {blocker} is a file, not a folder.")
            self._folders[:0] = [folder for folder in partial.parents if not folder.exists()]
            partial.parent.mkdir(parents=True, exist_ok=True)
            self._lock(partial)
            if _holds_something(partial):
                self.leftovers[path] = self.earlier.move(partial)
                self._lock(partial)
        except OSError as error:
            raise OutputError(f"cannot write {path}: {error.strerror}. Choose another folder with --out.") from None
        self._made.append(partial)

    def _lock(self, partial: Path) -> None:
        if sys.platform == "win32":  # There, a file that is open cannot be renamed.
            partial.touch()
            return
        import fcntl

        file = self._locks.enter_context(partial.open("ab"))
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise OutputError(f"another run is writing {partial}. Wait for it, or choose another --out.") from None
        except OSError:
            pass  # Some network file systems have no locks.

    def _discard(self) -> None:
        with self._locks:
            for partial in set(self._made) - self._kept:
                with suppress(OSError):
                    partial.unlink()
        for folder in self._folders:
            with suppress(OSError):
                folder.rmdir()
        self.earlier.tell()


def check_writable(folder: Path) -> None:
    """Fail now, and not after the work."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        # Not `tempfile`, which on Windows tries a forbidden folder again and again for hours.
        probe = folder / f".{uuid4().hex}{PARTIAL}"
        probe.touch()
        probe.unlink()
    except OSError as error:
        reason = "it is a file, not a folder" if folder.is_file() else error.strerror
        raise OutputError(f"cannot write into {folder}: {reason}. Choose another folder with --out.") from None


def is_held_open(path: Path) -> bool:
    """Whether Windows would refuse to move the file because a program, such as Excel or a player, has it open."""
    try:
        path.rename(path)
    except OSError as error:
        # Where the folder is at fault, other checks say so.
        return isinstance(error, PermissionError) and error.errno == errno.EACCES and os.access(path.parent, os.W_OK)
    return False


def write_whole(path: Path, text: str) -> None:
    """Replace `path` in one step, so that no reader ever finds half of it."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{uuid4().hex}{PARTIAL}")
    try:
        draft.write_text(text, encoding="utf-8", newline="")
        draft.replace(path)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        draft.unlink(missing_ok=True)


def _refuse_clashes(outputs: Sequence[Path], inputs: Iterable[Path]) -> None:
    seen = set()
    for path in outputs:
        if os.path.realpath(path) in seen:
            raise OutputError(f"two results would both be written to {path}. Choose another name.")
        seen.add(os.path.realpath(path))
    # By the file's identity, since links and case-blind file systems give one file several names.
    if existing := {identity: path for path in outputs if (identity := _identity(path))}:
        for source in inputs:
            if (identity := _identity(source)) in existing:
                raise OutputError(f"{existing[identity]} is an input, and would be overwritten. Choose another name.")


def _holds_something(path: Path) -> bool:
    return path.is_file() and path.stat().st_size > 0


def _identity(path: Path) -> tuple[int, int] | None:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_dev, status.st_ino
