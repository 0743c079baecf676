import csv
from itertools import islice

import av
import numpy as np
import pytest

from benchmarks.plates import View, is_found, vehicle_crop, without_plate
from pftrack_cli.engine.geometry import Box
from pftrack_cli.media.files.images import read_image
from pftrack_cli.plates.detector import find_plates
from pftrack_cli.plates.identity import PlateIdentity
from pftrack_cli.plates.install import model_path
from pftrack_cli.plates.reader import load_reader


@pytest.fixture
def photos(shared_data):
    with (shared_data / "plates/labels.csv").open(encoding="utf-8") as labels:
        rows = list(csv.DictReader(labels))
    return (
        (View(read_image(shared_data / "plates" / row["file"]), Box(*(float(row[key]) for key in "xywh"))), row["text"])
        for row in rows
    )


def test_plates_are_found_in_vehicle_sized_crops_and_rarely_imagined(photos):
    rng = np.random.default_rng(0)
    crops = (vehicle_crop(view, rng) for view, _ in photos)
    found, imagined = np.mean(
        [(is_found(crop), bool(find_plates(without_plate(crop).image))) for crop in crops], axis=0
    )
    assert found >= 0.85
    assert imagined <= 0.1


@pytest.mark.skipif(not model_path().is_file(), reason="the plate reader is not installed")
def test_three_plates_in_four_are_read_exactly(photos):
    readings = [(load_reader("auto").read(*view), text) for view, text in photos]
    assert np.mean([reading is not None and reading.text == text for reading, text in readings]) >= 0.75


# The Brazilian car starts too far off for its plate to show any characters.
@pytest.mark.parametrize(("name", "start"), [("uk_front_plate_mercedes", 0), ("br_plate_driveway", 140)])
def test_the_same_plate_is_found_throughout_a_clip(shared_data, name, start):
    identity, held = PlateIdentity(None), []
    with av.open(str(shared_data / "clips" / f"{name}.mp4")) as clip:
        for frame in islice(clip.decode(video=0), start, None, 8):
            image = frame.to_ndarray(format="bgr24")
            boxes = [plate.box for plate in find_plates(image)[:1]]
            if identity.known:
                boxes = [box for box in boxes if identity.similarity(image, box) > 0.5]
            held.append(bool(boxes))
            for box in boxes:
                identity.learn(image, box)
    assert np.mean(held) >= 0.9
