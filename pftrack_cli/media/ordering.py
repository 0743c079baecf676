"""The order of pictures that are named by a number, which may be a time such as 1.05 or -0.5."""

import re
from collections.abc import Sequence
from decimal import Decimal
from itertools import pairwise
from pathlib import Path

from pftrack_cli.media.listing import natural_order

Key = Sequence[int | str | Decimal]

_LONGEST_COUNTER_STEP = 5
_NUMBER = r"[0-9]+(?:[.,][0-9]+(?![.,]?[0-9]))?"
_DECIMAL = re.compile(f"({_NUMBER})")
_SIGNED = re.compile(rf"((?:(?<![^_ =t])-)?{_NUMBER})")
_NEGATIVE = re.compile(r"(?<![^_ =t])-[0-9]")
_FRACTION = re.compile(r"([0-9]+)[.,]([0-9]+)(?![.,]?[0-9])")


def frame_keys(paths: Sequence[Path]) -> tuple[dict[Path, Key], bool]:
    """What to sort each picture by, and whether the names were read as decimals or as signed numbers."""
    natural: dict[Path, Key] = {path: natural_order(path) for path in paths}
    # A hyphen before every number only separates it.
    signed = 0 < sum(bool(_NEGATIVE.search(path.stem)) for path in paths) < len(paths)
    pattern = _SIGNED if signed else _DECIMAL
    by_value: dict[Path, Key] = {path: _by_value(pattern, path.stem.casefold()) for path in paths}
    signed = signed and len({tuple(key[::2]) for key in by_value.values()}) == 1
    distinct = len({tuple(key) for key in by_value.values()}) == len({path.stem.casefold() for path in paths})
    return (by_value, True) if distinct and (signed or _are_decimals(paths)) else (natural, False)


def _by_value(pattern: re.Pattern[str], stem: str) -> Key:
    return [Decimal(part.replace(",", ".")) if place % 2 else part for place, part in enumerate(pattern.split(stem))]


def _are_decimals(paths: Sequence[Path]) -> bool:
    """Or else two counters, as in take1.9 and take1.10."""
    found = [_FRACTION.findall(path.stem) for path in paths]
    pairs = {each[-1] for each in found if each}
    long_fractions = [fraction for _, fraction in pairs if len(fraction) > 1]
    if len({len(fraction) for _, fraction in pairs}) <= 1:
        return bool(pairs) and not all(found)
    if any(fraction.startswith("0") for fraction in long_fractions):
        return True
    if any(fraction.endswith("0") for fraction in long_fractions):
        return False
    # Nothing in the spelling tells. A counter goes up in small, even steps.
    counted = sorted((int(whole), int(fraction)) for whole, fraction in pairs)
    steps = [later[1] - earlier[1] for earlier, later in pairwise(counted) if later[0] == earlier[0]]
    return not steps or max(steps) > _LONGEST_COUNTER_STEP
