"""Runs a tracker over a generated scene."""

from typing import NamedTuple

import numpy as np

from pftrack_cli import create_tracker
from pftrack_cli.engine.geometry import iou


class Run(NamedTuple):
    estimates: list
    overlaps: np.ndarray
    """NaN where the target is out of sight."""

    @property
    def boxes(self):
        return np.array([estimate.box for estimate in self.estimates])

    @property
    def states(self):
        return [str(estimate.state) for estimate in self.estimates]

    def detail(self, key):
        return [estimate.details[key] for estimate in self.estimates]


def follow(name, scene, settings=None, seed=0, preset=None):
    frames, truth = zip(*scene, strict=True)
    tracker = create_tracker(name, seed, preset, settings)
    estimates = [tracker.init(frames[0], truth[0]), *map(tracker.update, frames[1:])]
    overlaps = [iou(estimate.box, box) if box else np.nan for estimate, box in zip(estimates, truth, strict=True)]
    return Run(estimates, np.array(overlaps))
