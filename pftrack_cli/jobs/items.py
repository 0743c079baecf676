"""From files, folders and manifests to the list of things to track."""

import os
import unicodedata
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from pftrack_cli.errors import InputError
from pftrack_cli.media.files.folder import VIDEO_SUFFIXES, files_in, folders_in, holds_frames, in_natural_order
from pftrack_cli.media.inputs import Location
from pftrack_cli.media.live.addresses import is_live
from pftrack_cli.media.source import Warn
from pftrack_cli.results.tables import read_table
from pftrack_cli.results.text import quoted
from pftrack_cli.runs.start_boxes import find_box_file, find_truth

_MANIFEST_SUFFIXES = (".csv", ".tsv")
_ALIASES = {
    **dict.fromkeys(("boxes", "bbox"), "box"),
    **dict.fromkeys(("start_frame", "first_frame"), "start"),
    **dict.fromkeys(("end_frame", "last_frame"), "end"),
    **{"left": "x", "top": "y", "width": "w", "height": "h"},
}


class Item(NamedTuple):
    input: str
    box: str = ""
    """A manifest's boxes, with `|` between them. Like its other cells, they replace those of the options."""
    tracker: str = ""
    start: str = ""
    end: str = ""
    seed: str = ""
    fps: str = ""


def is_manifest(given: str) -> bool:
    return not is_live(given) and given.lower().endswith(_MANIFEST_SUFFIXES) and not Path(given).is_dir()


def list_items(inputs: Sequence[str], out: Path, warn: Warn) -> list[Item]:
    """In the order given. An input that does not exist is listed too, so that it fails by name."""
    listed = [
        item for given in inputs for item in (_manifest(Path(given), warn) if is_manifest(given) else [Item(given)])
    ]
    return [item._replace(input=found) for item in listed for found in _expanded(item.input, out)]


def _manifest(path: Path, warn: Warn) -> list[Item]:
    items, unused = [], dict[str, None]()
    for line, named in read_table(path, ["input"]):
        cells = _by_field(named)
        unused |= {name: None for name, cell in cells.items() if cell and name not in Item._fields}
        given = cells["input"]
        if not given:
            raise InputError(f"{path}, line {line}: the input is missing.")
        if "\ufffd" in given:
            raise InputError(f"{path}, line {line}: {given!r} is in an unknown encoding. Save the file as CSV UTF-8.")
        items.append(
            Item(
                given if is_live(given) else _found(given, path.parent),
                *(cells.get(field, "") for field in Item._fields[1:]),
            )
        )
    if not items:
        raise InputError(f"{path} lists no input.")
    if unused:
        names = ", ".join(quoted(name) if name else "one without a name" for name in unused)
        warn(f"{path} has columns that are not used: {names}. Those that are: {', '.join(Item._fields)}.")
    return items


def _found(given: str, folder: Path) -> str:
    """From the manifest's folder, else from the working directory; as written, else as another system spells it."""
    plain = given.replace("\\", "/").replace("\u00a0", " ")
    spellings = (given, *(unicodedata.normalize(form, plain) for form in ("NFC", "NFD")))
    places = (place for name in spellings for place in (str(folder / name), name))
    return next(filter(os.path.exists, places), str(folder / given))


def _by_field(named: dict[str, str]) -> dict[str, str]:
    """The cells under the names of `Item`'s fields, where their own mean the same. Others keep their names."""
    cells = {_ALIASES[name] if _ALIASES.get(name, name) not in named else name: cell for name, cell in named.items()}
    if not cells.get("box") and all(cells.get(side) for side in "xywh"):
        cells["box"] = ";".join(cells.pop(side) for side in "xywh")
    return cells


def _expanded(given: str, out: Path) -> list[str]:
    if not given or is_live(given) or not Path(given).is_dir():
        return [given]
    return list(map(str, _inputs_in(Path(given), {out.resolve()}))) or [given]


def _inputs_in(folder: Path, seen: set[Path]) -> Iterator[Path]:
    """The videos and sequences at any depth. `seen` keeps out the results, and links that lead back."""
    seen.add(folder.resolve())
    try:
        inner, videos = folders_in(folder), files_in(folder, VIDEO_SUFFIXES)
        is_sequence = len(videos) <= 1 and _is_sequence(folder, videos)
    except OSError:
        is_sequence = True  # It then fails as an item, with the reason.
    if is_sequence:
        yield folder
        return
    for path in in_natural_order(videos + inner):
        if not path.is_dir():
            yield path
        elif path.resolve() not in seen:
            yield from _inputs_in(path, seen)


def _is_sequence(folder: Path, videos: Sequence[Path]) -> bool:
    if videos and find_box_file(Location(videos[0].stem, videos[0])):
        return False
    if find_truth(folder) or find_box_file(Location(folder.name, folder)):
        return True
    return not videos and holds_frames(folder)
