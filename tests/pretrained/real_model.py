"""The real model for a test, which is skipped with the reason where the model cannot be had."""

import pytest

from pftrack_cli.pretrained.backbone import LAYERS, load_backbone
from pftrack_cli.pretrained.weights import ModelUnavailableError


def real_backbone(layers=LAYERS):
    """Only a missing extra or a failed download skips. Damaged weights fail."""
    try:
        return load_backbone(layers=layers)
    except ModelUnavailableError as error:
        pytest.skip(str(error).partition("\n")[0])
