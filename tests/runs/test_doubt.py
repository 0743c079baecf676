from pathlib import Path

import numpy as np
import pytest

from pftrack_cli.config.marks import Absence
from pftrack_cli.engine.estimate import Estimate, State
from pftrack_cli.engine.geometry import Box
from pftrack_cli.results.writers import Row
from pftrack_cli.runs.doubt import DoubtLog
from tests.footage import BOX, moving_patch, write_video


def doubts(doubtful, state=State.LOST, confidence=0.9, absences=()):
    log, box = DoubtLog(absences), Box(0, 0, 9, 9)
    for frame in range(1000):
        estimate = Estimate(box, confidence, state) if frame in doubtful else Estimate(box, 0.9, State.TRACKED)
        log.add(Row(frame, frame / 10, 1, estimate))
    return log.doubts()


@pytest.mark.parametrize("kind", [(State.LOST,), (State.OCCLUDED,), (State.TRACKED, 0.1)])
def test_a_long_doubt_is_listed_and_a_short_one_alone_is_not(kind):
    assert doubts({*range(100, 115), *range(117, 131)}, *kind) == (((1, 10, 13),), 0)
    assert doubts(range(100, 110), *kind) == ((), 0)


def test_of_many_short_doubts_the_longest_are_listed_in_order():
    frames = {frame for frame in range(1000) if frame % 20 < (8 if frame % 200 < 20 else 4)}
    longest, others = doubts(frames)
    assert [stretch.start for stretch in longest] == [0, 20, 40, 60, 80] and others == 45


def test_frames_marked_absent_are_in_no_doubt():
    assert doubts(range(100, 200), absences=[Absence(1, 100, 195)]) == ((), 0)


def test_the_last_line_of_a_run_gives_the_times_and_the_remedies(pftrack):
    images = [image if index < 25 else np.full_like(image, 110) for index, image in enumerate(moving_patch(50))]
    write_video(Path("clip.mp4"), images)
    line = pftrack("track", "clip.mp4", "-b", BOX, "--no-video").stderr.splitlines()[-1]
    assert "0:01-0:02" in line and "`pftrack review`" in line and "`--preset accurate`" in line
    assert "doubt" not in pftrack("track", "clip.mp4", "-b", BOX, "--no-video", "--end", 24, "-o", "part").stderr
