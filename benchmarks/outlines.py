"""How well outlines match true masks, how steady they are, and how much of the object a blur along them leaves in view.

It needs the accurate extra. Run it from the checkout: python -m benchmarks.outlines SEQUENCES MASKS
MASKS has a folder for some of the sequences, with a picture for each frame that is black off the object.
"""

import argparse
import time
from collections.abc import Sequence
from pathlib import Path

import cv2
import numpy as np

from pftrack_cli.engine.arrays import BoolArray, FloatArray
from pftrack_cli.engine.geometry import Box
from pftrack_cli.media.inputs import open_source
from pftrack_cli.media.source import Frame
from pftrack_cli.postprocess.load import read_result
from pftrack_cli.postprocess.outlines import Outliner, Silhouette, load_outline_model
from pftrack_cli.postprocess.render.cover import BlurCover, Cover, MatteCover, OutlineCover, matte
from pftrack_cli.postprocess.render.doubts import Evidence
from pftrack_cli.postprocess.render.look import CoverShape, Look
from pftrack_cli.postprocess.render.shots import Shots
from pftrack_cli.runs.threads import limit_threads

COLUMNS = {
    "overlap": "intersection over union with the true mask; a frame that fell back on the box counts as that box",
    "boxes %": "the frames that fell back on the box",
    "flicker %": "the mean change, from one frame to the next, of the mask's area as a share of the true area",
    "shown %": "the object's pixels that the blur does not wholly cover",
    "worst %": "the same, on the worst frame",
    "blurred": "the area that the blur wholly covers, in areas of the object",
    "by a box": "the same for the usual box",
    "ms": "processor time for one outline",
}


class SharedOutliner(Outliner):
    """Serves the matte and the blur from one look at each frame, and notes what that cost."""

    def __init__(self) -> None:
        super().__init__(load_outline_model())
        self.found: dict[int, Silhouette | None] = {}
        self.seconds = 0.0

    def outline(self, frame: Frame, box: Box) -> Silhouette | None:
        if frame.index not in self.found:
            started = time.thread_time()
            self.found[frame.index] = super().outline(frame, box)
            self.seconds += time.thread_time() - started
        return self.found[frame.index]


def covered(frame: Frame, cover: Cover) -> BoolArray:
    return np.asarray(matte(frame, [cover])[..., 0] == 255)


def measure(sequence: Path, masks: Sequence[Path]) -> FloatArray:
    """A value for each of `COLUMNS`, from the sequence's true boxes."""
    look, outliner, rows = Look(CoverShape.OUTLINE), SharedOutliner(), []
    with open_source(sequence) as source:
        evidence = Evidence.of(read_result(sequence / "groundtruth.txt"), 1, Shots(), (source.width, source.height))
        by_a_box = BlurCover(evidence, Look(), float(source.rate))
        covers = [OutlineCover(evidence, look, outliner, each) for each in (MatteCover(evidence, look), by_a_box)]
        for frame, path in zip(source, masks, strict=True):
            truth = np.asarray(cv2.imread(str(path), cv2.IMREAD_GRAYSCALE)) > 0
            (mask, blur), box = (covered(frame, cover) for cover in covers), covered(frame, by_a_box)
            shares = [each.sum() / truth.sum() for each in (mask, truth & ~blur, blur, box)]
            rows.append([(mask & truth).sum() / (mask | truth).sum(), *shares])
    overlap, area, shown, blurred, boxed = np.transpose(rows)
    fell_back = np.mean([found is None for found in outliner.found.values()])
    percentages = 100 * np.array([fell_back, np.abs(np.diff(area)).mean(), shown.mean(), shown.max()])
    return np.array([overlap.mean(), *percentages, blurred.mean(), boxed.mean(), 1000 * outliner.seconds / len(rows)])


def show(name: str, values: FloatArray) -> None:
    print(f"{name:<24}" + "".join(f"{value:>11.3f}" for value in values), flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sequences", type=Path)
    parser.add_argument("masks", type=Path)
    options = parser.parse_args()
    limit_threads()
    print(*(f"{name}: {meaning}" for name, meaning in COLUMNS.items()), sep="\n")
    print(" " * 24 + "".join(f"{name:>11}" for name in COLUMNS))
    rows = []
    for folder in sorted(filter(Path.is_dir, options.masks.iterdir())):
        rows.append(measure(options.sequences / folder.name, sorted(folder.glob("*.png"))))
        show(folder.name, rows[-1])
    show("mean", np.mean(rows, axis=0))


if __name__ == "__main__":
    main()
