"""The way in to the model. Importing this needs nothing of the `accurate` extra."""

import os
import sys
from functools import cache

from pftrack_cli.engine.features.learned import Backbone
from pftrack_cli.errors import SettingsError
from pftrack_cli.pretrained.weights import ModelUnavailableError, weights_file

LAYERS = 12


def load_backbone(folder: str | None = None, layers: int = LAYERS) -> Backbone:
    """The first `layers` of DINOv2-small, from `folder` or the Hugging Face hub. A process loads each only once."""
    if not 1 <= layers <= LAYERS:
        raise SettingsError(f"the model has layers 1 to {LAYERS}, not {layers}.")
    return _load(folder or None, layers)


@cache
def _load(folder: str | None, layers: int) -> Backbone:
    # ONNX Runtime reports its use to Microsoft unless this is set before it loads.
    os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")
    try:
        from pftrack_cli.pretrained.dinov2 import Dinov2

        return Dinov2(weights_file(folder), layers)
    except ImportError as error:
        raise ModelUnavailableError(
            f"the accurate preset needs pftrack's `accurate` extra ({error}). In pftrack's source folder, run:\n"
            f'  {sys.executable} -m pip install ".[accurate]"'
        ) from error
