"""Agrees on a plate's number from many imperfect readings."""

from collections import defaultdict, deque
from collections.abc import Hashable, Iterable
from typing import TypeVar

from pftrack_cli.plates.spelling import LOOK_ALIKES, Reading

ChoiceT = TypeVar("ChoiceT", bound=Hashable)

REMEMBERED = 12
VOTES_TO_SETTLE = 3
SIMILARITY_BY_ERRORS = (1.0, 0.8, 0.25)
MIN_LENGTH_TO_FORGIVE = 5


class Votes:
    """The latest readings of one plate."""

    def __init__(self) -> None:
        self._readings: deque[Reading] = deque(maxlen=REMEMBERED)

    def add(self, reading: Reading) -> None:
        self._readings.append(reading)

    @property
    def text(self) -> str | None:
        """The likeliest length, then the likeliest character in each place. No single reading need be right."""
        if not self._readings:
            return None
        length = _winner((len(text), confidence) for text, confidence in self._readings)
        voters = [reading for reading in self._readings if len(reading.text) == length]
        return "".join(_winner((text[place], confidence) for text, confidence in voters) for place in range(length))

    @property
    def settled(self) -> bool:
        """Whether enough readings, the latest among them, give the voted text."""
        texts, voted = [reading.text for reading in self._readings], self.text or ""
        return texts.count(voted) >= VOTES_TO_SETTLE and texts[-1] == voted


def text_similarity(first: str, second: str) -> float:
    """0 to 1, and above 0.5 where at most one character is wrong, missing or extra. O and 0, I and 1 count as equal."""
    errors = _edit_distance(first.translate(LOOK_ALIKES), second.translate(LOOK_ALIKES))
    if errors and max(len(first), len(second)) < MIN_LENGTH_TO_FORGIVE:
        errors += 1
    return SIMILARITY_BY_ERRORS[errors] if errors < len(SIMILARITY_BY_ERRORS) else 0.0


def _winner(ballots: Iterable[tuple[ChoiceT, float]]) -> ChoiceT:
    totals: defaultdict[ChoiceT, float] = defaultdict(float)
    for choice, weight in ballots:
        totals[choice] += weight
    return max(totals, key=totals.__getitem__)


def _edit_distance(first: str, second: str) -> int:
    previous = list(range(len(second) + 1))
    for row, a in enumerate(first, 1):
        current = [row]
        for column, b in enumerate(second):
            current.append(min(previous[column] + (a != b), previous[column + 1] + 1, current[column] + 1))
        previous = current
    return previous[-1]
