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
GREY_TRUST = 0.4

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
        self._trust = 1.0 if has_colour(first.wide) else GREY_TRUST
        self.cue = Surround(first.wide)
        self._silhouette = Silhouette(self.cue, first.wide)

    def added_to(self, cue: Cue) -> Cue:
        fit, find = self._trust * self._settings.fit_weight, self._trust * self._settings.find_weight
        return Blend([(1 - fit, cue), (fit, self.cue)], [(1 - find, cue), (find, self.cue)])

    def fit(self, sighting: Sighting) -> None:
        """Move the sighting, particles and all, towards the outline."""
        if self._settings.silhouette:
            change = (
                self._silhouette.fit(sighting.wide, sighting.pose, self._trust * self._settings.silhouette)
                - sighting.pose
            )
            sighting.pose = sighting.pose + change
            sighting.cloud.poses += change

    def learn(self, sighting: Sighting) -> None:
        if self._settings.learning_rate:
            self.cue.learn(sighting.wide, sighting.pose, self._settings.learning_rate)
