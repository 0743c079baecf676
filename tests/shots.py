"""Generated footage of a landscape, seen by a camera whose every move is known."""

from functools import cache

import cv2
import numpy as np

WIDTH, HEIGHT = 320, 180


@cache
def landscape(seed):
    rng = np.random.default_rng(seed)
    layers = [rng.normal(0, 22, (400 // step, 1600 // step, 3)) for step in (5, 16, 50)]
    levels = 120 + sum(cv2.resize(layer, (1600, 400), interpolation=cv2.INTER_CUBIC) for layer in layers)
    return levels.clip(0, 255).astype(np.uint8)


def view(left, seed=0, top=100):
    return landscape(seed)[top : top + HEIGHT, left : left + WIDTH].copy()


def pan(frames, seed=0, left=0, speed=2):
    return [view(left + speed * index, seed) for index in range(frames)]


def with_patch(image, left, top=60):
    """A chequered target, 32 pixels wide and 24 high."""
    texture = np.random.default_rng(0).integers(0, 2, (6, 8, 3), np.uint8) * 255
    image[top : top + 24, left : left + 32] = cv2.resize(texture, (32, 24), interpolation=cv2.INTER_NEAREST)
    return image
