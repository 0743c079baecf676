"""Weighing the target's colours against its surroundings, which every tuned tracker adds to its paper's cue."""

from typing import Any

from pydantic import Field

from pftrack_cli.engine.cues.base import Blend, Cue
from pftrack_cli.engine.cues.colour_bins import has_colour
from pftrack_cli.engine.cues.surround import Surround
from pftrack_cli.engine.silhouette import Silhouette
from pftrack_cli.trackers.parts.locator import Sighting
from pftrack_cli.trackers.settings import Settings

# Without colour only grey levels are left, and any change of light moves those.
_GREY_TRUST = 0.4
# In frames. Colours and outline change slowly, and each pass costs as much as a round of particles.
_LEARNING_INTERVAL, _FITTING_INTERVAL = 3, 2

NO_SURROUND: dict[str, Any] = {"surround": {"find_weight": 0, "fit_weight": 0, "silhouette": 0, "learning_rate": 0}}


class SurroundSettings(Settings):
    find_weight: float = Field(default=0.3, ge=0, lt=1, description="Share of this score in finding the target.")
    fit_weight: float = Field(default=0.1, ge=0, lt=1, description="Share of this score in the particles' weights.")
    silhouette: float = Field(
        default=0.12, ge=0, le=1, description="How fast the box follows the outline of the target's colours."
    )
    learning_rate: float = Field(default=0.03, ge=0, le=1, description="Share of the colours renewed per frame.")


class Surroundings:
    def __init__(self, settings: SurroundSettings, first: Sighting) -> None:
        self._settings = settings
        self.coloured = has_colour(first.wide)
        self._trust = 1.0 if self.coloured else _GREY_TRUST
        self._frames = 0
        self.cue = Surround(first.wide)
        self._silhouette = Silhouette(self.cue, first.wide)

    def added_to(self, cue: Cue) -> Cue:
        fit, find = self._trust * self._settings.fit_weight, self._trust * self._settings.find_weight
        return Blend([(1 - fit, cue), (fit, self.cue)], [(1 - find, cue), (find, self.cue)])

    def fit(self, sighting: Sighting) -> None:
        """Move the sighting, particles and all, towards the outline."""
        gain = _FITTING_INTERVAL * self._trust * self._settings.silhouette
        if gain and self._frames % _FITTING_INTERVAL == 0:
            change = self._silhouette.fit(sighting.wide, sighting.pose, gain) - sighting.pose
            sighting.pose = sighting.pose + change
            sighting.cloud.poses += change

    def learn(self, sighting: Sighting) -> None:
        self._frames += 1
        if self._settings.learning_rate and self._frames % _LEARNING_INTERVAL == 0:
            self.cue.learn(sighting.wide, sighting.pose, 1 - (1 - self._settings.learning_rate) ** _LEARNING_INTERVAL)
