"""Vehicles seen from behind. Each is mirror-symmetric, apart from its plate."""

from functools import lru_cache

import cv2
import numpy as np

from pftrack_cli.engine.arrays import Image
from pftrack_cli.engine.geometry import Box
from sample_videos.painting import Colour, Sprite, fill, fill_rectangle, fractal, mix, to_image

BLUE: Colour = (168, 92, 34)
RED: Colour = (40, 38, 176)
SILVER: Colour = (176, 172, 168)
TRIM: Colour = (30, 28, 27)

CAR_SIZE = (720, 580)
CAR_PLATE = Box(240, 316, 240, 54)
CAR_OUTLINE = [
    *[(360, 2), (230, 4), (160, 13), (134, 30), (108, 80), (70, 178), (34, 214), (14, 262), (4, 340)],
    *[(2, 430), (8, 486), (26, 514), (150, 526), (360, 528)],
]


def plate_in(car_box: Box) -> Box:
    """Where the plate is on a car drawn in `car_box`."""
    across, down = car_box.w / CAR_SIZE[0], car_box.h / CAR_SIZE[1]
    x, y, w, h = CAR_PLATE
    return Box(car_box.x + x * across, car_box.y + y * down, w * across, h * down)


def plate_picture(text: str, ground: Colour = (232, 236, 236), ink: Colour = (24, 22, 22)) -> Image:
    """A plate of European shape, 520 by 116 pixels, with up to eight characters."""
    cover = np.zeros((116, 520), np.float32)
    advances = np.array([22 if character == " " else 60 for character in text])
    lefts = 284 - advances.sum() // 2 + np.cumsum(advances) - advances
    for character, left in zip(text, lefts, strict=True):
        if character != " ":
            glyph = _glyph(character)
            start = left + (56 - glyph.shape[1]) // 2
            cover[19:97, start : start + glyph.shape[1]] = glyph / 255
    plate = to_image(mix(ground, ink, cover))
    plate[:, :40] = (160, 70, 10)
    cv2.rectangle(plate, (0, 0), (519, 115), ink, 5)
    return plate


def _glyph(character: str) -> Image:
    sheet = np.zeros((220, 220), np.uint8)
    cv2.putText(sheet, character, (30, 170), cv2.FONT_HERSHEY_SIMPLEX, 5, (255,), 1, cv2.LINE_AA)
    # OpenCV 4 and 5 draw different weights, so the strokes are thickened to one width afterwards.
    stroke = 2 * float(cv2.distanceTransform(sheet, cv2.DIST_L2, 3).max())
    thickening = max(round(19 - stroke), 1)
    bold = cv2.dilate(sheet, cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (thickening + 4, thickening)))
    x, y, w, h = cv2.boundingRect(bold)
    return cv2.resize(bold[y : y + h, x : x + w], (min(46, round(62 * w / h)), 78), interpolation=cv2.INTER_AREA)


@lru_cache(maxsize=16)
def car(plate: str | None, paint: Colour = BLUE) -> Sprite:
    """A hatchback. `plate` is its number, or None for a car without a plate."""
    half = _left_half_of_car(paint).copy()
    pixels = np.hstack([half, half[:, ::-1]])
    if plate is not None:
        x, y, w, h = map(int, CAR_PLATE)
        pixels[y : y + h, x : x + w, :3] = cv2.resize(plate_picture(plate), (w, h), interpolation=cv2.INTER_AREA)
    return Sprite(pixels)


@lru_cache(maxsize=8)
def car_flank(paint: Colour) -> Sprite:
    """A cross-section of the car. Drawn at several depths, it makes the side."""
    half = np.zeros((CAR_SIZE[1], CAR_SIZE[0] // 2, 4), np.uint8)
    fill(half, CAR_OUTLINE, np.multiply(paint, 0.72))
    fill(half, [(128, 44), (200, 44), (200, 180), (70, 180)], (52, 44, 38))
    fill_rectangle(half, 20, 480, 360, 526, TRIM)
    return Sprite(np.hstack([half, half[:, ::-1]]))


@lru_cache(maxsize=8)
def _left_half_of_car(paint: Colour) -> Image:
    width, height = CAR_SIZE[0] // 2, CAR_SIZE[1]
    half = np.zeros((height, width, 4), np.uint8)
    fill_rectangle(half, 100, 500, 360, 548, (14, 14, 14))
    fill(half, [(24, 480), (122, 480), (122, 568), (112, 579), (34, 579), (24, 568)], (24, 24, 25))
    fill(half, [(6, 150), (18, 138), (60, 140), (78, 180), (14, 178)], np.multiply(paint, 0.6))
    _lay(half, CAR_OUTLINE, _paintwork(paint, width, height))

    window = [(360, 44), (176, 47), (152, 60), (110, 170), (124, 186), (360, 194)]
    fill(half, np.add(window, (-5, 5)), TRIM)
    rows = np.arange(height)[:, None] + 7 * fractal(np.random.default_rng(1), height, width, 2.0)
    _lay(half, window, mix((150, 128, 104), (40, 34, 30), (rows - 30) / 110))
    cv2.ellipse(half, (240, 150), (36, 30), 0, 0, 360, (22, 20, 19, 255), -1, cv2.LINE_AA)
    fill(half, [(176, 188), (192, 170), (290, 170), (306, 192)], (22, 20, 19))
    fill(half, [(150, 30), (360, 24), (360, 42), (144, 48)], np.multiply(paint, 0.45))
    fill_rectangle(half, 304, 28, 360, 36, (50, 44, 210))

    seam = np.array([(104, 190), (112, 300), (132, 388), (160, 400), (360, 402)])
    cv2.polylines(half, [seam], False, (*np.multiply(paint, 0.3), 255), 3, cv2.LINE_AA)
    fill(half, [(20, 240), (44, 224), (150, 238), (196, 262), (182, 292), (30, 298), (14, 284)], (22, 18, 70))
    fill(half, [(26, 244), (46, 231), (148, 244), (184, 262), (24, 264)], (44, 40, 214))
    fill(half, [(22, 270), (96, 270), (98, 289), (32, 291)], (30, 28, 160))
    fill(half, [(116, 270), (184, 269), (177, 285), (118, 288)], (196, 198, 214))
    cv2.circle(half, (360, 248), 20, (214, 212, 208, 255), 5, cv2.LINE_AA)
    fill(half, [(212, 300), (360, 300), (360, 384), (230, 384)], np.multiply(paint, 0.5))
    fill_rectangle(half, 214, 294, 360, 302, (206, 202, 198))
    fill(half, [(10, 486), (120, 478), (160, 458), (360, 458), (360, 528), (150, 526), (26, 514)], (40, 38, 37))
    fill(half, [(38, 440), (116, 444), (108, 456), (42, 453)], (36, 32, 170))
    fill(half, [(216, 506), (360, 506), (360, 520), (206, 519)], (118, 116, 114))
    cv2.ellipse(half, (140, 506), (24, 11), 0, 0, 360, (170, 168, 166, 255), 4, cv2.LINE_AA)
    return half


def _paintwork(paint: Colour, width: int, height: int) -> Image:
    """Panels that face up mirror the sky; those that face down or sideways are darker."""
    rows, columns = np.mgrid[:height, :width]
    level = rows + 14 * (1 - columns / width) ** 2 + 2.5 * fractal(np.random.default_rng(2), height, width, 2.0)
    heights = [0, 26, 190, 218, 232, 300, 396, 412, 426, 470, 530]
    shade = np.interp(level, heights, [1.1, 0.9, 0.95, 1.15, 0.95, 0.85, 0.66, 1.15, 0.9, 0.66, 0.5])
    gloss = np.interp(level, heights, [0.55, 0.1, 0.1, 0.42, 0.06, 0.03, 0, 0.36, 0.05, 0, 0])
    rounding = np.interp(columns, [0, 40, 110, 360], [0.62, 0.9, 1, 1.04])
    return to_image(mix(np.multiply(paint, (shade * rounding)[..., None]), (250, 236, 222), gloss))


def _lay(canvas: Image, corners: list[tuple[int, int]], texture: Image) -> None:
    mask = np.zeros(canvas.shape[:2], np.uint8)
    fill(mask, corners, (255, 255, 255))
    canvas[:] = to_image(mix(canvas, np.dstack([texture, np.full(mask.shape, 255)]), mask / 255))


@lru_cache(maxsize=1)
def lorry() -> Sprite:
    """A box lorry without a plate. It fills its rectangle, but for the gap between its wheels."""
    height, width = 620, 240
    rows = np.arange(height)[:, None]
    grime = 0.10 * fractal(np.random.default_rng(3), height, width, 1.4) + (rows / height) ** 3
    half = to_image(np.dstack([mix((222, 226, 226), (132, 146, 156), grime), np.full((height, width), 255)]))
    fill(half, [(10, 250), (240, 170), (240, 220), (10, 300)], (70, 140, 50))
    fill(half, [(10, 312), (240, 232), (240, 250), (10, 330)], (40, 176, 226))
    cv2.rectangle(half, (5, 5), (width, 486), (134, 136, 138, 255), 10)
    fill_rectangle(half, 238, 10, 240, 486, TRIM)
    fill_rectangle(half, 176, 12, 181, 484, (110, 112, 114))
    fill_rectangle(half, 130, 400, 180, 407, (70, 70, 72))
    for top in (60, 180, 350, 440):
        fill_rectangle(half, 8, top, 50, top + 11, (104, 106, 108))
    half[492:] = (20, 20, 20, 255)
    half[596:, 104:] = 0
    fill_rectangle(half, 14, 502, 62, 522, (36, 32, 200))
    fill_rectangle(half, 66, 502, 90, 522, (30, 150, 236))
    fill_rectangle(half, 8, 550, 240, 566, (140, 142, 144))
    return Sprite(np.hstack([half, half[:, ::-1]]))
