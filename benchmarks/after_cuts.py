"""How well a tracker holds its target over a jump cut, and whether it says `lost` during a cutaway to other footage.

Run it from the checkout: python -m benchmarks.after_cuts DATASET [--tracker mffpf]
"""

import argparse
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np

from benchmarks.setups import print_heading, print_row, read_clip
from benchmarks.variants import Clip
from pftrack_cli import State, create_tracker
from pftrack_cli.engine.arrays import BoolArray, FloatArray
from pftrack_cli.engine.geometry import iou
from pftrack_cli.evaluation.datasets import load_sequences
from pftrack_cli.evaluation.scores import OFF_TARGET_OVERLAP
from pftrack_cli.media.source import ignore
from pftrack_cli.runs.doubt import is_sure
from pftrack_cli.runs.threads import limit_threads

BEFORE, DROPPED, AFTER = 30, 40, 60
CUTAWAY, RETURN = 30, 10
LEAST_FRAMES = 100


def jump_cut(clip: Clip) -> Clip:
    """Frames are dropped, and the picture is rolled by a quarter of its width, the target towards the middle."""
    later, width = slice(BEFORE + DROPPED, BEFORE + DROPPED + AFTER), clip.images[0].shape[1]
    boxes = clip.truth[later]
    shift = width // 4 * (1 if np.nanmean(boxes[:, 0] + boxes[:, 2] / 2) < width / 2 else -1)
    images = [*clip.images[:BEFORE], *(np.roll(image, shift, axis=1) for image in clip.images[later])]
    return Clip(images, np.vstack([clip.truth[:BEFORE], boxes + np.array([shift, 0, 0, 0])]))


def cutaway(clip: Clip, other: Clip) -> Clip:
    images, truth = list(clip.images[: BEFORE + CUTAWAY + RETURN]), clip.truth[: BEFORE + CUTAWAY + RETURN].copy()
    images[BEFORE : BEFORE + CUTAWAY] = (cv2.resize(image, images[0].shape[1::-1]) for image in other.images[:CUTAWAY])
    truth[BEFORE : BEFORE + CUTAWAY] = np.nan
    return Clip(images, truth)


class Outcome(NamedTuple):
    """Each has an entry for every frame from the first cut on."""

    lost: BoolArray
    sure: BoolArray
    """Whether the run would not count the frame as in doubt."""
    overlap: FloatArray
    """With the truth. It is 0 while the target is lost."""

    @property
    def held(self) -> BoolArray:
        return self.overlap > OFF_TARGET_OVERLAP


def after_the_cut(name: str, clip: Clip) -> Outcome:
    tracker = create_tracker(name)
    tracker.init(clip.images[0], clip.truth[0])
    estimates = [tracker.update(image) for image in clip.images[1:]][BEFORE - 1 :]
    lost = np.array([estimate.state is State.LOST for estimate in estimates])
    overlap = iou([estimate.box for estimate in estimates], np.nan_to_num(clip.truth[BEFORE:]))
    return Outcome(lost, np.array([is_sure(estimate) for estimate in estimates]), ~lost * overlap)


def report(name: str, clips: Sequence[tuple[str, Clip]]) -> None:
    of_jump = "Jump cut: held", "Overlap above 0.5", "Sure but wrong", "Held but in doubt"
    print_heading("Clip", *of_jump, "Cutaway: lost", "Held after it")
    table = []
    for index, (title, clip) in enumerate(clips):
        jump, away = after_the_cut(name, jump_cut(clip)), after_the_cut(name, cutaway(clip, clips[index - 1][1]))
        shares = jump.held, jump.overlap > 0.5, jump.sure & ~jump.held, jump.held & ~jump.sure
        table.append([float(np.mean(share)) for share in (*shares, away.lost[:CUTAWAY], away.held[CUTAWAY:])])
        print_row(title, *table[-1])
    print_row("Mean", *np.mean(table, axis=0).tolist())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("dataset", type=Path, help="labelled sequences, such as OTB's")
    parser.add_argument("--tracker", default="mffpf")
    options = parser.parse_args()
    limit_threads()
    sequences = [each for each in load_sequences([options.dataset], (), ignore) if len(each.truth) >= LEAST_FRAMES]
    report(options.tracker, [(each.name, read_clip(each, BEFORE + DROPPED + AFTER)) for each in sequences])


if __name__ == "__main__":
    main()
