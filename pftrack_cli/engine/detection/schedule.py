"""Which frames are worth a look of the model. Only frames and matches decide that, never the clock."""

# Two looks are at least this many frames apart, unless the cues' match drops.
SHORTEST_WAIT = 2
# The wait is this number divided by the usual error. An error of 0.1 in overlap gives a look every 6 frames.
ERROR_BUDGET = 0.6
# The error that is assumed at first, and the share of the usual error that each look renews.
FIRST_ERROR, ERROR_RATE = 0.15, 0.4
# Below this usual error the target keeps its shape, so a sudden change of its mask means that it is being hidden.
STEADY_ERROR = 0.12
# A match calls for a look at once if it is under this level, and under this share of its level at the last look.
WEAK_MATCH, MATCH_DROP = 0.6, 0.75
# Most losses are short. After this many frames of one, looks come at the longer wait.
SHORT_LOSS, LONG_LOSS_WAIT = 10, 4


class LookSchedule:
    def __init__(self, longest_wait: int) -> None:
        self._longest = longest_wait
        self._since = self._gap = 0
        self._wait, self._level, self._error = SHORTEST_WAIT, 1.0, FIRST_ERROR

    @property
    def error(self) -> float:
        """By how much looks usually correct the box, as 1 less the overlap."""
        return self._error

    @property
    def steady(self) -> bool:
        return self._error < STEADY_ERROR

    def due(self, level: float, urgent: bool) -> bool:
        """Count a frame on which the target is followed, with the cues' match at `level`."""
        return self._count(urgent or level < min(MATCH_DROP * self._level, WEAK_MATCH), self._wait)

    def due_while_lost(self, frames_lost: int, found: bool, cut: bool) -> bool:
        """Count a frame on which it is lost. The search may have `found` a place for the model to confirm."""
        return self._count(cut, SHORTEST_WAIT if found or frames_lost < SHORT_LOSS else LONG_LOSS_WAIT)

    def looked(self, level: float, error: float | None = None, doubtful: bool = False) -> None:
        """After a look. `error` is 1 less the overlap of the box before and after it, if the look found the target."""
        self._level, self._wait = level, SHORTEST_WAIT
        if error is not None:
            self._error += ERROR_RATE * (error - self._error)
            if not doubtful:
                self._wait = min(max(round(ERROR_BUDGET / max(self._error, 1e-3)), SHORTEST_WAIT), 2 * self._gap)

    def _count(self, at_once: bool, wait: int) -> bool:
        self._since += 1
        if not at_once and self._since < min(wait, self._longest):
            return False
        self._gap, self._since = self._since, 0
        return True
