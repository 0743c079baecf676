"""What the filter adds to the accurate preset's model, and what the preset costs in memory and in time to start.

Run it from the checkout: python -m benchmarks.accurate DATA
"""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from joblib import Parallel, delayed

from benchmarks.pipeline import PFTRACK, apart, cost_of, repeat, write_loop
from benchmarks.setups import Footage, options, print_heading, print_row, read_clip
from pftrack_cli import Box, create_tracker, score
from pftrack_cli.engine.detection.mask_detector import GOOD_MASK
from pftrack_cli.engine.detection.mask_memory import MaskMemory
from pftrack_cli.engine.region import TrackerFrame
from pftrack_cli.evaluation.datasets import LabelledSequence
from pftrack_cli.evaluation.summary.differences import paired_difference
from pftrack_cli.pretrained.loading import load_segmenter
from pftrack_cli.runs.threads import limit_threads
from pftrack_cli.trackers.accurate import SIDE

GROUPS, FRAMES = ("check", "hard", "otb"), 150


def with_and_without_filter(sequence: LabelledSequence) -> tuple[float, float]:
    """The model alone looks on the same frames, believes its best mask, and keeps its last speed in between."""
    limit_threads()
    clip, tracker = read_clip(sequence, FRAMES), create_tracker(preset="accurate")
    seen = Box(*clip.truth[0])
    memory = MaskMemory(load_segmenter("", SIDE), TrackerFrame(clip.images[0]), seen)
    filtered, alone, speed, since = [tracker.init(clip.images[0], seen).box], [seen], np.zeros(2), 0
    for image in clip.images[1:]:
        estimate, since = tracker.update(image), since + 1
        box = seen._replace(x=seen.x + since * speed[0], y=seen.y + since * speed[1])
        if estimate.details["presence"] is not None:
            sighting = memory.look(TrackerFrame(image), box)
            if sighting.candidates and sighting.presence > 0.5:
                box = sighting.candidates[0].box
                seen, speed, since = box, np.subtract(box.centre, seen.centre) / since, 0
                if sighting.overlap > GOOD_MASK:
                    memory.remember(sighting, sighting.candidates[0])
            else:
                seen, speed, since = box, np.zeros(2), 0
        filtered.append(estimate.box)
        alone.append(box)
    return score(filtered, clip.truth).auc, score(alone, clip.truth).auc


def print_costs(folder: Path) -> None:
    """Of the whole command on the road sample at 1080p. The first run fills the caches."""
    loop = folder / "loop.mp4"
    box = ",".join(map(str, apart(write_loop, loop)))
    track = (*PFTRACK, "track", "-q", "--preset", "accurate", "-b", box, "-o", folder / "runs")
    _, start, short, long = (cost_of(*track, apart(repeat, loop, frames)) for frames in (2, 3, 100, 1000))
    print_heading("Seconds for three frames", "Peak MB for 100 frames", "For 1,000 frames")
    print_row(f"{start.seconds:.1f}", round(short.megabytes), round(long.megabytes))


def main() -> None:
    given = options(__doc__).parse_args()
    with TemporaryDirectory() as folder:
        print_costs(Path(folder))
    groups = Footage(given.data).groups
    print_heading(f"AUC on the first {FRAMES} frames", "The preset", "The model alone", "Difference")
    for group in GROUPS:
        pairs = Parallel(given.jobs)(map(delayed(with_and_without_filter), groups[group]))
        preset, alone = (
            {each.name: pair[side] for each, pair in zip(groups[group], pairs, strict=True)} for side in (0, 1)
        )
        print_row(f"{group} ({len(pairs)})", *np.mean(pairs, axis=0).tolist(), paired_difference(preset, alone))


if __name__ == "__main__":
    main()
