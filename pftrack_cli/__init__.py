"""Follow an object through a video with a particle filter.

>>> rows = list(track("video.mp4", (x, y, w, h)))
>>> score(rows, "truth.txt").auc
>>> measure(rows, scale="2.5m/140").targets[1].top_speed

Or frame by frame:

>>> tracker = create_tracker("mffpf", seed=0)
>>> tracker.init(first_frame, (x, y, w, h))
>>> estimate = tracker.update(next_frame)
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from pftrack_cli.engine.estimate import Estimate, State
    from pftrack_cli.engine.geometry import Box
    from pftrack_cli.errors import PftrackError
    from pftrack_cli.evaluation.api import score
    from pftrack_cli.evaluation.scores import Scores
    from pftrack_cli.postprocess.measure.api import measure
    from pftrack_cli.runs.api import track
    from pftrack_cli.trackers.base import Tracker
    from pftrack_cli.trackers.registry import create_tracker

__all__ = [
    "Box",
    "Estimate",
    "PftrackError",
    "Scores",
    "State",
    "Tracker",
    "create_tracker",
    "measure",
    "score",
    "track",
]

_HOMES = {
    "Box": "engine.geometry",
    "Estimate": "engine.estimate",
    "PftrackError": "errors",
    "Scores": "evaluation.scores",
    "State": "engine.estimate",
    "Tracker": "trackers.base",
    "create_tracker": "trackers.registry",
    "measure": "postprocess.measure.api",
    "score": "evaluation.api",
    "track": "runs.api",
}


def __getattr__(name: str) -> object:
    # Loaded on first use, so that `pftrack --help` pays for neither numpy nor OpenCV.
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
