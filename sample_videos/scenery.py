"""What stands beside a road and lies behind it."""

import cv2
import numpy as np

from pftrack_cli.engine.arrays import Image
from sample_videos.painting import Colour, Sprite, fill, fractal, mix, to_image

HAZE: Colour = (226, 216, 204)


def cloudy_sky(rng: np.random.Generator, height: int, width: int, cover: float = 0.0) -> Image:
    """A sky that pales towards the horizon at its foot. `cover` is about -1 for few clouds and 1 for many."""
    depth = np.linspace(0, 1, height, dtype=np.float32)[:, None]
    clear = mix((206, 142, 84), HAZE, np.broadcast_to(depth**1.8, (height, width)))
    density = cv2.resize(fractal(rng, height, width // 2, 1.75), (width, height), interpolation=cv2.INTER_CUBIC)
    soft = cv2.GaussianBlur(density, (0, 0), 2)
    underside = np.roll(soft, height // 40, axis=0) - soft
    cloud = mix((252, 250, 248), (186, 172, 164), 0.2 + 0.55 * underside + 0.2 * density)
    return to_image(mix(clear, cloud, np.clip((density + cover - 0.2) * 1.1, 0, 0.95) * (1 - depth**5)))


def add_hills(rng: np.random.Generator, sky: Image, rise: float) -> Image:
    """`sky` with three ranges of hills along its foot, the furthest about `rise` pixels high."""
    height, width = sky.shape[:2]
    above_foot = np.arange(height)[::-1, None]
    woods = fractal(rng, height, width, 1.0)
    view = sky.astype(np.float32)
    for share, haze in ((1.0, 0.72), (0.55, 0.5), (0.25, 0.3)):
        ridge = rise * share * (1 + 0.3 * fractal(rng, 1, width, 1.5))
        view = mix(view, mix(mix((58, 84, 56), (74, 124, 104), 0.4 + 0.3 * woods), HAZE, haze), ridge - above_foot)
    return to_image(view)


def tree(rng: np.random.Generator) -> Sprite:
    side = 320
    rows, columns = np.mgrid[:side, :side] / side
    clumps, leaves = fractal(rng, side, side, 1.7), fractal(rng, side, side, 0.7)
    radius = np.hypot((columns - 0.5) / 0.37, (rows - 0.46) / 0.36)
    crown = np.clip((1 - radius + 0.08 * clumps + 0.06 * leaves) * 14, 0, 1)
    sunlit = 0.85 - 0.6 * rows - 0.25 * columns + 0.2 * (clumps - np.roll(clumps, 7, axis=0)) + 0.15 * leaves
    foliage = mix((20, 36, 22), (rng.uniform(56, 80), rng.uniform(136, 160), rng.uniform(96, 140)), sunlit)
    trunk = (np.abs(columns - 0.5) < 0.022 * rows) & (rows > 0.5)
    return Sprite.cut(mix((40, 50, 60), foliage, crown), np.maximum(crown, trunk))


def lamp_post() -> Sprite:
    """Its arm reaches to the left, over the road."""
    pixels = np.zeros((640, 160, 4), np.uint8)
    fill(pixels, [(146, 639), (158, 639), (155, 30), (40, 6), (40, 11), (149, 35)], (128, 126, 124))
    fill(pixels, [(2, 4), (48, 4), (48, 17), (6, 14)], (84, 82, 80))
    return Sprite(pixels)


def ground_shadow() -> Sprite:
    rows, columns = np.abs(np.mgrid[-1:1:40j, -1:1:120j])
    return Sprite.cut(np.zeros((40, 120, 3)), 0.75 * np.clip((1 - (rows**4 + columns**8)) * 1.3, 0, 1))


def masonry(rng: np.random.Generator, height: int, width: int, colour: Colour = (150, 160, 166)) -> Sprite:
    """A solid wall of weathered blocks, each 48 by 20 pixels."""
    rows, columns = np.mgrid[:height, :width]
    along = columns + rows // 20 % 2 * 24
    tones = rng.normal(1, 0.09, (height // 20 + 1, width // 48 + 2))[rows // 20, along // 48]
    joints = (rows % 20 < 2) | (along % 48 < 2)
    shade = np.where(joints, 0.62, tones) + 0.08 * fractal(rng, height, width, 1.1)
    return Sprite.cut(np.multiply(colour, shade[..., None]), np.ones((height, width)))
