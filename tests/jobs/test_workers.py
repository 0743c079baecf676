import os
import signal
import sys
import threading
import time
from concurrent.futures import BrokenExecutor

import pytest

from pftrack_cli.errors import InputError
from pftrack_cli.jobs import workers
from pftrack_cli.jobs.workers import Workers
from pftrack_cli.runs.threads import stopping_on_signals


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_a_crash_or_an_error_fails_only_its_own_job():
    def work(job):
        if job == "crash":
            os.kill(os.getpid(), signal.SIGKILL)
        if job == "bad":
            raise InputError("a bad input.")
        return 12 // job

    results = dict(Workers(2).run(work, [1, "crash", 2, "bad", 0, 3, 4]))
    assert [results[index] for index in (0, 2, 5, 6)] == [12, 6, 4, 3]
    assert "crashed or was killed (SIGKILL)" in results[1].reason
    assert results[3] == ("a bad input.", "")
    assert "ZeroDivisionError" in results[4].reason and "in work" in results[4].trace


def test_jobs_can_save_where_a_signal_from_outside_would_kill_them(tmp_path, monkeypatch):
    """On Windows, `os.kill` ends a process at once, and Ctrl-C does not end a wait that has no timeout."""
    kill, wait = os.kill, workers.wait

    def interrupted_wait(futures, timeout=None, *more):
        assert timeout is not None
        if more and (tmp_path / "started").exists():
            raise KeyboardInterrupt
        return wait(futures, timeout, *more)

    def work(folder):
        stop = threading.Event()
        with stopping_on_signals(stop):
            (folder / "started").touch()
            if any(stop.wait(0.01) for _ in range(3000)):
                (folder / "saved").touch()

    monkeypatch.setattr(os, "kill", lambda pid, number: kill(pid, number and getattr(signal, "SIGKILL", number)))
    monkeypatch.setattr(workers, "wait", interrupted_wait)
    with pytest.raises(KeyboardInterrupt):
        list(Workers(1).run(work, [tmp_path]))
    assert (tmp_path / "saved").exists()


def test_a_worker_exits_when_its_parent_is_gone_without_asking_for_the_parents_id():
    process = workers._Process()
    process._started.result()
    job = process.pool.submit(time.sleep, 60)
    process._stop_pipe.close()  # As the system does when the parent dies.
    assert isinstance(job.exception(30), BrokenExecutor)
    process.pool.shutdown()
