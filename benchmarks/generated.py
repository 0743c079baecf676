"""The figures that come from generated scenes: crossing look-alikes, MLPF's aerial trials, and drift on a still scene.

Run it from the checkout: python -m benchmarks.generated
"""

from functools import cache

import numpy as np

from pftrack_cli import create_tracker
from pftrack_cli.engine.arrays import FloatArray
from pftrack_cli.engine.geometry import intersection, iou
from sample_videos.discs import crossing_discs
from sample_videos.painting import Sensor
from sample_videos.road import road_scene
from sample_videos.scene import Scene
from sample_videos.sky import sky_scene

SIZE = (640, 360)
SKIES = {"glare": (0.8, 1.0), "fast motion": (3.0, 0.0)}
SKY_SEEDS = range(10, 20)
AERIAL_TRACKERS = ("mlpf", "pf")
STILL_FRAMES, CROSSINGS = 3000, 50


def boxes_of(name: str, scene: Scene) -> FloatArray:
    tracker, frames, first = create_tracker(name), (frame for frame, _ in scene), scene.truth[0]
    assert first
    return np.array([tracker.init(next(frames), first).box, *(tracker.update(frame).box for frame in frames)])


def share_right(name: str, scene: Scene) -> float:
    """The paper's test, 70 % of the target covered, with a box of at most twice its area."""
    boxes, truth = boxes_of(name, scene), np.array(scene.truth)
    area = truth[:, 2] * truth[:, 3]
    return float(np.mean((intersection(boxes, truth) >= 0.7 * area) & (boxes[:, 2] * boxes[:, 3] <= 2 * area)))


def drawn_once(scene: Scene) -> Scene:
    return Scene(cache(scene.draw), scene.truth)


def still_scene() -> Scene:
    frame, box = next(iter(road_scene()))
    sensor = Sensor(frame.shape[1::-1], 4.0, 0)
    return Scene(lambda index: sensor.expose(frame.copy(), index), [box] * STILL_FRAMES)


def main() -> None:
    crossings = [crossing_discs(seed) for seed in range(CROSSINGS)]
    right = sum(iou(boxes_of("mffpf", scene)[-1], np.array(scene.truth[-1])) > 0.5 for scene in crossings)
    print(f"crossing discs: mffpf ends on its own in {right} of {CROSSINGS} scenes")
    for kind, (speed, glare) in SKIES.items():
        scenes = (drawn_once(sky_scene(SIZE, 200, seed, speed=speed, glare=glare)) for seed in SKY_SEEDS)
        table = np.array([[share_right(name, scene) for name in AERIAL_TRACKERS] for scene in scenes])
        for name, shares in zip(AERIAL_TRACKERS, table.T, strict=True):
            print(
                f"{kind}, {name}: mean {np.mean(shares):.1%}, median {np.median(shares):.1%}, worst {min(shares):.1%}"
            )
    boxes = boxes_of("mffpf", still_scene())
    print(f"still scene, {STILL_FRAMES} frames: mffpf's box is off by at most {np.abs(boxes - boxes[0]).max():.2f} px")


if __name__ == "__main__":
    main()
