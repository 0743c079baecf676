"""A stand-in for the model, to test what is made of its answers. To it, the object is whatever is red."""

import cv2
import numpy as np

from pftrack_cli.engine.detection.segmenter import Encoding, Masks

RED = (30, 30, 220)


class RedSegmenter:
    side = 192

    def __init__(self):
        self.looks = 0
        self.spoil = lambda look, answers: answers
        """Given the count of earlier looks and the right answers, it returns those that the model gives."""

    def encode(self, window):
        return Encoding(window, None, None)

    def prompt(self, encoding, points, labels):
        small = cv2.resize(encoding.features, (self.side // 4,) * 2, interpolation=cv2.INTER_AREA).astype(np.float32)
        logits = (small[..., 2] - small[..., 1] - 95) / 16
        self.looks += 1
        return self.spoil(self.looks - 1, Masks(np.stack([logits] * 4), np.full(4, 0.9), np.zeros((4, 1)), 10.0))


def stand_in(monkeypatch):
    model = RedSegmenter()
    monkeypatch.setattr("pftrack_cli.postprocess.outlines.load_segmenter", lambda folder, side: model)
    return model


def diamond(box, size=(240, 160)):
    """The mask of a diamond that fills half of `box`."""
    x, y, w, h = box
    down, across = np.indices(size[::-1]) + 0.5
    return np.abs(across - x - w / 2) / w + np.abs(down - y - h / 2) / h <= 0.5


def picture_of(mask):
    """Red on a grey ground with a little texture."""
    ground = cv2.resize(np.random.default_rng(0).integers(120, 180, (16, 24), np.uint8), mask.shape[::-1])
    return np.where(mask[..., None], RED, ground[..., None]).astype(np.uint8)


def overlap(first, second):
    return (first & second).sum() / (first | second).sum()
