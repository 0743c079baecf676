import os
import signal
import sys

import pytest

from pftrack_cli.errors import InputError
from pftrack_cli.jobs.workers import Workers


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
