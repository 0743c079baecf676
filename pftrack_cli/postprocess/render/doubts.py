"""The blur's rule: for each target, every frame is surely covered, or marked absent by the user, or listed."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from pftrack_cli.engine.arrays import BoolArray, FloatArray, IntArray
from pftrack_cli.engine.estimate import State
from pftrack_cli.engine.geometry import intersection
from pftrack_cli.postprocess.load import Result
from pftrack_cli.postprocess.render.shots import Shots
from pftrack_cli.results.times import time_text
from pftrack_cli.results.tracks import Track

_SHORTEST_JUMP = 16
"""Pixels. A small, fast target such as a ball often changes its step by less, though by more than its own size."""
_LONGEST_DETOUR = 60
"""Frames. A box that jumps away and is back within this many is doubted all the way."""


class DoubtReason(StrEnum):
    """Why a target may show. Each value continues "target 1 ...". Where several apply, the last one is given."""

    CUT = "was followed across a cut"
    JUMP = "has a box that jumps"
    OFF_PICTURE = "has a box outside the picture"
    OCCLUDED = "was partly hidden or its box was filled in"
    LOST = "was lost"
    NO_ROW = "has no rows between others"
    NOT_IN_SHOT = "was not found in this shot"
    UNFINISHED = "may never have been tracked, since the run was unfinished"
    OUT_OF_DATE = "has boxes that are out of date"
    DAMAGED = "is on damaged frames"
    UNTRACKED = "was not tracked at these times"
    MISSING = "is in the record but not in the result"


_DOUBTS = list(DoubtReason)
_SURE = -1
_WIDER, _NOT_HIDDEN = ", so a wider area is blurred. Check these times", ", so it is NOT hidden"
_MEANING_FOR_A_BLUR = {
    DoubtReason.CUT: ", so a look-alike may be blurred in its place. Check each shot from these times",
    DoubtReason.JUMP: ", so it may be in the wrong place. Check these times",
    DoubtReason.OFF_PICTURE: _WIDER,
    DoubtReason.OCCLUDED: _WIDER,
    DoubtReason.LOST: _WIDER,
    DoubtReason.NO_ROW: ". It was not tracked there, and may NOT be hidden. Check these times",
    DoubtReason.NOT_IN_SHOT: ". If it is there, it is NOT hidden",
    DoubtReason.UNFINISHED: ". It may NOT be hidden. Track it again, or check these times",
    DoubtReason.OUT_OF_DATE: ". Let `pftrack review` finish tracking, or check these times",
    DoubtReason.DAMAGED: ", which repeat the picture before them. Check these times",
    DoubtReason.UNTRACKED: _NOT_HIDDEN,
    DoubtReason.MISSING: _NOT_HIDDEN,
}


@dataclass(frozen=True)
class ListedStretch:
    """Frames to look at before a video is shared. Frames and times are the input's, and both ends are included."""

    target: int
    title: str
    """As in "target 1 (Ann)"."""
    first: int
    last: int
    start_time: float
    end_time: float
    reason: DoubtReason

    @property
    def when(self) -> str:
        start, end = (time_text(round(max(time, 0), 3)) for time in (self.start_time, self.end_time))
        if self.first == self.last:
            return f"{start} (frame {self.first})"
        return f"{start} to {end} (frames {self.first} to {self.last})"


@dataclass(frozen=True)
class Evidence:
    """One target's rows, and which of them can be believed."""

    track: Track
    shots: Shots
    absences: Sequence[tuple[int, int]]
    """First and last frames, as the user marked them."""
    row_doubts: IntArray
    """For each row, a place in `DoubtReason`, or -1."""
    seen: BoolArray
    """The rows whose box is where the tracker saw the target."""
    on_picture: BoolArray

    @staticmethod
    def of(result: Result, target: int, shots: Shots, size: tuple[int, int]) -> "Evidence":
        track = result.tracks[target]
        on_picture = intersection(np.nan_to_num(track.boxes), (0, 0, *size)) > 0
        occluded = np.array([state is State.OCCLUDED for state in track.states], bool)
        tracked = on_picture & ~occluded & ~track.lost
        jumps, detours = _jumps(track, tracked, shots)
        seen = tracked & ~detours
        doubts = np.full(len(seen), _SURE, np.int8)
        for doubt, rows in {
            DoubtReason.CUT: _next_to_cuts(track, seen, shots, result, target),
            DoubtReason.JUMP: jumps | detours,
            DoubtReason.OFF_PICTURE: ~on_picture,
            DoubtReason.OCCLUDED: occluded,
            DoubtReason.LOST: track.lost,
        }.items():
            doubts[rows] = _DOUBTS.index(doubt)
        return Evidence(track, shots, result.absences(target), doubts, seen, on_picture)

    @property
    def sure(self) -> BoolArray:
        """The rows that give no reason for doubt."""
        return np.asarray(self.row_doubts == _SURE)

    def is_absent(self, frame: int) -> bool:
        return any(first <= frame <= last for first, last in self.absences)


def doubtful_stretches(
    result: Result, evidence: dict[int, Evidence], first: int, times: FloatArray, damaged: Sequence[int] = ()
) -> list[ListedStretch]:
    """What is not sure in the frames from `first` on that were written at `times`, by target and then by time."""
    frames, stretches = first + np.arange(len(times)), []
    for target in [*evidence, *result.missing_targets]:
        if target in evidence:
            doubts = _frame_doubts(result, target, evidence[target], frames, damaged)
        else:
            doubts = np.full(len(frames), _DOUBTS.index(DoubtReason.MISSING))
        doubts[_within(frames, result.absences(target))] = _SURE
        changes = np.diff(doubts) != 0
        if target in evidence:
            # The two sides of a cut are different scenes, and each needs a look of its own.
            changes |= (np.diff(evidence[target].shots.of(frames)) != 0) & (
                doubts[1:] < _DOUBTS.index(DoubtReason.UNTRACKED)
            )
        starts = np.r_[0, np.flatnonzero(changes) + 1]
        for start, end in zip(starts.tolist(), (np.r_[starts[1:], len(frames)] - 1).tolist(), strict=True):
            if doubts[start] != _SURE:
                span = (first + start, first + end, float(times[start]), float(times[end]))
                stretches.append(ListedStretch(target, result.title(target), *span, _DOUBTS[doubts[start]]))
    return stretches


def stretch_notes(stretches: Iterable[ListedStretch], blurred: bool = True) -> list[str]:
    """One message for each target and reason, with a line for each stretch. A matte is not `blurred`."""
    notes: dict[tuple[int, DoubtReason], str] = {}
    for stretch in stretches:
        meaning = _MEANING_FOR_A_BLUR[stretch.reason] if blurred else ". Check the matte there"
        heading = f"{stretch.title} {stretch.reason}{meaning}:"
        key = (stretch.target, stretch.reason)
        notes[key] = f"{notes.get(key, heading)}\n  {stretch.when}"
    return list(notes.values())


def _frame_doubts(
    result: Result, target: int, evidence: Evidence, frames: IntArray, damaged: Sequence[int]
) -> IntArray:
    track, shots = evidence.track, evidence.shots
    rows = np.searchsorted(track.frames, frames).clip(max=len(track.frames) - 1)
    has_row = track.frames[rows] == frames
    doubts = np.where(has_row, evidence.row_doubts[rows], _DOUBTS.index(DoubtReason.NO_ROW))
    lost, occluded = (doubts == _DOUBTS.index(doubt) for doubt in (DoubtReason.LOST, DoubtReason.OCCLUDED))
    unseen = lost | ~has_row
    # A tracker wavers between the two states, which would make many short stretches of one.
    runs = np.cumsum(~(lost | occluded))
    unfinished = bool(result.record and result.record.unfinished and result.options.both_ways)
    for doubt, where in {
        DoubtReason.LOST: occluded & np.isin(runs, runs[lost]),
        DoubtReason.NOT_IN_SHOT: unseen & ~np.isin(shots.of(frames), shots.of(track.frames[evidence.seen])),
        # Release 0.2.0 wrote the frames that its backward pass had not reached as lost.
        DoubtReason.UNFINISHED: unseen & unfinished,
        DoubtReason.OUT_OF_DATE: _within(frames, result.out_of_date(target)),
        DoubtReason.DAMAGED: np.isin(frames, damaged),
        DoubtReason.UNTRACKED: (frames < track.frames[0]) | (frames > track.frames[-1]),
    }.items():
        doubts[where] = _DOUBTS.index(doubt)
    return doubts


def _next_to_cuts(track: Track, seen: BoolArray, shots: Shots, result: Result, target: int) -> BoolArray:
    """The rows on which the tracker took the target up in a new shot, going forwards or backwards."""
    rows, given = np.flatnonzero(seen), result.given_frames.get(target, [])
    shot = shots.of(track.frames[rows])
    firsts, lasts = rows[np.diff(shot, prepend=shots.of(track.frames[0])) > 0], rows[np.diff(shot, append=-1) != 0]
    # A backward pass enters a shot at its end, if the user gave a box in a later one.
    latest_given = shots.of(max(given, default=0)) if result.options.both_ways else 0
    near = np.zeros(len(seen), bool)
    near[firsts] = near[lasts[shots.of(track.frames[lasts]) < latest_given]] = True
    return near & ~np.isin(track.frames, given)


def _jumps(track: Track, tracked: BoolArray, shots: Shots) -> tuple[BoolArray, BoolArray]:
    """The rows on either side of a step that nothing real would make, and those between such a step and its return."""
    centres = track.boxes[:, :2] + track.boxes[:, 2:] / 2
    linked = tracked[:-1] & tracked[1:] & (np.diff(track.frames) == 1) & (np.diff(shots.of(track.frames)) == 0)
    steps = np.where(linked[:, None], np.diff(centres, axis=0), 0)
    changes = np.linalg.norm(np.diff(steps, axis=0, prepend=np.zeros((1, 2)), append=np.zeros((1, 2))), axis=1)
    lengths, sides = np.linalg.norm(steps, axis=1), track.boxes[:, 2:].max(axis=1)
    # A fast target makes long steps too, but each is like the one before or after it.
    suddenness = np.minimum.reduce([lengths, changes[:-1], changes[1:]])
    at = np.flatnonzero(suddenness > np.fmax(np.fmin(sides[:-1], sides[1:]), _SHORTEST_JUMP))
    jumps, detours = np.zeros((2, len(tracked)), bool)
    jumps[at] = jumps[at + 1] = True
    back = -1
    for away in at:
        later = at[np.searchsorted(at, away, "right") : np.searchsorted(at, away + _LONGEST_DETOUR, "right")]
        returns = later[np.linalg.norm(centres[later + 1] - centres[away], axis=1) < lengths[away] / 2]
        if away > back and len(returns):
            back = returns[0]
            detours[away + 1 : back + 1] = True
    return jumps, detours


def _within(frames: IntArray, spans: Iterable[tuple[int, int]]) -> BoolArray:
    inside = np.zeros(len(frames), bool)
    for first, last in spans:
        inside |= (frames >= first) & (frames <= last)
    return inside
