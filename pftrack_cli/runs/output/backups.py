"""The one rule for files that are in a new result's way: what is not simply made again is moved aside first."""

import filecmp
import os
import shutil
from collections.abc import Iterable
from contextlib import suppress
from datetime import datetime
from itertools import chain, count
from pathlib import Path

from pftrack_cli.media.files.folder import EARLIER_FOLDER
from pftrack_cli.media.source import Warn

MOVED = "moved the earlier"
"""How the line that names the place begins."""

_NAMES_SHOWN = 5
_BLOCK_BYTES = 2**20


class BackupFolder:
    """A dated folder under `out`, made when the first file is moved into it. Nothing in it is ever replaced."""

    def __init__(self, out: Path, notify: Warn) -> None:
        self._out, self._notify = out, notify
        self._folder: Path | None = None
        self._untold: list[Path] = []

    def move(self, path: Path, leave_copy: bool = False) -> Path:
        """Returns the new place of this file or folder. `leave_copy` is for a file that is about to be replaced."""
        self._folder = self._folder or self._new_folder()
        wish = self._folder / (path.relative_to(self._out) if _is_within(path, self._out) else path.name)
        wish.parent.mkdir(parents=True, exist_ok=True)
        numbered = (wish.with_stem(f"{wish.stem}-{number}") for number in count(2))
        place = next(name for name in chain([wish], numbered) if not os.path.lexists(name))
        try:
            (shutil.copy2 if leave_copy else shutil.move)(path, place)
        except OSError:
            # Where it cannot rename a file, `move` copies it, and may fail only at deleting the original.
            if path.is_file():
                with suppress(OSError):
                    place.unlink()
            self._remove_empty(place.parent)
            raise
        self._untold.append(place)
        return place

    def restore(self, place: Path, path: Path) -> None:
        """Undo the `move` of `path` to `place`."""
        shutil.move(place, path)
        self._untold.remove(place)
        self._remove_empty(place.parent)

    def drop(self, place: Path) -> None:
        """Delete a moved file that was made again after all, unless the user has been told where it is."""
        if self._folder and place in self._untold:
            self._untold.remove(place)
            place.unlink()
            self._remove_empty(place.parent)

    def tell(self) -> None:
        """One line on what was moved since the last, if anything was."""
        if self._untold:
            names = ", ".join(place.name for place in self._untold[:_NAMES_SHOWN])
            more = f" and {len(self._untold) - _NAMES_SHOWN} more" if len(self._untold) > _NAMES_SHOWN else ""
            self._untold = []
            self._notify(f"{MOVED} {names}{more} to {self._folder}")

    def _remove_empty(self, folder: Path) -> None:
        with suppress(OSError):
            while self._folder and folder.is_relative_to(self._folder):
                folder.rmdir()
                folder = folder.parent
            self._folder = None
            if folder.name == EARLIER_FOLDER:
                folder.rmdir()

    def _new_folder(self) -> Path:
        stamp = f"{datetime.now():%Y-%m-%d_%H%M%S}"
        names = chain([stamp], (f"{stamp}-{number}" for number in count(2)))
        while True:
            # Making it is the claim, since the workers of a batch move files at the same time.
            with suppress(FileExistsError):
                (folder := self._parent() / next(names)).mkdir(parents=True)
                return folder

    def _parent(self) -> Path:
        parent = self._out / EARLIER_FOLDER
        return self._out if os.path.lexists(parent) and not parent.is_dir() else parent


def set_aside(paths: Iterable[Path], out: Path, notify: Warn) -> None:
    """Move those of `paths` that exist, and say where to."""
    earlier = BackupFolder(out, notify)
    try:
        for path in filter(Path.exists, paths):
            earlier.move(path)
    finally:
        earlier.tell()


def replace_folder(draft: Path, target: Path, notify: Warn) -> None:
    """Give the finished folder `draft` the name `target`. One of that name is set aside if it holds anything else."""
    files = (path for path in target.rglob("*") if not path.is_dir())
    plain_folder = target.is_dir() and not target.is_symlink()
    if plain_folder and all(is_same(path, draft / path.relative_to(target)) for path in files):
        shutil.rmtree(target)
    set_aside([target], target.parent, notify)
    draft.rename(target)


def is_same(old: Path, new: Path) -> bool:
    filecmp.clear_cache()  # It goes by size and time, which two quick runs can share.
    return old.is_file() and new.is_file() and filecmp.cmp(old, new, shallow=False)


def is_start_of(old: Path, new: Path) -> bool:
    """Whether `new` begins with every byte of `old`."""
    with old.open("rb") as before, new.open("rb") as after:
        return all(block == after.read(len(block)) for block in iter(lambda: before.read(_BLOCK_BYTES), b""))


def _is_within(path: Path, folder: Path) -> bool:
    return path.is_relative_to(folder) and ".." not in path.relative_to(folder).parts
