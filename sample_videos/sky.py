"""The sky sample: a jet turns and banks before clouds and hills, through the sun's glare."""

import cv2
import numpy as np

from pftrack_cli.engine.arrays import FloatArray, Image
from pftrack_cli.engine.geometry import Box
from sample_videos.aircraft import Aircraft
from sample_videos.painting import Sensor, Sprite, shake, to_image
from sample_videos.scene import Scene
from sample_videos.scenery import add_hills, cloudy_sky

FRAMES = 200
SHUTTER = 0.35
"""The share of a frame's time for which the shutter is open."""


def sky_scene(
    size: tuple[int, int] = (960, 540), frames: int = FRAMES, seed: int = 0, speed: float = 1.0, glare: float = 0.8
) -> Scene:
    """`speed` scales the pace of the flight, and `glare` (0 to 1) the sun. The seed changes clouds and course."""
    rng = np.random.default_rng(seed)
    width, height = size
    panorama = add_hills(rng, cloudy_sky(rng, 640, 1280, cover=0.35), 120)
    backdrop, sensor = Sprite.cut(panorama, np.ones(panorama.shape[:2])), Sensor(size, noise=2.5, seed=seed)

    phase = 0.036 * speed * np.arange(frames + 1) - 0.9
    weave = rng.uniform(0, 2 * np.pi)
    course = np.column_stack([0.35 * np.sin(phase), 0.2 * np.sin(2 * phase + 0.6) + 0.05 * np.sin(4.3 * phase + weave)])
    tremor = 0.004 * speed * height * shake(rng, frames + 1)
    centres = (course + 0.5) * size + tremor
    pans = -0.3 * course * size + tremor
    lengths = height * (0.2 + 0.035 * np.cos(phase))
    climbs = -np.arctan(np.gradient(course[:, 1], phase) * 1.1) * np.cos(phase)
    banks = (0.25 * np.sin(2 * phase) - 0.45) * np.cos(phase)
    poses = [Aircraft(*pose) for pose in zip(centres, lengths, phase, climbs, banks, strict=True)]

    def draw(index: int) -> Image:
        frame = np.zeros((height, width, 3), np.uint8)
        x, y = pans[index]
        backdrop.draw(frame, Box(x - 0.2 * width, y - 0.15 * height, 1.4 * width, 1.3 * height))
        poses[index].draw(frame, SHUTTER * (centres[index + 1] - centres[index]))
        if glare:
            # Thin cloud drifts over the sun, so the glare swells and fades.
            strength = glare * (0.62 + 0.28 * np.sin(index / 11 - 1.6) + 0.1 * np.sin(index / 3.7))
            frame = _dazzled(frame, (np.array([0.66, 0.3]) * size + pans[index]) / height, strength, index / 90)
        return sensor.expose(frame, index)

    return Scene(draw, [pose.box for pose in poses[:frames]])


def _dazzled(frame: Image, sun: FloatArray, strength: float, spin: float) -> Image:
    """`frame` under a warm veil, rays and lens ghosts. `sun` is in frame heights."""
    height, width = frame.shape[:2]
    rows, columns = np.mgrid[:135, : round(135 * width / height)].astype(np.float32) / 135
    x, y = sun.tolist()
    distance, angle = np.hypot(columns - x, rows - y), np.arctan2(rows - y, columns - x) + spin
    rays = np.cos(4 * angle) ** 16 + 0.6 * np.cos(7 * angle + 1) ** 8
    halo = 0.22 + 0.85 * np.exp(-distance / 0.42) + 0.2 * rays * np.exp(-distance / 0.3)
    veil = (strength * halo + np.exp(-((distance / 0.04) ** 2)))[..., None] * np.array([0.72, 0.92, 1.0], np.float32)
    for along, radius, tint in ((0.9, 0.04, (0.3, 1, 0.4)), (1.7, 0.09, (1, 0.4, 0.8)), (2.6, 0.14, (0.2, 0.7, 1))):
        reach = np.hypot(columns - x - along * (width / height / 2 - x), rows - y - along * (0.5 - y))
        veil += 0.25 * strength * np.clip((radius - reach) * 70, 0, 1)[..., None] * np.array(tint, np.float32)
    light = cv2.resize(to_image(255 * np.minimum(veil, 0.93 + 0.07 * (distance < 0.04)[..., None])), (width, height))
    return cv2.add(cv2.multiply(frame, 255 - light, scale=1 / 255), light)
