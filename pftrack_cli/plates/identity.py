"""Knows one vehicle's plate again: by its picture, and by its number where a reader is installed."""

import math
from dataclasses import dataclass

import numpy as np

from pftrack_cli.engine.arrays import Image
from pftrack_cli.engine.geometry import Box
from pftrack_cli.plates.picture import PlatePicture, is_usable
from pftrack_cli.plates.reader import PlateReader
from pftrack_cli.plates.spelling import Reading
from pftrack_cli.plates.votes import Votes, text_similarity

SAME_LIKENESS = 0.77
"""The likeness of pictures that divides other plates from the same one."""
MAX_LOOKS = 3
MAX_SIGHTINGS = 40
MIN_READABLE_WIDTH = 40
MIN_CONFIDENCE = 0.75
NEARER = 1.25
"""A plate that has grown by this much is worth reading again."""
DOUBTFUL = (0.1, 0.9)
"""Only between these similarities of picture is the number read as well."""
TEXT_WEIGHT = 0.7


@dataclass
class _Look:
    """Sightings that matched one another."""

    largest: PlatePicture
    latest: PlatePicture
    sightings: int = 1

    def likeness(self, picture: PlatePicture, enough: float = 1.0) -> float:
        first = self.latest.likeness(picture)
        return first if first >= enough or self.largest is self.latest else max(first, self.largest.likeness(picture))


class PlateIdentity:
    """Sightings vote, so an odd false detection among them does not become the plate."""

    def __init__(self, reader: PlateReader | None) -> None:
        self._reader = reader
        self._looks: list[_Look] = []
        self._votes = Votes()
        self._read_width = 0.0
        self._attempts = 0
        self._sightings_to_skip = 0

    @property
    def known(self) -> bool:
        return bool(self._looks)

    @property
    def text(self) -> str | None:
        return self._votes.text

    def learn(self, image: Image, box: Box) -> None:
        """Take the plate at `box` as the vehicle's own. A box too small or too far outside `image` is ignored."""
        if is_usable(image, box):
            look = self._remember(PlatePicture(image, box))
            if self._is_trusted(look):
                self._vote(image, box)

    def similarity(self, image: Image, box: Box) -> float:
        """0 to 1: above 0.5, the plate at `box` is the learnt one. It is 0 while none is known."""
        if not self.known or not is_usable(image, box):
            return 0.0
        picture = PlatePicture(image, box)
        likeness = max(look.likeness(picture) for look in self._looks if self._is_trusted(look))
        by_picture = float(np.interp(likeness, [0.3, SAME_LIKENESS, 0.97], [0, 0.5, 1]))
        text = self.text
        reading = self._read(image, box) if text and DOUBTFUL[0] < by_picture < DOUBTFUL[1] else None
        if text is None or reading is None:
            return by_picture
        weight = TEXT_WEIGHT * reading.confidence
        return weight * text_similarity(text, reading.text) + (1 - weight) * by_picture

    def _is_trusted(self, look: _Look) -> bool:
        return 4 * look.sightings > self._looks[0].sightings

    def _remember(self, picture: PlatePicture) -> _Look:
        look = next((look for look in self._looks if look.likeness(picture, SAME_LIKENESS) >= SAME_LIKENESS), None)
        if look is None:
            look = _Look(picture, picture)
            self._looks[MAX_LOOKS - 1 :] = [look]
        else:
            look.latest = picture
            look.largest = max(look.largest, picture, key=lambda kept: kept.source_width)
            # The cap lets a lasting change of look, as at nightfall, earn trust in a bounded time.
            look.sightings = min(look.sightings + 1, MAX_SIGHTINGS)
        self._looks.sort(key=lambda look: -look.sightings)
        return look

    def _vote(self, image: Image, box: Box) -> None:
        """Read at ever longer intervals until the votes settle, and afresh when the plate has come nearer."""
        if self._reader is None or box.w < MIN_READABLE_WIDTH:
            return
        if box.w > NEARER * self._read_width:
            self._read_width, self._attempts = box.w, 0
        elif self._votes.settled:
            return
        elif self._sightings_to_skip:
            self._sightings_to_skip -= 1
            return
        self._sightings_to_skip = math.floor(1.6**self._attempts) - 1
        self._attempts += 1
        if reading := self._read(image, box):
            self._votes.add(reading)

    def _read(self, image: Image, box: Box) -> Reading | None:
        reading = self._reader.read(image, box) if self._reader and box.w >= MIN_READABLE_WIDTH else None
        return reading if reading and reading.confidence >= MIN_CONFIDENCE else None
