"""The settings of a run, beside those of its tracker."""

from fractions import Fraction
from typing import Annotated, Any, Literal

from pydantic import Field, InstanceOf, ValidationInfo, field_validator

from pftrack_cli.config.marks import Absence, split_absence, split_name
from pftrack_cli.engine.settings import Settings
from pftrack_cli.errors import SettingsError
from pftrack_cli.media.inputs import DEFAULT_RECONNECT, DEFAULT_TIMEOUT
from pftrack_cli.results.boxes import TargetBox
from pftrack_cli.results.times import time_text
from pftrack_cli.trackers.base import Tracker
from pftrack_cli.trackers.registry import tracker_class

FORMAT = 1
"""The layout of config files and run records. A file may state it as `format:`."""

MAX_FRAME = 10**12


class OutputSettings(Settings):
    video: bool = Field(default=True, description="Write the annotated video.")
    explain: bool = Field(default=False, description="Also draw the tracker's workings.")
    export: tuple[Literal["mot", "otb", "cvat", "jsonl"], ...] = Field(
        default=(), description="Further formats to write: mot, otb, cvat, jsonl."
    )

    @field_validator("export", mode="before")
    @classmethod
    def _one_or_many(cls, value: object) -> object:
        return value.replace(",", " ").split() if isinstance(value, str) else value


class VideoSettings(Settings):
    crf: int = Field(
        default=23, ge=1, le=51, description="Quality: lower is better. Lowering it by 6 about doubles the file's size."
    )
    speed: Literal["ultrafast", "superfast", "veryfast", "faster", "fast", "medium", "slow"] = Field(
        default="ultrafast", description="The encoder's preset: slower gives a smaller file."
    )


class LiveSettings(Settings):
    timeout: float = Field(
        default=DEFAULT_TIMEOUT, gt=0, le=3600, description="Seconds of silence after which a stream has stalled."
    )
    reconnect: float = Field(
        default=DEFAULT_RECONNECT,
        ge=0,
        le=86_400,
        description="Seconds to keep trying when a live source drops; 0 ends the run at once.",
    )
    tls: Literal["warn", "require"] = Field(
        default="warn", description="Whether a certificate that cannot be verified is a warning, or an error."
    )
    certificate: str | None = Field(
        default=None,
        description="A PEM file with the camera's own certificate, or its issuer's. No other is then accepted.",
    )


class RunOptions(Settings):
    """The keys that mean the same for every tracker."""

    seed: int = Field(default=0, ge=0, description="The same seed gives the same boxes.")
    start: int = Field(default=0, ge=0, le=MAX_FRAME, description="The first frame, counted from 0, or a time: 1:23.5.")
    end: int | None = Field(
        default=None, ge=0, le=MAX_FRAME, description="The last frame, or a time; null for the source's last."
    )
    fps: float | None = Field(
        default=None, ge=0.001, le=10_000_000, description="Frames per second, in place of the source's own."
    )
    both_ways: bool = Field(default=False, description="Also track backwards, and join the two directions.")
    keep_apart: bool = Field(default=True, description="Stop two targets from settling on the same object.")
    absent: tuple[str, ...] = Field(
        default=(), description="With both_ways, when a target is out of view: [1@120-180]."
    )
    names: tuple[str, ...] = Field(default=(), description="What to call the targets: [1=red car].")
    cuts: tuple[Annotated[int, Field(ge=0, le=MAX_FRAME, strict=True)], ...] | None = Field(
        default=None, description="The first frame of each new shot: [90, 151]. With null they are detected."
    )
    output: OutputSettings = Field(
        default=OutputSettings(), description="What is written besides the CSV and the record."
    )
    video: VideoSettings = Field(default=VideoSettings(), description="The H.264 encoder.")
    live: LiveSettings = Field(default=LiveSettings(), description="Cameras and streams.")

    @field_validator("end", "fps", mode="before")
    @classmethod
    def _not_a_truth_value(cls, value: object) -> object:
        if isinstance(value, bool):
            raise ValueError("Input should be a number")
        return value

    @field_validator("fps", mode="before")
    @classmethod
    def _ratio(cls, value: object) -> object:
        if not isinstance(value, str):
            return value
        numerator, _, denominator = value.partition("/")
        try:
            return float(numerator) / float(denominator or 1)
        except (ValueError, ZeroDivisionError):
            raise ValueError("Input should be a rate such as 25, 29.97 or 30000/1001") from None

    @field_validator("absent", "names", mode="before")
    @classmethod
    def _one_or_many(cls, value: object) -> object:
        return [value] if isinstance(value, str) else value or ()

    @field_validator("absent", "names")
    @classmethod
    def _well_formed(cls, texts: tuple[str, ...], info: ValidationInfo) -> tuple[str, ...]:
        for text in texts:
            (split_absence if info.field_name == "absent" else split_name)(text)
        return texts

    @field_validator("cuts", mode="before")
    @classmethod
    def _one_frame_or_many(cls, value: object) -> object:
        return [value] if isinstance(value, int) else value

    @field_validator("cuts")
    @classmethod
    def _in_order(cls, cuts: tuple[int, ...] | None) -> tuple[int, ...] | None:
        return cuts and tuple(sorted(set(cuts)))

    @property
    def absences(self) -> list[Absence]:
        """Only once times have been turned into frames."""
        return [Absence(target, int(first), int(last)) for target, first, last in map(split_absence, self.absent)]

    @property
    def target_names(self) -> dict[int, str]:
        return dict(map(split_name, self.names))

    @property
    def rate(self) -> Fraction | None:
        return None if self.fps is None else Fraction(self.fps).limit_denominator(100_000)


class RunSettings(RunOptions):
    """All that decides a run's result, given its input."""

    tracker: str
    tracking: InstanceOf[Settings]
    boxes: tuple[InstanceOf[TargetBox], ...] = ()
    start_time: float | None = None
    """Seconds, in place of `start` until the input has been read. See `runs.plan`."""
    end_time: float | None = None

    def check_range(self) -> None:
        if self.start_time is not None and self.end_time is not None and self.end_time < self.start_time:
            start, end = time_text(self.start_time), time_text(self.end_time)
            raise SettingsError(f"the end, {end}, comes before the start, {start}.")
        if self.end is not None and self.end < self.start:
            raise SettingsError(f"the end, frame {self.end}, comes before the start, frame {self.start}.")

    def create_tracker(self) -> Tracker[Any]:
        return tracker_class(self.tracker)(self.tracking, self.seed)
