from pathlib import Path

import pytest

from pftrack_cli.media.source import Frame, Source
from pftrack_cli.results.times import parse_time, time_text
from pftrack_cli.runs import plan
from tests.footage import BOX, moving_patch, read_rows, write_video

TRACK = ("track", "clip.mp4", "-t", "pf", "--no-video")
CSV = Path("runs/clip.pf.csv")


def frames_of(target=1):
    return [int(row["frame"]) for row in read_rows(CSV) if row["id"] == str(target)]


@pytest.mark.parametrize(
    ("text", "seconds"), [("1:23.5", 83.5), ("0:01:23.5", 83.5), ("83.5s", 83.5), ("90:00", 5400), ("2:00:05", 7205)]
)
def test_the_forms_of_a_time(text, seconds):
    assert parse_time(text) == parse_time(time_text(seconds)) == seconds


def test_a_time_means_the_frame_on_show_at_a_variable_rate(pftrack):
    write_video(Path("clip.mp4"), moving_patch(8), times=[0, 0.04, 0.08, 1, 1.04, 2, 2.04, 2.08])
    pftrack(*TRACK, "--start", "0.99s", "--end", "0:02", "-b", BOX, "-b", f"2@0:00:01.5:{BOX}")
    assert (frames_of(1), frames_of(2)) == ([2, 3, 4, 5], [4, 5])
    assert "start: 2\nend: 5\n" in Path("runs/clip.pf.yaml").read_text()
    assert pftrack("frame", "clip.mp4", "--at", "1.02s").stdout.strip().endswith("clip.grid3.png")


def test_a_time_copied_from_the_csv_means_its_own_row(pftrack, clip):
    pftrack(*TRACK, "-b", BOX, "--fps", "30", "--start", "0.0333s", "--end", "0.1333s")
    assert frames_of() == [1, 2, 3, 4]


def test_times_in_a_config_give_way_to_flags(pftrack, clip):
    Path("mine.yaml").write_text(f"start: 0:00.2\nend: 0.36s\nbox: 1@0:00.24:{BOX}\n")
    pftrack(*TRACK, "-c", "mine.yaml")
    assert frames_of() == [6, 7, 8, 9]
    pftrack(*TRACK, "-c", "mine.yaml", "--end", "7")
    assert frames_of() == [6, 7]
    pftrack("batch", *TRACK[1:], "-c", "mine.yaml", "--end", "5:00", "-j", "1")
    assert frames_of() == list(range(6, 12))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (("--start", "1:00"), "ends before 1:00"),
        (("--start", "1.5"), "or a time such as 1:23.5"),
        (("--start", "1:75"), "60 or more"),
        (("--start", "0.3s", "--end", "0.1s"), "comes before the start"),
        (("--start", "0.3s", "--end", "2"), "comes before the start, frame 7"),
        (("-b", f"2@9s:{BOX}"), "ends before 0:09"),
    ],
)
def test_a_time_that_cannot_be_used(pftrack, clip, options, message):
    assert message in pftrack(*TRACK, "-b", BOX, *options, status=2).stderr
    assert not CSV.exists()


def test_a_live_run_ends_by_its_own_clock(pftrack, monkeypatch):
    class SlowCamera(Source):
        """It states 30 frames a second, and gives 10."""

        name, width, height, live = "camera:0", 160, 96, True

        def frames(self, start=0, end=None):
            return (Frame(index, index / 10, image) for index, image in enumerate(moving_patch(50)))

        def close(self):
            pass

    monkeypatch.setattr(plan, "open_source", lambda *_, **__: SlowCamera())
    pftrack("track", "camera:0", *TRACK[2:], "-b", BOX, "--end", "0.55s", "--csv", CSV)
    assert frames_of() == list(range(6)) and "\nend: 5\n" in next(Path("runs").glob("*.yaml")).read_text()
