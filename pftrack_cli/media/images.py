"""Still pictures, as upright 8-bit BGR."""

import warnings
from pathlib import Path

import cv2
import numpy as np
import PIL.Image

from pftrack_cli.engine.arrays import Image
from pftrack_cli.errors import InputError
from pftrack_cli.media.source import check_size

_FORMATS = ("JPEG", "PNG", "BMP", "TIFF", "PPM", "WEBP", "JPEG2000", "AVIF")
_SENSOR_BITS = (8, 10, 12, 14, 16)


class UnreadableImageError(InputError):
    """The file is missing, damaged or no picture."""


def read_image(path: Path) -> Image:
    """The picture in `path`, turned as its EXIF tag says, without its alpha channel."""
    pixels = decode_image(path)
    return to_eight_bits(pixels, white_level(pixels))


def decode_image(path: Path) -> Image:
    """Upright BGR at the depth of the file."""
    try:
        if path.exists() and not path.is_file():
            raise UnreadableImageError(f"{path} is not a file.")
        with _header(path) as header:
            check_size(path, *header.size)
        # From bytes, because `imread` cannot open every name on Windows.
        pixels = cv2.imdecode(np.fromfile(path, np.uint8), cv2.IMREAD_ANYCOLOR | cv2.IMREAD_ANYDEPTH)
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
    return np.dstack([pixels] * 3) if pixels.ndim == 2 else pixels


def white_level(pixels: Image) -> float:
    """The value that stands for white. Cameras store 10, 12 or 14 bits in 16 without saying so."""
    if pixels.dtype == np.uint8:
        return 255
    peak = float(np.max(pixels, initial=0, where=np.isfinite(pixels)))
    if pixels.dtype.kind == "f" and peak <= 1:
        return 1
    return next((2**bits - 1 for bits in _SENSOR_BITS if peak < 2**bits), peak)


def to_eight_bits(pixels: Image, white: float) -> Image:
    if pixels.dtype == np.uint8:
        return pixels
    return cv2.convertScaleAbs(np.fmax(pixels, 0), alpha=255 / white)


def resized(image: Image, width: int, height: int) -> Image:
    shrinking = image.shape[1] > width
    return cv2.resize(image, (width, height), interpolation=cv2.INTER_AREA if shrinking else cv2.INTER_LINEAR)


def holds_several(path: Path) -> bool:
    """Whether a readable picture is an animation or a stack of pages. A phone's JPEG with its previews is neither."""
    with _header(path) as header:
        return header.format != "MPO" and getattr(header, "is_animated", False)


def _header(path: Path) -> PIL.Image.Image:
    """No pixels are read, so that a huge picture can be refused before it takes any memory."""
    with warnings.catch_warnings(action="ignore"):
        PIL.Image.init()
        return PIL.Image.open(path, formats=[name for name in _FORMATS if name in PIL.Image.OPEN])
