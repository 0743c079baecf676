"""When each frame of a video is shown, and which frame is on show at a given time."""

from collections.abc import Iterable
from contextlib import suppress
from fractions import Fraction

import av.format
from av import VideoFrame
from av.video.stream import VideoStream

from pftrack_cli.errors import InputError
from pftrack_cli.media.source import DEFAULT_RATE, BrokenInputError, Source
from pftrack_cli.results.times import time_text

RESTART_SECONDS = 0.2
"""Timestamps that go back by more than this belong to another recording, joined on."""

_MAX_GUESSED_RATE = 1000
_MAX_COUNTED_RATE = 10**7


class Clock:
    """Seconds from the first frame: by the timestamps while they run forwards, by the frame rate where they don't."""

    def __init__(self, rate: Fraction, track: VideoStream | None) -> None:
        self._period = 1 / rate
        # FFmpeg makes up a raw stream's stamps, and not always at the rate that the stream states.
        self._tick = track.time_base if track and (is_stamped(track) or track.average_rate == rate) else None
        # AVI stores only the order of decoding, and FFmpeg's guess at the rest is out of order with B-frames.
        self._by_dts = track is not None and track.container.format.name == "avi"
        self._origin: Fraction | None = None
        self._latest: Fraction | None = None
        self.restarts: list[float] = []
        """For each recording after the first: the timestamp, on its clock, that stands for the source's time 0."""
        self.may_hide_frames = self._tick is None
        """False while the timestamps show that no frame has been passed over."""

    def time_of(self, frame: VideoFrame, skipped: int = 0) -> Fraction:
        expected = Fraction(0) if self._latest is None else self._latest + (1 + skipped) * self._period
        ticks = frame.dts if self._by_dts else frame.pts
        if ticks is None or self._tick is None:
            self._latest = expected
            return expected
        stamp = ticks * self._tick
        if self._origin is None or self._latest is None:
            self._origin = stamp - expected
        elif (step := stamp - self._origin - self._latest) <= 0:
            self._origin = stamp - expected
            if step < -RESTART_SECONDS:
                self.restarts.append(float(self._origin))
        self._latest = stamp - self._origin
        self.may_hide_frames |= self._latest - expected > self._period / 2
        return self._latest


def is_stamped(track: VideoStream) -> bool:
    """False for a raw stream, which is pictures alone."""
    kind = track.container.format
    return av.format.Flags.no_timestamps not in av.format.Flags(kind.flags) and not kind.name.endswith("_pipe")


def stated_rate(track: VideoStream) -> Fraction | None:
    """None for a raw stream whose codec says nothing of it."""
    if not is_stamped(track):
        own = None if track.container.format.name.endswith("_pipe") else track.codec_context.framerate
        return Fraction(own) if own and 0 < own <= _MAX_COUNTED_RATE else None
    # A high rate is more often a container's clock than a camera's, unless frames were counted or the codec agrees.
    confirmed = track.frames > 1 or track.average_rate == track.codec_context.framerate
    limits = (
        (track.average_rate, _MAX_COUNTED_RATE if confirmed else _MAX_GUESSED_RATE),
        (track.guessed_rate, _MAX_GUESSED_RATE),
    )
    return next((Fraction(rate) for rate, limit in limits if rate and 0 < rate <= limit), None)


def nominal_rate(track: VideoStream) -> Fraction:
    assumed = None if is_stamped(track) else track.average_rate
    return stated_rate(track) or Fraction(assumed or DEFAULT_RATE)


def frames_at(source: Source, times: Iterable[float]) -> dict[float, int]:
    """The frame on show at each time. One after the end is left out. Unless the source is live, this uses it up."""
    # A time copied from a CSV is rounded, and may fall just short of its frame.
    slack, period = 0.51 * 10.0**-source.time_decimals, float(1 / source.rate)
    waiting, found = sorted(set(times), reverse=True), dict[float, int]()
    if source.live:  # What is yet to come can only be told by the stated rate.
        return {time: int((time + slack) / period) for time in waiting}
    index, latest = 0, 0.0
    with suppress(BrokenInputError):
        for index, latest in enumerate(source.times()):
            while waiting and waiting[-1] + slack < latest:
                found[waiting.pop()] = max(index - 1, 0)
            if not waiting:
                break
    return found | {time: index for time in waiting if time <= latest + period + slack}


def after_the_end(name: str, time: float) -> InputError:
    return InputError(f"{name} ends before {time_text(time)}. Times count from its first frame, as minutes:seconds.")
