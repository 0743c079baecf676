"""Text files as editors and spreadsheets save them."""

import codecs
import re
from collections.abc import Iterator
from pathlib import Path

from pftrack_cli.errors import InputError

MAX_BYTES = 256 * 2**20

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_BINARY = re.compile(r"[\x00-\x08\x0e-\x19]")
_EMPTY_ROW = re.compile(r'[\s,;"|]*')
_LINE = re.compile(r"^.*$", re.MULTILINE)
# As #N/A, #DIV/0! and #NAME? in any language, or the #### of a column too narrow for its number.
SPREADSHEET_ERROR = r"#(?:N/?[ABDV]|I/T|Н/Д|[¡¿]?[^\W\d_a-z]+(?:/0)?[!?])"
_COMMENT = re.compile(rf"\s*(?!(?:{SPREADSHEET_ERROR})\s*(?:[,;\t]|$|[#\d])|#+[,;\t]+[#\d])#")
_DOS_END_OF_FILE = "\x1a"


def read_text(path: Path, max_bytes: int = MAX_BYTES) -> str:
    """The file's text with `\\n` line ends, from UTF-8, UTF-16 or UTF-32.

    Bytes of a legacy code page, which cannot be told from another, become U+FFFD.
    """
    try:
        with path.open("rb") as file:
            data = file.read(4096)
            encoding = _encoding(data)
            if _BINARY.search(data.decode(encoding, "replace")):
                raise InputError(f"{path} is not a text file. Save it as plain text or CSV.")
            while len(data) <= max_bytes and (more := file.read(max(len(data), 2**16))):
                data += more
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror or error}.") from None
    if len(data) > max_bytes:
        raise InputError(f"{path} is larger than the limit of {max_bytes:,} bytes.")
    text = data.decode(encoding, "replace").replace("\ufeff", "").rstrip(_DOS_END_OF_FILE)
    return re.sub(r"\r+\n|\r", "\n", text)


def read_lines(path: Path, max_bytes: int = MAX_BYTES) -> list[tuple[int, str]]:
    """Each line with its number from 1, leaving out blank lines, a spreadsheet's empty rows and `#` comments."""
    return content_lines(read_text(path, max_bytes))


def content_lines(text: str) -> list[tuple[int, str]]:
    return [(number, line) for number, line in numbered_lines(text) if not (is_empty_row(line) or is_comment(line))]


def numbered_lines(text: str) -> Iterator[tuple[int, str]]:
    """Without the blank ones. Tabs alone are not blank, but a table's empty row."""
    lines = enumerate((match[0] for match in _LINE.finditer(text)), 1)
    return ((number, line) for number, line in lines if line.strip() or line.count("\t") >= 3)


def is_empty_row(line: str) -> bool:
    return _EMPTY_ROW.fullmatch(line) is not None


def is_comment(line: str) -> bool:
    """Whether it begins with a # that is not a spreadsheet's error value."""
    return _COMMENT.match(line) is not None


def quoted(text: str, limit: int = 60) -> str:
    """`text` for a message: in quotes, shortened, and with control characters spelled out."""
    text = text.strip()
    return repr(text if len(text) <= limit else f"{text[:limit]}…")


def _encoding(start: bytes) -> str:
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows as a zero in every other byte of digits and Latin letters.
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 > 4 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8"
