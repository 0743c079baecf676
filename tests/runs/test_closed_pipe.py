import errno
from pathlib import Path

import pytest

from pftrack_cli.config.resolve import resolve_settings
from pftrack_cli.results.writers import CsvWriter
from pftrack_cli.runs.loop import execute
from pftrack_cli.runs.output.atomic import OutputError
from pftrack_cli.runs.plan import STANDARD_OUTPUT, RunPlan
from tests.footage import BOX, files_under


@pytest.mark.parametrize(("csv", "outcome"), [(STANDARD_OUTPUT, BrokenPipeError), (None, OutputError)])
def test_the_error_that_windows_gives_for_a_closed_pipe_means_that_only_on_a_pipe(clip, monkeypatch, csv, outcome):
    def refuse(writer, row):
        raise OSError(errno.EINVAL, "Invalid argument")

    monkeypatch.setattr(CsvWriter, "write", refuse)
    with pytest.raises(outcome):
        execute(RunPlan(str(clip), resolve_settings(tracker="pf", box=BOX, video=False), Path("runs"), csv=csv))
    assert files_under() == ["clip.mp4"]
