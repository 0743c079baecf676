"""The name that a video's images have in a data set, so that two videos of one name do not replace each other.

The images themselves say which video a name belongs to. That holds after a move, and needs no index in the folder.
"""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Mapping
from contextlib import suppress
from itertools import chain, count
from pathlib import Path

import cv2
import numpy as np

from pftrack_cli.engine.arrays import Image
from pftrack_cli.media.files.folder import IMAGE_SUFFIXES
from pftrack_cli.media.files.images import UnreadableImageError, read_image, resized
from pftrack_cli.media.inputs import Location, open_source
from pftrack_cli.media.source import BrokenInputError

_NUMBERED = re.compile(r"(.+)_(\d{6,})", re.DOTALL)
_COMPARED_IMAGES = 20
_BLOCK_PIXELS = 4
_JPEG_NOISE = 6
"""Grey levels by which a block's mean may differ between a frame and its image."""
_COLOUR_SLACK = 0.2
"""A further share of the block's saturation, since release 0.2.0 read untagged HD and wide gamuts in other colours."""


def frame_stem(name: str, frame: int) -> str:
    return f"{name}_{frame:06}"


def files_of(name: str, folder: Path, suffixes: Iterable[str]) -> list[Path]:
    """The images or labels in `folder` of the video that has this name."""
    return [path for owner, _, path in _numbered_files(folder, set(suffixes)) if owner == name]


def name_for(location: Location, image_folders: Iterable[Path]) -> str:
    """The name that this video already has in these folders, else its stem or the first free `<stem>-2`."""
    related = re.compile(rf"{re.escape(folded(location.stem))}(-\d+)?")
    taken: dict[str, dict[int, Path]] = defaultdict(dict)
    for folder in image_folders:
        for name, frame, path in _numbered_files(folder, set(IMAGE_SUFFIXES)):
            if related.fullmatch(folded(name)):
                taken[name][frame] = path
    if taken and (own := _showing(location, taken)):
        return own
    wishes = chain([location.stem], (f"{location.stem}-{number}" for number in count(2)))
    return next(wish for wish in wishes if folded(wish) not in set(map(folded, taken)))


def folded(name: str) -> str:
    """Windows and macOS take names that differ only in case for one, and macOS also those in two Unicode forms."""
    return unicodedata.normalize("NFC", name).casefold()


def _numbered_files(folder: Path, suffixes: set[str]) -> Iterable[tuple[str, int, Path]]:
    for path in sorted(folder.iterdir()) if folder.is_dir() else ():
        if path.suffix.lower() in suffixes and (match := _NUMBERED.fullmatch(path.stem)):
            yield match[1], int(match[2]), path


def _showing(location: Location, images: Mapping[str, Mapping[int, Path]]) -> str | None:
    """The name whose images, by frame number, are this video's frames."""
    unchecked = {name: _sample(sorted(frames)) for name, frames in images.items()}
    with open_source(str(location.path)) as source, suppress(BrokenInputError):
        for frame in source:
            for name in [name for name, frames in unchecked.items() if frame.index in frames]:
                unchecked[name].remove(frame.index)
                if frame.readable and not _shows(images[name][frame.index], frame.image):
                    del unchecked[name]
                elif not unchecked[name]:
                    return name
            if not unchecked:
                break
    return None


def _sample(frames: list[int]) -> set[int]:
    return {frames[round(place)] for place in np.linspace(0, len(frames) - 1, _COMPARED_IMAGES)}


def _shows(path: Path, frame: Image) -> bool:
    """Every block must agree, since two days of a fixed camera may differ only in one small car."""
    try:
        image = read_image(path)
    except UnreadableImageError:
        return True  # It is no sign of another video.
    if image.shape != frame.shape:
        return False
    height, width = (max(side // _BLOCK_PIXELS, 1) for side in frame.shape[:2])
    old, new = (resized(each, width, height) for each in (image, frame))
    difference = cv2.absdiff(cv2.cvtColor(old, cv2.COLOR_BGR2GRAY), cv2.cvtColor(new, cv2.COLOR_BGR2GRAY))
    saturation = np.minimum(np.ptp(old, axis=2), np.ptp(new, axis=2))
    return bool((difference <= _JPEG_NOISE + _COLOUR_SLACK * saturation).all())
