"""YAML as plain data: no tags, no duplicate keys, numbers as people mean them, and bounded in every way."""

import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any

import yaml

from pftrack_cli.errors import SettingsError
from pftrack_cli.results.text import quoted, read_text

MAX_BYTES = 2**17
MAX_DEPTH = 8
MAX_VALUES = 20_000
"""With every alias expanded."""

# What web pages and word processors put in place of the characters that were typed.
_ODD_SPACES = re.compile("[\u00a0\u2000-\u200a\u202f\u205f\u3000]")
_INVISIBLE = re.compile("[\u00ad\u200b\u200e\u200f\u2060]")
_CURLY_QUOTES = re.compile('(?<=[ \\[,])[“„‘]([^"“”„‘’\\n\\\\]*)[”“’](?= *(?:[,\\]#]|$))', re.MULTILINE)
_TYPOGRAPHY = str.maketrans("\u2212\uff1a", "-:")


class _Loader(yaml.SafeLoader):
    """PyYAML follows YAML 1.1, where 010 is 8, 1:30 is 90 and 1e-3 is text."""

    yaml_implicit_resolvers: dict[Any, Any] = {}  # noqa: RUF012


for _kind, _pattern in {
    "null": r"~|null|",
    "bool": r"true|false|yes|no|on|off",
    "int": r"[-+]?[0-9][0-9_]{0,99}",
    "float": r"[-+]?(([0-9]+\.?[0-9]*|\.[0-9]+)(e[-+]?[0-9]+)?|\.inf)|\.nan",
}.items():
    _Loader.add_implicit_resolver(f"tag:yaml.org,2002:{_kind}", re.compile(f"(?:{_pattern})\\Z", re.I | re.A), None)
_Loader.add_constructor("tag:yaml.org,2002:int", lambda _, node: int(node.value.replace("_", "")))


def read_config(path: Path) -> dict[str, Any]:
    """The file's settings by dotted key. An empty file has none."""
    text = read_text(path, MAX_BYTES)
    try:
        content = parse_yaml(text)
        if not isinstance(content, dict | None):
            raise SettingsError("it must hold lines of `key: value`, with a space after each colon.")
        return dotted(content or {})
    except SettingsError as error:
        raise SettingsError(f"{path}: {error}") from None


def parse_yaml(text: str) -> Any:
    text = _ODD_SPACES.sub(" ", _INVISIBLE.sub("", text)).translate(_TYPOGRAPHY)
    text = _CURLY_QUOTES.sub(r'"\1"', text)
    try:
        _check_events(text)
        loader = _Loader(text)
        root = loader.get_single_node()
        if root is None:
            return None
        if next(islice(_checked_nodes(root), MAX_VALUES, None), None):
            raise SettingsError(
                f"it holds more than the limit of {MAX_VALUES:,} values, counting each use of an alias."
            )
        return loader.construct_document(root)
    except yaml.MarkedYAMLError as error:
        advice = " Indent with spaces, not tabs." if "\\t" in str(error.problem) else ""
        raise SettingsError(f"{_line(error.problem_mark)}: not valid YAML: {error.problem}.{advice}") from None
    except yaml.YAMLError:
        raise SettingsError("not valid YAML: it holds a control character.") from None
    except (ValueError, OverflowError) as error:
        if isinstance(error, SettingsError):
            raise
        raise SettingsError("not valid YAML: an escape or a number in it is out of range.") from None


def dotted(mapping: dict[Any, Any], prefix: str = "") -> dict[str, Any]:
    """Nested groups as dotted keys. A box given as x, y, w and h stays whole."""
    flat: dict[str, Any] = {}
    for name, value in mapping.items():
        key = f"{prefix}{name}"
        inner = dotted(value, f"{key}.") if isinstance(value, dict) and value and key != "box" else {key: value}
        if twice := flat.keys() & inner.keys():
            raise SettingsError(f"the key {quoted(min(twice))} is given twice.")
        flat |= inner
    return flat


def _check_events(text: str) -> None:
    """Before any tree is built, since building one recurses."""
    depth = 0
    for event in yaml.parse(text, _Loader):
        depth += isinstance(event, yaml.CollectionStartEvent) - isinstance(event, yaml.CollectionEndEvent)
        if depth > MAX_DEPTH:
            raise SettingsError(f"{_line(event.start_mark)}: nested deeper than the limit of {MAX_DEPTH}.")
        if getattr(event, "tag", None):
            raise SettingsError(
                f"{_line(event.start_mark)}: YAML tags such as !!python are not read. Give a plain value."
            )


def _checked_nodes(node: yaml.Node, depth: int = 0) -> Iterator[yaml.Node]:
    """Every node, once for each alias that leads to it."""
    if depth > MAX_DEPTH:
        raise SettingsError(f"{_line(node.start_mark)}: aliases nest deeper than the limit of {MAX_DEPTH}.")
    yield node
    if isinstance(node, yaml.SequenceNode):
        for item in node.value:
            yield from _checked_nodes(item, depth + 1)
    elif isinstance(node, yaml.MappingNode):
        seen = set()
        for key, value in node.value:
            if not isinstance(key, yaml.ScalarNode):
                raise SettingsError(f"{_line(key.start_mark)}: a key must be a plain name.")
            if key.value in seen:
                raise SettingsError(f"{_line(key.start_mark)}: the key {quoted(key.value)} is given twice.")
            seen.add(key.value)
            yield from _checked_nodes(value, depth + 1)


def _line(mark: Any) -> str:
    return f"line {mark.line + 1}" if mark else "at its end"
