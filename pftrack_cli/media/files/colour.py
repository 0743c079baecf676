"""From a decoder's frames to what a player shows: upright, progressive, 8-bit BGR of one size."""

from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from itertools import chain, islice
from pathlib import Path

import av
import cv2
import numpy as np
from av import VideoFrame
from av.video.reformatter import VideoReformatter
from av.video.stream import VideoStream

from pftrack_cli.engine.arrays import Image
from pftrack_cli.errors import InputError
from pftrack_cli.media.files.containers import open_file, picture_track
from pftrack_cli.media.files.gamut import BT709, BT2020, to_standard_colours
from pftrack_cli.media.files.images import resized
from pftrack_cli.media.files.levels import SAMPLED_FRAMES, Levels, levels_of
from pftrack_cli.media.source import Margins, Warn, check_size

# Colour matrices by their numbers in ITU-T H.273.
_UNTAGGED = 2
_CONVERTIBLE_MATRICES = (0, 1, 2, 4, 5, 6, 7, 9)
_WIDE_GAMUT_MATRICES = range(10, 16)
_NOT_LUMA_AND_CHROMA = (8, 11, 14, 15, 16, 17)
_HD_WIDTH = 1280
_SD_HEIGHT = 576


class Converter:
    """The first frame settles the orientation and the size of all."""

    def __init__(self, name: str, first: VideoFrame, warn: Warn, levels: Levels | None = None) -> None:
        """`levels` are those of `grey_levels`."""
        self._name, self._warn, self._levels = name, warn, levels
        self._reformatter = VideoReformatter()
        self._stored_size = (first.width, first.height)
        self._transposed, self._flip_x, self._flip_y = _orientation(first)
        if first.colorspace in _NOT_LUMA_AND_CHROMA and not first.format.is_rgb:
            warn(f"{name} is tagged with colour matrix {first.colorspace}, which cannot be converted. Hues may be off.")
        self.width, self.height = self._stored_size[::-1] if self._transposed else self._stored_size

    def upright_aspect(self, track: VideoStream) -> Fraction:
        """The width of a pixel over its height, once the picture is turned."""
        aspect = Fraction(track.sample_aspect_ratio or 1)
        return 1 / aspect if self._transposed else aspect

    def upright_margins(self, stored: Margins) -> Margins:
        left, right, top, bottom = stored
        if self._transposed:
            left, right, top, bottom = top, bottom, left, right
        if self._flip_x:
            left, right = right, left
        if self._flip_y:
            top, bottom = bottom, top
        return Margins(left, right, top, bottom)

    def __call__(self, frame: VideoFrame, index: int) -> Image:
        check_size(self._name, frame.width, frame.height)
        image = self._to_bgr(frame)
        if frame.interlaced_frame:
            _keep_top_field(image)
        image = to_standard_colours(image, frame.color_primaries, frame.color_trc)
        if self._transposed:
            image = cv2.transpose(image)
        if self._flip_x or self._flip_y:
            image = cv2.flip(image, -1 if self._flip_x and self._flip_y else int(self._flip_x))
        if (frame.width, frame.height) != self._stored_size:
            self._stored_size = (frame.width, frame.height)
            self._warn(
                f"{self._name} changes to {image.shape[1]}x{image.shape[0]} at frame {index}. "
                f"Frames and boxes keep the first size, {self.width}x{self.height}."
            )
        if image.shape[:2] != (self.height, self.width):
            image = resized(image, self.width, self.height)
        return np.ascontiguousarray(image)

    def _to_bgr(self, frame: VideoFrame) -> Image:
        if self._levels and _is_deep_grey(frame):
            return cv2.cvtColor(self._levels.to_eight_bits(_grey_values(frame)), cv2.COLOR_GRAY2BGR)
        if frame.colorspace not in _CONVERTIBLE_MATRICES:
            frame.colorspace = BT2020 if frame.colorspace in _WIDE_GAMUT_MATRICES else BT709
        elif frame.colorspace == _UNTAGGED and (frame.width >= _HD_WIDTH or frame.height > _SD_HEIGHT):
            frame.colorspace = BT709  # As players guess. swscale would take BT.601 at any size.
        try:
            # swscale takes the range and the matrix from the frame's own tags.
            image: Image = self._reformatter.reformat(frame, format="bgr24", threads=1).to_ndarray()
        except av.FFmpegError:
            raise InputError(
                f"cannot convert the {frame.format.name} pixels of {self._name}. Convert it to H.264."
            ) from None
        # One that needed no converting is still the decoder's own buffer.
        return image.copy() if frame.format.name == "bgr24" else image


def grey_levels(first: VideoFrame, path: Path | None = None) -> Levels | None:
    """For deep grey video, as from a thermal camera, that uses too little of its range to be shown as it is.

    They come from across the file, or from a stream's first frame.
    """
    if not _is_deep_grey(first):
        return None
    levels = levels_of(map(_grey_values, chain([first], filter(_is_deep_grey, _samples(path) if path else ()))))
    return None if levels == (0, 1 if "f32" in first.format.name else 2**16 - 1) else levels


def _samples(path: Path) -> Iterator[VideoFrame]:
    with open_file(path) as container, suppress(av.FFmpegError):
        track = picture_track(container, str(path))
        for share in np.linspace(0, 1, SAMPLED_FRAMES)[1:]:
            container.seek((container.start_time or 0) + int(share * (container.duration or 0)))
            yield from islice(container.decode(track), 1)


def _is_deep_grey(frame: VideoFrame) -> bool:
    return frame.format.name.startswith(("gray1", "grayf32"))


def _grey_values(frame: VideoFrame) -> Image:
    values: Image = frame.reformat(format="grayf32le" if "f32" in frame.format.name else "gray16le").to_ndarray()
    return values


def _orientation(frame: VideoFrame) -> tuple[bool, bool, bool]:
    """Whether to transpose, then mirror x, then mirror y. `frame.rotation` alone would miss a mirror."""
    matrix = frame.side_data.get("DISPLAYMATRIX")
    if matrix is None:
        return False, False, False
    # The stored pixel (x, y) is shown at (ax + cy, bx + dy).
    a, b, _, c, d = np.frombuffer(bytes(matrix), np.int32)[:5].tolist()
    return (True, c < 0, b < 0) if abs(b) > abs(a) else (False, a < 0, d < 0)


def _keep_top_field(image: Image) -> None:
    """The two fields show different moments, which combs the edges of all that moves."""
    top = image[::2]
    if len(top) > 1:
        image[1:-1:2] = cv2.addWeighted(top[:-1], 0.5, top[1:], 0.5, 0)
    image[-1] = top[-1]
