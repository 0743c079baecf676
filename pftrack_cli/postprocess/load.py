"""A finished result, and the input that it was made from. A pair that does not belong together is refused."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

from pftrack_cli.config.marks import split_absence
from pftrack_cli.config.record import Record, read_record
from pftrack_cli.config.settings import RunOptions
from pftrack_cli.config.yaml_reader import read_config
from pftrack_cli.engine.arrays import FloatArray
from pftrack_cli.engine.estimate import Estimate, State
from pftrack_cli.engine.geometry import Box
from pftrack_cli.errors import InputError
from pftrack_cli.media.inputs import Location, locate, open_source
from pftrack_cli.media.source import BrokenInputError, Frame, Source, Warn
from pftrack_cli.postprocess.fitting import FittingSource
from pftrack_cli.results.boxes import parse_target_box
from pftrack_cli.results.tracks import Track, read_tracks
from pftrack_cli.results.writers import Row
from pftrack_cli.runs.cuts import detect_cuts
from pftrack_cli.runs.observer import Progress
from pftrack_cli.runs.start_boxes import placements
from pftrack_cli.runs.threads import codec_threads

_NOWHERE = Estimate(Box(np.nan, np.nan, np.nan, np.nan), 0.0, State.LOST)
_RECORDED_OPTIONS = ("start", "fps", "both_ways", "names", "absent", "cuts")
_OUT_OF_DATE = "# The CSV is yet to be brought up to date for:"


@dataclass(frozen=True)
class Result:
    path: Path
    tracks: dict[int, Track]
    record: Record | None
    options: RunOptions
    """The start, rate, direction, names, absences and cuts in the record, if there is one beside the result."""
    given_frames: Mapping[int, Sequence[int]] = field(default_factory=dict)
    """By target, the frames for which the record has a box of the user's."""
    _told: set[str] = field(default_factory=set, compare=False, repr=False)

    def only(self, targets: Sequence[int] | None) -> "Result":
        """These targets in this order, or all if none is given."""
        if unknown := [target for target in targets or () if target not in self.tracks]:
            raise InputError(f"{self.path} has no target {unknown[0]}. It has {', '.join(map(str, self.tracks))}.")
        if not targets:
            return self
        given = {target: frames for target, frames in self.given_frames.items() if target in targets}
        return replace(self, tracks={target: self.tracks[target] for target in targets}, given_frames=given)

    def located(self, warn: Warn) -> "Result":
        """Without the targets that are lost throughout. It also gives the `cautions`."""
        never = [target for target, track in self.tracks.items() if track.lost.all()]
        if len(never) == len(self.tracks):
            raise InputError(f"every row of {self.path} is lost, so it does not say where the target is.")
        self.cautions(warn)
        for target in never:
            warn(f"target {target} is lost on every frame, and is left out.")
        return self.only([target for target in self.tracks if target not in never])

    def cautions(self, warn: Warn) -> None:
        """Warn of rows that are missing, out of date or without a time. A second call repeats none of it."""
        for caution in self._cautions():
            if caution not in self._told:
                self._told.add(caution)
                warn(caution)

    def _cautions(self) -> Iterator[str]:
        if self.record and self.record.unfinished:
            yield f"{self.path} is from a run that {self.record.unfinished}, so it is not the whole track."
        for target in self.missing_targets:
            yield f"{self.title(target)} is in the record, but {self.path} has no rows for it."
        for target, track in self.tracks.items():
            if spans := ", ".join(f"{first} to {last}" for first, last in self.out_of_date(target)):
                yield (
                    f"the boxes of {self.title(target)} are out of date on frames {spans}. "
                    "Open the video with `pftrack review`, and let it finish tracking."
                )
            if track.untimed:
                more = f", here and on {len(track.untimed) - 1} more lines" if len(track.untimed) > 1 else ""
                remedy = "" if track.times is None else " It is filled in from the rows around it."
                yield f"{self.path}, line {min(track.untimed.values())}: the time is not a number{more}.{remedy}"

    @property
    def missing_targets(self) -> list[int]:
        """Those that the record has and the file lacks."""
        return sorted(self.given_frames.keys() - self.tracks.keys())

    def absences(self, target: int) -> list[tuple[int, int]]:
        """The first and last frame of each stretch that the user marked. A time typed into the record is no mark."""
        marks = (mark for mark in map(split_absence, self.options.absent) if mark[0] == target)
        return [(int(first), int(last)) for _, first, last in marks if first.isdecimal()]

    def out_of_date(self, target: int) -> list[tuple[int, int]]:
        """The first and last frame of each stretch that a review had yet to track again when it stopped."""
        note = self.record and re.search(f"^{_OUT_OF_DATE} (.*)$", self.record.text, re.MULTILINE)
        spans = re.findall(rf"\b{target}@(\d{{1,15}})-(\d{{1,15}})", note[1]) if note else []
        return sorted((int(first), int(last)) for first, last in spans)

    def title(self, target: int) -> str:
        name = self.options.target_names.get(target)
        return f"target {target}" + (f" ({name})" if name else "")

    def times(self, target: int, rate: Fraction) -> FloatArray:
        """The seconds of a target's rows: the file's own if they rise, and otherwise by `rate`."""
        track = self.tracks[target]
        return track.times if track.times is not None and has_times(track) else track.frames / float(rate)

    def rows(self, frame: Frame) -> Iterator[Row]:
        """A target that has started, and has no row on this frame, is lost there."""
        for target, track in self.tracks.items():
            if (row := track.row_of(frame.index)) is not None:
                estimate = Estimate(Box(*track.boxes[row].tolist()), float(track.confidence[row]), track.states[row])
                yield Row(frame.index, frame.time, target, estimate)
            elif frame.index > track.frames[0]:
                yield Row(frame.index, frame.time, target, _NOWHERE)

    @property
    def first_frame(self) -> int:
        return min(int(track.frames[0]) for track in self.tracks.values())

    @property
    def last_frame(self) -> int:
        return max(int(track.frames[-1]) for track in self.tracks.values())


def out_of_date_note(stretches: Iterable[tuple[int, int, int]]) -> str:
    """The line of a record that `Result.out_of_date` reads. Each stretch is a target, a first frame and a last."""
    labels = sorted(f"{target}@{first}-{last}" for target, first, last in stretches)
    return f"{_OUT_OF_DATE} {' '.join(labels)}\n" if labels else ""


def read_result(path: Path) -> Result:
    tracks, record = read_tracks(path), read_record(path.with_suffix(".yaml"))
    values: dict[str, Any] = {}
    usable: dict[str, Any] = {}
    given: dict[int, list[int]] = {}
    # The boxes are of use without the record, so whatever an edit has spoilt in it is passed over.
    with suppress(ValueError):
        values = read_config(path.with_suffix(".yaml")) if record else {}
    for key in values.keys() & _RECORDED_OPTIONS:
        with suppress(ValueError):
            RunOptions(**{key: values[key]})
            usable[key] = values[key]
    options = RunOptions(**usable)
    with suppress(ValueError, TypeError):
        for frame, target, _ in placements(
            [parse_target_box(str(box)) for box in values.get("box", ())], options.start
        ):
            given.setdefault(target, []).append(frame)
    return Result(path, tracks, record, options, given)


def cuts_of(result: Result, given_input: str, progress: Progress | None = None) -> tuple[int, ...]:
    """The first frame of each new shot: the record's list, or else what one reading of the input shows."""
    if result.options.cuts is not None:
        return result.options.cuts
    locate_recording(given_input)
    progress = progress or Progress()

    def frames(source: Source) -> Iterator[Frame]:
        # Whoever reads the input for its pictures reports any damage.
        with suppress(BrokenInputError):
            for frame in source.frames(0, result.last_frame):
                yield frame
                progress.step()

    with open_source(given_input, threads=codec_threads()) as source:
        progress.stage("finding cuts", source.expected_frames(0, result.last_frame) or 0)
        return tuple(detect_cuts(frames(source)))


def has_times(track: Track) -> bool:
    return track.times is not None and bool((np.diff(track.times) > 0).all())


def locate_recording(given: str) -> Location:
    location = locate(given)
    if location.path is None:
        raise InputError("INPUT must be a video or a folder: a live source would not show the same frames again.")
    return location


def open_fitting(
    given: str, result: Result, rate: Fraction | None, warn: Warn, force: bool = False, cautions: bool = True
) -> FittingSource:
    """The input, which raises `InputError` once it is clear that `result` was made from other footage.

    With `force`, pictures that differ from the recorded ones get only a warning. A wrong size, length or timing is
    refused all the same. `cautions` is whether to give the result's.
    """
    location = locate_recording(given)
    if not location.video:
        rate = rate or result.options.rate or _rate_of(result)
    source = open_source(given, rate, warn, threads=codec_threads())
    # A rate that was given by hand, then or now, leaves no timestamps to compare.
    fitting = FittingSource(source, given, result, not (rate or result.options.rate), force, warn)
    try:
        fitting.check_size()
    except InputError:
        source.close()
        raise
    if cautions:
        result.cautions(warn)
    return fitting


def _rate_of(result: Result) -> Fraction | None:
    """The rate at which a folder of pictures was tracked."""
    track = max(result.tracks.values(), key=lambda track: track.frames[-1])
    if track.times is None or not has_times(track) or min(track.frames[-1], track.times[-1]) <= 0:
        return None
    return Fraction(float(np.clip(track.frames[-1] / track.times[-1], 0.001, 10_000))).limit_denominator(1001)
