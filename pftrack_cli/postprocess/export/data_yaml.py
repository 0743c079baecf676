"""A YOLO set's `data.yaml`. It is edited as text, so that its comments and the spelling of its names stay."""

import json
import re
from contextlib import suppress
from pathlib import Path

import yaml
from yaml import MappingNode, Node, ScalarNode, SequenceNode

from pftrack_cli.errors import InputError
from pftrack_cli.results.text import read_text

_MAX_BYTES = 2**20
_NULL = "tag:yaml.org,2002:null"
# Without a `path` key the folders are looked for beside this file, so the data set can be moved.
_NEW = "train: images\nval: images\nnc: 0\nnames:\n"


class DataYaml:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.is_new = not path.is_file()
        self._read(_NEW if self.is_new else read_text(path, _MAX_BYTES))
        self._original = self._text

    def folders(self, key: str) -> list[str]:
        """What `path`, `train`, `val` or `test` says. A split may be a list."""
        node = self._values.get(key)
        nodes = node.value if isinstance(node, SequenceNode) else [node]
        return [each.value for each in nodes if isinstance(each, ScalarNode) and each.value and each.tag != _NULL]

    def add_class(self, name: str) -> None:
        if name in self.names:
            return
        names, expected = self._values["names"], [*self.names, name]
        entry = _scalar(name) if isinstance(names, SequenceNode) else f"{len(self.names)}: {_scalar(name)}"
        last = names.value[-1] if names.value else None
        first, final = last if isinstance(last, tuple) else (last, last)
        if getattr(names, "flow_style", False):
            place, entry = (final.end_mark.index, f", {entry}") if final else (names.end_mark.index - 1, entry)
        else:
            indent = (
                self._text[first.start_mark.index - first.start_mark.column : first.start_mark.index] if first else "  "
            )
            place, entry = f"{self._text}\n".index("\n", (final or names).end_mark.index), f"\n{indent}{entry}"
        self._replace(place, place, entry)
        if "nc" in self._values:
            self.set("nc", len(expected))
        if self.names != expected:
            raise self.error(f"the class {name!r} cannot be added to `names` as it is written. Add it by hand.")

    def set(self, key: str, value: str | int) -> None:
        node = self._values.get(key)
        if node is None:
            self._read(f"{self._text.rstrip()}\n{key}: {_scalar(value)}\n")
            return
        if isinstance(node, SequenceNode) and not node.flow_style:
            start, end = node.value[0].start_mark.index, node.value[-1].end_mark.index
        else:
            start, end = node.start_mark.index, node.end_mark.index
        self._replace(start, end, " " * (start == end) + _scalar(value))

    def changed_content(self) -> bytes | None:
        if self._text == self._original:
            return None
        has_crlf = not self.is_new and b"\r\n" in self.path.read_bytes()
        return self._text.replace("\n", "\r\n" if has_crlf else "\n").encode()

    def error(self, cause: str) -> InputError:
        return InputError(f"cannot add to {self.path}: {cause}")

    def _replace(self, start: int, end: int, text: str) -> None:
        self._read(self._text[:start] + text + self._text[end:])

    def _read(self, text: str) -> None:
        try:
            root = yaml.compose(text, yaml.SafeLoader)
        except yaml.MarkedYAMLError as error:
            line = f"line {error.problem_mark.line + 1}" if error.problem_mark else "it"
            advice = " Indent with spaces, not tabs." if "\\t" in str(error.problem) else ""
            raise self.error(f"{line} is not valid YAML: {error.problem}.{advice}") from None
        except (yaml.YAMLError, RecursionError):
            raise self.error("it is not valid YAML.") from None
        pairs = root.value if isinstance(root, MappingNode) else []
        self._text = text
        self._values: dict[str, Node] = {key.value: value for key, value in pairs if isinstance(key, ScalarNode)}
        names = _names(self._values.get("names"))
        if names is None or len(set(names)) < len(names):
            raise self.error("it does not list each class once under `names`. Choose another folder with --out.")
        self.names: list[str] = names


def _names(node: Node | None) -> list[str] | None:
    """By number, and as written: loading them would turn `no` into False and `010` into 8."""
    items = None
    if isinstance(node, ScalarNode) and not node.value:
        return []
    if isinstance(node, SequenceNode):
        items = node.value
    elif isinstance(node, MappingNode):
        with suppress(ValueError, TypeError, KeyError):
            by_number = {int(key.value): value for key, value in node.value}
            items = [by_number[number] for number in range(len(node.value))]
    if items is None or not all(isinstance(item, ScalarNode) for item in items):
        return None
    return [item.value for item in items]


def _scalar(value: str | int) -> str:
    """In quotes, unless YAML reads it back unchanged without them."""
    is_plain = isinstance(value, str) and re.fullmatch(r"[^\W\d][\w /-]*", value) and yaml.safe_load(value) == value
    return str(value) if is_plain else json.dumps(value, ensure_ascii=False)
