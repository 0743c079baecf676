"""The source's sound, carried into the annotated video in step with its pictures."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from fractions import Fraction
from typing import Generic, TypeVar

import av
import numpy as np
from av import AudioFrame, AudioResampler, Packet
from av.audio.stream import AudioStream
from av.container import InputContainer, OutputContainer
from av.stream import Disposition

from pftrack_cli.engine.arrays import FloatArray
from pftrack_cli.media.files.timestamps import RESTART_SECONDS
from pftrack_cli.media.source import Sound, Warn

MAX_SAMPLE_TICKS = 2**31 - 1
"""An MP4 cannot say that a picture or a piece of sound lasts longer."""

_AAC_RATES = (8000, 11025, 12000, 16000, 22050, 24000, 32000, 44100, 48000)
_AAC_FRAME = 1024
_LEAD_IN = 0.1
"""Seconds of copied sound before the first picture. A decoder needs them, and the file's edit list hides them."""
_LONGEST_JITTER = 0.04
_LONGEST_SILENCE = 60
"""Seconds. A longer gap is left to the timestamps, since encoding hours of silence takes minutes."""

Piece = TypeVar("Piece")


class Soundtrack(ABC, Generic[Piece]):
    """Times are seconds from the source's first frame. `start` is that of the first picture written."""

    def __init__(self, track: AudioStream, output: OutputContainer, sound: Sound, warn: Warn) -> None:
        self._track, self._output, self._sound, self._warn = track, output, sound, warn
        self._pieces = self._read()
        self._next = next(self._pieces, None)
        self._origin, self._recording = sound.origin, 0
        self._latest_stamp: float | None = None
        self._latest_time = 0.0

    @staticmethod
    def of(
        source: InputContainer, output: OutputContainer, sound: Sound, warn: Warn
    ) -> "CopiedSound | RecodedSound | None":
        """The default track of `source`."""
        tracks = [
            track for track in source.streams.audio if track.codec_context and track.sample_rate and track.channels
        ]
        if not tracks:
            warn("the sound cannot be decoded, and is left out.")
            return None
        track = max(tracks, key=lambda track: bool(track.disposition & Disposition.default))
        # An MP4 can hold MP3 too, but Apple's players then stay silent.
        copyable = track.codec_context.codec.canonical_name == "aac" and track.sample_rate >= 16000
        return (CopiedSound if copyable else RecodedSound)(track, output, sound, warn)

    def write(self, start: float, until: float, is_last: bool = False) -> None:
        """Write all that begins before `until`."""
        while self._next is not None:
            stamp, piece = self._next
            if not self._follow_restart(stamp, is_last) or (time := stamp - self._origin) >= until:
                return
            if (time - max(self._latest_time, start)) * max(
                self._track.sample_rate, _AAC_RATES[-1]
            ) >= MAX_SAMPLE_TICKS:
                self._warn("the sound is left out after a gap of many hours, which an MP4 cannot hold.")
                self._next = None
                return
            self._write(piece, time - start)
            self._latest_stamp, self._latest_time, self._next = stamp, time, next(self._pieces, None)

    def finish(self, start: float, end: float | None) -> None:
        self.write(start, math.inf if end is None else end, is_last=True)

    def _follow_restart(self, stamp: float, is_last: bool) -> bool:
        """Where the stamps start again, go by the pictures' new clock. False until the pictures have come that far."""
        if self._latest_stamp is None or stamp >= self._latest_stamp - RESTART_SECONDS:
            return True
        if self._recording < len(self._sound.restarts):
            self._origin = self._sound.restarts[self._recording]
        elif is_last:
            self._origin = stamp - self._latest_time
        else:
            return False
        self._recording, self._latest_stamp = self._recording + 1, None
        return True

    def _packets(self) -> Iterator["Packet[AudioStream]"]:
        assert isinstance(self._track.container, InputContainer)
        try:
            yield from (packet for packet in self._track.container.demux(self._track) if not packet.is_corrupt)
        except av.FFmpegError:
            self._warn("the sound breaks off early.")

    @abstractmethod
    def _read(self) -> Iterator[tuple[float, Piece]]:
        """Each piece, after its time on the file's clock."""

    @abstractmethod
    def _write(self, piece: Piece, time: float) -> None:
        """`time` is on the output's clock, and negative before the first picture."""


class CopiedSound(Soundtrack["Packet[AudioStream]"]):
    def __init__(self, track: AudioStream, output: OutputContainer, sound: Sound, warn: Warn) -> None:
        self._copy = output.add_stream_from_template(track)
        self._tick = Fraction(1, track.sample_rate)
        self._copy.time_base = self._tick
        self._latest = -math.inf
        super().__init__(track, output, sound, warn)

    def _read(self) -> Iterator[tuple[float, "Packet[AudioStream]"]]:
        for packet in self._packets():
            if packet.size and packet.pts is not None:
                yield float(packet.pts * packet.time_base), packet

    def _write(self, piece: "Packet[AudioStream]", time: float) -> None:
        ticks = round(time / self._tick)
        if time < -_LEAD_IN or ticks <= self._latest:
            return
        piece.duration = round((piece.duration or 0) * piece.time_base / self._tick)
        piece.pts = piece.dts = self._latest = ticks
        piece.time_base, piece.stream = self._tick, self._copy
        self._output.mux(piece)


class RecodedSound(Soundtrack[AudioFrame]):
    """As AAC in one or two channels."""

    def __init__(self, track: AudioStream, output: OutputContainer, sound: Sound, warn: Warn) -> None:
        self._rate = track.sample_rate if track.sample_rate in _AAC_RATES else 48000
        self._layout = "mono" if track.channels == 1 else "stereo"
        self._encoder = output.add_stream("aac", self._rate, layout=self._layout, time_base=Fraction(1, self._rate))
        self._written: int | None = None
        self._samples = 0
        super().__init__(track, output, sound, warn)

    def finish(self, start: float, end: float | None) -> None:
        super().finish(start, end)
        self._output.mux(self._encoder.encode(None))

    def _read(self) -> Iterator[tuple[float, AudioFrame]]:
        resamplers: dict[tuple[str, str, int], AudioResampler] = {}
        time = self._sound.origin
        for packet in self._packets():
            try:
                decoded = packet.decode()
            except av.FFmpegError:
                continue
            for frame in decoded:
                # Broadcasts change their number of channels mid-stream, and a resampler takes one kind of input.
                kind = (frame.format.name, frame.layout.name, frame.sample_rate)
                if kind not in resamplers:
                    resamplers[kind] = AudioResampler("fltp", self._layout, self._rate)
                for piece in resamplers[kind].resample(frame):
                    time = time if piece.time is None else piece.time
                    yield time, piece
                    time += piece.samples / self._rate

    def _write(self, piece: AudioFrame, time: float) -> None:
        position = round(time * self._rate)
        # Samples follow on from each other, unless the stamps show a true gap or overlap.
        if self._written is not None and abs(position - self._written) < _LONGEST_JITTER * self._rate:
            position = self._written
        samples = piece.to_ndarray()[:, max((self._written or 0) - position, 0) :]
        if samples.size:
            if self._written and position - self._written > _LONGEST_SILENCE * self._rate:
                # The jump must not fall inside one of the encoder's frames.
                self._encode(np.zeros((len(samples), 2 * _AAC_FRAME - self._samples % _AAC_FRAME), np.float32))
                self._written = position
            while (gap := position - (self._written or 0)) > 0:
                self._encode(np.zeros((len(samples), min(gap, self._rate)), np.float32))
            self._encode(np.nan_to_num(samples))

    def _encode(self, samples: FloatArray) -> None:
        frame = AudioFrame.from_ndarray(np.ascontiguousarray(samples), "fltp", self._layout)
        frame.sample_rate, frame.time_base, frame.pts = self._rate, Fraction(1, self._rate), self._written or 0
        self._written, self._samples = frame.pts + frame.samples, self._samples + frame.samples
        self._output.mux(self._encoder.encode(frame))
