"""Work that the page shows a bar for, and messages that it shows as well as the terminal."""

import threading
import time
from collections.abc import Mapping
from typing import Any

from pftrack_cli.media.source import Warn
from pftrack_cli.runs.observer import Progress

# Sweeps that could not be foreseen may follow the last expected one, so the bar never quite fills.
_FULLEST = 0.98
_SECONDS_BEFORE_ESTIMATE = 1.0
_MOST_NOTICES = 20


class Activity(Progress):
    """One bar over all the stages of a job. It never moves back."""

    def __init__(self, name: str, expected: Mapping[str, int] | None = None) -> None:
        """`expected` gives the frames of the stages that can be foreseen, in their order."""
        self.name, self.stop = name, threading.Event()
        self._to_come = list((expected or {}).items())
        self._done, self._total, self._share = 0, 0, 0.0
        self._started = time.monotonic()

    def stage(self, name: str, frames: int) -> None:
        names = [expected for expected, _ in self._to_come]
        self._to_come = self._to_come[names.index(name) + 1 :] if name in names else []
        self._total = self._done + frames + sum(later for _, later in self._to_come)

    def step(self) -> None:
        self._done += 1
        self._share = max(self._share, min(self._done / max(self._total, 1), _FULLEST))

    def view(self) -> dict[str, Any]:
        spent, left = time.monotonic() - self._started, None
        if self._done and spent >= _SECONDS_BEFORE_ESTIMATE:
            left = spent * max(self._total - self._done, 0) / self._done
        return {"name": self.name, "share": self._share, "secondsLeft": left}


class Notices:
    """A `Warn` that also keeps the first messages for the page."""

    def __init__(self, warn: Warn) -> None:
        self.terminal_only = warn
        self.messages: list[str] = []

    def __call__(self, message: str) -> None:
        if message not in self.messages:
            self.terminal_only(message)
            if len(self.messages) < _MOST_NOTICES:
                self.messages.append(message)
