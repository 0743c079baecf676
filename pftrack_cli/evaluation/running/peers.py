"""OpenCV's trackers, with their default parameters, behind our `init` and `update`."""

import hashlib
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import cv2
import numpy as np

from pftrack_cli.engine.arrays import Image
from pftrack_cli.engine.estimate import Estimate, State
from pftrack_cli.engine.explanation import Shape
from pftrack_cli.engine.geometry import Box
from pftrack_cli.errors import InputError

PEERS = {"csrt": "TrackerCSRT", "kcf": "TrackerKCF", "nano": "TrackerNano"}

_NANO_FILES = "NanoTrack v2's nanotrack_backbone_sim.onnx and nanotrack_head_sim.onnx"


class NanoWeights(NamedTuple):
    backbone: Path
    head: Path
    digest: str
    """So that runs with other weights are not reused."""


class Peer:
    """Confidence is nano's own score, and 1 for the others. On a reported failure it is 0, and the box is repeated."""

    def __init__(self, name: str, weights: NanoWeights | None = None) -> None:
        if not hasattr(cv2, PEERS[name]):
            raise InputError(f"this OpenCV has no {name}. Install opencv-contrib-python in place of opencv-python.")
        self._tracker: Any = _nano(weights) if weights else getattr(cv2, PEERS[name]).create()
        self._scores = weights is not None
        self._started = False

    def init(self, frame: Image, box: Iterable[float], time: float | None = None, scene: object = None) -> Estimate:
        self._box = Box(*box)
        # They raise on a box that is tiny or mostly outside the frame, which is a failure like any other.
        with suppress(cv2.error):
            self._tracker.init(frame, tuple(map(round, self._box)))
            self._started = True
        return Estimate(self._box, 1.0, State.TRACKED)

    def update(
        self, frame: Image, others: Sequence[Box] = (), time: float | None = None, scene: object = None
    ) -> Estimate:
        with suppress(cv2.error):
            found, box = self._tracker.update(frame) if self._started else (False, self._box)
            if found:
                self._box = Box(*map(float, box))
                score = np.clip(np.nan_to_num(self._tracker.getTrackingScore()), 0, 1) if self._scores else 1
                return Estimate(self._box, float(score), State.TRACKED)
        return Estimate(self._box, 0.0, State.LOST)

    def explain(self) -> list[Shape]:
        return []


def find_nano_weights(given: Sequence[Path]) -> NanoWeights:
    """From the two ONNX files, or the folder that holds them. They are told apart by name, and tried once."""
    if not given:
        raise InputError(
            f"nano needs weights, which pftrack does not ship. Give --nano-weights the folder with {_NANO_FILES}."
        )
    if missing := next((path for path in given if not path.exists()), None):
        raise InputError(f"--nano-weights: {missing} does not exist.")
    files = [file.absolute() for path in given for file in (sorted(path.glob("*.onnx")) if path.is_dir() else [path])]
    backbones, heads = ([file for file in files if part in file.name.lower()] for part in ("backbone", "head"))
    if len(backbones) != 1 or len(heads) != 1:
        raise InputError(
            f"--nano-weights needs one ONNX file named *backbone* and one named *head*, such as {_NANO_FILES}. "
            f"It has {', '.join(file.name for file in files) or 'none'}."
        )
    digest = hashlib.sha256(backbones[0].read_bytes() + heads[0].read_bytes()).hexdigest()
    weights = NanoWeights(backbones[0], heads[0], digest)
    # In a run, an error counts as a lost frame, so weights that cannot work would only score 0.
    tracker, frame = _nano(weights), np.zeros((256, 256, 3), np.uint8)
    try:
        tracker.init(frame, (100, 100, 50, 50))
        tracker.update(frame)
    except cv2.error:
        raise _unusable(weights) from None
    return weights


def _nano(weights: NanoWeights) -> Any:
    opencv: Any = cv2
    parameters = opencv.TrackerNano_Params()
    parameters.backbone, parameters.neckhead = str(weights.backbone), str(weights.head)
    try:
        return opencv.TrackerNano.create(parameters)
    except cv2.error:
        raise _unusable(weights) from None


def _unusable(weights: NanoWeights) -> InputError:
    return InputError(f"OpenCV cannot run {weights.backbone} with {weights.head.name}. It needs {_NANO_FILES}, whole.")
