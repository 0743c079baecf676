import errno
import ssl
import time
from pathlib import Path
from types import SimpleNamespace

import av
import certifi
import numpy as np
import pytest
import trustme

from pftrack_cli.media.live import network
from tests import footage
from tests.footage import BOX, files_under, read_frames, read_rows
from tests.media.live.servers import http_server, rtsp_server

LOW_DELAY = {"tune": "zerolatency"}


@pytest.fixture
def track(pftrack, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    return lambda source, *more, status=0: pftrack("track", source, "-t", "pf", "-b", BOX, *more, status=status)


def serve(data, **options):
    return http_server(lambda: [data], {"Content-Length": len(data)}, **options)


def part(first, last):
    """A stretch of the moving patch as a transport stream with a clock of its own."""
    images = list(footage.moving_patch(last))[first:]
    return footage.write_video(Path("part.ts"), images, options=LOW_DELAY).read_bytes()


@pytest.mark.parametrize(
    ("suffix", "codec", "pixels"),
    [
        ("mp4", "mjpeg", "yuvj420p"),
        ("mkv", "ffv1", "yuv420p"),
        ("avi", "mjpeg", "yuvj420p"),
        ("ts", "libx264", "yuv420p"),
        ("gif", "gif", "rgb8"),
    ],
)
def test_a_cut_file_ends_over_http_as_it_does_on_disk(track, suffix, codec, pixels):
    container = {"movflags": "+faststart"} if suffix == "mp4" else {}
    path = footage.write_video(Path(f"a.{suffix}"), footage.moving_patch(30), codec, pixels, container=container)
    whole = path.read_bytes()
    with serve(whole) as host:
        assert "warning" not in track(f"http://{host}/whole.{suffix}", "--no-video").stderr
    with av.open(str(path)) as opened:
        between_frames = [packet.pos for packet in opened.demux() if packet.size][20]
    path.write_bytes(whole[: between_frames + 3])
    track(path, "--no-video", "-o", "disk", status=3)
    with serve(path.read_bytes()) as host:
        track(f"http://{host}/a.{suffix}", "--no-video", status=3)
    assert read_rows("runs/a.pf.csv") == read_rows("disk/a.pf.csv")


def test_a_damaged_frame_keeps_its_number_over_http(track):
    path = footage.write_video(Path("a.mkv"), footage.moving_patch(12), "mjpeg", "yuvj420p")
    with av.open(str(path)) as container:
        picture = [bytes(packet) for packet in container.demux()][5]
    with serve(path.read_bytes().replace(picture, b"\x7f" * len(picture))) as host:
        assert "frame 5 of" in track(f"http://{host}/a.mkv", "--no-video").stderr
    rows = read_rows("runs/a.pf.csv")
    assert (len(rows), rows[5]["state"], rows[6]["time"]) == (12, "lost", "0.2400")


def test_a_stream_that_drops_is_reconnected_and_the_run_goes_on(track):
    connections = iter([part(0, 20), b"", b"", part(20, 60)])
    with http_server(lambda: [next(connections, b"")]) as host:
        messages = track(f"http://{host}/door", "--end", 45).stderr
    assert "Reconnecting for up to 10 s" in messages and "at frame 20" in messages
    times = {int(row["frame"]): float(row["time"]) for row in read_rows("runs/door.pf.csv")}
    assert max(times) == 45 and np.diff(list(times.values())).min() > 0
    assert times[45] > 45 / 25 + 0.5
    assert len(read_frames("runs/door.pf.mp4")) == len(times)


@pytest.mark.parametrize("seconds", [0, 0.6])
def test_a_stream_that_stays_away_is_given_up_and_saved(track, seconds):
    connections, asked = iter([part(0, 20)]), []
    broken = {"Content-Length": 2**40}
    with http_server(lambda: asked.append(time.monotonic()) or [next(connections, b"")], broken) as host:
        messages = track(f"http://{host}/door", "--no-video", "--set", f"live.reconnect={seconds}", status=3).stderr
    assert ("gave up reconnecting" in messages) == (len(asked) > 1) == bool(seconds)
    assert int(read_rows("runs/door.pf.csv")[-1]["frame"]) >= 18


def test_restarting_a_live_run_keeps_the_earlier_recording_and_a_killed_runs_files(track):
    with http_server(lambda: [part(0, 30)]) as host:
        track(f"http://{host}/door", "--end", 3)
        first = Path("runs/door.pf.mp4").read_bytes()
        for suffix in ("csv", "mp4"):
            Path(f"runs/door.pf.{suffix}.partial").write_text("the only copy")
        messages = track(f"http://{host}/door", "--end", 2).stderr
    (place,) = Path("runs/earlier-results").iterdir()
    assert str(place) in messages
    assert (place / "door.pf.mp4").read_bytes() == first and len(read_rows(place / "door.pf.csv")) == 4
    assert [path.read_text() for path in place.glob("*.partial")] == ["the only copy"] * 2


@pytest.fixture
def authority(pftrack):
    authority = trustme.CA()
    authority.cert_pem.write_to_path("issuer.pem")
    return authority


def server_context(authority, name):
    context, certificate = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER), authority.issue_cert(name)
    certificate.configure_cert(context)
    certificate.cert_chain_pems[0].write_to_path(f"{name}.pem")
    return context


@pytest.mark.parametrize("scheme", ["https", "rtsps"])
def test_an_unknown_certificate_is_a_warning_or_an_error_until_it_is_trusted(track, authority, monkeypatch, scheme):
    tls = server_context(authority, "127.0.0.1")
    raw = footage.write_video("a.h264", footage.moving_patch(40), options=LOW_DELAY)
    with serve(part(0, 5), tls=tls) if scheme == "https" else rtsp_server(raw, tls) as host:
        run = (f"{scheme}://{host}/door", "--no-video", "--end", 2)
        assert "cannot be verified" in track(*run, "--set", "live.tls=require", status=2).stderr
        assert not Path("runs").exists()
        assert "warning: the TLS certificate" in track(*run).stderr
        assert "TLS" not in track(*run, "--set", "live.certificate=issuer.pem").stderr
        monkeypatch.setenv("SSL_CERT_FILE", "issuer.pem")
        assert "TLS" not in track(*run, "--set", "live.tls=require").stderr


def test_a_cameras_own_certificate_is_accepted_under_any_name_and_no_other_is(track, authority):
    server_context(authority, "other.invalid")
    with serve(part(0, 5), tls=server_context(authority, "camera.invalid")) as host:
        run = (f"https://{host}/door", "--no-video", "--set")
        for wrong in ("other.invalid.pem", "issuer.pem"):
            assert "cannot be verified" in track(*run, f"live.certificate={wrong}", status=2).stderr
        assert "holds no PEM certificate" in track(*run, "live.certificate=part.ts", status=2).stderr
        assert "TLS" not in track(*run, "live.certificate=camera.invalid.pem").stderr
    assert "door.pf.csv" in files_under("runs")


def test_a_picture_that_never_changes_is_not_taken_for_a_replay(track):
    still = footage.write_video(Path("still.ts"), [*footage.moving_patch(1)] * 20, options=LOW_DELAY).read_bytes()
    with http_server(lambda: [still], {"Content-Length": 2**40}) as host:
        assert "is back" in track(f"http://{host}/door", "--no-video", "--end", 30).stderr
        assert read_rows("runs/door.pf.csv")[-1]["frame"] == "30"
        assert track(f"http://{host}/door", "--no-video", status=3).stderr.count("is back") == 10


@pytest.fixture(params=["darwin", "win32"])
def other_system(request, monkeypatch):
    """FFmpeg as it is on macOS and Windows, where it trusts only the system's certificates."""
    real_open = av.open

    def open_there(address, *arguments, options=None, **more):
        if not str(address).startswith("https:"):
            return real_open(address, *arguments, options=options, **more)
        if request.param == "darwin" and "ca_file" in options:
            raise av.error.ArgumentError(errno.EINVAL, "Invalid argument")
        store = "system.pem" if Path("system.pem").exists() else certifi.where()
        try:
            return real_open(address, *arguments, options=options | {"ca_file": store}, **more)
        except OSError:
            if request.param == "win32":
                raise av.error.UnknownError(1313558101, "Unknown error occurred") from None
            raise

    monkeypatch.setattr(network, "sys", SimpleNamespace(platform=request.param))
    monkeypatch.setattr(av, "open", open_there)


def test_certificates_on_macos_and_windows(track, authority, other_system):
    server_context(authority, "other.invalid")
    with serve(part(0, 5), tls=server_context(authority, "127.0.0.1")) as host:
        run = (f"https://{host}/door", "--no-video", "--end", 2)
        assert "may be an impostor" in track(*run).stderr
        for trusted in ("127.0.0.1.pem", "issuer.pem"):
            messages = track(*run, "--set", f"live.certificate={trusted}").stderr
            assert "separate connection" in messages and "impostor" not in messages
        assert "cannot be verified" in track(*run, "--set", "live.certificate=other.invalid.pem", status=2).stderr
        strict = (*run, "--set", "live.tls=require")
        assert "the system trusts" in track(*strict, "--set", "live.certificate=issuer.pem", status=2).stderr
        authority.cert_pem.write_to_path("system.pem")
        assert "certificate" not in track(*strict).stderr
