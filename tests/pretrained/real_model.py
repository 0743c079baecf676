"""The real model for a test, which is skipped with the reason where the model cannot be had."""

import pytest

from pftrack_cli.pretrained.loading import load_segmenter
from pftrack_cli.pretrained.weights import ModelUnavailableError
from pftrack_cli.trackers.accurate import SIDE


def real_segmenter():
    """Only a missing extra or a failed download skips. Damaged weights fail."""
    try:
        return load_segmenter("", SIDE)
    except ModelUnavailableError as error:
        pytest.skip(str(error).partition("\n")[0])
