"""Rows of numbers as people type them: any common separator, brackets, and decimal commas."""

import re
import unicodedata
from collections.abc import Sequence

from pftrack_cli.errors import InputError
from pftrack_cli.results.text import SPREADSHEET_ERROR, quoted

_NUMBER = re.compile(r"[-+]?((\d+([.,]\d*)?|\.\d+)(e[-+]?\d+)?|nan)", re.IGNORECASE)
_NUMBER_START = re.compile(r"[-+]?(\.?\d|nan$)", re.IGNORECASE)
_MISSING = re.compile(rf"{SPREADSHEET_ERROR}|Err:\d+|(?i:[-+]?nan|<?n/?a>?|none|null)")
_BRACKETS = str.maketrans("()[]{}", "      ")
_QUOTED = re.compile(r"""["'“”‘’]([^"'“”‘’]*)["'“”‘’]""")


def split_numbers(line: str) -> list[str]:
    """The cells of a line. A comma separates cells unless semicolons, quotes or spaces already do."""
    line = _plain(line).translate(_BRACKETS).strip().strip(",;").strip()
    if len(cells := _QUOTED.findall(line)) > 1 and not _QUOTED.sub("", line).strip(",; \t"):
        return [cell.strip() for cell in cells]
    line = _QUOTED.sub(r"\1", line).strip()
    if ";" in line:
        return [cell.strip() for cell in line.split(";")]
    words = line.split()
    if len(words) >= 4 and all(map(_NUMBER.fullmatch, words)) and not any(word.endswith(",") for word in words):
        return words
    return re.split(r"\s*,\s*|\s+", line)


def to_numbers(cells: Sequence[str]) -> list[float]:
    """The cells of one row as numbers. `NaN` is one."""
    cells = [_plain(cell).strip() for cell in cells]
    for cell in cells:
        if not _NUMBER.fullmatch(cell):
            raise InputError(f"{quoted(cell)} is not a number" if cell else "a value is missing")
    with_comma = next((cell for cell in cells if "," in cell), None)
    if with_comma and any("." in cell for cell in cells):
        raise InputError(f"{quoted(with_comma)} has a comma where other values have a decimal point")
    return [float(cell.replace(",", ".")) for cell in cells]


def is_missing(cell: str) -> bool:
    """Whether a cell says that it has no value, as programs and spreadsheets do."""
    return _MISSING.fullmatch(cell.strip()) is not None


def is_heading(line: str) -> bool:
    """Whether a line is a title or a header. A row of numbers with a slip in it is neither, and gets an error."""
    cells = split_numbers(line)
    if all(_NUMBER.fullmatch(cell) or is_missing(cell) for cell in cells):
        return False
    numeric = sum(bool(_NUMBER_START.match(cell)) for cell in cells)
    return numeric < 3 or numeric <= len(cells) / 2


def _plain(text: str) -> str:
    """Full-width digits, no-break spaces and the typographic minus in their ASCII form."""
    return text if text.isascii() else unicodedata.normalize("NFKC", text).replace("\u2212", "-").replace("\u200b", "")
