"""How long a pixel is in the world."""

import re
from typing import NamedTuple

from pftrack_cli.errors import InputError
from pftrack_cli.results.text import quoted

_NUMBER = r"\s*(\d{1,12}(?:[.,]\d*)?|\.\d+)\s*"
_SCALE = re.compile(rf"{_NUMBER}([^\W\d_]{{1,12}})\s*/{_NUMBER}(?:px|pixels?)?\s*")


class Scale(NamedTuple):
    unit: str = "px"
    per_pixel: float = 1.0

    @staticmethod
    def parse(text: str) -> "Scale":
        if match := _SCALE.fullmatch(text):
            length, pixels = (float(match[group].replace(",", ".")) for group in (1, 3))
            if min(length, pixels) > 1e-12:
                return Scale(match[2], length / pixels)
        raise InputError(
            f"--scale takes a length with its unit, and the pixels that it spans, such as 2.5m/140, not {quoted(text)}."
        )
