"""From the pixels of the first frame to the plane in which movement is measured: the picture, or flat ground."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import ArrayLike

from pftrack_cli.engine.arrays import FloatArray
from pftrack_cli.errors import InputError
from pftrack_cli.results.numbers import split_numbers, to_numbers
from pftrack_cli.results.scale import Scale
from pftrack_cli.results.text import quoted

_LARGEST_COORDINATE = 1e9
_HORIZON_MARGIN = 2
"""Pixels below the horizon that count as beyond it, since the least error there is any distance on the ground."""
_THINNEST_PIXELS, _THINNEST_SHARE = 0.75, 0.002
"""Points lie on one line if they stray from it by less: in the picture, and on the ground as a share of its length."""
_WORST_MISFIT = 3
"""Pixels. A point that was clicked with care is nearer than this to where it belongs."""


@dataclass(frozen=True)
class KnownPoints:
    pixels: FloatArray
    places: FloatArray
    """(N, 2) where those pixels are on the ground."""


@dataclass(frozen=True)
class Plane:
    unit: str
    homography: FloatArray
    """(3, 3) from pixels to places. Its third coordinate is positive on the near side of the horizon."""
    ground: KnownPoints | None = None

    @staticmethod
    def of_picture(scale: Scale, pixel_aspect: float) -> "Plane":
        """A pixel's height is the measure, so that a step across counts for more where pixels are wide."""
        return Plane(scale.unit, np.diag([scale.per_pixel * pixel_aspect, scale.per_pixel, 1]))

    @staticmethod
    def of_ground(texts: Sequence[str], unit: str) -> "Plane":
        """From four or more `X,Y=U,V`."""
        table = np.array([_known_point(text) for text in texts])
        known = KnownPoints(table[:, 0], table[:, 1])
        if len(texts) < 4:
            raise InputError(f"the ground needs four or more points, not {len(texts)}. Give a --ground for each.")
        extent = float(np.ptp(known.places, axis=0).max())
        for where, points, least in (
            ("in the picture", known.pixels, _THINNEST_PIXELS),
            ("on the ground", known.places, _THINNEST_SHARE * extent),
        ):
            if _on_one_line(points, least):
                raise InputError(
                    f"too many of the --ground points lie on one line {where}. "
                    "It takes four of which no three are in line, such as the corners of a rectangle."
                )
        # Fitted in this direction, the errors are in pixels. OpenCV rounds to float32, which map coordinates outgrow.
        centred = np.array([[1, 0, 0], [0, 1, 0], [0, 0, extent]])
        centred[:2, 2] = -known.places.mean(axis=0)
        to_pixels, _ = cv2.findHomography(transformed(centred, known.places), known.pixels)
        if to_pixels is not None and np.linalg.matrix_rank(to_pixels) == 3:
            plane = Plane(unit, np.linalg.inv(to_pixels @ centred), known)
            if np.isfinite(plane.misfits()).all():
                return plane
        raise InputError(
            "no view of flat ground fits the --ground points. Check that each pixel has its own place, "
            "and that no two are swapped."
        )

    def places(self, pixels: FloatArray) -> FloatArray:
        """(N, 2), with NaN beyond the horizon."""
        horizon = self.homography[2]
        beyond = pixels @ horizon[:2] + horizon[2] < _HORIZON_MARGIN * np.hypot(*horizon[:2])
        return np.where(beyond[:, None], np.nan, transformed(self.homography, pixels))

    def pixels(self, places: FloatArray) -> FloatArray:
        """(N, 2), with NaN behind the camera."""
        return transformed(np.linalg.inv(self.homography), places)

    def errors(self, pixels: FloatArray, noise: FloatArray) -> FloatArray:
        """(N, 2) what errors of `noise` (N, 2) pixels amount to along each axis of the plane."""
        places, (*top, horizon) = self.places(pixels), self.homography
        depths = pixels @ horizon[:2] + horizon[2]
        slopes = (row[:2] - np.outer(axis, horizon[:2]) for row, axis in zip(top, places.T, strict=True))
        return np.column_stack([np.hypot(*(slope * noise).T) / depths for slope in slopes])

    def misfits(self) -> FloatArray:
        """(2, N) how far each known point is from where the fit puts it: in the unit, and in pixels."""
        assert self.ground
        pixels, places = self.ground.pixels, self.ground.places
        return np.asarray(np.linalg.norm([self.places(pixels) - places, self.pixels(places) - pixels], axis=2))

    @property
    def fits_badly(self) -> bool:
        return self.ground is not None and bool(self.misfits()[1].max() > _WORST_MISFIT)


def transformed(homography: FloatArray, points: FloatArray) -> FloatArray:
    """`points` (N, 2) through one homography (3, 3) or one each (N, 3, 3). NaN where they land behind the viewer."""
    mapped = np.einsum("...ij,...j->...i", homography[..., :2], points) + homography[..., 2]
    return np.asarray(mapped[:, :2] / np.where(mapped[:, 2:] > 0, mapped[:, 2:], np.nan))


def parse_points(text: str) -> FloatArray | None:
    """`X,Y,X,Y,...` as (N, 2), or None if it is anything else."""
    try:
        values = np.array(to_numbers(split_numbers(text)))
    except InputError:
        return None
    return values.reshape(-1, 2) if len(values) % 2 == 0 and (abs(values) < _LARGEST_COORDINATE).all() else None


def points_text(points: ArrayLike) -> str:
    return ",".join(map(str, np.ravel(points).tolist()))


def parse_unit(text: str) -> str:
    if not re.fullmatch(r"[^\W\d_]{1,12}", text.strip()):
        raise InputError(f"--unit takes the name of a length, such as m, cm or ft, not {quoted(text)}.")
    return text.strip()


def _known_point(text: str) -> FloatArray:
    pixel, _, place = text.partition("=")
    halves = [half for half in map(parse_points, (pixel, place)) if half is not None and len(half) == 1]
    if len(halves) != 2:
        raise InputError(
            f"--ground takes a pixel and its place on the ground, such as 120,340=0,3.5, not {quoted(text)}."
        )
    return np.concatenate(halves)


def _on_one_line(points: FloatArray, tolerance: float) -> bool:
    """Whether all the different points but one do, which leaves a homography undetermined."""
    points = np.unique(points, axis=0)
    others = (np.delete(points, place, axis=0) for place in range(len(points)))
    return len(points) < 4 or any(np.linalg.eigvalsh(np.cov(each.T))[0] <= tolerance**2 for each in others)
