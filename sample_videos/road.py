"""The road sample: a car pulls away, passes under a bridge and behind a lorry, and ends beside its look-alike."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from pftrack_cli.engine.arrays import Image
from pftrack_cli.engine.geometry import Box, intersection
from sample_videos import vehicles
from sample_videos.highway import LANE, Camera, Highway
from sample_videos.painting import Colour, Sensor, eased, fill, shake
from sample_videos.scene import Scene
from sample_videos.scenery import ground_shadow

FRAMES = 240
PLATE = "PF42 TRK"
METRES_PER_FRAME = 0.55
SHADOW = ground_shadow()


@dataclass(frozen=True)
class Car:
    plate: str
    paint: Colour
    across: float
    ahead: float

    def box(self, camera: Camera, depth: float = 0.0) -> Box:
        """The rear face, or the cross-section `depth` metres in front of it."""
        return camera.box(self.across, self.ahead + depth, 1.8, 1.45)

    def draw(self, camera: Camera, light: float, frame: Image) -> None:
        for depth in (1.6, 0.8, 0):
            SHADOW.draw(frame, camera.box(self.across, self.ahead + depth, 2.2, 0.3, -0.15))
        for depth in (1.5, 1.2, 0.9, 0.6, 0.3):
            vehicles.car_flank(self.paint).draw(frame, self.box(camera, depth), light)
        vehicles.car(self.plate, self.paint).draw(frame, self.box(camera), light)


@dataclass(frozen=True)
class Lorry:
    across: float
    ahead: float

    WIDTH, HEIGHT, LENGTH = 2.1, 2.7, 3.6

    def box(self, camera: Camera) -> Box:
        return camera.box(self.across, self.ahead, self.WIDTH, self.HEIGHT)

    def draw(self, camera: Camera, light: float, frame: Image) -> None:
        for depth in np.linspace(self.LENGTH, 0, 5):
            SHADOW.draw(frame, camera.box(self.across, self.ahead + depth, 2.5, 0.36, -0.16))
        side = self.across + np.copysign(self.WIDTH / 2, camera.across - self.across)
        ends = self.ahead + np.array([0, 0, self.LENGTH, self.LENGTH])
        bands = [(0.1, 0.6, (22, 22, 22)), (0.6, self.HEIGHT, (176, 182, 184)), (1.4, 1.62, (56, 112, 40))]
        for low, high, colour in bands:
            fill(frame, camera.project(side, [low, high, high, low], ends), np.multiply(colour, light))
        vehicles.lorry().draw(frame, self.box(camera), light)


def _traffic(index: int) -> tuple[Car, Car, Lorry, Car]:
    """The target, its look-alike, the lorry and a distant car."""
    at = partial(eased, time=index)
    target_across = at({0: -0.15, 45: 0.45, 95: -0.4, 150: 0.1, 200: 0.3, 239: -0.3})
    return (
        Car(PLATE, vehicles.BLUE, target_across, at({0: 7.2, 15: 7.2, 120: 14.5, 175: 15, 239: 8.6})),
        Car("XN85 GDA", vehicles.BLUE, at({0: -LANE, 120: -LANE, 200: -2.6}), at({0: 13, 90: 15, 160: 19, 239: 10})),
        Lorry(at({0: LANE, 118: LANE, 190: -LANE, 215: -LANE - 0.3}), at({55: 0.6, 125: 9.4, 180: 9.2, 232: 0.6})),
        Car("LM07 EWS", vehicles.RED, LANE, at({0: 24, 239: 40})),
    )


def road_scene(size: tuple[int, int] = (960, 540), frames: int = FRAMES, seed: int = 0) -> Scene:
    """The first `frames` frames, at any (width, height). The seed changes the scenery, tremor and noise."""
    rng = np.random.default_rng(seed)
    highway, sensor = Highway(rng, bridge_at=50), Sensor(size, noise=2.5, seed=seed)
    cameras = [
        Camera(size, 0.35 * np.sin(index / 33), index * METRES_PER_FRAME, (x, y))
        for index, (x, y) in enumerate(0.0035 * shake(rng, frames))
    ]

    def draw(index: int) -> Image:
        camera = cameras[index]
        traffic = [
            (vehicle.ahead, partial(vehicle.draw, camera, float(highway.light(camera, vehicle.ahead))))
            for vehicle in _traffic(index)
        ]
        return sensor.expose(highway.draw(camera, list(traffic)), index)

    def in_sight(car: Car, lorry: Lorry, camera: Camera) -> Box | None:
        box = car.box(camera)
        return None if intersection(box, lorry.box(camera)) > 0.999 * box.w * box.h else box

    views = [(_traffic(index), camera) for index, camera in enumerate(cameras)]
    return Scene(
        draw,
        truth=[in_sight(target, lorry, camera) for (target, _, lorry, _), camera in views],
        rival=[in_sight(twin, lorry, camera) for (_, twin, lorry, _), camera in views],
    )
