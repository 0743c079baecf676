"""Measure plate detection, false alarms, identity and reading: `python benchmarks/plates.py FOLDER`.

FOLDER holds photos and a labels.csv of `file,x,y,w,h,text`, one plate to a photo. The detector's thresholds were set
on the even rows of the OpenALPR and EasyPR photos, so the odd rows are reported apart.
"""

import argparse
import csv
import time
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np

from pftrack_cli.engine.arrays import Image
from pftrack_cli.engine.geometry import Box, iou
from pftrack_cli.errors import PftrackError
from pftrack_cli.media.files.images import read_image
from pftrack_cli.plates.detector import find_plates
from pftrack_cli.plates.identity import PlateIdentity
from pftrack_cli.plates.reader import PlateReader, load_reader

MIN_IOU = 0.4
CROP_IN_PLATE_WIDTHS = (5, 3)
SMALL_PLATE_WIDTH = 50
CROPS_PER_PHOTO = 3


class View(NamedTuple):
    image: Image
    box: Box

    def scaled(self, factor: float) -> "View":
        image = cv2.resize(self.image, None, fx=factor, fy=factor, interpolation=cv2.INTER_AREA)
        return View(image, Box(*(value * factor for value in self.box)))


def vehicle_crop(view: View, rng: np.random.Generator) -> View:
    """A vehicle-sized part of the photo, with the whole plate at a random place in it."""
    photo, corner, plate = np.array(view.image.shape[1::-1]), np.array(view.box[:2]), np.array(view.box[2:])
    size = np.minimum(np.multiply(CROP_IN_PLATE_WIDTHS, view.box.w), photo).astype(int)
    x, y = np.clip(rng.uniform(corner + plate - size, corner), 0, photo - size).astype(int).tolist()
    return View(view.image[y : y + size[1], x : x + size[0]], view.box._replace(x=view.box.x - x, y=view.box.y - y))


def without_plate(view: View) -> View:
    """The photo with its plate smeared away. Badges, grilles and lamps stay."""
    x, y, w, h = map(round, view.box)
    border = round(0.15 * w)
    plate = np.s_[max(y - border, 0) : y + h + border, max(x - border, 0) : x + w + border]
    image = view.image.copy()
    image[plate] = cv2.blur(image, (w, w))[plate]
    return View(image, view.box)


def crops_beside(view: View, rng: np.random.Generator) -> Iterator[Image]:
    """A crop from each side of the plate that has room for one. Some hold other vehicles' plates."""
    x, y, w, h = map(round, view.box)
    photo, (across, down) = view.image, np.multiply(CROP_IN_PLATE_WIDTHS, w)
    for side in (photo[: max(y, 0)], photo[y + h :], photo[:, : max(x, 0)], photo[:, x + w :]):
        if min(side.shape[:2]) >= 1.5 * w:
            top, left = rng.integers(np.maximum(np.subtract(side.shape[:2], (down, across)), 0) + 1)
            yield side[top : top + down, left : left + across]


def seen_again(view: View, rng: np.random.Generator) -> View:
    """The plate 45 to 100 pixels wide, turned, blurred, relit and noisy, in an imprecise box."""
    turn = cv2.getRotationMatrix2D(view.box.centre, rng.normal(0, 2.5), 1)
    turned = cv2.warpAffine(view.image, turn, view.image.shape[1::-1], borderMode=cv2.BORDER_REPLICATE)
    image, box = View(turned, view.box).scaled(rng.uniform(45, 100) / view.box.w)
    light = (cv2.GaussianBlur(image, (0, 0), rng.uniform(0.3, 1.1)) / 255) ** rng.uniform(0.7, 1.4)
    pixels = np.clip(light * rng.uniform(110, 255) + rng.normal(0, 2, image.shape), 0, 255).astype(np.uint8)
    size = np.array(box[2:]) * np.exp(rng.normal(0, (0.07, 0.1)))
    corner = np.array(box.centre) + size * (rng.normal(0, (0.04, 0.08)) - 0.5)
    return View(pixels, Box(*corner.tolist(), *size.tolist()))


def is_found(view: View) -> bool:
    return any(iou(plate.box, view.box) >= MIN_IOU for plate in find_plates(view.image)[:1])


def detection_trials(view: View, rng: np.random.Generator) -> Iterator[tuple[str, bool]]:
    for _ in range(CROPS_PER_PHOTO):
        crop = vehicle_crop(view, rng)
        yield "found in a vehicle-sized crop", is_found(crop)
        yield f"found there at {SMALL_PLATE_WIDTH} px wide", is_found(crop.scaled(SMALL_PLATE_WIDTH / crop.box.w))
        yield "found there in grey", is_found(View(cv2.cvtColor(crop.image, cv2.COLOR_BGR2GRAY), crop.box))
    yield "found in the whole photo", is_found(view)
    blank = without_plate(view)
    for _ in range(CROPS_PER_PHOTO):
        yield "false alarm, plate smeared away", bool(find_plates(vehicle_crop(blank, rng).image))
    for image in crops_beside(view, rng):
        yield "false alarm, crop beside the plate", bool(find_plates(image))


def identity_trials(view: View, others: list[View], rng: np.random.Generator) -> Iterator[tuple[str, bool]]:
    identity = PlateIdentity(None)
    identity.learn(*seen_again(vehicle_crop(view, rng), rng))
    for other in others:
        yield "same plate known by picture", identity.similarity(*seen_again(vehicle_crop(view, rng), rng)) > 0.5
        yield "other plate taken for it", identity.similarity(*seen_again(vehicle_crop(other, rng), rng)) > 0.5


def reading_trials(view: View, text: str, reader: PlateReader) -> Iterator[tuple[str, bool]]:
    def is_read(box: Box) -> bool:
        reading = reader.read(view.image, box)
        return reading is not None and reading.text == text

    yield "read exactly from the labelled box", is_read(view.box)
    yield "found and read exactly in the whole photo", any(is_read(box) for box, _ in find_plates(view.image)[:1])


def milliseconds_per_crop(views: list[View], rng: np.random.Generator) -> float:
    """The median over 250x200 crops, each timed at the best of five runs."""

    def timed(image: Image) -> float:
        start = time.perf_counter()
        find_plates(image)
        return 1000 * (time.perf_counter() - start)

    crops = [cv2.resize(vehicle_crop(view, rng).image, (250, 200), interpolation=cv2.INTER_AREA) for view in views]
    return float(np.median([min(timed(crop) for _ in range(5)) for crop in crops]))


def measure(folder: Path, reader: PlateReader | None, rng: np.random.Generator) -> None:
    with (folder / "labels.csv").open(encoding="utf-8-sig", newline="") as labels:
        rows = list(csv.DictReader(labels))
    views = [View(read_image(folder / row["file"]), Box(*(float(row[key]) for key in "xywh"))) for row in rows]
    outcomes: defaultdict[str, tuple[list[bool], list[bool]]] = defaultdict(lambda: ([], []))
    for index, (row, view) in enumerate(zip(rows, views, strict=True)):
        # Neighbouring rows come from one country, so their plates are the hardest to tell apart.
        neighbours = [(index + step) % len(rows) for step in (1, 2, 3)]
        others = [views[other] for other in neighbours if rows[other]["text"] != row["text"]]
        trials = [*detection_trials(view, rng), *identity_trials(view, others, rng)]
        for name, outcome in [*trials, *(reading_trials(view, row["text"], reader) if reader else [])]:
            outcomes[name][index % 2].append(outcome)

    print("| Measure | All | Even rows | Odd rows |\n|---|---|---|---|")
    for name, (even, odd) in outcomes.items():
        shares = [f"{np.mean(part):.1%} of {len(part)}" if part else "none" for part in (even + odd, even, odd)]
        print(f"| {name} | {' | '.join(shares)} |")
    print(f"\nDetection takes {milliseconds_per_crop(views, rng):.1f} ms on a 250x200 crop, on one thread.")
    if reader is None:
        print("Reading was not measured. Run `pftrack plate --install-reader` first.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--reader", default="auto", help="auto, off, or the path of an ONNX file")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    cv2.setNumThreads(1)
    try:
        measure(options.folder, load_reader(options.reader), np.random.default_rng(options.seed))
    except (OSError, PftrackError) as error:
        parser.error(str(error))


if __name__ == "__main__":
    main()
