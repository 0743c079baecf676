"""A three-lane road in perspective. Lengths are metres: right of the road's middle, up, and ahead of the camera."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TypeAlias

import cv2
import numpy as np
from numpy.typing import ArrayLike

from pftrack_cli.engine.arrays import FloatArray, Image
from pftrack_cli.engine.geometry import Box
from sample_videos import scenery
from sample_videos.painting import Sprite, fill, fractal, mix, to_image

Layer: TypeAlias = tuple[float, Callable[[Image], None]]
"""A distance, and what to draw there."""

LANE = 3.4
EYE_HEIGHT = 1.7
NEAREST, FURTHEST = 0.5, 230.0
CURVATURE = 4e-4
GROUND_WIDTH, GROUND_REPEAT = 64.0, 48.0
BRIDGE_SPAN, BRIDGE_CLEARANCE = 16.0, 5.2
SHADE = 0.45


@dataclass(frozen=True)
class Camera:
    size: tuple[int, int]
    across: float = 0.0
    travelled: float = 0.0
    tremor: tuple[float, float] = (0.0, 0.0)
    """In frame heights."""

    @property
    def focal_length(self) -> float:
        return 1.75 * self.size[1]

    @property
    def vanishing_point(self) -> tuple[float, float]:
        width, height = self.size
        return width / 2 + self.tremor[0] * height, (0.44 + self.tremor[1]) * height

    def project(self, across: ArrayLike, up: ArrayLike, ahead: ArrayLike) -> FloatArray:
        """The pixels (..., 2) at which points appear."""
        x, y, z = np.broadcast_arrays(across, up, ahead)
        offsets = np.stack([x - self.across + CURVATURE * z**2, EYE_HEIGHT - y], axis=-1)
        return np.asarray(self.vanishing_point + offsets * self.focal_length / z[..., None])

    def box(self, across: float, ahead: float, width: float, height: float, lift: float = 0.0) -> Box:
        """The box of an upright rectangle whose foot is centred on a point of the road."""
        left, top = self.project(across - width / 2, lift + height, ahead).tolist()
        return Box(left, top, width * self.focal_length / ahead, height * self.focal_length / ahead)


class Highway:
    """The road and its surroundings, with a bridge over it `bridge_at` metres from the start."""

    def __init__(self, rng: np.random.Generator, bridge_at: float = -100.0) -> None:
        self._bridge_at = bridge_at
        self._sky = Sprite.cut(scenery.add_hills(rng, scenery.cloudy_sky(rng, 300, 1400), 52), np.ones((300, 1400)))
        self._ground = _ground_texture(rng)
        self._lamp = scenery.lamp_post()
        self._deck, self._pier = scenery.masonry(rng, 60, 2400), scenery.masonry(rng, 200, 600)
        kinds = [scenery.tree(rng) for _ in range(4)]
        self._trees = [
            (kinds[rng.integers(4)], rng.choice([-1, 1]) * rng.uniform(11, 26), along, rng.uniform(5, 10))
            for along in np.cumsum(rng.uniform(1, 7, 110)).tolist()
        ]

    def light(self, camera: Camera, ahead: ArrayLike) -> FloatArray:
        """1 in the sun, less in the bridge's shadow."""
        edges = [-9, -6, BRIDGE_SPAN - 1, BRIDGE_SPAN + 2]
        return np.interp(np.add(ahead, camera.travelled - self._bridge_at), edges, [1, SHADE, SHADE, 1])

    def draw(self, camera: Camera, traffic: list[Layer]) -> Image:
        width, height = camera.size
        frame = np.zeros((height, width, 3), np.uint8)
        middle, horizon = camera.vanishing_point
        reach = 0.56 * max(width, 2 * height)
        self._sky.draw(frame, Box(middle - reach, horizon - 0.48 * height, 2 * reach, 0.5 * height))
        self._draw_ground(frame, camera)
        for ahead, draw in sorted([*self._roadside(camera), *traffic], key=lambda layer: -layer[0]):
            if NEAREST <= ahead <= FURTHEST:
                draw(frame)
        return frame

    def _draw_ground(self, frame: Image, camera: Camera) -> None:
        middle, horizon = camera.vanishing_point
        first_row = int(horizon + camera.focal_length * EYE_HEIGHT / FURTHEST)
        ground = frame[first_row:]
        ahead = camera.focal_length * EYE_HEIGHT / (np.arange(first_row, len(frame))[:, None] + 0.5 - horizon)
        across = (np.arange(frame.shape[1]) - middle) * ahead / camera.focal_length
        across += camera.across - CURVATURE * ahead**2
        rows, columns = self._ground.shape[:2]
        map_x = (np.clip(across / GROUND_WIDTH + 0.5, 0, 0.99) * columns).astype(np.float32)
        map_y = ((ahead + camera.travelled) % GROUND_REPEAT / GROUND_REPEAT * rows).astype(np.float32)
        map_y = np.repeat(map_y, map_x.shape[1], axis=1)
        ground[:] = cv2.remap(self._ground, map_x, map_y, cv2.INTER_LINEAR, borderMode=cv2.BORDER_WRAP)
        _draw_markings(frame, camera)
        haze = np.clip(ahead / 500, 0, 1)[..., None]
        gain = (self.light(camera, ahead)[..., None] * (1 - haze)).astype(np.float32)
        ground[:] = ground * gain + (haze * scenery.HAZE).astype(np.float32)

    def _roadside(self, camera: Camera) -> list[Layer]:
        def standing(sprite: Sprite, across: float, along: float, height: float, lift: float = 0.0) -> Layer:
            ahead = along - camera.travelled
            return ahead, lambda frame: sprite.draw(
                frame, camera.box(across, ahead, height * sprite.aspect, height, lift)
            )

        layers = [standing(*tree) for tree in self._trees if abs(tree[2] - self._bridge_at - BRIDGE_SPAN / 2) > 14]
        layers += [standing(self._lamp, 6.4, along, 8) for along in range(22, 450, 45)]
        layers += [
            (self._bridge_at + BRIDGE_SPAN - camera.travelled, partial(self._draw_underpass, camera)),
            standing(self._deck, 0, self._bridge_at, 2, BRIDGE_CLEARANCE),
            *(standing(self._pier, side * (8 + 1.5 * 5.3), self._bridge_at, 5.3) for side in (-1, 1)),
        ]
        return layers

    def _draw_underpass(self, camera: Camera, frame: Image) -> None:
        start = self._bridge_at - camera.travelled
        joints = np.linspace(start, start + BRIDGE_SPAN, 9).clip(NEAREST)
        for index in reversed(range(8)):
            ahead, tone = joints[[index, index, index + 1, index + 1]], 1 - 0.12 * (index % 2)
            fill(frame, camera.project([-30, 30, 30, -30], BRIDGE_CLEARANCE, ahead), np.multiply((58, 60, 62), tone))
            for side in (-8, 8):
                wall = camera.project(side, [0, BRIDGE_CLEARANCE, BRIDGE_CLEARANCE, 0], ahead)
                fill(frame, wall, np.multiply((82, 88, 92), tone))


def _ground_texture(rng: np.random.Generator) -> Image:
    rows, columns = 256, 2048
    across = np.abs(np.linspace(-GROUND_WIDTH / 2, GROUND_WIDTH / 2, columns))
    patches, grain = fractal(rng, rows, columns, 1.3), fractal(rng, rows, columns, 0.4)
    tyre_tracks = 4 * np.cos(across / LANE * 4 * np.pi)
    asphalt = np.add((106, 103, 102), (3 * patches + 2.5 * grain + tyre_tracks)[..., None])
    grass = mix((44, 96, 66), (84, 150, 138), 0.5 + 0.18 * patches + 0.12 * grain)
    verge = mix((116, 136, 148), grass, (across - 6.5 + 0.15 * patches) * 2)
    return to_image(mix(asphalt, verge, (across - 6.1 + 0.03 * grain) * 8))


def _draw_markings(frame: Image, camera: Camera) -> None:
    def stripe(across: float, ahead: FloatArray) -> None:
        edges = [camera.project(across - 0.07, 0, ahead), camera.project(across + 0.07, 0, ahead[::-1])]
        fill(frame, np.vstack(edges), (214, 218, 220))

    for side in (-1, 1):
        stripe(side * 1.5 * LANE, np.geomspace(NEAREST, 150, 30))
        for start in np.arange(-(camera.travelled % 9), 100, 9):
            stripe(side * LANE / 2, np.array([start, start + 3.5]).clip(NEAREST))
