import math
import pickle

import cv2
import numpy as np
import pytest

from pftrack_cli.engine.geometry import Box
from pftrack_cli.plates.identity import PlateIdentity
from pftrack_cli.plates.spelling import Reading
from tests.plates.pictures import car_photo
from tests.scenes import OTHER_PLATE, PLATE


class ScriptedReader:
    """Gives `text`, and counts how often it is asked."""

    def __init__(self, text, confidence=0.95):
        self.text, self.confidence, self.calls = text, confidence, 0

    def read(self, image, box):
        self.calls += 1
        return Reading(self.text, self.confidence)


def having_learnt(reader=None, sightings=1):
    identity, seen = PlateIdentity(reader), car_photo()
    for _ in range(sightings):
        identity.learn(*seen)
    return identity


def shaded(photo):
    return (photo * np.linspace(0.15, 0.7, photo.shape[1])[:, None]).astype(np.uint8)


CHANGES = {
    "none": lambda photo, box: (photo, box),
    "loose box": lambda photo, box: (photo, Box(box.x - 0.1 * box.w, box.y - 4, 1.2 * box.w, box.h + 6)),
    "shifted box": lambda photo, box: (photo, Box(box.x + 0.15 * box.w, box.y + 3, 0.85 * box.w, box.h)),
    "blur": lambda photo, box: (cv2.GaussianBlur(photo, (0, 0), box.w / 60), box),
    "shade": lambda photo, box: (shaded(photo), box),
    "grey": lambda photo, box: (cv2.cvtColor(photo, cv2.COLOR_BGR2GRAY), box),
    "at the edge": lambda photo, box: (photo[box.y :, box.x :], Box(0, 0, box.w, box.h)),
}


@pytest.mark.parametrize("width", [150, 600])
@pytest.mark.parametrize("change", CHANGES.values(), ids=CHANGES)
def test_the_picture_tells_its_own_plate_from_another(change, width):
    identity = having_learnt()
    assert identity.similarity(*change(*car_photo(PLATE, width, seed=1))) > 0.6
    assert identity.similarity(*change(*car_photo(OTHER_PLATE, width, seed=1))) < 0.45


def test_a_plate_that_shares_its_first_half_is_another():
    assert having_learnt().similarity(*car_photo("PF42 GDA")) < 0.5


def test_nothing_is_known_at_first():
    identity = PlateIdentity(None)
    assert (identity.known, identity.text, identity.similarity(*car_photo())) == (False, None, 0)
    identity.learn(*car_photo())
    assert (identity.known, identity.text) == (True, None)


@pytest.mark.parametrize(
    "box", [(900, 900, 80, 20), (-70, 5, 80, 20), (5, 5, 0, 0), (5, 5, 4, 90), (math.nan, 0, 80, 20)]
)
def test_an_unusable_box_is_neither_learnt_nor_matched(box):
    identity, photo = PlateIdentity(None), car_photo()[0]
    identity.learn(photo, Box(*box))
    assert not identity.known
    assert having_learnt().similarity(photo, Box(*box)) == 0


def test_a_blank_patch_matches_nothing():
    photo, box = car_photo()
    assert having_learnt().similarity(np.zeros_like(photo), box) == 0


@pytest.mark.parametrize("order", [[OTHER_PLATE, *[PLATE] * 6], [*[PLATE] * 6, OTHER_PLATE]], ids=["first", "last"])
def test_one_wrong_sighting_is_outvoted(order):
    identity = PlateIdentity(None)
    for text in order:
        identity.learn(*car_photo(text))
    assert identity.similarity(*car_photo(PLATE)) > 0.9
    assert identity.similarity(*car_photo(OTHER_PLATE)) < 0.4


def test_memory_is_bounded():
    identity, rng, sizes = PlateIdentity(None), np.random.default_rng(0), []
    for _ in range(25):
        identity.learn(rng.integers(256, size=(60, 160), dtype=np.uint8), Box(40, 20, 80, 20))
        sizes.append(len(pickle.dumps(identity)))
    assert sizes[-1] < 1.1 * sizes[5]


def test_reading_stops_once_the_votes_agree_and_resumes_when_the_plate_is_nearer():
    reader = ScriptedReader("PF42TRK")
    identity = having_learnt(reader, sightings=20)
    assert (identity.text, reader.calls) == ("PF42TRK", 3)
    identity.learn(*car_photo(width=400))
    assert reader.calls == 4


def test_an_unreadable_plate_is_tried_ever_less_often():
    reader = ScriptedReader("PF42TRK", confidence=0.3)
    assert having_learnt(reader, sightings=60).text is None
    assert 4 <= reader.calls <= 9


def test_a_clear_picture_needs_no_reading():
    reader = ScriptedReader("PF42TRK")
    identity = having_learnt(reader)
    assert identity.similarity(*car_photo(seed=1)) > 0.9
    assert reader.calls == 1


@pytest.mark.parametrize(("text", "same"), [("PF42TRK", True), ("PF42TBK", True), ("PF47TBK", False)])
def test_the_number_decides_where_the_picture_is_in_doubt(text, same):
    photo, box = car_photo()
    photo[box.y : box.y + box.h, box.x + 36 : box.x + 41] = 130
    assert 0.1 < having_learnt().similarity(photo, box) < 0.5
    reader = ScriptedReader("PF42TRK")
    identity = having_learnt(reader)
    reader.text = text
    assert (identity.similarity(photo, box) > 0.5) == same
