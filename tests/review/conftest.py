import threading

import pytest

from pftrack_cli.runs.both_ways.passes import Sweep


@pytest.fixture
def swept(monkeypatch):
    """The frames that are tracked. Clear its `gate` to hold the tracking up."""

    class Swept(list):
        gate = threading.Event()

    def noting(sweep, frame):
        assert frames.gate.wait(120)
        frames.append(frame.index)
        advance(sweep, frame)

    frames, advance = Swept(), Sweep.advance
    frames.gate.set()
    monkeypatch.setattr(Sweep, "advance", noting)
    return frames
