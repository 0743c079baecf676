"""Whether an input is the footage that a result was tracked on: by its size, timing, length and pictures."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING

from pftrack_cli.engine.geometry import Box, intersection
from pftrack_cli.errors import InputError
from pftrack_cli.media.fingerprint import FingerprintChecker
from pftrack_cli.media.inputs import locate, open_source
from pftrack_cli.media.source import AlteredSource, BrokenInputError, Frame, Source, Warn
from pftrack_cli.runs.threads import codec_threads

if TYPE_CHECKING:
    from pftrack_cli.postprocess.load import Result

_MOST_OUTSIDE = 0.1
"""The share of a target's located boxes that may lie wholly outside the picture, as they can while it leaves."""
_ROUNDED_TIME = 0.051
"""Seconds by which a row's time may be off, since a spreadsheet may have saved it with one decimal."""


class FittingSource(AlteredSource):
    def __init__(
        self, source: Source, given: str, result: "Result", compare_times: bool, force: bool, warn: Warn
    ) -> None:
        super().__init__(source, lambda frame: frame.image)
        self._given, self._stem, self._result = given, locate(given).stem, result
        self._compare_times, self._force, self._warn = compare_times, force, warn
        fingerprint = result.record.fingerprint if result.record else None
        self._checker = FingerprintChecker(fingerprint) if fingerprint else None
        self._pictures_checked = False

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
        try:
            for frame in super().frames(start, end):
                if self._compare_times:
                    self._check_time(frame)
                if self._checker:
                    self._checker.add(frame)
                last = frame.index
                yield frame
        except BrokenInputError:
            self.check_pictures()
            raise
        self._check_length(last)
        self.check_pictures()

    def check_pictures(self) -> None:
        """Compare the frames so far with the record's fingerprint. `frames` does so at its end, if it gets there."""
        cause = self._checker.mismatch() if self._checker else None
        if cause and not self._force:
            raise self._misfit(cause, ", or add --force if this is that video")
        if self._pictures_checked:
            return
        self._pictures_checked = True
        if cause:
            self._warn(f"{self._result.path} seems to be another video's: {cause}. It is used because of --force.")
        elif not (self._checker and self._checker.checked):
            self._compare_names()

    def _compare_names(self) -> None:
        """Without a fingerprint only the name is left. That is too weak for a refusal, since files are renamed."""
        record = self._result.record
        with suppress(ValueError, OSError):
            recorded, given = Path((record and record.input) or self._given), Path(self._given)
            is_copy = self._stem.startswith(f"{recorded.stem}.")
            if not (is_copy or (recorded.samefile(given) if recorded.exists() else recorded.name == given.name)):
                self._warn(
                    f"{self._result.path} was tracked on {recorded}, and its record cannot show that {self.name} has "
                    "the same pictures. If it is another video, every box is in the wrong place."
                )

    def _check_time(self, frame: Frame) -> None:
        for track in self._result.tracks.values():
            row = None if frame.index in track.untimed else track.row_of(frame.index)
            if track.times is not None and row is not None and abs(track.times[row] - frame.time) > _ROUNDED_TIME:
                times = f"{track.times[row]:.3f} s in the result and at {frame.time:.3f} s in the video"
                raise self._misfit(f"frame {frame.index} is at {times}", ", with the same --fps if it had one")

    def _check_length(self, last: int) -> None:
        result, final = self._result, self._result.last_frame
        end = last if self.exhausted else self._end_before(final) if last < final else None
        if end is not None and final > end:
            raise self._misfit(f"it goes on to frame {final}, but the video ends at frame {end}")
        if final < last or (final == last and not self.exhausted):
            if not all(track.numbered for track in result.tracks.values()):
                raise self._misfit(f"it has {final + 1} boxes and no frame numbers, and the video has more frames")
            # Under the video's own name it is more likely that the last rows were deleted on purpose.
            whole = result.record and result.record.end is None and not result.record.unfinished
            if whole and not result.path.name.startswith(f"{self._stem}."):
                raise self._misfit(f"its video ended at frame {final}, and this one goes on")

    def _end_before(self, frame: int) -> int | None:
        """The video's last frame, if it has no `frame`. Files misstate their length, so a short one is counted."""
        if self.frame_count is None or self.frame_count <= frame:
            with suppress(BrokenInputError), open_source(self._given, threads=codec_threads()) as source:
                if (count := sum(1 for _ in islice(source.times(), frame + 1))) <= frame:
                    return count - 1
        return None

    def _misfit(self, cause: str, advice: str = "") -> InputError:
        return InputError(
            f"{self._result.path} does not fit {self.name}: {cause}. Give the video that it was tracked on{advice}."
        )
