"""Which of the sequences a benchmark runs, by name, pattern or a file that lists them."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from difflib import get_close_matches
from fnmatch import fnmatchcase
from pathlib import Path

from pftrack_cli.errors import InputError
from pftrack_cli.media.source import Warn
from pftrack_cli.results.text import read_lines


def select(
    groups: Mapping[str, Collection[str]], wanted: Collection[str], unwanted: Collection[str], warn: Warn
) -> set[str]:
    """`groups` gives, by a sequence's name, the data set and folder that may stand before it, as in `set/name`."""
    chosen = _matching(groups, wanted, warn) if wanted else set(groups)
    if not chosen:
        raise InputError("--sequence names no sequence of these data sets.")
    if not (left := chosen - _matching(groups, unwanted, lambda _: None)):
        raise InputError("--exclude leaves no sequence.")
    return left


def _matching(groups: Mapping[str, Collection[str]], texts: Collection[str], warn: Warn) -> set[str]:
    spellings = {name: [name, *(f"{group}/{name}" for group in own)] for name, own in groups.items()}
    known = {group.casefold() for own in groups.values() for group in own}
    chosen = set()
    for text in texts:
        for pattern in [text] if text in groups else _patterns(text, known, warn):
            matches = [name for name, own in spellings.items() if _matches(pattern, own)]
            if not matches:
                nearest = get_close_matches(pattern.rpartition("/")[2], groups, n=1, cutoff=0)[0]
                raise InputError(f"no sequence or file is named {pattern!r}. The nearest is {nearest!r}.")
            chosen.update(matches)
    return chosen


def _patterns(text: str, groups: Collection[str], warn: Warn) -> Iterator[str]:
    if not Path(text).is_file():
        yield from filter(None, map(str.strip, text.split(",")))
        return
    elsewhere = set()
    for _, line in read_lines(Path(text)):
        pattern = line.strip().replace("\\", "/").rstrip("/")
        group = pattern.rpartition("/")[0]
        if not group or any(fnmatchcase(known, group.casefold()) for known in groups):
            yield pattern
        else:
            elsewhere.add(group)
    if elsewhere:
        warn(f"{text} also lists sequences of {', '.join(sorted(elsewhere))}, which this benchmark leaves out.")


def _matches(pattern: str, spellings: Sequence[str]) -> bool:
    own = spellings[1:] if "/" in pattern else spellings[:1]
    return pattern in own or any(fnmatchcase(name.casefold(), pattern.casefold()) for name in own)
