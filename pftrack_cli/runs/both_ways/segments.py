"""A target's frames, divided at its given boxes into segments that can each be tracked alone."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pftrack_cli.config.marks import Absence
from pftrack_cli.engine.arrays import BoolArray
from pftrack_cli.engine.geometry import Box
from pftrack_cli.errors import InputError
from pftrack_cli.runs.both_ways.passes import BACKWARDS, FORWARDS, Start
from pftrack_cli.runs.start_boxes import Placement


class Segment(NamedTuple):
    """Frames `first` to `last`, with a given box on one of those two or on both. Neighbours share that frame."""

    target: int
    first: int
    last: int
    first_box: Box | None
    last_box: Box | None
    absences: tuple[Absence, ...] = ()

    @property
    def frames(self) -> range:
        return range(self.first, self.last + 1)

    @property
    def length(self) -> int:
        return len(self.frames)

    def rows_in(self, frames: range) -> slice:
        return slice(self.first - frames.start, self.last + 1 - frames.start)

    @property
    def starts(self) -> list[Start]:
        ends = ((self.first, self.first_box, FORWARDS), (self.last, self.last_box, BACKWARDS))
        return [Start(self.target, frame, box, direction) for frame, box, direction in ends if box]


def segments_of(placed: Sequence[Placement], absences: Sequence[Absence], frames: range) -> list[Segment]:
    """`placed` is in frame order. Boxes outside `frames` are left out."""
    segments = []
    for target in sorted({placement.id for placement in placed if placement.frame in frames}):
        boxes = {frame: box for frame, number, box in placed if number == target and frame in frames}
        own = sorted(absence for absence in absences if absence.id == target)
        ends = sorted({frames[0], *boxes, frames[-1]})
        for first, last in pairwise(ends if len(ends) > 1 else ends * 2):
            within = tuple(
                Absence(target, max(start, first), min(end, last))
                for _, start, end in own
                if start <= last and end >= first
            )
            segments.append(Segment(target, first, last, boxes.get(first), boxes.get(last), within))
    return segments


def absent_mask(absences: Sequence[Absence], frames: range) -> BoolArray:
    mask = np.zeros(len(frames), bool)
    for _, first, last in absences:
        mask[max(first - frames.start, 0) : max(last + 1 - frames.start, 0)] = True
    return mask


def check_absences(placed: Sequence[Placement], absences: Sequence[Absence]) -> None:
    for absence in absences:
        frames = [placement.frame for placement in placed if placement.id == absence.id]
        if not frames:
            raise InputError(f"target {absence.id} is marked absent ({absence}), but has no box.")
        if clash := [frame for frame in frames if absence.first <= frame <= absence.last]:
            raise InputError(f"target {absence.id} has a box on frame {clash[0]}, where it is absent ({absence}).")
