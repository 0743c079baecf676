import os
import signal
import struct
import subprocess
import sys
from pathlib import Path

import pytest

from tests import footage
from tests.footage import BOX, files_under, finish, read_frames, read_rows, start_pftrack, wait_until

resource = pytest.importorskip("resource", reason="needs POSIX signals and limits")

LENGTH = 3000
EARLIER = "an earlier result"
PARTIAL = Path("runs/long.pf.csv.partial")


@pytest.fixture(scope="module")
def long_video(tmp_path_factory):
    path = tmp_path_factory.mktemp("long") / "long.mp4"
    return footage.write_video(path, footage.moving_patch(LENGTH), options={"preset": "ultrafast"})


@pytest.fixture
def track(pftrack, long_video):
    """Starts a long run whose files already exist."""
    Path("runs").mkdir()
    for suffix in ("csv", "mp4"):
        Path(f"runs/long.pf.{suffix}").write_text(EARLIER)
    return lambda *more, **options: start_pftrack("track", long_video, "-t", "pf", "-b", BOX, *more, **options)


def current_files():
    return [name for name in files_under("runs") if "/" not in name]


def under_way():
    return PARTIAL.exists() and PARTIAL.stat().st_size > 300


def assert_only_partial_rows_were_added():
    rows = read_rows(PARTIAL)
    assert rows and [int(row["frame"]) for row in rows] == list(range(len(rows)))
    assert rows[-1]["state"] in ("tracked", "occluded", "lost")
    assert Path("runs/long.pf.csv").read_text() == Path("runs/long.pf.mp4").read_text() == EARLIER


@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM"])
def test_an_interrupted_run_is_saved_and_its_record_repeats_it(track, pftrack, long_video, name):
    # A shell ignores SIGINT in its background jobs, and the run would inherit that.
    with track(preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)) as process:
        wait_until(under_way, process)
        process.send_signal(getattr(signal, name))
        status, _, messages = finish(process)
    assert (status, "interrupted" in messages) == (130, True)
    assert current_files() == ["long.pf.csv", "long.pf.mp4", "long.pf.yaml"]
    assert [path.read_text() for path in Path("runs").glob("earlier-results/*/*")] == [EARLIER] * 2
    assert 0 < len(read_rows("runs/long.pf.csv")) == len(read_frames("runs/long.pf.mp4")) < LENGTH
    pftrack("track", long_video, "-c", "runs/long.pf.yaml", "-o", "again")
    assert Path("again/long.pf.csv").read_bytes() == Path("runs/long.pf.csv").read_bytes()


def test_a_run_keeps_a_second_out_and_leaves_its_rows_when_killed(track, pftrack, long_video):
    again = ("track", long_video, "-t", "pf", "-b", BOX, "--end", 2)
    with track() as process:
        wait_until(under_way, process)
        process.send_signal(signal.SIGSTOP)
        try:
            assert "another run is writing" in pftrack(*again, status=2).stderr
        finally:
            process.kill()
    assert_only_partial_rows_were_added()
    pftrack(*again)
    assert current_files() == ["long.pf.csv", "long.pf.mp4", "long.pf.yaml"]
    assert len(read_rows(next(Path("runs").glob("earlier-results/*/long.pf.csv.partial")))) > 3
    assert len(read_rows("runs/long.pf.csv")) == 3


@pytest.mark.parametrize("video", ["--video", "--no-video"])
def test_a_full_disk_leaves_whole_rows_and_the_earlier_result(track, video):
    with track(video, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (9000, 9000))) as process:
        status, _, messages = finish(process)
    assert (status, f"The rows so far are in {PARTIAL}" in messages) == (2, True)
    assert_only_partial_rows_were_added()


def test_a_closed_pipe_ends_quietly(track):
    with track("--csv", "-", "--quiet") as process:
        head = subprocess.run(["head", "-n", "2"], stdin=process.stdout, capture_output=True, text=True, check=True)
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == ("", 0)
    assert head.stdout.splitlines()[1].startswith("0,0.0000,1,20.00,30.00")
    assert files_under("runs") == ["long.pf.csv", "long.pf.mp4"]


def test_a_run_needs_no_standard_output_or_error(clip):
    process = start_pftrack("track", clip, "-t", "pf", "-b", BOX, preexec_fn=lambda: os.closerange(1, 3))
    assert finish(process)[0] == 0
    assert len(read_rows("runs/clip.pf.csv")) == 12


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the cap")
@pytest.mark.parametrize("arguments", [["huge.avi"], ["clip.mp4", "-c", "laughs.yaml"]])
def test_what_is_over_a_limit_is_refused_within_a_gigabyte(clip, arguments):
    data = bytearray(footage.write_video(Path("huge.avi"), footage.numbered(1), "mjpeg", "yuvj420p").read_bytes())
    struct.pack_into(">HH", data, data.index(b"\xff\xc0\x00\x11") + 5, 16000, 16000)
    Path("huge.avi").write_bytes(data)
    Path("laughs.yaml").write_text(
        "k0: &k0 0\n" + "".join(f"k{n + 1}: &k{n + 1} [{f'*k{n},' * 99}]\n" for n in range(6))
    )
    process = start_pftrack(
        "track", *arguments, "-b", BOX, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_DATA, (2**30, 2**30))
    )
    status, _, messages = finish(process)
    assert (status, "limit" in messages) == (2, True)


def test_a_cut_input_is_saved_up_to_the_cut(pftrack):
    path = footage.write_video(Path("cut.mkv"), footage.moving_patch(30), codec="ffv1")
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    messages = pftrack("track", path, "-t", "pf", "-b", BOX, status=3).stderr
    frames = len(read_rows("runs/cut.pf.csv"))
    assert f"breaks off after frame {frames - 1}" in messages
    assert 10 < frames == len(read_frames("runs/cut.pf.mp4")) < 20


def test_an_input_is_not_overwritten_through_a_link(pftrack, clip):
    Path("clip.pf.mp4").symlink_to(clip)
    assert "is an input" in pftrack("track", clip, "-t", "pf", "-b", BOX, "-o", ".", status=2).stderr
    assert len(read_frames(clip)) == 12


def test_a_config_of_ones_own_is_not_replaced_by_the_record(pftrack, clip):
    config = Path("clip.pf.yaml")
    config.write_text(f"tracker: pf\nbox: {BOX}")
    assert "is an input" in pftrack("track", clip, "-c", config, "-o", ".", status=2).stderr
    pftrack("track", clip, "-c", config, "--end", 1)
    pftrack("track", clip, "-c", "runs/clip.pf.yaml", "--end", 2)
    assert len(read_rows("runs/clip.pf.csv")) == 3
