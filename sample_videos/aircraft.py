"""A jet trainer as flat-shaded polygons. Its axes point to the nose, the right wing and the belly."""

from itertools import pairwise

import cv2
import numpy as np

from pftrack_cli.engine.arrays import FloatArray, Image
from pftrack_cli.engine.geometry import Box
from sample_videos.painting import Colour, Sprite, fill

GREY: Colour = (140, 126, 116)
ORANGE: Colour = (40, 84, 216)
DARK: Colour = (62, 50, 42)
SUN = np.array([0.45, -0.8, -0.4])
CANVAS = 320


def _hull(stations: list[tuple[float, float, Colour]], drop: float = 0.0) -> list[tuple[FloatArray, Colour]]:
    """A round body through (position, radius, colour of the section behind) stations."""
    angles = np.linspace(0, 2 * np.pi, 11)
    return [
        (np.array([(x, r * np.cos(a), drop + r * np.sin(a)) for x, r, a in corners]), colour)
        for (front, wide, colour), (back, narrow, _) in pairwise(stations)
        for start, end in pairwise(angles)
        for corners in [[(front, wide, start), (front, wide, end), (back, narrow, end), (back, narrow, start)]]
    ]


def _wing(root: FloatArray, tip: FloatArray) -> list[tuple[FloatArray, Colour]]:
    """Panels between the root's and the tip's leading and trailing corners (2, 3)."""
    ribs = [root + (tip - root) * share for share in (0, 0.25, 0.5, 0.62, 0.74, 1)]
    colours = (GREY, GREY, DARK, GREY, ORANGE)
    return [(np.vstack([a, b[::-1]]), colour) for (a, b), colour in zip(pairwise(ribs), colours, strict=True)]


def _faces() -> tuple[FloatArray, FloatArray]:
    body = [(1, 0.004, DARK), (0.88, 0.045, ORANGE), (0.66, 0.09, GREY), (0.3, 0.12, GREY), (0, 0.125, GREY)]
    body += [(-0.3, 0.115, ORANGE), (-0.45, 0.105, GREY), (-0.85, 0.07, DARK), (-0.97, 0.05, DARK)]
    faces = _hull(body) + _hull([(0.68, 0.01, DARK), (0.52, 0.07, DARK), (0.32, 0.07, DARK), (0.1, 0.01, DARK)], -0.1)
    faces += _wing(np.array([(-0.48, 0, -0.09), (-0.88, 0, -0.06)]), np.array([(-0.84, 0, -0.5), (-0.99, 0, -0.5)]))
    for side in (np.array([1, 1, 1]), np.array([1, -1, 1])):
        for root, tip in (
            ([(0.3, 0.11, 0.04), (-0.32, 0.11, 0.04)], [(-0.2, 0.9, -0.02), (-0.42, 0.9, -0.02)]),
            ([(-0.62, 0.08, 0), (-0.9, 0.06, 0)], [(-0.87, 0.4, 0.03), (-1, 0.4, 0.03)]),
        ):
            faces += _wing(side * root, side * tip)
    return np.array([corners for corners, _ in faces]), np.array([colour for _, colour in faces])


CORNERS, COLOURS = _faces()


class Aircraft:
    """One pose. `heading` turns the nose from the right (0) away from the camera (π/2); angles are radians."""

    def __init__(self, centre: FloatArray, length: float, heading: float, climb: float, bank: float) -> None:
        side_on = np.array([[1, 0, 0], [0, 0, 1], [0, -1, 0]])
        turns = [(-0.55, 0, 0), (0, 0, -climb), (0, -heading, 0), (bank, 0, 0)]
        rotation = np.linalg.multi_dot([*(cv2.Rodrigues(np.array(turn, float))[0] for turn in turns), side_on])
        self._corners = CORNERS @ rotation.T
        self._centre, self._reach = centre, length / 2

    @property
    def box(self) -> Box:
        points = self._centre + self._reach * self._corners[..., :2].reshape(-1, 2)
        return Box(*points.min(axis=0).tolist(), *np.ptp(points, axis=0).tolist())

    def draw(self, frame: Image, smear: FloatArray) -> None:
        """`smear` is how far it moves, in pixels, while the shutter is open."""
        corners = self._corners
        normals = np.cross(corners[:, 2] - corners[:, 0], corners[:, 3] - corners[:, 1])
        normals /= -np.copysign(np.linalg.norm(normals, axis=1), normals[:, 2])[:, None]
        sunlit = np.clip(normals @ SUN, 0, 1)[:, None]
        colours = np.clip(COLOURS * (0.52 + 0.7 * sunlit) + 70 * sunlit**12, 0, 255)
        zoom = CANVAS / 2.8
        canvas = np.zeros((CANVAS, CANVAS, 4), np.uint8)
        for face in np.argsort(-corners[..., 2].mean(axis=1)):
            fill(canvas, corners[face, :, :2] * zoom + CANVAS / 2, colours[face])
        streak = np.zeros((25, 25), np.uint8)
        end = np.clip(smear * zoom / self._reach / 2, -12, 12).round().astype(int)
        cv2.line(streak, (12 - end).tolist(), (12 + end).tolist(), (1,))
        half = 1.4 * self._reach
        x, y = self._centre - half
        Sprite(cv2.filter2D(canvas, -1, streak / streak.sum())).draw(frame, Box(x, y, 2 * half, 2 * half))
