"""Small generated scenes whose truth is known. Each is a `Scene`: a sequence of (BGR frame, true box or None).

Frames are drawn on demand, so wrap a scene in `list` to use it twice. A seed changes the scenery and the noise.
"""

from functools import lru_cache

import numpy as np

from pftrack_cli.engine.geometry import Box, intersection
from sample_videos.highway import Camera, Highway
from sample_videos.painting import Sensor
from sample_videos.road import PLATE, road_scene
from sample_videos.scene import Scene
from sample_videos.scenery import masonry
from sample_videos.sky import sky_scene
from sample_videos.vehicles import BLUE, CAR_SIZE, car, plate_in

__all__ = [
    "OTHER_PLATE",
    "PLATE",
    "crossing",
    "curving",
    "driving",
    "fast_sky",
    "glare_sky",
    "half_hidden",
    "leaves_and_returns",
    "plate_in",
    "reappears_elsewhere",
    "road_scene",
    "still",
    "twins_after_occlusion",
]

OTHER_PLATE = "XN85 GDA"
SIZE = (640, 360)
BRICK = (70, 96, 168)


def driving(frames=40, plate=PLATE, width=180, growth=1.0, seed=0):
    """A car in plain view that sways, and ends `growth` times its first size. `plate` may be None."""
    return _staged([(car(plate), _swaying(frames, width * growth ** np.linspace(0, 1, frames)))], seed)


def still(frames=40, noise=4.0, seed=0):
    """Nothing moves: only the sensor's noise changes."""
    return _staged([(car(PLATE), [_car_box(320, 220, 160)] * frames)], seed, noise=noise)


def half_hidden(side="left", hidden=range(15, 45), frames=60, plate=PLATE, share=0.5, plate_shows=True, seed=0):
    """A swaying car with `share` of its width behind brickwork during the `hidden` frames, which may start at 0.

    The wall's edge keeps pace with the car, but its bricks stand still. With `plate_shows` it leaves the plate in view.
    """
    boxes = _swaying(frames, 180)
    outward = {"left": -1, "right": 1}[side]

    def walls(index):
        if index not in hidden:
            return []
        x, y, w, h = boxes[index]
        edge = x + w / 2 + outward * (0.5 - share) * w
        return [Box(edge - 130 * (side == "left"), y - 20, 130, h + 40)]

    scene = _staged([(car(plate), boxes)], seed, walls)
    if not plate_shows:
        return scene
    clear = _staged([(car(plate), boxes)], seed)

    def draw(index):
        frame = scene.draw(index)
        if index in hidden:
            x, y, w, h = np.round(plate_in(boxes[index])).astype(int)
            notch = np.s_[y - 3 : y + h + 3, x - 3 : x + w + 3]
            frame[notch] = clear.draw(index)[notch]
        return frame

    return Scene(draw, scene.truth)


def twins_after_occlusion(hidden=range(20, 35), frames=60, own_side="left", plates=(PLATE, OTHER_PLATE), seed=0):
    """A wall hides the car. When it goes, the car and its twin (`rival`) stand either side of where it was."""
    before = _swaying(frames, 180, reach=12)
    step = {"left": -105, "right": 105}[own_side]
    own = [box if index < hidden.stop else box._replace(x=box.x + step) for index, box in enumerate(before)]
    twin = [None if index < hidden.stop else box._replace(x=box.x - step) for index, box in enumerate(before)]
    wall = Box(90, 110, 460, 220)
    return _staged([(car(plates[0]), own), (car(plates[1]), twin)], seed, lambda index: [wall] * (index in hidden))


def crossing(frames=70, paints=(BLUE, (150, 100, 48)), target_in_front=False, seed=0):
    """Two similar cars swap sides, one passing in front of part of the other. The second one's boxes are `rival`."""
    places = np.linspace(110, 530, frames)
    rows = (235, 190) if target_in_front else (190, 235)
    first, second = [_car_box(x, rows[0], 130) for x in places], [_car_box(x, rows[1], 130) for x in places[::-1]]
    return _staged([(car(PLATE, paints[0]), first), (car(OTHER_PLATE, paints[1]), second)], seed)


def curving(frames=80, period=40, seed=0):
    """A small car goes round an ellipse once every `period` frames, at up to 1260 / `period` pixels a frame."""
    angles = 2 * np.pi * np.arange(frames) / period
    return _staged([(car(PLATE), [_car_box(320 + 200 * np.cos(a), 200 + 100 * np.sin(a), 70) for a in angles])], seed)


def leaves_and_returns(away=15, speed=12, width=150, seed=0):
    """The car drives out at the right edge, stays out for about `away` frames, and comes back at another height."""
    out = np.arange(400, SIZE[0] + width / 2 + speed, speed)
    boxes = [_car_box(x, 220, width) for x in out] + [None] * away
    boxes += [_car_box(x, 195, width) for x in [*out[::-1], *[out[0]] * 10]]
    return _staged([(car(PLATE), boxes)], seed)


def reappears_elsewhere(seed=0):
    """A small car vanishes, and a few frames later stands six of its sizes to the right."""
    return _staged([(car(PLATE), [_car_box(140, 220, 70)] * 6 + [None] * 6 + [_car_box(500, 220, 70)] * 40)], seed)


def glare_sky(frames=200, seed=0):
    """A jet flies past the sun, whose glare swells and fades."""
    return sky_scene(SIZE, frames, seed, speed=0.8, glare=1.0)


def fast_sky(frames=200, seed=0):
    """A jet flies figures of eight, at up to half its length a frame."""
    return sky_scene(SIZE, frames, seed, speed=3.0, glare=0.0)


def _car_box(x, y, width):
    height = width * CAR_SIZE[1] / CAR_SIZE[0]
    return Box(*map(float, (x - width / 2, y - height / 2, width, height)))


def _swaying(frames, widths, reach=70):
    time = np.arange(frames)
    columns = np.broadcast_arrays(320 + reach * np.sin(time / 14), 220 + reach / 7 * np.sin(time / 9), widths)
    return [_car_box(*row) for row in zip(*columns, strict=True)]


@lru_cache(maxsize=8)
def _backdrop(seed):
    return Highway(np.random.default_rng(seed)).draw(Camera(SIZE), [])


@lru_cache(maxsize=8)
def _brickwork(seed):
    sheet = np.zeros((SIZE[1], SIZE[0], 3), np.uint8)
    masonry(np.random.default_rng(seed), 540, 960, BRICK).draw(sheet, Box(0, 0, *SIZE))
    return sheet


def _staged(cars, seed, walls=lambda index: [], noise=2.5):
    """`cars` are (sprite, box per frame), the target first. Lower cars are nearer, and `walls` nearest."""
    sensor = Sensor(SIZE, noise, seed)

    def draw(index):
        frame = _backdrop(seed).copy()
        present = [(sprite, boxes[index]) for sprite, boxes in cars if boxes[index]]
        for sprite, box in sorted(present, key=lambda item: item[1].y + item[1].h):
            sprite.draw(frame, box)
        for wall in walls(index):
            x, y, w, h = map(round, wall)
            covered = np.s_[max(y, 0) : y + h, max(x, 0) : x + w]
            frame[covered] = _brickwork(seed)[covered]
        return sensor.expose(frame, index)

    def in_sight(box, index):
        if box is None or intersection(box, (0, 0, *SIZE)) == 0:
            return None
        return None if any(intersection(box, wall) > 0.999 * box.w * box.h for wall in walls(index)) else box

    return Scene(draw, *([in_sight(box, index) for index, box in enumerate(boxes)] for _, boxes in cars))
