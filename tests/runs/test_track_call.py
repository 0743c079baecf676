from pathlib import Path

import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from pftrack_cli import PftrackError, track
from pftrack_cli.trackers.pf import Pf
from tests import footage
from tests.finished import write_awkward_video

BOX = (20, 30, 32, 24)


@pytest.mark.parametrize("both_ways", [False, True])
def test_the_rows_are_those_of_the_command(pftrack, both_ways):
    video = write_awkward_video("phone.mp4", footage.moving_patch(12, 161, 97))
    second, options = "2@4:10,20,20,20", {"tracker": "pf", "seed": 3, "start": 1, "end": "0.4s"}
    rows = list(track(video, [BOX, second], settings={"particles": 50}, both_ways=both_ways, **options))
    assert footage.files_under() == ["phone.mp4"]
    flags = [f"--{name}={value}" for name, value in options.items()] + ["--both-ways"] * both_ways
    pftrack("track", video, "-b", footage.BOX, "-b", second, "--set", "particles=50", "--no-video", *flags)
    written = footage.read_rows("runs/phone.pf.csv")
    assert len(written) > 8
    assert [row._asdict() for row in rows] == [
        {name: cell if name == "state" else float(cell) for name, cell in row.items()} for row in written
    ]


@pytest.mark.parametrize("box", [BOX, np.array(BOX), np.float32([BOX]), tuple(np.array(BOX)), footage.BOX, None])
def test_a_box_may_be_given_in_any_usual_form(clip, box):
    Path("clip.box.txt").write_text(footage.BOX)
    assert next(track(clip, box, tracker="pf", start=np.int64(0)))[3:7] == BOX


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"box": (1, 2, 3)}, "4 numbers"),
        ({"tracker": "none"}, "unknown"),
        ({"settings": {"partcles": 9}}, "particles"),
        ({"settings": ["particles=3"]}, "a dict"),
        ({"source": None}, "not NoneType"),
        ({"end": 2.5}, "'2.5s'"),
        ({"start": np.float32(1.5)}, "'1.5s'"),
    ],
)
def test_bad_arguments_are_refused_at_once(arguments, cause):
    with pytest.raises(PftrackError, match=cause):
        track(**{"source": "clip.mp4", **arguments})


def test_settings_of_an_earlier_release_are_migrated(clip):
    with pytest.warns(FutureWarning, match="sampling.rounds"):
        assert len(list(track(clip, BOX, settings={"sampling.rounds": 2}, end=1))) == 2


def test_blas_has_one_thread_while_tracking_and_the_callers_number_between_rows(clip, monkeypatch):
    def threads():
        # SciPy, which no tracker uses, brings a BLAS of its own.
        return {pool["num_threads"] for pool in threadpool_info() if "scipy.libs" not in pool["filepath"]}

    step, while_tracking = Pf._step, set()
    monkeypatch.setattr(Pf, "_step", lambda *given: while_tracking.update(threads()) or step(*given))
    with threadpool_limits(2):
        before = threads()
        assert all(threads() == before for _ in track(clip, BOX, tracker="pf", end=2))
    assert while_tracking == {1}


def test_a_whole_float_is_a_frame_with_a_warning(clip):
    with pytest.warns(UserWarning, match="taken as frame 2"):
        assert len(list(track(clip, BOX, tracker="pf", end=2.0))) == 3


def test_a_missing_input_is_an_error(pftrack):
    with pytest.raises(PftrackError, match="does not exist"):
        list(track("absent.mp4", BOX))
