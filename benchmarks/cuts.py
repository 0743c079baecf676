"""How well cuts are found, against PySceneDetect if it is installed, and what the analysis of the scene costs.

Run it from the checkout: python -m benchmarks.cuts DATASET... --film VIDEO
"""

import argparse
import time
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

import cv2
import numpy as np

from pftrack_cli import create_tracker
from pftrack_cli.engine.arrays import Image
from pftrack_cli.engine.geometry import Box
from pftrack_cli.engine.scene.scene import SceneAnalyser
from pftrack_cli.engine.scene.shrinking import SMALL_SIDE
from pftrack_cli.evaluation.datasets import load_sequences
from pftrack_cli.media.inputs import open_source
from pftrack_cli.media.source import Frame, ignore
from pftrack_cli.runs.cuts import detect_cuts
from pftrack_cli.runs.threads import limit_threads

Detect = Callable[[Sequence[Image]], list[int]]

# PySceneDetect takes no shot of fewer than 15 frames.
FRAMES_BEFORE = 20
FRAMES_AFTER = 5
DROPPED_FRAMES = 40
SPLICES_A_SEQUENCE = 3


def detectors() -> dict[str, Detect]:
    found: dict[str, Detect] = {"pftrack": own_cuts}
    if find_spec("scenedetect"):
        found |= {name: partial(peer_cuts, name) for name in ("ContentDetector", "AdaptiveDetector")}
    return found


def own_cuts(images: Sequence[Image]) -> list[int]:
    return detect_cuts(Frame(index, 0, image) for index, image in enumerate(images))


def peer_cuts(name: str, images: Sequence[Image]) -> list[int]:
    library = import_module("scenedetect")
    detector, stamps = getattr(library, name)(), [library.FrameTimecode(index, 25.0) for index in range(len(images))]
    cuts = [cut for stamp, image in zip(stamps, images, strict=True) for cut in detector.process_frame(stamp, image)]
    return [cut.frame_num for cut in (*cuts, *detector.post_process(stamps[-1]))]


def small_frames(path: Path) -> list[Image]:
    """At the size that pftrack works on, which is close to the 256 pixels to which PySceneDetect shrinks."""
    with open_source(path) as source:
        scale = min(SMALL_SIDE / max(source.width, source.height), 1)
        return [cv2.resize(frame.image, None, fx=scale, fy=scale) for frame in source]


def splices(images: list[Image], other: list[Image], rng: np.random.Generator) -> Iterator[tuple[str, list[Image]]]:
    """Short clips in which something happens on frame `FRAMES_BEFORE`, each after the name of its kind."""
    starts = len(images) - FRAMES_BEFORE - DROPPED_FRAMES - FRAMES_AFTER
    height, width = images[0].shape[:2]
    shift = np.array([[1, 0, width / 4], [0, 1, 0]])
    for at in FRAMES_BEFORE + rng.integers(starts, size=SPLICES_A_SEQUENCE) if starts > 0 else ():
        before, later = images[at - FRAMES_BEFORE : at], images[at + DROPPED_FRAMES :][:FRAMES_AFTER]
        if other:
            yield "cut to other footage", before + [cv2.resize(image, (width, height)) for image in other]
        shifted = [cv2.warpAffine(image, shift, (width, height), borderMode=cv2.BORDER_REFLECT) for image in later]
        yield "jump cut, shifted", before + shifted
        yield "jump cut, not shifted", before + later
        flash = cv2.convertScaleAbs(images[at], alpha=1.5, beta=70)
        yield "flash (no cut)", [*before, flash, *images[at + 1 : at + FRAMES_AFTER]]


def compare_detectors(datasets: list[Path], film: Path | None) -> None:
    chosen, rng, other = detectors(), np.random.default_rng(0), list[Image]()
    for name, detect in chosen.items() if film else ():
        print(f"{film}, {name}: {detect(small_frames(film or Path()))}")
    made, fired = Counter[str](), Counter[tuple[str, str]]()
    for sequence in load_sequences(datasets, (), ignore):
        images = small_frames(sequence.footage)
        made["frames as they are"] += len(images)
        for name, detect in chosen.items():
            if cuts := detect(images):
                print(f"{sequence.name}, {name}: {cuts}", flush=True)
            fired["frames as they are", name] += len(cuts)
        for kind, clip in splices(images, other, rng):
            made[kind] += 1
            fired.update((kind, name) for name, detect in chosen.items() if FRAMES_BEFORE in detect(clip))
        other = images[:FRAMES_AFTER]
    print(f"{'cuts reported':<24}{'of':>8}" + "".join(f"{name:>18}" for name in chosen))
    for kind, count in made.items():
        print(f"{kind:<24}{count:>8}" + "".join(f"{fired[kind, name]:>18}" for name in chosen))


def compare_costs(film: Path) -> None:
    small = small_frames(film)[:60]
    for width, height in ((640, 360), (1920, 1080)):
        images = [cv2.resize(image, (width, height)) for image in small]
        box, analyser, tracker = Box(0.4 * width, 0.4 * height, 80, 60), SceneAnalyser(), create_tracker("mffpf")
        started = time.thread_time()
        scenes = [analyser.update(image, [box]) for image in images]
        analysing = time.thread_time() - started
        tracker.init(images[0], box, scene=scenes[0])
        for image, scene in zip(images[1:], scenes[1:], strict=True):
            tracker.update(image, scene=scene)
        share = analysing / (time.thread_time() - started - analysing)
        print(f"{width}x{height}: the scene takes {1000 * analysing / len(images):.2f} ms, {share:.2f} of mffpf's time")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("datasets", type=Path, nargs="*", help="labelled sequences, from which splices are made too")
    parser.add_argument("--film", type=Path, help="an edited video, whose cuts are listed and whose analysis is timed")
    options = parser.parse_args()
    limit_threads()
    if options.film:
        compare_costs(options.film)
    if options.datasets:
        compare_detectors(options.datasets, options.film)


if __name__ == "__main__":
    main()
