"""Still pictures, as upright 8-bit BGR."""

import struct
import warnings
from pathlib import Path

import cv2
import numpy as np
import PIL.Image
from PIL.TiffImagePlugin import ImageFileDirectory_v2

from pftrack_cli.engine.arrays import Image
from pftrack_cli.errors import InputError
from pftrack_cli.media.files.levels import levels_of
from pftrack_cli.media.source import check_size

_FORMATS = ("JPEG", "PNG", "BMP", "TIFF", "PPM", "WEBP", "JPEG2000", "AVIF")
_TIFF_WIDTH, _TIFF_HEIGHT = 256, 257


class UnreadableImageError(InputError):
    """The file is missing, damaged or no picture."""


def read_image(path: Path) -> Image:
    """The picture in `path`, turned as its EXIF tag says, without its alpha channel."""
    pixels = decode_image(path)
    return pixels if pixels.dtype == np.uint8 else levels_of([pixels]).to_eight_bits(pixels)


def decode_image(path: Path) -> Image:
    """Upright BGR at the depth of the file."""
    try:
        if path.exists() and not path.is_file():
            raise UnreadableImageError(f"{path} is not a file.")
        check_size(path, *_size(path))
        # From bytes, because `imread` cannot open every name on Windows.
        data = np.fromfile(path, np.uint8)
        pixels = cv2.imdecode(data, cv2.IMREAD_ANYCOLOR | cv2.IMREAD_ANYDEPTH)
        if pixels is None:  # OpenCV cannot itself drop the alpha of a TIFF of floats.
            pixels = cv2.imdecode(data, cv2.IMREAD_UNCHANGED)
    except PIL.Image.DecompressionBombError:
        raise InputError(f"{path} is far above the limit of 8K (8192x4320). Scale it down first.") from None
    except InputError:
        raise
    except (OSError, ValueError, cv2.error) as error:
        reason = getattr(error, "strerror", None) or "it is damaged, or not a picture"
        raise UnreadableImageError(f"cannot read {path}: {reason}.") from None
    if pixels is None:
        raise UnreadableImageError(f"cannot read {path}: it is damaged or cut short.")
    # Not left to IMREAD_COLOR, which fails on a grey TIFF of floats.
    return np.dstack([pixels] * 3) if pixels.ndim == 2 else np.ascontiguousarray(pixels[..., :3])


def resized(image: Image, width: int, height: int) -> Image:
    shrinking = image.shape[1] > width
    return cv2.resize(image, (width, height), interpolation=cv2.INTER_AREA if shrinking else cv2.INTER_LINEAR)


def holds_several(path: Path) -> bool:
    """Whether a readable picture is an animation or a stack of pages. A phone's JPEG with its previews is neither."""
    try:
        with _header(path) as header:
            return header.format != "MPO" and getattr(header, "is_animated", False)
    except PIL.UnidentifiedImageError:
        return bool(_tiff_tags(path).next)


def _size(path: Path) -> tuple[int, int]:
    try:
        with _header(path) as header:
            return header.size
    except PIL.UnidentifiedImageError:
        tags = _tiff_tags(path)
        return int(tags.get(_TIFF_WIDTH, 0)), int(tags.get(_TIFF_HEIGHT, 0))


def _tiff_tags(path: Path) -> ImageFileDirectory_v2:
    """Of the first page. Pillow opens no TIFF of colour floats or of doubles, but it can read their tags."""
    with path.open("rb") as file, warnings.catch_warnings(action="ignore"):
        head = file.read(16)
        try:
            tags = ImageFileDirectory_v2(head if head[2:3] == b"+" else head[:8])
            file.seek(tags.next)
            tags.load(file)
        except (SyntaxError, struct.error, OverflowError):
            raise ValueError("not a TIFF") from None
    if not all(isinstance(tags.get(tag), int) for tag in (_TIFF_WIDTH, _TIFF_HEIGHT)):
        raise ValueError("no size")
    return tags


def _header(path: Path) -> PIL.Image.Image:
    """No pixels are read, so that a huge picture can be refused before it takes any memory."""
    with warnings.catch_warnings(action="ignore"):
        PIL.Image.init()
        return PIL.Image.open(path, formats=[name for name in _FORMATS if name in PIL.Image.OPEN])
