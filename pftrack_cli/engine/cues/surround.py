"""The target's colours weighed against those of its surroundings, pixel by pixel."""

import cv2
import numpy as np

from pftrack_cli.engine.arrays import FloatArray, IntArray
from pftrack_cli.engine.cues.base import Cue
from pftrack_cli.engine.cues.histogram import kernel
from pftrack_cli.engine.poses import lattice
from pftrack_cli.engine.view import View, read

_COLOURS = 32**3
# In target sizes: the width of the band whose colours count as the surroundings'.
SURROUND_WIDTH = 0.6
RING_SHARE = 0.5
_EVEN_ODDS = 0.5
SURVEY_GAIN = 2.6
_RING = 1.4
_CORNERS = np.array([[-0.5, -0.5], [0.5, -0.5], [-0.5, 0.5], [0.5, 0.5]])
_BOX_AND_RING = np.vstack([_CORNERS, _RING * _CORNERS])
_SAME_SIDE, _SAME_END = np.arange(8) ^ 2, np.arange(8) ^ 1
_CORNER_SIGNS = np.array([1, -1, -1, 1], np.float32)
_INSIDE = lattice(24, 24)


class Surround(Cue):
    """Each pixel's probability of being the target's: its mean inside a box, less its mean in a ring round it."""

    def __init__(self, view: View) -> None:
        """`view` must be wide."""
        reach = 1 + 2 * SURROUND_WIDTH * np.sqrt(np.prod(view.target)) / view.target
        around = lattice(40, 40, *reach)
        self._points = np.vstack([_INSIDE, around[np.abs(around).max(axis=1) > 0.55]])
        weights = kernel(_INSIDE, 0)
        self._kernel = (weights / weights.sum()).astype(np.float32)
        self._target, self._background = np.zeros((2, _COLOURS), np.float32)
        self.separation = 0.0
        """How well colour alone tells the target from its surroundings, from 0 to 1."""
        self.learn(view, view.pose, 1)

    def probability(self, view: View) -> FloatArray:
        """(H, W). A colour never seen counts as likelier background than target."""
        return np.asarray(self._probabilities.take(view.derived(_colour_indices)))

    def score(self, view: View, poses: FloatArray) -> FloatArray:
        # The integral image sums boxes that are upright in the view, so each runs through the middles of the sides.
        x, y = view.positions(poses, _BOX_AND_RING)
        x, y = (x + x[:, _SAME_SIDE]) / 2, (y + y[:, _SAME_END]) / 2
        sums = read(view.derived(self._integral), (x + 0.5, y + 0.5))
        inside, with_ring = sums[:, :4] @ _CORNER_SIGNS, sums[:, 4:] @ _CORNER_SIGNS
        area = (x[:, 1] - x[:, 0]) * (y[:, 2] - y[:, 0])
        return np.asarray((inside - (with_ring - inside) / (_RING**2 - 1)) / (area + 1e-6))

    def survey(self, view: View) -> FloatArray:
        # Colours that the surroundings have too would pin the box to the background that it started on.
        distinct = cv2.threshold(view.derived(self.probability) - _EVEN_ODDS, 0, 0, cv2.THRESH_TOZERO)[1]
        half = cv2.resize(distinct, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)
        target = np.array(view.target)
        inside, with_ring = (
            cv2.blur(half, (2 * (sides // 4).astype(int) + 1).tolist())
            for sides in (0.9 * target, target + 0.6 * np.sqrt(target.prod()))
        )
        return np.asarray((inside - RING_SHARE * with_ring) * SURVEY_GAIN)

    def learn(self, view: View, pose: FloatArray, rate: float) -> None:
        colours = read(view.derived(_colour_indices), view.positions(pose[None], self._points), cv2.INTER_NEAREST)[0]
        inside, outside = colours[: len(_INSIDE)], colours[len(_INSIDE) :]
        self._target *= 1 - rate
        self._background *= 1 - rate
        np.add.at(self._target, inside, rate * self._kernel)
        np.add.at(self._background, outside, np.full(len(outside), rate / len(outside), np.float32))
        # Colours long unseen would decay into denormal numbers, on which arithmetic is many times slower.
        self._target += 1e-12
        self._background += 1e-12
        self._probabilities = (self._target + 1e-5) / (self._target + self._background + 5e-5)
        separation = self._probabilities[inside] @ self._kernel - self._probabilities[outside].mean()
        self.separation += max(rate, 0.25) * (max(float(separation), 0) - self.separation)

    def _integral(self, view: View) -> FloatArray:
        return cv2.integral(view.derived(self.probability), sdepth=cv2.CV_32F)


def _colour_indices(view: View) -> IntArray:
    # OpenCV packs five bits of each channel into two bytes.
    return cv2.cvtColor(view.image, cv2.COLOR_BGR2BGR555).view(np.uint16)[..., 0]
