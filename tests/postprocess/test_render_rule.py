"""The blur's rule, on generated films with real tracking: a target is unreadable, marked absent or listed."""

import csv
from collections import Counter
from dataclasses import dataclass
from itertools import cycle
from pathlib import Path

import cv2
import numpy as np
import pytest

from pftrack_cli.postprocess.load import read_result
from pftrack_cli.postprocess.render.look import CoverShape, Fill, Look
from pftrack_cli.postprocess.render.videos import RenderPlan, blur_video
from tests import footage
from tests.pretrained.real_model import real_segmenter

WIDTH, HEIGHT, SIDE, LENGTH = 192, 128, 24, 48
CHEQUERS = (np.indices((SIDE, SIDE)) // 3).sum(axis=0) % 2
TARGET = np.array([(30, 30, 200), (240, 240, 240)], np.uint8)[CHEQUERS]
LOOKS = [Look(shape, fill) for shape in (CoverShape.BOX, CoverShape.ELLIPSE) for fill in Fill]
SPOILINGS = ("nothing", "cut short", "rows deleted", "decimal point dropped", "out of date")


@dataclass
class Film:
    places: np.ndarray
    """The target's top-left corner on each frame."""
    visible: np.ndarray
    cuts: list[int]
    marked: range
    """The frames that the user marks absent."""


def shoot(rng):
    """Up to three shots, each perhaps with a look-alike where the target was. The target goes away for a time."""
    cuts = sorted(rng.choice([14, 24, 34], rng.integers(3), replace=False).tolist())
    away = range(first := int(rng.integers(8, 36)), first + int(rng.choice([0, 4, 9])))
    places, images = [], []
    for start, stop in zip([0, *cuts], [*cuts, LENGTH], strict=True):
        colours = rng.integers(20, 230, (5, 7, 3), np.uint8)
        ground = cv2.resize(colours, (WIDTH, HEIGHT), interpolation=cv2.INTER_CUBIC)
        if rng.random() < 0.5:
            x, y = places[-1] if places else rng.integers(0, HEIGHT - SIDE, 2)
            ground[y : y + SIDE, x : x + SIDE] = TARGET
        middle, pace = rng.integers(20, (WIDTH - SIDE - 20, HEIGHT - SIDE - 20)), rng.uniform(-0.15, 0.15, 2)
        for frame in range(start, stop):
            x, y = np.rint(middle + 20 * np.sin(pace * frame)).astype(int)
            places.append((x, y))
            images.append(ground.copy())
            if frame not in away:
                images[-1][y : y + SIDE, x : x + SIDE] = TARGET
    footage.write_video(Path("film.mp4"), images, options={"crf": "14", "preset": "ultrafast"})
    visible = ~np.isin(np.arange(LENGTH), away)
    return Film(np.array(places), visible, cuts, away if rng.random() < 0.5 else range(0))


def track(pftrack, film, rng):
    both_ways = bool(film.marked) or rng.random() < 0.5
    frame = rng.choice(np.flatnonzero(film.visible)) if both_ways else 0
    options = ["--both-ways"] * both_ways
    if film.marked:
        options += ["--set", f"absent=[1@{film.marked[0]}-{film.marked[-1]}]"]
    x, y = film.places[frame]
    pftrack("track", "film.mp4", "-b", f"1@{frame}:{x},{y},{SIDE},{SIDE}", "--no-video", *options)
    with Path("runs/film.mffpf.csv").open() as file:
        return {int(row["frame"]): row for row in csv.DictReader(file)}, Path("runs/film.mffpf.yaml").read_text()


def spoil(rows, record, how, rng):
    """Saves a changed copy of the result, and returns the frames that it no longer has right."""
    first = int(rng.integers(2, LENGTH - 6))
    spoilt = {"nothing": [], "cut short": range(first, LENGTH)}.get(how, range(first, first + 4))
    rows = {frame: dict(row) for frame, row in rows.items()}
    for frame in rows.keys() & set(spoilt):
        if how in ("cut short", "rows deleted"):
            del rows[frame]
        elif how == "decimal point dropped":
            rows[frame]["x"] = 100 * float(rows[frame]["x"]) + WIDTH
        elif how == "out of date":
            rows[frame]["x"] = (float(rows[frame]["x"]) + 20) % (WIDTH - SIDE)
    if how == "out of date":
        record += f"# The CSV is yet to be brought up to date for: 1@{spoilt[0]}-{spoilt[-1]}\n"
    Path("film.edited.yaml").write_text(record)
    with Path("film.edited.csv").open("w", newline="") as file:
        writer = csv.DictWriter(file, rows[min(rows)])
        writer.writeheader()
        writer.writerows(rows.values())
    return set(spoilt)


def is_readable(image, place):
    """Whether the chequers show in any ninth of the target."""
    x, y = place
    grey = cv2.cvtColor(image[y : y + SIDE, x : x + SIDE], cv2.COLOR_BGR2GRAY).astype(float)
    ninths = [part.reshape(3, 8, 3, 8).swapaxes(1, 2).reshape(9, -1) for part in (grey, CHEQUERS)]
    return any(np.mean(own[light == 1]) - np.mean(own[light == 0]) > 40 for own, light in zip(*ninths, strict=True))


def is_on_target(row, place):
    """Whether the box, with the blur's usual margin, holds the whole target."""
    corner, size = (np.array([float(row[key]) for key in keys]) for keys in ("xy", "wh"))
    return bool((corner - 0.2 * size <= place).all() and (place + SIDE <= corner + 1.2 * size).all())


def hold_to_the_rule(pftrack, seed, looks=LOOKS, ways=SPOILINGS):
    """Counts the frames with the target in view by how they came out, for the result as it was tracked."""
    rng, counts = np.random.default_rng(seed), Counter()
    film = shoot(rng)
    rows, record = track(pftrack, film, rng)
    sure = {frame for frame, row in rows.items() if row["state"] == "tracked"}
    right = {frame for frame in sure if is_on_target(rows[frame], film.places[frame])}
    result = read_result(Path("runs/film.mffpf.csv"))
    # Whether every cut is found is the detector's matter. The frames after a missed one count as sure and wrong.
    doubtful = set(range(LENGTH)) - sure | set(result.options.cuts) - set(result.given_frames[1])
    for how, look in zip(ways, cycle(looks[seed % len(looks) :] + looks)):
        spoilt = spoil(rows, record, how, rng)
        if how == "decimal point dropped" and len(sure) < 10 * len(spoilt):
            continue  # So many boxes outside the picture are refused, as another video's.
        video = blur_video(RenderPlan("film.mp4", Path("film.edited.csv"), Path(how)), look)
        listed = {frame for stretch in video.stretches for frame in range(stretch.first, stretch.last + 1)}
        images = [frame.image for frame in footage.read_frames(video.path)]
        shown = {frame for frame in np.flatnonzero(film.visible) if is_readable(images[frame], film.places[frame])}
        assert shown - listed <= sure - right - spoilt, how
        assert (doubtful | spoilt) - set(film.marked) <= listed, how
        assert not listed & set(film.marked), how
        steady = right - spoilt - {cut + side for cut in film.cuts for side in (-1, 0)}
        in_no_doubt = {frame for frame in steady if {max(frame - 1, 0), min(frame + 1, LENGTH - 1)} <= steady}
        assert not listed & in_no_doubt, how
        assert (video.sheet is not None) == bool(listed), how
        if how == "nothing":
            unlisted = shown - listed
            warned = {frame for frame in unlisted if any(cut in listed for cut in cuts_beside(film, frame))}
            counts.update(in_view=int(film.visible.sum()), listed=len(listed), sure_and_wrong=len(unlisted))
            counts.update(sure_and_wrong_in_a_listed_shot=len(warned), in_no_doubt=len(in_no_doubt))
    return counts


def cuts_beside(film, frame):
    """The frames of this one's shot that lie next to a cut."""
    return [cut for cut in film.cuts if cut <= frame][-1:] + [cut - 1 for cut in film.cuts if cut > frame][:1]


@pytest.mark.parametrize("seed", range(6))
def test_a_target_shows_unlisted_only_where_the_tracker_was_sure_and_wrong(pftrack, seed, record_property):
    record_property("frames", dict(hold_to_the_rule(pftrack, seed)))


def test_the_rule_holds_along_the_real_models_outlines(pftrack):
    real_segmenter()
    hold_to_the_rule(pftrack, 0, [Look(CoverShape.OUTLINE)], ["rows deleted"])


def test_the_measure_of_readability_sees_an_unblurred_target(pftrack):
    film = shoot(np.random.default_rng(0))
    frames = footage.read_frames("film.mp4")
    assert all(is_readable(frames[frame].image, film.places[frame]) for frame in np.flatnonzero(film.visible))
