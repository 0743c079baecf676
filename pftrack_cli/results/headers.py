"""What the names in a header say about a table of boxes. A header that names no box is never passed over."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from pftrack_cli.errors import InputError
from pftrack_cli.results.numbers import split_numbers
from pftrack_cli.results.tables import DELIMITERS, split_cells
from pftrack_cli.results.text import is_comment, quoted

_WORDS = {
    "x": "x xpos posx xposition positionx xcoord",
    "y": "y ypos posy yposition positiony ycoord",
    "left": "left l xmin minx xtl tlx xleft leftx topleftx xtopleft upperleftx ulx bx startx xstart",
    "top": "top ymin miny ytl tly ytop topy toplefty ytopleft upperlefty uly by starty ystart",
    "right": "right xmax maxx xbr brx xright rightx bottomrightx xbottomright lowerrightx lrx endx xend",
    "bottom": "bottom ymax maxy ybr bry ybottom bottomy bottomrighty ybottomright lowerrighty lry endy yend",
    "cx": "cx xc xcenter xcentre centerx centrex xmid midx xctr ctrx",
    "cy": "cy yc ycenter ycentre centery centrey ymid midy yctr ctry",
    "w": "w width bw",
    "h": "h height bh",
    "frame": "frame",
    "number": "frameid frameno framenr framenum framenumber frameidx frameindex frames slice",
    "id": "id",
    "track": "track trackid trackerid target targetid objectid objid",
    "absent": "absent outside outofview",
    "visible": "visible present exists exist",
    **{name: name for name in ("time", "confidence", "state")},
    **{f"{axis}{corner}": f"{axis}{corner}" for axis in "xy" for corner in range(5)},
}
_ROLES = {word: role for role, words in _WORDS.items() for word in words.split()}
_DECORATION = re.compile(r"(?:boundingbox|bbox|box|bb|rect|roi|gt)?(.+?)(?:in)?(?:px|pixels?)?")
_COMMENT_MARK = re.compile(r"^\s*(?:#+|%+|//)?\s*(?:[\w ]+:\s+)?")
_IMAGEJ_MEASURES = {"xm", "ym", "perim", "circ", "feret", "intden", "rawintden", "stddev", "slice"}
_PROSE = re.compile(r"(?i)the|of|for|in|on|and|from|with|\d+|.*[.:!]")
_FORMS = "x,y,w,h; or x1,y1,x2,y2 for two corners; or cx,cy,w,h for the centre"
_LONGEST_HEADER = 10_000


@dataclass(frozen=True)
class Layout:
    """Where a table keeps its boxes."""

    line: int
    delimiter: str
    width: int
    """How many columns there are."""
    columns: Mapping[str, int]
    """By role, such as `left` or `frame`."""
    across: tuple[str, ...]
    """The roles that give the box's horizontal extent."""
    down: tuple[str, ...]
    is_imagej: bool

    @property
    def only_boxes(self) -> bool:
        return self.width == len(self.across) + len(self.down)

    @property
    def box_columns(self) -> list[int]:
        return [self.columns[role] for role in self.across + self.down]

    def to_box(self, values: Sequence[float]) -> list[float]:
        """X, Y, W, H from the values in `box_columns`."""
        split = len(self.across)
        (x, w), (y, h) = _span(self.across, values[:split]), _span(self.down, values[split:])
        return [x, y, w, h]


def find_layout(path: Path, headings: Sequence[tuple[int, str]], first_row: str) -> Layout | None:
    """From the lines above the first row of numbers, comments included. None if they are all titles."""
    row_width = len(split_numbers(first_row))
    for number, line in sorted(headings, key=lambda heading: is_comment(heading[1])):
        for delimiter in DELIMITERS:
            layout = _layout(path, number, _names(line, delimiter), delimiter)
            # A comment may speak of something else, so it counts only if it fits the rows.
            if layout and not (is_comment(line) and layout.width != row_width):
                return layout
    for number, line in reversed(headings):
        if _looks_like_a_header(line, first_row, row_width):
            raise InputError(
                f"{path}, line {number}: the header {quoted(line)} names no box. Name the columns {_FORMS}. "
                "If this line is a title, remove it."
            )
    return None


def _layout(path: Path, number: int, names: Sequence[str], delimiter: str) -> Layout | None:
    roles = [_role(name) for name in names]
    columns = {role: place for place, role in reversed(list(enumerate(roles))) if role}
    across, down = _extent(columns, "x", "left", "right", "w"), _extent(columns, "y", "top", "bottom", "h")
    if not (across and down):
        return None
    if twice := next((role for role in (*across, *down, "frame", "id") if roles.count(role) > 1), None):
        raise InputError(f"{path}, line {number}: two columns are named for {twice!r}.")
    is_imagej = "bx" in names and "width" in names
    if across[0] == "x" and (_IMAGEJ_MEASURES & set(names) or (not names[0] and {"area", "width"} <= set(names))):
        raise InputError(
            f"{path}, line {number}: this looks like ImageJ's table, whose X,Y is the centre. "
            "Keep its BX and BY columns, or rename X,Y to cx,cy (or to left,top if they are the corner)."
        )
    return Layout(number, delimiter, len(names), columns, across, down, is_imagej)


def _extent(columns: Mapping[str, int], axis: str, near: str, far: str, size: str) -> tuple[str, ...]:
    """The first set of roles that fixes a box along one axis. A bare x or y is the corner only if no column says so."""
    corners = tuple(role for corner in range(5) if (role := f"{axis}{corner}") in columns)
    if len(corners) == 4:
        return corners
    starts = (near, axis, *corners[:1], f"c{axis}")
    choices = [*((start, size) for start in starts), (near, far), (axis, far), (axis, f"{axis}2")]
    choices.insert(len(starts), corners if len(corners) == 2 else (near, far))
    return next((choice for choice in choices if all(role in columns for role in choice)), ())


def _span(roles: Sequence[str], values: Sequence[float]) -> tuple[float, float]:
    """The start and the length."""
    if len(values) > 2:
        # Adding 0 times the sum carries a NaN through, which `min` would drop.
        return min(values) + 0 * sum(values), max(values) - min(values)
    first, second = values
    if roles[1] not in ("w", "h"):
        return first, second - first
    return (first - second / 2 if roles[0] in ("cx", "cy") else first), second


def _looks_like_a_header(line: str, first_row: str, row_width: int) -> bool:
    for delimiter in DELIMITERS:
        names = _names(line, delimiter)
        known = sum(_role(name) is not None for name in names)
        fits = len(names) == row_width > 1 and sum(map(bool, names)) >= row_width - 1
        is_prose = delimiter == " " and any(map(_PROSE.fullmatch, line.split()))
        if is_comment(line) or is_prose:
            if fits and known >= 2:
                return True
        elif (known >= 2 and 2 * known >= len(names)) or (
            fits and (delimiter != " " or not re.search("[,;]", first_row))
        ):
            return True
    return False


def _names(line: str, delimiter: str) -> list[str]:
    """In lower case, and with letters, digits and % alone, so that `X Min` is `xmin`."""
    text = _COMMENT_MARK.sub("", line[:_LONGEST_HEADER]) if not line.startswith(("\t", " \t")) else line
    cells = split_cells(unicodedata.normalize("NFKC", text[:_LONGEST_HEADER]), delimiter)
    names = [re.sub(r"[^\w%]|_", "", cell.lower()) for cell in cells]
    while names and not names[-1]:
        names.pop()
    return names


def _role(name: str) -> str | None:
    bare = _DECORATION.fullmatch(name)
    return _ROLES.get(name) or (_ROLES.get(bare[1]) if bare else None)
