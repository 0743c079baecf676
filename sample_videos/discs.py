"""Plain discs on a faintly textured ground: scenes in which only the motion can tell a tracker what to do."""

import cv2
import numpy as np

from pftrack_cli.engine.arrays import FloatArray, Image
from pftrack_cli.engine.geometry import Box
from sample_videos.painting import Sensor
from sample_videos.scene import Scene

SIZE = (320, 240)
_COLOUR = (50, 120, 240)
_SUBPIXEL_BITS = 4


def disc_scene(paths: list[FloatArray], radius: float, seed: int = 0, size: tuple[int, int] = SIZE) -> Scene:
    """Like discs whose centres follow `paths`, each (frames, 2). The first is the target, and is drawn first."""
    blotches = np.random.default_rng(seed).integers(70, 100, (size[1] // 16, size[0] // 16, 3), np.uint8)
    ground, sensor = cv2.resize(blotches, size, interpolation=cv2.INTER_CUBIC), Sensor(size, 2.0, seed)

    def draw(index: int) -> Image:
        frame, fine = ground.copy(), 2**_SUBPIXEL_BITS
        for path in paths:
            centre = np.round((path[index] - 0.5) * fine).astype(int).tolist()
            cv2.circle(frame, centre, round(radius * fine), _COLOUR, -1, cv2.LINE_AA, _SUBPIXEL_BITS)
        return sensor.expose(frame, index)

    boxes = ([Box(x - radius, y - radius, 2 * radius, 2 * radius) for x, y in path.tolist()] for path in paths)
    return Scene(draw, *boxes)


def crossing_discs(seed: int, frames: int = 50) -> Scene:
    """Two like discs meet half way through, at steady speeds of 2 to 4 pixels a frame and 40° to 180° apart."""
    rng = np.random.default_rng(seed)
    headings = rng.uniform(0, 2 * np.pi) + np.radians([0, rng.choice([-1, 1]) * rng.uniform(40, 180)])
    velocities = rng.uniform(2, 4, (2, 1)) * np.column_stack([np.cos(headings), np.sin(headings)])
    times = np.arange(frames)[:, None] - frames // 2
    return disc_scene([np.divide(SIZE, 2) + times * velocity for velocity in velocities], 10, seed)
