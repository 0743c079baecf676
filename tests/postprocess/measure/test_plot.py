import csv
import json
from fractions import Fraction
from pathlib import Path

import cv2
import numpy as np
import pytest

from pftrack_cli import PftrackError, measure, track
from tests import footage
from tests.finished import UNEVEN, boxes_along, write_awkward_video, write_result
from tests.labelled import write_boxes

WALK = boxes_along(10 + 2 * np.arange(51), 30)
"""100 pixels in two seconds."""


def figures(pftrack, *arguments):
    return [json.loads(line) for line in pftrack("plot", *arguments, "--json").stdout.splitlines()]


def red_columns(path):
    blue, green, red = cv2.split(cv2.imread(path)[:-60].astype(int))
    return np.flatnonzero(((red > 200) & (green < 60) & (blue < 110)).any(axis=0))


def test_the_figures_are_printed_in_real_units(pftrack):
    output = pftrack("plot", write_result("walk.csv", WALK), "--scale", "2.5m/50").stdout
    assert output.splitlines() == [
        "target 1",
        "  distance      5.00 m",
        "  mean speed    2.50 m/s (9.00 km/h)",
        "  top speed     2.50 m/s (9.00 km/h)",
        "  time in view  2.04 s",
        "runs/walk.path.png",
        "runs/walk.motion.png",
    ]


def test_a_lost_stretch_is_left_open_and_not_counted(pftrack):
    (measured,) = figures(pftrack, write_result("$walk$.csv", WALK, lost=range(21, 30)))
    assert (measured["distance"], measured["mean_speed"], measured["time_in_view"]) == pytest.approx((80, 50, 1.68))
    for chart in ("path", "motion"):
        columns = red_columns(f"runs/$walk$.{chart}.png")
        assert np.diff(columns).max() / np.ptp(columns) == pytest.approx(0.2, abs=0.02)


def test_lost_and_filled_in_frames_are_named(pftrack):
    path = write_result("a.csv", WALK, lost=range(21, 30))
    path.write_text(path.read_text().replace("tracked", "occluded", 3))
    messages = pftrack("measure", path).stderr
    assert "is lost on frames 21 to 29" in messages and "filled in, on frames 0 to 2" in messages
    assert not pftrack("measure", write_result("b.csv", WALK)).stderr


def test_a_slip_just_before_a_loss_is_pointed_out(pftrack):
    slipping = boxes_along(10 + 2 * np.arange(51) + 3 * (np.arange(51) - 37).clip(0), 30)
    messages = pftrack("measure", write_result("a.csv", slipping, lost=range(40, 51))).stderr
    assert "fastest next to a lost stretch" in messages and "at most 50 px/s" in messages
    assert "fastest" not in pftrack("measure", write_result("b.csv", WALK, lost=range(40, 51))).stderr


def test_a_top_speed_at_the_far_end_of_a_road_is_not_given_as_sure(pftrack):
    ground = [f"--ground={each}" for each in ("200,320=-2,10", "440,320=2,10", "360,120=2,30", "280,120=-2,30")]
    steps = np.arange(80)
    y = 20 + 3000 / (10 + steps) + 2 * np.sin(steps / 8)
    for seed, warning in ((2, "is not taken as the top speed"), (4, "is only rough")):
        boxes = boxes_along(304, np.random.default_rng(seed).normal(y - 24, 1))
        assert warning in pftrack("measure", write_result("a.csv", boxes), *ground).stderr


def test_several_targets_are_drawn_over_a_frame_of_an_awkward_video(pftrack):
    write_awkward_video("phone.mp4", np.full((60, 97, 161, 3), (0, 200, 0), np.uint8))
    write_result("boxes.csv", boxes_along(40 * UNEVEN, 10), boxes_along(0 * UNEVEN + 60, 60), times=UNEVEN)
    moving, still = figures(pftrack, "boxes.csv", "--input", "phone.mp4")
    assert moving["top_speed"] == pytest.approx(40, rel=0.01) and (still["id"], still["distance"]) == (2, 0)
    green = np.abs(cv2.imread("runs/boxes.path.png") - np.array([0, 200, 0])).max(axis=2) < 12
    assert green.any(axis=0).sum() / green.any(axis=1).sum() == pytest.approx(161 / 97, rel=0.02)


def test_a_file_without_times_takes_them_from_the_video_or_a_rate(pftrack, clip):
    write_boxes("plain.txt", WALK[:12])
    assert "--input" in pftrack("plot", "plain.txt", status=2).stderr
    assert figures(pftrack, "plain.txt", "--input", clip)[0]["mean_speed"] == pytest.approx(50)
    assert figures(pftrack, "plain.txt", "--fps", 100)[0]["mean_speed"] == pytest.approx(200)


def test_a_tracked_scene_is_measured_to_three_percent(pftrack):
    times = np.arange(100) / 25
    texture = cv2.resize(np.random.default_rng(0).integers(0, 256, (5, 5, 3), np.uint8), (40, 40), interpolation=0)
    images = np.full((100, 140, 480, 3), 110, np.uint8)
    images[:, 90:130, 200:240] = texture[::-1]
    for image, x in zip(images, np.rint(20 + 100 * times).astype(int), strict=True):
        image[20:60, x : x + 40] = texture
    footage.write_video(Path("scene.mp4"), images)
    pftrack("track", "scene.mp4", "-b", "20,20,40,40", "-b", "200,90,40,40", "--no-video")
    moving, still = figures(pftrack, "runs/scene.mffpf.csv")
    assert (moving["distance"], moving["mean_speed"]) == pytest.approx((396, 100), rel=0.03)
    assert (still["distance"], still["top_speed"]) == (0, 0)


@pytest.mark.parametrize("scale", ["2.5/140", "2.5m", "0m/140", "2m/0", "-2m/9", "2<m>/9"])
def test_a_bad_scale_is_refused(pftrack, scale):
    assert "such as 2.5m/140" in pftrack("plot", write_result("a.csv", WALK), "--scale", scale, status=2).stderr


def test_a_target_that_is_never_located_is_refused(pftrack):
    assert "is lost" in pftrack("plot", write_result("a.csv", WALK, lost=range(51)), status=2).stderr


def test_the_table_has_a_row_for_each_frame_and_target_with_empty_cells_where_it_is_lost(pftrack):
    write_result("a.csv", WALK, WALK[::-1], lost=[20])
    assert "runs/a.motion.csv" in pftrack("measure", "a.csv", "--scale", "1m/50").stdout
    header, *rows = csv.reader(Path("runs/a.motion.csv").read_text().splitlines())
    assert ",".join(header) == "frame,time,id,x,y,vx,vy,speed,ax,ay" and len(rows) == 102
    assert [float(cell) for cell in rows[3]] == [1, 0.04, 2, 2.48, 0.84, -1, 0, 1, 0, 0]
    assert rows[40] == ["20", "0.8", "1", *[""] * 7]


def test_python_gives_the_same_rows_and_writes_nothing(pftrack):
    write_result("a.csv", WALK, lost=[20])
    measured = measure("a.csv", scale="1m/50", zones={"gate": [(101, 0), (101, 99)]})
    assert not Path("runs").exists() and measured.events[0].time == pytest.approx(1.5)
    pftrack("measure", "a.csv", "--scale", "1m/50")
    written = np.genfromtxt("runs/a.motion.csv", delimiter=",", skip_header=1)
    assert np.array(list(measured)) == pytest.approx(written, abs=1e-6, nan_ok=True)


def test_python_takes_the_rows_of_a_run_too(pftrack, clip):
    pftrack("track", clip, "-t", "pf", "-b", footage.BOX, "--no-video")
    from_rows = list(measure(track(clip, footage.BOX, tracker="pf"), clip))
    assert len(from_rows) == 12 and from_rows == list(measure("runs/clip.pf.csv"))
    with pytest.raises(PftrackError, match="rows that `track` gives"):
        measure(WALK)


def test_nothing_is_counted_across_a_cut_in_the_record(pftrack):
    boxes = boxes_along(10 + 2 * np.arange(50) + 5 * (np.arange(50) >= 30), 30)
    Path("a.yaml").write_text("# pftrack run record.\ncuts: [30]\n")
    run = pftrack("measure", write_result("a.csv", boxes), "--json", "--scale", "1m/1")
    assert json.loads(run.stdout)["distance"] == 96 and "another shot on frame 30" in run.stderr


@pytest.mark.parametrize("options", [("--input", "wide.mp4"), ()], ids=["given", "named in the record"])
def test_wide_pixels_are_counted_in_their_heights(pftrack, options):
    def widen(stream):
        stream.codec_context.sample_aspect_ratio = Fraction(4, 3)

    footage.write_video(Path("wide.mp4"), np.full((16, 96, 160, 3), 110, np.uint8), prepare=widen)
    steps = np.arange(16)
    write_result("a.csv", boxes_along(3 * steps, 5), boxes_along(100, 4 * steps))
    Path("a.yaml").write_text("# pftrack run record.\n# Written by pftrack 0.2.0 for 'wide.mp4'.\n")
    assert [each["distance"] for each in figures(pftrack, "a.csv", *options)] == [60, 60]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--moving-camera", "--input"),
        ("--smooth -1", "number of seconds"),
        ("--smooth nan", "number of seconds"),
        ("--anchor top", "centre or bottom"),
        ("--unit cm", "unit of the --ground"),
        ("--scale 1m/5 --ground 1,1=0,0", "not both"),
    ],
)
def test_options_that_make_no_sense_are_refused(pftrack, options, message):
    assert message in pftrack("measure", write_result("a.csv", WALK), *options.split(), status=2).stderr
    assert not Path("runs").exists()
