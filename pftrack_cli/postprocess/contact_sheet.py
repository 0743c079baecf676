"""A contact sheet: many small pictures with captions in one image, to be checked at a glance."""

from __future__ import annotations

import math
from collections.abc import Iterable

import cv2
import numpy as np
from PIL import Image, ImageDraw, ImageFont

from pftrack_cli.engine.arrays import Image as Picture

TILE_SIDE = 320
COLUMNS = 5
_GAP = 8
_FONT_SIZE = 14
_LINE_HEIGHT = 18
_BACKGROUND = (32, 32, 32)


def thumbnail(picture: Picture) -> Picture:
    """A copy of `picture` whose longer side is `TILE_SIDE`. Keep these, not whole frames, while reading a video."""
    height, width = picture.shape[:2]
    scale = TILE_SIDE / max(width, height)
    size = max(1, round(width * scale)), max(1, round(height * scale))
    return np.asarray(cv2.resize(picture, size, interpolation=cv2.INTER_AREA if scale < 1 else cv2.INTER_LINEAR))


def contact_sheet(tiles: Iterable[tuple[Picture, str]], title: str = "", columns: int = COLUMNS) -> Picture:
    """Lay out one or more (BGR picture, caption) pairs in rows, under `title`. A caption may have several lines."""
    thumbnails = [(thumbnail(picture), caption.splitlines()) for picture, caption in tiles]
    picture_height = max(picture.shape[0] for picture, _ in thumbnails)
    caption_height = _LINE_HEIGHT * max(len(lines) for _, lines in thumbnails)
    cell_width, cell_height = TILE_SIDE + _GAP, picture_height + caption_height + _GAP
    columns = min(columns, len(thumbnails))
    font = ImageFont.load_default(_FONT_SIZE)
    width = max(columns * cell_width, math.ceil(font.getlength(title)) + _GAP) + _GAP
    top = _GAP + (_LINE_HEIGHT + _GAP if title else 0)

    # Only greys are drawn, so the pictures can stay in BGR order.
    sheet = Image.new("RGB", (width, top + math.ceil(len(thumbnails) / columns) * cell_height), _BACKGROUND)
    pen = ImageDraw.Draw(sheet)
    pen.text((_GAP, _GAP), title, font=font, fill="white")
    for index, (picture, lines) in enumerate(thumbnails):
        row, column = divmod(index, columns)
        x, y = _GAP + column * cell_width, top + row * cell_height
        sheet.paste(Image.fromarray(picture), (x, y))
        for number, line in enumerate(lines):
            pen.text((x, y + picture_height + number * _LINE_HEIGHT), _shortened(line, font), font=font, fill="white")
    return np.array(sheet)


def _shortened(line: str, font: ImageFont.FreeTypeFont | ImageFont.ImageFont) -> str:
    """`line`, with its middle left out if it is wider than a tile. Its end usually holds the frame's number."""
    kept, text = len(line) // 2, line
    while kept > 1 and font.getlength(text) > TILE_SIDE:
        kept -= 1
        text = f"{line[:kept]}...{line[-kept:]}"
    return text
