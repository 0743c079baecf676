"""A reader that leaves, or a signal that comes early, changes no verdict and prints no traceback."""

import os
import signal
from pathlib import Path

import pytest

from tests.footage import BOX, finish, read_rows, start_pftrack, wait_until
from tests.labelled import patch_boxes, write_boxes, write_labelled_video

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs POSIX pipes and signals")

BENCH = ("bench", "data", "-t", "pf", "--no-report")


def status_into_a_closed_pipe(*arguments):
    reading, writing = os.pipe()
    os.close(reading)
    with start_pftrack(*arguments, stdout=writing, stderr=writing) as process:
        os.close(writing)
        return process.wait(120)


def test_a_closed_pipe_changes_no_status(pftrack):
    write_labelled_video("data/a.mp4", 4)
    write_boxes("off.txt", patch_boxes(4) + 5)
    Path("high.csv").write_text("tracker,sequence,auc\npf,a,1\n")
    assert status_into_a_closed_pipe("eval", "off.txt", "data/a.txt", "--min-auc", 0.99) == 1
    assert status_into_a_closed_pipe("eval", "missing.txt", "data/a.txt") == 2
    assert status_into_a_closed_pipe(*BENCH) == 0
    assert status_into_a_closed_pipe(*BENCH, "--baseline", "high.csv") == 1
    assert status_into_a_closed_pipe("track", "data/a.mp4", "-t", "pf", "-b", BOX) == 0
    assert len(read_rows("runs/a.pf.csv")) == 4


def start_interruptibly(*arguments, **options):
    # A shell ignores SIGINT in its background jobs, and the run would inherit that.
    return start_pftrack(*arguments, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL), **options)


@pytest.mark.parametrize("library", ["typer", "cv2"])
def test_ctrl_c_during_an_import_is_quiet(clip, library):
    Path("slow").mkdir()
    Path(f"slow/{library}.py").write_text(
        "import signal\ntry:\n    signal.raise_signal(signal.SIGINT)\nfinally:\n    raise ImportError('as numpy does')"
    )
    process = start_interruptibly("track", clip, "-b", BOX, environment={"PYTHONPATH": "slow"})
    assert finish(process) == (130, "", "")


def test_ctrl_c_while_a_worker_starts_is_quiet(clip):
    Path("slow").mkdir()
    Path("slow/sitecustomize.py").write_text(
        "import sys, time\nif 'popen_loky' in ' '.join(sys.orig_argv):\n"
        "    open('starting', 'w').close()\n    time.sleep(60)"
    )
    arguments = ("batch", clip, "-t", "pf", "-b", BOX)
    with start_interruptibly(*arguments, environment={"PYTHONPATH": "slow"}, start_new_session=True) as process:
        wait_until(Path("starting").exists, process)
        os.killpg(process.pid, signal.SIGINT)
        status, _, messages = finish(process)
    assert (status, "KeyboardInterrupt" in messages) == (130, False)
