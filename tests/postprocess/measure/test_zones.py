import csv
import json
from pathlib import Path

import numpy as np
import pytest

from pftrack_cli import measure
from tests.finished import boxes_along, write_result

STEPS = np.arange(100)
THERE_AND_BACK = boxes_along(184 - 4 * abs(STEPS - 50), 38)
"""The centre goes from x = 0 to 200 in two seconds and returns, at y = 50."""


def test_crossings_have_their_time_between_frames_their_direction_and_their_speed(pftrack):
    zones = ["=gate=101,0,101,99", "pen=150,0,400,0,400,99,150,99", "short=60,60,60,99"]
    run = pftrack("measure", write_result("a.csv", THERE_AND_BACK), *(f"--zone={zone}" for zone in zones), "--json")
    rows = list(csv.DictReader(Path("runs/a.events.csv").read_text().splitlines()))
    assert [(row["frame"], row["zone"], row["event"], row["direction"]) for row in rows] == [
        ("26", "'=gate", "cross", "right"),
        ("38", "pen", "enter", "right"),
        ("63", "pen", "exit", "left"),
        ("75", "'=gate", "cross", "left"),
    ]
    assert [float(row["time"]) for row in rows] == pytest.approx([1.01, 1.5, 2.5, 2.99])
    assert [float(row["speed"]) for row in rows] == pytest.approx([100] * 4)
    assert json.loads(run.stdout)["time_in_zones"] == {"pen": 1.0}
    assert json.loads(run.stdout)["crossings"] == {"=gate": 2, "pen": 2, "short": 0}


@pytest.mark.usefixtures("pftrack")
@pytest.mark.parametrize(
    ("corners", "seconds", "events"),
    [
        ([(-50, 0), (40, 0), (40, 99), (-50, 99)], 0.76, "exit enter"),
        ([(40, 50), (60, 0), (80, 50), (60, 99)], 0.8, "enter exit enter exit"),
        ([(-9, -9), (999, -9), (999, 999), (-9, 999)], 3.96, ""),
    ],
    ids=["starts inside", "through corners", "never leaves"],
)
def test_the_time_in_an_area(corners, seconds, events):
    measured = measure(write_result("a.csv", THERE_AND_BACK), zones={"pen": corners})
    assert measured.time_in_zones[1]["pen"] == pytest.approx(seconds, abs=1e-4)
    assert [event.event for event in measured.events] == events.split()


@pytest.mark.usefixtures("pftrack")
@pytest.mark.filterwarnings("ignore:the top speed")
def test_a_target_that_stops_on_a_line_does_not_cross_it_again_and_again():
    x = np.random.default_rng(0).normal(84 - 4 * (20 - STEPS).clip(0) + 4 * (STEPS - 80).clip(0), 0.5)
    assert len(measure(write_result("a.csv", boxes_along(x, 38)), zones=["gate=100,0,100,99"], smooth=0).events) == 1


def test_a_crossing_while_lost_is_reported_and_not_timed(pftrack):
    run = pftrack("measure", write_result("a.csv", THERE_AND_BACK, lost=range(20, 30)), "--zone", "gate=101,0,101,99")
    assert "frames 19 to 30" in run.stderr and "crossed at 2.990 s, going left at 100.0 px/s" in run.stdout
    pftrack("measure", "a.csv")
    assert not Path("runs/a.events.csv").exists() and list(Path("runs/earlier-results").glob("*/a.events.csv"))


@pytest.mark.parametrize(
    ("zones", "message"),
    [
        ("1,2,3,4", "such as"),
        ("a=1,2", "such as"),
        ("a=1,2,3,4,5", "such as"),
        ("a=1,2,1,2", "no length"),
        ("a=0,0,1,1,2,2", "no area"),
        ("a=1,2,3,4 a=5,6,7,8", "two zones"),
    ],
)
def test_a_bad_zone_is_refused(pftrack, zones, message):
    options = [f"--zone={zone}" for zone in zones.split()]
    assert message in pftrack("measure", write_result("a.csv", THERE_AND_BACK), *options, status=2).stderr
