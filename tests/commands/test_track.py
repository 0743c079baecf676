import json
import re
from pathlib import Path

import pytest

from pftrack_cli import create_tracker
from pftrack_cli.engine.geometry import iou
from pftrack_cli.trackers.registry import TRACKER_NAMES
from tests import footage
from tests.footage import BOX, boxes_of, files_under, read_frames, read_rows
from tests.labelled import patch_boxes, write_boxes, write_pictures


def first_box(path="runs/clip.pf.csv"):
    return ",".join(f"{value:g}" for value in boxes_of(read_rows(path))[0])


def test_a_run_writes_the_video_the_csv_and_the_record(pftrack, clip):
    result = pftrack("track", clip, "--box", BOX)
    written = [f"runs/clip.mffpf.{suffix}" for suffix in ("csv", "mp4", "yaml")]
    assert files_under() == ["clip.mp4", *written]
    assert re.match(r"12 frames in .* fps.*, 0 lost\n", result.stdout)
    assert all(str(Path(path)) in result.stdout for path in written)
    assert "\x1b" not in result.output and "\r" not in result.output
    rows = read_rows(written[0])
    assert list(rows[0]) == ["frame", "time", "id", "x", "y", "w", "h", "confidence", "state"]
    assert [(int(row["frame"]), float(row["time"])) for row in rows] == [(index, index / 25) for index in range(12)]
    assert iou(boxes_of(rows), patch_boxes(12)).min() > 0.5
    frames = read_frames(written[1])
    blue, green, red = frames[0].image[53:55, 24:48].reshape(-1, 3).mean(axis=0)
    assert len(frames) == 12 and red > max(blue, green) + 30


@pytest.mark.parametrize("name", TRACKER_NAMES)
def test_the_record_repeats_any_trackers_run_byte_for_byte(pftrack, clip, name):
    options = ("--seed", 5, "--set", "particles=37", "--start", 1, "--end", 8, "--fps", "30000/1001", "--explain")
    pftrack("track", clip, "-t", name.upper(), "-b", "20.125,30,32,24", "--preset", "paper", *options)
    pftrack("track", clip, "--config", f"runs/clip.{name}.yaml", "-o", "again")
    for suffix in ("csv", "yaml"):
        assert Path(f"again/clip.{name}.{suffix}").read_bytes() == Path(f"runs/clip.{name}.{suffix}").read_bytes()


def test_the_seed_alone_decides_the_boxes(pftrack, clip):
    def csv(seed, *options):
        return pftrack("track", clip, "-b", BOX, "--set", "particles=5", "--seed", seed, "--csv", "-", *options).stdout

    assert csv(1) == csv(1, "--no-video") == csv(1, "--explain") != csv(2)


def test_the_command_gives_the_boxes_of_the_python_api(pftrack, clip):
    pftrack("track", clip, "-b", BOX, "--seed", 3, "--no-video")
    first, *later = read_frames(clip)
    tracker = create_tracker("mffpf", seed=3)
    estimates = [tracker.init(first.image, (20, 30, 32, 24)), *(tracker.update(frame.image) for frame in later)]
    assert abs(boxes_of(read_rows("runs/clip.mffpf.csv")) - [each.box for each in estimates]).max() < 0.006


def test_each_way_to_give_the_box_yields_to_the_one_before(pftrack):
    write_pictures(Path("clip/img"), 2)
    Path("mine.yaml").write_text("box: [23, 30, 32, 24]")

    def used(*options):
        messages = pftrack("track", "clip", "-t", "pf", "--no-video", *options).stderr
        return first_box(), re.search("Box .* from (.*)", messages)[1]

    truth = write_boxes("clip/groundtruth_rect.txt", patch_boxes(2))
    assert used() == (BOX, f"the ground truth {truth}")
    Path("clip.box.txt").write_text("22,30,32,24")
    assert used() == ("22,30,32,24", "clip.box.txt")
    assert used("-c", "mine.yaml") == ("23,30,32,24", "mine.yaml")
    assert used("-c", "mine.yaml", "--set", "box=24,30,32,24") == ("24,30,32,24", "--set")
    assert used("-c", "mine.yaml", "-b", "-5.5,30,32,24") == ("-5.5,30,32,24", "--box")


def test_a_later_start_takes_its_own_label_and_questions_a_box_file(pftrack):
    write_pictures(Path("clip/img"), 12)
    write_boxes("clip/groundtruth.txt", patch_boxes(12))
    arguments = ("track", "clip", "-t", "pf", "--no-video", "--start", 10)
    assert "warning" not in pftrack(*arguments).stderr
    assert first_box() == "25,30,32,24"
    Path("clip.box.txt").write_text(BOX)
    assert "taken as frame 10's" in pftrack(*arguments).stderr


def test_start_and_end_keep_the_sources_numbers_and_times(pftrack):
    footage.write_video("clip.mp4", footage.numbered(12))
    pftrack("track", "clip.mp4", "-t", "pf", "-b", "8,2,20,10", "--start", 4, "--end", 6)
    rows = read_rows("runs/clip.pf.csv")
    assert [(row["frame"], row["time"]) for row in rows] == [("4", "0.1600"), ("5", "0.2000"), ("6", "0.2400")]
    assert [footage.number_of(frame.image) for frame in read_frames("runs/clip.pf.mp4")] == [4, 5, 6]


def test_the_csv_can_go_to_standard_output_or_any_path(pftrack, clip):
    arguments = ("track", clip, "-t", "pf", "-b", BOX, "--no-video")
    piped = pftrack(*arguments, "--csv", "-")
    assert "12 frames" in piped.stderr
    assert pftrack(*arguments, "--csv", "deep/er/boxes.csv", "--quiet").output == ""
    assert Path("deep/er/boxes.csv").read_text() == piped.stdout
    assert files_under("runs") == ["clip.pf.yaml"]


def test_every_export_is_written(pftrack, clip):
    exports = (f"--export={kind}" for kind in ("MOT", "otb", "cvat", "jsonl"))
    pftrack("track", clip, "-t", "pf", "-b", BOX, "-b", "2@3:90,10,30,30", "--no-video", *exports)
    suffixes = ("csv", "cvat.xml", "jsonl", "mot.txt", "otb.2.txt", "otb.txt", "yaml")
    assert files_under("runs") == [f"clip.pf.{suffix}" for suffix in suffixes]
    assert Path("runs/clip.pf.mot.txt").read_text().startswith("1,1,21.00,31.00,32.00,24.00,")
    records = map(json.loads, Path("runs/clip.pf.jsonl").read_text().splitlines())
    assert [record["x"] for record in records] == [float(row["x"]) for row in read_rows("runs/clip.pf.csv")]


def test_explain_draws_more(pftrack, clip):
    for out, options in (("plain", ()), ("explained", ("--explain",))):
        pftrack("track", clip, "-t", "pf", "-b", BOX, "-o", out, *options)
    plain, explained = (read_frames(f"{out}/clip.pf.mp4")[5].image.astype(int) for out in ("plain", "explained"))
    assert (abs(plain - explained)[32:52, 24:50].max(axis=2) > 60).sum() > 10


@pytest.mark.parametrize("name", ["my clip [1] 100%d", "a:b", "concat:x", "车 машина", "-dash"])
def test_any_name_is_only_a_name(pftrack, name):
    footage.write_video(f"{name}.mp4", footage.moving_patch(3))
    write_pictures(Path("stills", name), 3)
    for given, out in ((f"{name}.mp4", f"{name} out"), (f"stills/{name}", "runs")):
        pftrack("track", "-t", "pf", "-b", BOX, f"--out={out}", "--", given)
        assert len(read_rows(f"{out}/{name}.pf.csv")) == len(read_frames(f"{out}/{name}.pf.mp4")) == 3


def test_a_name_cannot_steer_the_terminal_or_add_to_the_record(pftrack, clip):
    name = clip.rename("\x1b[2J\nseed: 9\n.mp4")
    assert "\\x1b[2J" in pftrack("track", name, "-t", "pf", "-b", BOX, "--no-video").stderr
    assert "\nseed: 9" not in next(Path("runs").glob("*.yaml")).read_text()


def test_a_damaged_frame_is_lost_and_tracking_goes_on(pftrack):
    write_pictures(Path("clip"), 4)
    Path("clip/0002.jpg").write_bytes(b"junk")
    result = pftrack("track", "clip", "-t", "pf", "-b", BOX)
    assert "0002.jpg" in result.stderr and "1 lost" in result.stdout
    assert [row["state"] == "lost" for row in read_rows("runs/clip.pf.csv")] == [False, True, False, False]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["missing.mp4", "-b", BOX], "missing.mp4 does not exist"),
        (["junk.mp4", "-b", BOX], "not a video"),
        (["empty.mp4", "-b", BOX], "is empty"),
        (["clip.mp4"], "--box.*--config.*clip.box.txt.*ground truth.*mouse.*pftrack frame"),
        (["clip.mp4", "-b", "700,40,80,60"], "700,40,80,60 lies outside the 160x96 frame"),
        (["clip.mp4", "-b", "0.125,0.25,0.5,0.5"], "fractions.*20,24,80,48"),
        (["clip.mp4", "-b", "1,2,3"], "needs 4 numbers"),
        (["clip.mp4", "-b", f"1@50:{BOX}"], "never reached"),
        (["clip.mp4", "-b", f"1@2:{BOX}", "--start", 5], "before the start"),
        (["clip.mp4", "-b", f"1@2:{BOX}", "-b", f"1@2:{BOX}"], "two boxes on frame 2"),
        (["clip.mp4", *["-b", BOX] * 65], "limit of 64"),
        (["clip.mp4", "-b", BOX, "--set", "particles=1e9"], "'particles' cannot be.*20000"),
        (["clip.mp4", "-b", BOX, "-t", "sort"], "unknown tracker 'sort'"),
        (["clip.mp4", "-b", BOX, "-c", "bad.yaml"], "bad.yaml: line 2: not valid YAML"),
        (["clip.mp4", "-b", BOX, "-c", "typo.yaml"], "typo.yaml.*'partciles'.*nearest is 'particles'"),
        (["clip.mp4", "-b", BOX, "-c", "absent.yaml"], "cannot read absent.yaml"),
        (["clip.mp4", "-b", BOX, "--start", 12], "its frames are 0 to 11"),
        (["clip.mp4", "-b", BOX, "--start", 5, "--end", 4], "before the start"),
        (["clip.mp4", "-b", BOX, "--fps", "0"], "'fps' cannot be"),
        (["clip.mp4", "-b", BOX, "-o", "junk.mp4/out"], "is a file, not a folder"),
        (["clip.mp4", "-b", BOX, "--csv", "clip.mp4"], "is an input"),
        (["clip.mp4", "-b", BOX, "--csv", "runs/clip.mffpf.mp4"], "two results"),
    ],
)
def test_bad_input_is_named_and_leaves_nothing(pftrack, clip, arguments, cause):
    files = {"junk.mp4": "junk", "empty.mp4": "", "bad.yaml": "seed: 1\n\tend: 2", "typo.yaml": "partciles: 5"}
    for name, text in files.items():
        Path(name).write_text(text)
    before = {path: path.read_bytes() for path in Path().iterdir()}
    result = pftrack("track", *arguments, status=2)
    assert re.search(f"error: .*{cause}", result.stderr, re.DOTALL)
    assert result.stdout == ""
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_two_corners_get_a_hint(pftrack, clip):
    assert "two corners, give 100,30,32,24" in pftrack("track", clip, "-b", "100,30,132,54", "--end", 0).stderr
