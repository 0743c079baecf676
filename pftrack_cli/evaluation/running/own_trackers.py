"""A user's own tracker class, named as MODULE:CLASS on the command line."""

import hashlib
import inspect
import random
import sys
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import reduce
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from pftrack_cli.engine.arrays import Image
from pftrack_cli.engine.estimate import Estimate, State
from pftrack_cli.engine.explanation import Shape
from pftrack_cli.engine.geometry import Box
from pftrack_cli.errors import InputError
from pftrack_cli.results.text import quoted


class ClassName(NamedTuple):
    """What a worker process needs to import the class."""

    text: str
    folder: Path
    digest: str = ""
    """Of the module's file, so that the boxes of an earlier version are set aside and not overwritten."""

    def load(self) -> Any:
        module, _, name = self.text.partition(":")
        module = module.removesuffix(".py")
        if not all(part.isidentifier() for part in f"{module}.{name}".split(".")):
            raise InputError(f"{quoted(self.text)} is not MODULE:CLASS. For Mine in lab/fast.py, give lab.fast:Mine.")
        if str(self.folder) not in sys.path:
            sys.path.insert(0, str(self.folder))
        try:
            imported = import_module(module)
        except (Exception, SystemExit) as error:
            raise InputError(
                f"cannot import {module} from the current folder or the installed packages: "
                f"{type(error).__name__}: {error}"
            ) from None
        try:
            return reduce(getattr, name.split("."), imported)
        except AttributeError:
            raise InputError(f"{getattr(imported, '__file__', None) or module} has no class {name}.") from None


def find_class(text: str) -> ClassName:
    """Import the class once, so that a slip in its name or methods shows before anything is run."""
    name = ClassName(text, Path.cwd())
    found = name.load()
    if not (inspect.isclass(found) and all(callable(getattr(found, method, None)) for method in ("init", "update"))):
        raise InputError(f"{text} must be a class with the methods init(frame, box) and update(frame).")
    file = Path(getattr(inspect.getmodule(found), "__file__", None) or "")
    return name._replace(digest=hashlib.sha256(file.read_bytes()).hexdigest()) if file.is_file() else name


class OwnTracker:
    """A plain box counts as `tracked` with confidence 1. None, NaN or an empty box is `lost`, at the last box."""

    def __init__(self, name: ClassName, seed: int) -> None:
        self._name, tracker_class = name.text, name.load()
        # The class takes no arguments, so the global generators are the only way to give it the seed.
        random.seed(seed)
        np.random.seed(seed % 2**32)  # noqa: NPY002
        self._tracker = tracker_class()

    def init(self, frame: Image, box: Iterable[float], time: float | None = None, scene: object = None) -> Estimate:
        self._box = Box(*box)
        self._tracker.init(frame, self._box)
        return Estimate(self._box, 1.0, State.TRACKED)

    def update(
        self, frame: Image, others: Sequence[Box] = (), time: float | None = None, scene: object = None
    ) -> Estimate:
        answer = self._tracker.update(frame)
        estimate = answer if isinstance(answer, Estimate) else Estimate(answer, 1.0, State.TRACKED)
        try:
            box = Box(*np.asarray([np.nan] * 4 if estimate.box is None else estimate.box, float).ravel().tolist())
            state, confidence = State(estimate.state), float(estimate.confidence)
        except (TypeError, ValueError):
            expected = "It must return a box as (x, y, w, h), an Estimate, or None"
            raise InputError(f"update of {self._name} returned {quoted(repr(answer))}. {expected}.") from None
        if not 0 <= confidence <= 1:
            raise InputError(f"update of {self._name} returned a confidence of {confidence:g}. It is from 0 to 1.")
        if not (np.isfinite(box).all() and min(box.w, box.h) > 0):
            return Estimate(self._box, 0.0, State.LOST)
        self._box = box
        return replace(estimate, box=box, confidence=confidence, state=state)

    def explain(self) -> list[Shape]:
        return []
