"""Telling a target that has turned or bent from one that is hidden: templates fail on both, colours on the second."""

from pftrack_cli.trackers.parts.locator import Sighting
from pftrack_cli.trackers.parts.surroundings import Surroundings

# Colours that stand out less than this say too little to vouch for anything.
_LEAST_CONTRAST = 0.15
_CREDIT_FROM = 0.7
_USUAL_RATE = 0.04


class ColourCredit:
    def __init__(self, most: float, surroundings: Surroundings, first: Sighting) -> None:
        self._most, self._cue = most * surroundings.coloured, surroundings.cue
        self._usual = 0.9 * first.score(self._cue)

    def of(self, sighting: Sighting) -> float:
        """The share that the sighting's match gains: the most where its colours stand out as they usually do."""
        if not self._most:
            return 0.0
        level = sighting.score(self._cue) / max(self._usual, _LEAST_CONTRAST)
        return self._most * min(max((level - _CREDIT_FROM) / (1 - _CREDIT_FROM), 0), 1)

    def learn(self, sighting: Sighting) -> None:
        if self._most:
            self._usual += _USUAL_RATE * (sighting.score(self._cue) - self._usual)
