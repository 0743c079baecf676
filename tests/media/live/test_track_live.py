import socket
import threading
from pathlib import Path

import cv2
import numpy as np
import pytest

from pftrack_cli.jobs.workers import Workers
from pftrack_cli.media.live.stream import Stream
from pftrack_cli.runs.target_set import TargetSet
from tests import footage
from tests.footage import BOX, files_under, finish, read_frames, read_rows, start_pftrack
from tests.labelled import run_here
from tests.media.live.servers import http_server, rtsp_server

LOW_DELAY = {"tune": "zerolatency"}
MOTION_JPEG = {"Content-Type": "multipart/x-mixed-replace; boundary=frame"}
IMPATIENT = ("--set", "live.timeout=1")
SECRET = "hunter2"


@pytest.fixture(autouse=True)
def no_proxy(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")


@pytest.fixture
def track(pftrack):
    return lambda source, *more, status=0: pftrack("track", source, "-t", "pf", "-b", BOX, *more, status=status)


def encoded(suffix, frames=40, **options):
    """The bytes of a video, which is not left in the folder."""
    path = footage.write_video(Path(f"served.{suffix}"), footage.moving_patch(frames), options=LOW_DELAY, **options)
    data = path.read_bytes()
    path.unlink()
    return data


def jpeg_parts(count):
    for image in footage.moving_patch(count):
        picture = cv2.imencode(".jpg", image)[1].tobytes()
        yield b"--frame\r\nContent-Type: image/jpeg\r\nContent-Length: %d\r\n\r\n%b\r\n" % (len(picture), picture)


def frames_in(path):
    return [int(row["frame"]) for row in read_rows(path)]


def test_a_recording_over_http_gives_the_csv_of_the_file(track):
    data = encoded("mp4", container={"movflags": "+faststart"})
    Path("clip.mp4").write_bytes(data)
    track("clip.mp4", "-o", "local")
    with http_server(lambda: [data], {"Content-Length": len(data)}) as host:
        track(f"http://{host}/videos/clip.mp4")
    assert Path("runs/clip.pf.csv").read_bytes() == Path("local/clip.pf.csv").read_bytes()


@pytest.mark.parametrize(("suffix", "container"), [("mp4", {"movflags": "+faststart"}), ("mkv", {}), ("ts", {})])
def test_a_download_that_breaks_off_is_saved_and_says_so(track, suffix, container):
    data = encoded(suffix, 100, container=container)
    with http_server(lambda: [data[: len(data) * 3 // 4]], {"Content-Length": len(data)}) as host:
        assert "broke off" in track(f"http://{host}/clip.{suffix}", status=3).stderr
    assert 0 < len(frames_in("runs/clip.pf.csv")) == len(read_frames("runs/clip.pf.mp4")) < 100


def test_a_recording_that_needs_seeking_is_explained(track):
    noise = np.random.default_rng(0).integers(0, 256, (20, 96, 160, 3), np.uint8)
    data = footage.write_video(Path("clip.mp4"), noise, options={"qp": "0", "preset": "ultrafast"}).read_bytes()
    with http_server(lambda: [data], {"Content-Length": len(data)}) as host:
        assert "It gave no frame. Download it first." in track(f"http://{host}/clip.mp4", status=2).stderr


@pytest.mark.parametrize("kind", ["transport stream", "motion JPEG", "RTSP"])
def test_a_stalled_stream_times_out_and_saves_what_it_has(track, kind):
    if kind == "RTSP":
        server = rtsp_server(footage.write_video("a.h264", footage.moving_patch(40), options=LOW_DELAY))
    elif kind == "motion JPEG":
        server = http_server(lambda: jpeg_parts(40), MOTION_JPEG, stall=True)
    else:
        data = encoded("ts")
        server = http_server(lambda: [data], stall=True)
    with server as host:
        result = track(f"{'rtsp' if kind == 'RTSP' else 'http'}://{host}/door", *IMPATIENT, status=3)
    assert "no picture came for 1 s" in result.stderr
    rows = read_rows("runs/door.pf.csv")
    times = [float(row["time"]) for row in rows]
    assert rows[0]["frame"] == "0" and int(rows[-1]["frame"]) >= 37
    assert times[0] == 0 and times == sorted(times)
    assert len(read_frames("runs/door.pf.mp4")) == len(rows)


def test_a_server_that_never_sends_a_picture_leaves_nothing(track):
    with http_server(list, stall=True) as host:
        assert "no picture came for 0.2 s" in track(f"http://{host}/a", "--set", "live.timeout=0.2", status=2).stderr
    assert files_under() == []


def test_rows_come_as_frames_do_and_a_signal_ends_the_wait_for_more(pftrack):
    data = encoded("ts")
    with http_server(lambda: [data], stall=True) as host:
        arguments = ("-t", "pf", "-b", BOX, "--csv", "-", "--set", "live.timeout=3600")
        with start_pftrack("track", f"http://{host}/door", *arguments) as process:
            assert [process.stdout.readline()[:2] for _ in range(2)] == ["fr", "0,"]
            process.terminate()
            assert finish(process)[0] == 130
    assert read_frames("runs/door.pf.mp4")


def test_frames_are_dropped_and_counted_while_tracking_falls_behind(track, monkeypatch):
    all_read, advance, close = threading.Event(), TargetSet.advance, Stream.close
    monkeypatch.setattr(Stream, "close", lambda stream: (close(stream), all_read.set()))
    monkeypatch.setattr(TargetSet, "advance", lambda *arguments: all_read.wait(60) and advance(*arguments))
    with http_server(lambda: jpeg_parts(40), MOTION_JPEG) as host:
        result = track(f"http://{host}/door", "--end", 29, "--export", "otb")
    frames = frames_in("runs/door.pf.csv")
    assert frames[0] == 0 and frames[1:] == list(range(31 - len(frames), 30)) and len(frames) <= 5
    assert f"{30 - len(frames)} dropped" in result.stdout
    assert len(Path("runs/door.pf.otb.txt").read_text().splitlines()) == 30


@pytest.mark.parametrize(
    "address",
    [
        "http://me:{secret}@{host}/door?key={secret}",
        "http://me:{secret}@{host}/door?user=me@example.com&key={secret}",
        "HTTP://me:{secret}@{host}",
        "http://me:{secret}@{host}/pwd={secret}",
    ],
)
def test_a_password_opens_the_stream_and_reaches_no_file_or_message(track, pftrack, monkeypatch, address):
    monkeypatch.setattr(Workers, "run", run_here)
    data = encoded("ts", 5)
    with http_server(lambda: [data], {"Content-Length": len(data)}, login=f"me:{SECRET}") as host:
        address = address.format(secret=SECRET, host=host)
        results = [
            track(address, "--export", "cvat"),
            pftrack("frame", address),
            pftrack("batch", address, "-t", "pf", "-b", BOX, "--no-video", "-o", "batch"),
            track(address, "--start", 99, status=2),
            track(address.replace("me:", "you:"), status=2),
            pftrack("track", "a.mp4", address, status=2),
        ]
    assert "401" in results[4].stderr
    assert not any(SECRET in result.output for result in results)
    assert not any(SECRET in name or SECRET.encode() in Path(name).read_bytes() for name in files_under())


@pytest.mark.parametrize("scheme", ["http", "https", "rtsp"])
def test_a_refused_connection_is_named_without_its_password(track, scheme):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        host = f"127.0.0.1:{closed.getsockname()[1]}"
        messages = track(f"{scheme}://me:{SECRET}@{host}/door", status=2).stderr
    assert f"cannot open {scheme}://{host}/door: Connection refused" in messages


def test_a_playlist_on_the_network_cannot_read_the_disk(track):
    private = footage.write_video(Path("private.ts").absolute(), footage.moving_patch(5))
    playlist = f"#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXTINF:1,\nfile:{private}\n#EXT-X-ENDLIST\n"
    with http_server(lambda: [playlist.encode()]) as host:
        assert "cannot open" in track(f"http://{host}/list.m3u8", status=2).stderr


def test_a_local_playlist_cannot_reach_the_network(track):
    requests = []
    with http_server(lambda: requests.append("asked") or []) as host:
        Path("list.m3u8").write_text(
            f"#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXTINF:1,\nhttp://{host}/a.ts\n#EXT-X-ENDLIST\n"
        )
        assert "playlist" in track("list.m3u8", status=2).stderr
    assert not requests


@pytest.fixture
def camera(monkeypatch):
    """In place of OpenCV's devices: camera 0 is unplugged after four frames, and there is no other."""

    class Capture:
        def __init__(self, number):
            self.images = footage.moving_patch(4 if number == 0 else 0)

        def read(self):
            image = next(self.images, None)
            return image is not None, image

        def get(self, _):
            return 15.0

        def release(self):
            self.images.close()

    monkeypatch.setattr(cv2, "VideoCapture", Capture)


def test_a_camera_is_tracked_until_it_stops(track, camera):
    assert "camera:0 stopped after frame 3" in track("camera:0", status=3).stderr
    assert frames_in("runs/camera0.pf.csv") == [0, 1, 2, 3]
    assert len(read_frames("runs/camera0.pf.mp4")) == 4
    track("camera:0", "--end", 2, "--fps", 10)
    assert [float(row["time"]) for row in read_rows("runs/camera0.pf.csv")] == [0, 0.1, 0.2]


def test_an_absent_camera_is_named(track, camera):
    assert "cannot open camera:1" in track("camera:1", status=2).stderr
    assert files_under() == []
