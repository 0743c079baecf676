"""A finished result, and the input that it was made from. A pair that does not belong together is refused."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path

import numpy as np

from pftrack_cli.config.record import Record, read_record
from pftrack_cli.config.settings import RunOptions
from pftrack_cli.config.yaml_reader import read_config
from pftrack_cli.engine.arrays import FloatArray
from pftrack_cli.engine.estimate import Estimate, State
from pftrack_cli.engine.geometry import Box, intersection
from pftrack_cli.errors import InputError
from pftrack_cli.media.inputs import Location, locate, open_source
from pftrack_cli.media.source import AlteredSource, Frame, Source, Warn
from pftrack_cli.results.tracks import Track, read_tracks
from pftrack_cli.results.writers import Row
from pftrack_cli.runs.threads import codec_threads

_NOWHERE = Estimate(Box(np.nan, np.nan, np.nan, np.nan), 0.0, State.LOST)
_MOST_OUTSIDE = 0.1
"""The share of a target's located boxes that may lie wholly outside the picture, as they can while it leaves."""
_ROUNDED_TIME = 0.051
"""Seconds by which a row's time may be off, since a spreadsheet may have saved it with one decimal."""


@dataclass(frozen=True)
class Result:
    path: Path
    tracks: dict[int, Track]
    record: Record | None
    options: RunOptions
    """The rate, names and absences in the record, if there is one beside the result."""

    def only(self, targets: Sequence[int] | None) -> "Result":
        """These targets in this order, or all if none is given."""
        if unknown := [target for target in targets or () if target not in self.tracks]:
            raise InputError(f"{self.path} has no target {unknown[0]}. It has {', '.join(map(str, self.tracks))}.")
        return replace(self, tracks={target: self.tracks[target] for target in targets}) if targets else self

    def located(self, warn: Warn) -> "Result":
        """Without the targets that are lost throughout."""
        never = [target for target, track in self.tracks.items() if track.lost.all()]
        if len(never) == len(self.tracks):
            raise InputError(f"every row of {self.path} is lost, so it does not say where the target is.")
        for target in never:
            warn(f"target {target} is lost on every frame, and is left out.")
        return self.only([target for target in self.tracks if target not in never])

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
            if (row := _row_of(track, frame.index)) is not None:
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


def read_result(path: Path) -> Result:
    tracks, options = read_tracks(path), RunOptions()
    record = read_record(path.with_suffix(".yaml"))
    if record:
        # The boxes are of use without it, so a record that an edit has spoilt is no reason to stop.
        with suppress(ValueError):
            values = read_config(path.with_suffix(".yaml"))
            options = RunOptions(**{key: values[key] for key in ("fps", "names", "absent") if key in values})
    return Result(path, tracks, record, options)


def has_times(track: Track) -> bool:
    return track.times is not None and bool((np.diff(track.times) > 0).all())


def locate_recording(given: str) -> Location:
    location = locate(given)
    if location.path is None:
        raise InputError("INPUT must be a video or a folder: a live source would not show the same frames again.")
    return location


def open_fitting(given: str, result: Result, rate: Fraction | None, warn: Warn) -> Source:
    """The input, which raises `InputError` at the first sign that `result` was made from other footage."""
    location = locate_recording(given)
    if not location.video:
        rate = rate or result.options.rate or _rate_of(result)
    source = open_source(given, rate, warn, threads=codec_threads())
    # A rate that was given by hand, then or now, leaves no timestamps to compare.
    fitting = _Fitting(source, result, location.stem, compare_times=not (rate or result.options.rate))
    try:
        fitting.check_size()
    except InputError:
        source.close()
        raise
    return fitting


class _Fitting(AlteredSource):
    def __init__(self, source: Source, result: Result, stem: str, compare_times: bool) -> None:
        super().__init__(source, lambda frame: frame.image)
        self._result, self._stem, self._compare_times = result, stem, compare_times

    def check_size(self) -> None:
        size = self._result.record and self._result.record.frame_size
        # A blurred copy of the video fits too, though H.264 has made its sides even.
        if size and (self.width, self.height) not in (size, tuple(side + side % 2 for side in size)):
            raise self._misfit(f"it was tracked on frames of {size[0]}x{size[1]}, not {self.width}x{self.height}")
        for target, track in self._result.tracks.items():
            boxes = track.boxes[~track.lost]
            outside = intersection(boxes, (0, 0, self.width, self.height)) == 0
            if outside.sum() > _MOST_OUTSIDE * len(boxes):
                raise self._misfit(
                    f"{outside.sum()} of the {len(boxes)} boxes of target {target} lie outside the "
                    f"{self.width}x{self.height} picture, such as {Box(*boxes[outside][0])}"
                )

    def frames(self, start: int = 0, end: int | None = None) -> Iterator[Frame]:
        last = start
        for frame in super().frames(start, end):
            if self._compare_times:
                self._check_time(frame)
            last = frame.index
            yield frame
        self._check_length(last)

    def _check_time(self, frame: Frame) -> None:
        for track in self._result.tracks.values():
            row = _row_of(track, frame.index)
            if track.times is not None and row is not None and abs(track.times[row] - frame.time) > _ROUNDED_TIME:
                times = f"{track.times[row]:.3f} s in the result and at {frame.time:.3f} s in the video"
                raise self._misfit(f"frame {frame.index} is at {times}", ", with the same --fps if it had one")

    def _check_length(self, last: int) -> None:
        result, final = self._result, self._result.last_frame
        if self.exhausted and final > last:
            raise self._misfit(f"it goes on to frame {final}, but the video ends at frame {last}")
        if final < last or (final == last and not self.exhausted):
            if not all(track.numbered for track in result.tracks.values()):
                raise self._misfit(f"it has {final + 1} boxes and no frame numbers, and the video has more frames")
            # Under the video's own name it is more likely that the last rows were deleted on purpose.
            whole = result.record and result.record.end is None and not result.record.unfinished
            if whole and not result.path.name.startswith(f"{self._stem}."):
                raise self._misfit(f"its video ended at frame {final}, and this one goes on")

    def _misfit(self, cause: str, advice: str = "") -> InputError:
        return InputError(
            f"{self._result.path} does not fit {self.name}: {cause}. Give the video that it was tracked on{advice}."
        )


def _row_of(track: Track, frame: int) -> int | None:
    row = int(np.searchsorted(track.frames, frame))
    return row if row < len(track.frames) and track.frames[row] == frame else None


def _rate_of(result: Result) -> Fraction | None:
    """The rate at which a folder of pictures was tracked."""
    track = max(result.tracks.values(), key=lambda track: track.frames[-1])
    if track.times is None or not has_times(track) or min(track.frames[-1], track.times[-1]) <= 0:
        return None
    return Fraction(float(np.clip(track.frames[-1] / track.times[-1], 0.001, 10_000))).limit_denominator(1001)
