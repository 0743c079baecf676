"""How each tracker is drawn, the same in every plot and table."""

import re
from collections.abc import Sequence
from html import escape
from itertools import cycle, product
from typing import Literal, NamedTuple

from pftrack_cli.evaluation.outcomes import Outcome

# MFFPF, ISIFTPF and ICLEPF have the colours of their boxes in the 2019 paper.
_COLOURS = {
    "mffpf": "#d7263d",
    "isiftpf": "#1f6fd6",
    "iclepf": "#e0a400",
    "clepf": "#1b9e5a",
    "mlpf": "#8e44c9",
    "hopf": "#f07316",
    "pf": "#0fa3b1",
    "csrt": "#1c2330",
    "nano": "#7a4b2a",
    "kcf": "#8a93a3",
}
_OTHER_COLOURS = ("#4c78a8", "#59a14f", "#b07aa1", "#9c755f", "#3aa6a0", "#e08a8f", "#a39b2e")
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


class Style(NamedTuple):
    colour: str
    line: Literal["solid", "dashed", "dotted"]


def tracker_styles(outcomes: Sequence[Outcome]) -> dict[str, Style]:
    """Solid lines for the trackers that were run, broken ones for stored results."""
    broken: tuple[Literal["dashed", "dotted"], ...] = ("dashed", "dotted")
    others = cycle(Style(colour, line) for line, colour in product(broken, _OTHER_COLOURS))
    stored = {outcome.tracker: outcome.stored for outcome in outcomes}
    return {
        name: next(others) if is_stored else Style(_COLOURS.get(name) or next(others).colour, "solid")
        for name, is_stored in stored.items()
    }


def legible(name: str) -> str:
    """`name` without the characters that HTML and SVG cannot hold."""
    return _UNPRINTABLE.sub("\ufffd", name)


def text(name: str) -> str:
    """`name` for use in HTML."""
    return escape(legible(name))


def keyed(name: str, style: Style) -> str:
    """HTML of a tracker's name, after a sample of its line."""
    return f'<span class="key" style="border-top:2.5px {style.line} {style.colour}"></span>{text(name)}'
