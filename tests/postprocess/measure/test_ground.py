import json
from pathlib import Path

import numpy as np
import pytest

from pftrack_cli import measure
from tests.finished import boxes_along, write_result

TIMES = np.arange(60) / 25
MARKS = [(-2, 10), (2, 10), (2, 30), (-2, 30)]


def pixel(u, v):
    """As a level camera sees it from 5 m up. The horizon is at y = 20."""
    return 320 + 600 * u / v, 20 + 3000 / v


def ground(marks=MARKS, offset=(0, 0)):
    return ["--ground={},{}={},{}".format(*pixel(*mark), *np.add(mark, offset)) for mark in marks]


def write_drive(jitter=0.0):
    """A car of 1.8 by 1.5 m that drives off at 15 m/s."""
    distance = 10 + 15 * TIMES
    (x, y), w, h = pixel(1, distance), 600 * 1.8 / distance, 600 * 1.5 / distance
    return write_result("a.csv", np.random.default_rng(0).normal(boxes_along(x - w / 2, y - h, w, h), jitter))


@pytest.mark.parametrize("offset", [(0, 0), (412_345.5, 5_612_345.5)], ids=["local", "map"])
def test_a_car_in_perspective_keeps_its_speed_into_the_distance(pftrack, offset):
    pftrack("measure", write_drive(jitter=0.5), *ground(offset=offset))
    table = np.genfromtxt("runs/a.motion.csv", delimiter=",", names=True)
    assert table["speed"] == pytest.approx(15, rel=0.01)
    assert (table["x"][0] - offset[0], table["y"][0] - offset[1]) == pytest.approx((1, 10), abs=0.05)
    assert Path("runs/a.ground.png").exists() and Path("runs/a.above.png").exists()


def test_the_anchor_and_the_unit_can_be_chosen(pftrack):
    run = pftrack("measure", write_drive(), *ground(), "--anchor", "centre", "--unit", "ft", "--json")
    # The centre is 0.75 of the camera's 5 above the ground, so its ray lands further off.
    assert json.loads(run.stdout)["top_speed"] == pytest.approx(15 * 5 / 4.25, rel=0.001)
    assert json.loads(run.stdout)["unit"] == "ft"


def test_more_than_four_points_show_how_well_they_fit(pftrack):
    good = pftrack("measure", write_drive(), *ground([*MARKS, (0, 15)]))
    assert "5 points fit to 0.000 m" in good.stdout and not good.stderr
    bad = pftrack("measure", "a.csv", *ground([*MARKS, (1, 12)]), "--ground", "320,220=0,17")
    assert "The worst is number 6" in bad.stdout and "do not agree" in bad.stderr


def test_places_beyond_the_horizon_are_left_out(pftrack):
    write_result("a.csv", boxes_along(300, 66 - 2 * np.arange(45)))
    with pytest.warns(UserWarning, match="horizon on frames 3[45] to 44"):
        rows = list(measure("a.csv", ground=[(pixel(*mark), mark) for mark in MARKS]))
    assert rows[0].y == pytest.approx(3000 / 70, rel=0.01) and np.isnan([row.y for row in rows[35:]]).all()


@pytest.mark.parametrize(
    ("points", "message"),
    [
        ("0,0=0,0 100,0=1,0 100,100=1,1", "four or more"),
        ("0,0=0,0 50,50=1,0 100,100.4=1,1 0,100=0,1", "one line in the picture"),
        ("0,0=0,0 100,0=1,0 100,100=2,0 0,100=0,1", "one line on the ground"),
        ("0,0=0,0 0,0=0,0 100,0=1,0 100,100=1,1 100,0=1,0", "one line"),
        ("0,0=0,0 100,0=1,0 90,100=0,1 10,100=1,1", "swapped"),
        ("0,0", "such as"),
        ("0,0=nan,1", "such as"),
        ("0,0,1,1=0,0", "such as"),
    ],
)
def test_points_that_make_no_ground_are_refused(pftrack, points, message):
    options = [f"--ground={point}" for point in points.split()]
    assert message in pftrack("measure", write_drive(), *options, status=2).stderr
