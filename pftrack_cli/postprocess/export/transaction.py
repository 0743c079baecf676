"""Many files in several folders that are changed all together, or not at all."""

import os
import shutil
import sys
from collections.abc import Iterable, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from types import TracebackType
from typing import Self

from pftrack_cli.media.source import Warn
from pftrack_cli.runs.output.atomic import PARTIAL, OutputError, check_writable
from pftrack_cli.runs.output.backups import BackupFolder, is_same

_DRAFTS = ".pftrack-drafts"
_UNFINISHED = ".unfinished-export.txt"


class Transaction:
    """Files are drafted inside their own folders, which may be on other disks. Leaving with an error undoes all."""

    def __init__(self, out: Path, warn: Warn) -> None:
        self.out, self._warn = out, warn
        self._earlier = BackupFolder(out, warn)
        self._draft_folders: dict[Path, Path] = {}
        self._new_folders: list[Path] = []
        self._undo, self._lock = ExitStack(), ExitStack()

    def __enter__(self) -> Self:
        self.make_folder(self.out)
        self._wait_for_other_exports()
        return self

    def __exit__(self, kind: type[BaseException] | None, error: BaseException | None, _: TracebackType | None) -> None:
        with self._lock:
            for folder in self._draft_folders.values():
                shutil.rmtree(folder, ignore_errors=True)
            if error is not None:
                self._undo.close()
                for folder in self._new_folders:
                    with suppress(OSError):
                        folder.rmdir()
            self._earlier.tell()

    def make_folder(self, folder: Path) -> None:
        """Also checks that it can be written, so that this fails before the work."""
        self._new_folders[:0] = [each for each in (folder, *folder.parents) if not os.path.lexists(each)]
        check_writable(folder)

    def draft(self, path: Path) -> Path:
        """Where to write the file that `publish` will name `path`. No trainer takes it for an image."""
        if path.parent not in self._draft_folders:
            self.make_folder(path.parent)
            folder = self._draft_folders[path.parent] = path.parent / _DRAFTS
            shutil.rmtree(folder, ignore_errors=True)  # What a killed export left.
            folder.mkdir()
        return self._draft_folders[path.parent] / (path.name + PARTIAL)

    def write(self, path: Path, content: bytes) -> None:
        try:
            self.draft(path).write_bytes(content)
        except OSError as error:
            raise OSError(error.errno, error.strerror, str(path)) from None

    def publish(self, name: str, drafted: Sequence[Path], outdated: Iterable[Path]) -> None:
        """Move the drafts into place in this order, and then set `outdated` aside. `name` is the video's.

        A killed process cannot undo anything, so a note stays in the folder until all is done.
        """
        note = self.out / f"{name}{_UNFINISHED}"
        if not note.exists():
            self._undo.callback(note.unlink, missing_ok=True)
            note.write_bytes(b"This video's export was cut off. Run it again to complete the data set.\n")
        for path in drafted:
            self._put_in_place(path)
        for path in outdated:
            self._undo.callback(self._earlier.restore, self._earlier.move(path), path)
        note.unlink()
        for other in sorted(self.out.glob(f"*{_UNFINISHED}")):
            self._warn(f"the export of {other.name.removesuffix(_UNFINISHED)} was cut off. Run it again.")

    def _put_in_place(self, path: Path) -> None:
        draft = self.draft(path)
        if is_same(path, draft):
            return
        if path.is_dir() or (path.exists() and not os.access(path, os.W_OK)):
            raise OutputError(f"cannot write {path}: it is {'a folder' if path.is_dir() else 'read-only'}.")
        # A copy, so that no image is without its labels even for a moment.
        place = self._earlier.move(path, leave_copy=True) if path.exists() else None
        try:
            draft.replace(path)
        except OSError as error:
            if place:
                self._earlier.drop(place)
            raise OutputError(f"cannot write {path}: {error.strerror}.") from None
        if place:
            self._undo.callback(self._earlier.restore, place, path)
        else:
            self._undo.callback(path.unlink)

    def _wait_for_other_exports(self) -> None:
        """Two at once could give one number to different classes, or one name to different videos."""
        if sys.platform != "win32":
            import fcntl

            with suppress(OSError):  # Some network file systems have no locks.
                descriptor = os.open(self.out, os.O_RDONLY)
                self._lock.callback(os.close, descriptor)
                try:
                    fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
                except BlockingIOError:
                    self._warn(f"waiting for another export into {self.out}.")
                    fcntl.flock(descriptor, fcntl.LOCK_EX)
