import json
import os
import shutil
import socket
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest

from pftrack_cli.jobs import cluster as cluster_module
from pftrack_cli.jobs.workers import Workers
from tests import footage
from tests.footage import BOX, read_rows, start_pftrack, wait_until
from tests.labelled import run_here, write_labelled_video

distributed = pytest.importorskip("distributed", reason="the cluster extra is not installed")

LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


@pytest.fixture
def dask(tmp_path):
    """Starts `dask` commands in a folder of their own, and ends them after the test."""
    folder = tmp_path / "cluster"
    folder.mkdir()
    environment = {**os.environ, "PYTHONPATH": str(footage.ROOT), "DASK_TEMPORARY_DIRECTORY": str(folder)}
    with ExitStack() as stack:

        def start(*arguments):
            command = [sys.executable, "-m", "dask", *arguments, *LOOPBACK]
            process = stack.enter_context(subprocess.Popen(command, cwd=folder, env=environment))
            stack.callback(process.kill)
            return process

        yield start


def boxes_in(folder):
    return {path.name: path.read_bytes() for path in Path(folder).rglob("*.csv") if path.stem.count(".")}


def test_a_cluster_that_loses_a_worker_gives_the_csvs_of_one_process_and_of_two(dask, pftrack, monkeypatch):
    contact = Path("scheduler.json").absolute()
    scheduler = dask("scheduler", "--port", "0", "--scheduler-file", str(contact))
    write_labelled_video("data/0.mp4", 40)
    Path("clips").mkdir()
    for number in range(10):
        shutil.copy("data/0.mp4", f"clips/{number}.mp4")
    batch = ("batch", "clips", "-t", "pf", "-b", BOX, "--no-video")
    bench = ("bench", "data", "-t", "pf", "--seeds", 2, "--no-report")
    wait_until(lambda: contact.exists() and contact.read_text().endswith("}"), scheduler)
    address = json.loads(contact.read_text())["address"]
    workers = {name: dask("worker", address, "--nthreads", "1", "--no-nanny", "--name", name) for name in "ab"}

    with distributed.Client(address, set_as_default=False) as client:
        client.wait_for_workers(2, timeout=120)
        (victim,) = (at for at, worker in client.scheduler_info()["workers"].items() if worker["name"] == "a")
        with start_pftrack(*batch, "--scheduler", address, "-o", "dask") as process:
            wait_until(lambda: boxes_in("dask") and client.processing()[victim], process)
            workers["a"].kill()
            assert process.wait(120) == 0, process.stderr.read()
    assert [row["status"] for row in read_rows("dask/summary.csv")] == ["done"] * 10
    pftrack(*bench, "--scheduler", address, "-o", "dask")

    monkeypatch.setattr(cluster_module, "NO_WORKER_SECONDS", 0)
    workers["b"].kill()
    assert "no worker" in pftrack(*batch, "--scheduler", address, "-o", "none", status=1).stderr

    pftrack(*batch, "-j", 2, "-o", "two")
    monkeypatch.setattr(Workers, "run", run_here)
    pftrack(*batch, "-o", "one")
    assert len(boxes_in("one")) == 10
    assert boxes_in("one") == boxes_in("two")
    pftrack(*bench, "-o", "one")
    assert boxes_in("one") == boxes_in("dask")


def test_a_scheduler_that_does_not_answer_is_named(pftrack, clip, monkeypatch):
    monkeypatch.setattr(cluster_module, "CONNECT_SECONDS", 0.2)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        assert address in pftrack("batch", clip, "-b", BOX, "--scheduler", address, status=2).stderr


def test_a_lost_scheduler_fails_the_waiting_items_without_a_traceback(dask, clip):
    contact = Path("scheduler.json").absolute()
    scheduler = dask("scheduler", "--port", "0", "--scheduler-file", str(contact))
    wait_until(lambda: contact.exists() and contact.read_text().endswith("}"), scheduler)
    address = json.loads(contact.read_text())["address"]
    with start_pftrack("batch", clip, "-t", "pf", "-b", BOX, "--scheduler", address) as process:
        with distributed.Client(address, set_as_default=False) as client:
            wait_until(lambda: client.run_on_scheduler(lambda dask_scheduler: len(dask_scheduler.tasks)), process)
        scheduler.kill()
        status, _, messages = footage.finish(process)
    assert (status, messages) == (1, "error: clip.mp4: the scheduler was lost.\n")
