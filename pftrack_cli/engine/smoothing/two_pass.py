"""A two-filter smoother for boxes: one filter has run forwards over a stretch of frames, and another backwards.

Where they agree they are averaged. Where they do not, the one that is likelier to be on the target is taken, with
less confidence: the mean of two rivals is on neither.
"""

from collections.abc import Sequence
from enum import IntEnum
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np

from pftrack_cli.engine.arrays import BoolArray, FloatArray, IntArray
from pftrack_cli.engine.geometry import Box, iou
from pftrack_cli.engine.smoothing.hindsight import odds_on_target

AGREEMENT = 0.5
"""The overlap from which two boxes are taken to be on the same thing."""
BLENDING = (0.1, 0.6)
"""The overlaps between which choosing one box gives way to averaging the two."""
BRIDGE_SECONDS = 0.6
SETTLING_FRAMES = 10
SMOOTHING_FRAMES = 4.0
MEASURED_SMOOTHING_FRAMES = 1.0
"""For boxes whose sides a detector has measured. They follow real changes of shape, which must not be averaged away."""
JITTER = 0.03
"""In target sizes: a centre that is about this far from its smoothed course goes half way to it."""


class SightLevel(IntEnum):
    NONE = 0
    """The filter did not run on this frame."""
    LOST = 1
    OCCLUDED = 2
    TRACKED = 3


class Trace(NamedTuple):
    """One target on N consecutive frames."""

    boxes: FloatArray
    """(N, 4)"""
    confidence: FloatArray
    sight: IntArray

    @classmethod
    def empty(cls, frames: int) -> Self:
        return cls(np.ones((frames, 4)), np.zeros(frames), np.full(frames, SightLevel.NONE, np.int8))

    @classmethod
    def given(cls, box: Box) -> Self:
        return cls(np.array([box], float), np.ones(1), np.full(1, SightLevel.TRACKED, np.int8))

    @property
    def located(self) -> BoolArray:
        return np.asarray(self.sight > SightLevel.LOST)

    def part(self, rows: slice) -> "Trace":
        """A view: writing to it writes to this trace."""
        return Trace(self.boxes[rows], self.confidence[rows], self.sight[rows])

    def reversed(self) -> "Trace":
        return self.part(slice(None, None, -1))

    def copy(self) -> "Trace":
        return Trace(self.boxes.copy(), self.confidence.copy(), self.sight.copy())

    def put(self, first: int, other: "Trace") -> None:
        for own, new in zip(self, other, strict=True):
            own[first : first + len(new)] = new


def runs_of(mask: BoolArray) -> list[tuple[int, int]]:
    """The start and the stop of each unbroken run of true values."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def redetections(trace: Trace, opposite: Trace, cuts: Sequence[int] = ()) -> list[tuple[int, int]]:
    """Where to track back from, and for how many frames, over each gap that the opposite filter does not fill.

    Both traces are in the order in which `trace` was tracked, and so are `cuts`, the rows that begin a shot.
    """
    found, floor = [], 0
    for (_, gap_start), (start, stop) in pairwise(runs_of(trace.located)):
        # The way back stays within the shot in which the target was found.
        shot_start = max((cut for cut in cuts if cut <= start), default=0)
        shot_stop = min((cut for cut in cuts if cut > start), default=stop)
        lost, settled = max(gap_start, shot_start), min(stop, shot_stop, start + SETTLING_FRAMES)
        # A target is found again while it is still coming into view, so a later frame shows more of it.
        sure = start + np.flatnonzero(trace.sight[start:settled] == SightLevel.TRACKED)
        if sure.size and not opposite.located[lost:start].all():
            row = int(sure[trace.confidence[sure].argmax()])
            # An opposite filter that is on the same box there has already gone that way.
            if not (opposite.located[row] and iou(opposite.boxes[row], trace.boxes[row]) >= AGREEMENT):
                found.append((row, row + 1 - max(lost - SETTLING_FRAMES, floor, shot_start)))
                floor = row + 1
    return found


def mend_gap(trace: Trace, row: int, back: Trace) -> None:
    """Fill the lost frames before `row` with what a filter saw that went `back` from there until it was lost."""
    seen = back.part(slice(int(np.argmin(np.r_[back.located, False])))).reversed()
    own = trace.part(slice(row + 1 - len(seen.sight), row + 1))
    lost = ~own.located
    before = int(lost.argmax()) if lost.any() else 0
    # If it saw its object all through the gap, and that does not lead to the target, it followed something else.
    if before and iou(own.boxes[:before], seen.boxes[:before]).max() < BLENDING[0]:
        return
    for column, new in zip(own, seen, strict=True):
        column[lost] = new[lost]


def smooth(
    forward: Trace,
    backward: Trace,
    times: FloatArray,
    absent: BoolArray,
    size: tuple[int, int],
    cuts: Sequence[int] = (),
    damaged: BoolArray | None = None,
    measured: bool = False,
) -> Trace:
    """Join two traces of the same frames, both in frame order, in a picture of this width and height.

    A filter that ran at all started on a given box: `forward` on the first frame, `backward` on the last. Those boxes
    are kept exactly. Each shot is joined on its own: `cuts` are the rising rows that begin one. Frames marked `absent`
    become lost, and change no other frame. A `damaged` frame shows nothing, so a gap that has one is not bridged.
    Boxes that a detector has `measured` are smoothed less.
    """
    count = len(times)
    damaged = np.zeros(count, bool) if damaged is None else damaged
    joined = Trace.empty(count)
    for start, stop in pairwise([0, *cuts, count]):
        rows = slice(start, stop)
        given = start == 0 and bool(forward.sight[0]), stop == count and bool(backward.sight[-1])
        sigma = MEASURED_SMOOTHING_FRAMES if measured else SMOOTHING_FRAMES
        shot = _join_shot(forward.part(rows), backward.part(rows), *given, sigma)
        _fill_gaps(shot, times[rows], damaged[rows], size)
        joined.put(start, shot)
    joined.sight[absent], joined.confidence[absent] = SightLevel.LOST, 0
    joined.sight[(forward.sight == SightLevel.NONE) & (backward.sight == SightLevel.NONE)] = SightLevel.NONE
    return joined


def _join_shot(forward: Trace, backward: Trace, first_given: bool, last_given: bool, sigma: float) -> Trace:
    ends = ((0, forward, first_given), (-1, backward, last_given))
    given = [(row, trace.boxes[row]) for row, trace, is_given in ends if is_given]
    joined = _fuse(forward, backward, first_given, last_given)
    for row, box in given:
        joined.boxes[row], joined.confidence[row], joined.sight[row] = box, 1, SightLevel.TRACKED
    _smooth_boxes(joined, sigma)
    for row, box in given:
        joined.boxes[row] = box
    return joined


def _fuse(forward: Trace, backward: Trace, first_given: bool, last_given: bool) -> Trace:
    overlap = np.where(forward.located & backward.located, iou(forward.boxes, backward.boxes), 0)
    agreed, back = overlap >= AGREEMENT, backward.reversed()
    odds_ahead = odds_on_target(forward.confidence, forward.located, agreed, last_given, first_given)
    odds_behind = odds_on_target(back.confidence, back.located, agreed[::-1], first_given, last_given)[::-1]
    ranks = [np.minimum(trace.sight, SightLevel.OCCLUDED) for trace in (forward, backward)]
    forward_leads = np.where(ranks[0] == ranks[1], odds_ahead >= odds_behind, ranks[0] > ranks[1])

    # Small errors add up like a random walk, and more quickly where the match is poor.
    ahead, behind = np.cumsum(_step_variance(forward)), np.cumsum(_step_variance(back))[::-1]
    blend = np.interp(overlap, BLENDING, (0, 1))
    share = blend * behind / (ahead + behind) + (1 - blend) * forward_leads
    boxes = share[:, None] * forward.boxes + (1 - share[:, None]) * backward.boxes

    own = np.where(forward_leads, forward.confidence, backward.confidence)
    other = np.where(forward_leads, backward.confidence, forward.confidence)
    odds = np.where(forward_leads, odds_ahead, odds_behind)
    # Two witnesses are surer than one, as far as they agree. One that is contradicted is worth less than one alone.
    together, contradicted = 1 - (1 - own) * (1 - other), own * np.interp(odds / (1 + odds), (0, 1), (0.2, 0.7))
    contested = (forward.sight > SightLevel.NONE) & (backward.sight > SightLevel.NONE)
    confidence = np.where(contested, overlap * together + (1 - overlap) * contradicted, own)
    sight = np.where(forward_leads, forward.sight, backward.sight)
    return Trace(boxes, confidence, np.where(agreed, np.maximum(forward.sight, backward.sight), sight))


def _step_variance(trace: Trace) -> FloatArray:
    return np.asarray(0.02 + (1 - trace.confidence * trace.located) ** 2)


def _smooth_boxes(trace: Trace, sigma: float) -> None:
    """A size changes slowly and is measured badly. A place can change at once, so only its jitter is taken out."""
    for start, stop in runs_of(trace.located):
        boxes = trace.boxes[start:stop]
        centres = boxes[:, :2] + boxes[:, 2:] / 2
        columns = *centres.T, *np.log(boxes[:, 2:]).T
        smoothed = np.column_stack([_blurred(values, sigma) for values in columns])
        moves, sizes = smoothed[:, :2] - centres, np.exp(smoothed[:, 2:])
        centres += moves / (1 + np.vecdot(moves, moves) / (JITTER**2 * sizes.prod(axis=1)))[:, None]
        boxes[:, :2], boxes[:, 2:] = centres - sizes / 2, sizes


def _blurred(values: FloatArray, sigma: float) -> FloatArray:
    """Mirrored through each end, which keeps the ends and any steady trend."""
    reach = min(round(3 * sigma), len(values) - 1)
    kernel = np.exp(-0.5 * (np.arange(-reach, reach + 1) / sigma) ** 2)
    padded = np.pad(values, reach, "reflect", reflect_type="odd")
    return np.asarray(np.convolve(padded, kernel / kernel.sum(), "valid").clip(values.min(), values.max()))


def _fill_gaps(trace: Trace, times: FloatArray, damaged: BoolArray, size: tuple[int, int]) -> None:
    """Across a gap the box moves steadily from one side to the other. Only a short gap counts as located."""
    for start, stop in runs_of(~trace.located):
        gap, sides = trace.part(slice(start, stop)), [row for row in (start - 1, stop) if 0 <= row < len(times)]
        if len(sides) == 1:
            gap.boxes[gap.sight == SightLevel.NONE] = trace.boxes[sides[0]]
        gap.sight[:] = SightLevel.LOST
        if len(sides) == 2:
            (before, after), (left, back) = trace.boxes[sides], times[sides]
            gap.boxes[:] = before + (after - before) * ((times[start:stop, None] - left) / max(back - left, 1e-9))
            sureness = [_sureness(trace.part(slice(start)).reversed()), _sureness(trace.part(slice(stop, None)))]
            hidden = not (damaged[start:stop].any() or (_at_edge(before, size) and _at_edge(after, size)))
            if back - left <= BRIDGE_SECONDS and min(sureness) > 0 and hidden:
                gap.sight[:], gap.confidence[:] = SightLevel.OCCLUDED, min(sureness) / 2


def _sureness(side: Trace, frames: int = 5) -> float:
    """The best confidence with which the target is plainly seen on the frames next to a gap, or else 0."""
    return float(np.max(side.confidence[:frames], initial=0, where=side.sight[:frames] == SightLevel.TRACKED))


def _at_edge(box: FloatArray, size: tuple[int, int]) -> bool:
    """A target that vanishes and returns at the picture's edge has left it, and was not hidden."""
    return bool((box[:2] <= 0).any() or (box[:2] + box[2:] >= size).any())
