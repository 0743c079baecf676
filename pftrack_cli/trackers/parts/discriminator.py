"""The correlation filter that MFFPF adds to its paper's two cues."""

from pydantic import Field

from pftrack_cli.engine.cues.base import Blend, Cue, Weighted
from pftrack_cli.engine.cues.correlation import CorrelationFilter
from pftrack_cli.engine.view import Lens
from pftrack_cli.trackers.parts.locator import Sighting
from pftrack_cli.trackers.settings import Settings

# A young filter has few examples, and each new one is worth its cost.
EAGER_FRAMES = 6
# The first frame, whose box is certain, counts as this many.
FIRST_WEIGHT = 10


class CorrelationSettings(Settings):
    enabled: bool = Field(default=True, description="Use this cue, which the paper does not have.")
    find_weight: float = Field(
        default=1.0, ge=0, le=1, description="Its share, beside the paper's cues, in finding the target."
    )
    fit_weight: float = Field(default=0.3, ge=0, lt=1, description="Its share in the particles' weights.")
    learning_rate: float = Field(default=0.015, ge=0, le=1, description="Share of the filter renewed per frame.")
    interval: int = Field(default=8, ge=1, le=100, description="Frames between the examples that it learns from.")


class Discriminator:
    def __init__(self, settings: CorrelationSettings, lens: Lens, first: Sighting) -> None:
        self._settings, self._lens = settings, lens
        self._filter = CorrelationFilter(first.wide) if settings.enabled else None
        self._frames = self._unlearnt = 0

    def share(self, weight: float) -> Weighted:
        """The filter with this weight in a blend, unless it is turned off."""
        return [(weight, self._filter)] if self._filter else []

    def added_to(self, cue: Cue) -> Cue:
        fit, find = self._settings.fit_weight, self._settings.find_weight
        return Blend([(1 - fit, cue), *self.share(fit)], [(1 - find, cue), *self.share(find)])

    def learn(self, sighting: Sighting) -> None:
        if not self._filter:
            return
        self._frames, self._unlearnt = self._frames + 1, self._unlearnt + 1
        if self._unlearnt >= self._settings.interval or self._frames <= EAGER_FRAMES:
            rate = max(self._settings.learning_rate, 1 / (self._frames + FIRST_WEIGHT))
            self._filter.learn(self._lens.wide(sighting.view.frame, sighting.pose), 1 - (1 - rate) ** self._unlearnt)
            self._unlearnt = 0
