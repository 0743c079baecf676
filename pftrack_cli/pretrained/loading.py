"""The way in to the model. Importing this needs nothing of the `accurate` extra."""

import os
import sys
from functools import cache

from pftrack_cli.engine.detection.segmenter import Segmenter
from pftrack_cli.pretrained.cache import graphs_for
from pftrack_cli.pretrained.weights import FOLDER_VARIABLE, ModelUnavailableError, weights_file

# More threads than this gain little on so small a window.
MOST_THREADS = 2
_threads = 1


def allow_threads(count: int) -> None:
    """For a run that has the machine to itself, before the model is loaded. The model's answers stay the same."""
    global _threads
    _threads = min(count, MOST_THREADS)


@cache
def load_segmenter(folder: str, side: int) -> Segmenter:
    """SAM 2.1 for windows of `side` pixels, from `folder`, or else the environment's folder, or else the hub.

    A process loads it only once, for all its targets.
    """
    # Both libraries report their use to their makers unless this is set before they load.
    for variable in ("ORT_DISABLE_TELEMETRY", "HF_HUB_DISABLE_TELEMETRY"):
        os.environ.setdefault(variable, "1")
    try:
        from pftrack_cli.pretrained.sam2.runtime import Sam2

        return Sam2(graphs_for(weights_file(folder or os.environ.get(FOLDER_VARIABLE) or None), side), side, _threads)
    except ImportError as error:
        raise ModelUnavailableError(
            f"the accurate preset needs pftrack's `accurate` extra ({error}). In pftrack's source folder, run:\n"
            f'  {sys.executable} -m pip install ".[accurate]"'
        ) from error
