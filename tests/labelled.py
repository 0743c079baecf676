"""Small labelled data sets, and a way to run jobs without the cost of starting processes."""

from pathlib import Path

import cv2
import numpy as np

from pftrack_cli.jobs.attempts import attempt
from tests import footage


def patch_boxes(count):
    """The truth of `footage.moving_patch`."""
    return np.array([(20 + round(40 * (1 - np.cos(index / 20))), 30, 32, 24) for index in range(count)], float)


def write_boxes(path, boxes, separator=","):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    np.savetxt(path, boxes, "%g", separator)
    return Path(path)


def write_pictures(folder, count, digits=4):
    folder.mkdir(parents=True)
    for index, image in enumerate(footage.moving_patch(count), 1):
        cv2.imwrite(str(folder / f"{index:0{digits}}.jpg"), image)


def write_labelled_video(path, count=12):
    """A video with its `.txt` beside it."""
    write_boxes(Path(path).with_suffix(".txt"), patch_boxes(count))
    return footage.write_video(Path(path), footage.moving_patch(count))


def run_here(workers, work, jobs):
    """Stands in for `Workers.run`."""
    return ((index, attempt(work, job)) for index, job in enumerate(jobs))
