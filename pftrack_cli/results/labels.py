"""The class that each target is exported as, and one labelled object in an image."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from pftrack_cli.engine.geometry import Box
from pftrack_cli.errors import InputError
from pftrack_cli.results.text import quoted

_LABEL = re.compile(r"(?:\s*(\d{1,9})\s*=)?(.*)", re.DOTALL)


@dataclass(frozen=True)
class Annotation:
    """One object in one image of a data set."""

    target: int
    label: str
    box: Box
    """Clipped to the picture."""

    @property
    def polygon(self) -> list[tuple[float, float]]:
        """The object's outline as far as it is known: the corners of its box."""
        x, y, w, h = self.box
        return [(x, y), (x + w, y), (x + w, y + h), (x, y + h)]


@dataclass(frozen=True)
class Labels:
    default: str = "object"
    by_target: Mapping[int, str] = field(default_factory=dict)

    @staticmethod
    def parse(texts: Sequence[str]) -> "Labels":
        """`NAME` is for all targets, and `ID=NAME` for one."""
        names: dict[int | None, str] = {}
        for text in texts:
            match = _LABEL.fullmatch(text)
            assert match
            target, name = int(match[1]) if match[1] else None, match[2].strip()
            if not name or not name.isprintable():
                raise InputError(f"--label takes a name such as car, or 2=van for one target, not {quoted(text)}.")
            if names.setdefault(target, name) != name:
                raise InputError(
                    f"--label gives both {quoted(names[target])} and {quoted(name)} to the same target. "
                    "Name each target's class, as in --label 1=car --label 2=van."
                )
        by_target = {target: name for target, name in names.items() if target is not None}
        return Labels(names.get(None, Labels.default), by_target)

    def of(self, target: int) -> str:
        return self.by_target.get(target, self.default)

    def classes(self, targets: Iterable[int]) -> list[str]:
        """Each name once, in the order of the targets."""
        return list(dict.fromkeys(map(self.of, sorted(targets))))
