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
from pftrack_cli.media.source import Warn

_PLAYS_EVERYWHERE = ("aac", "mp3")
_AAC_RATES = (8000, 11025, 12000, 16000, 22050, 24000, 32000, 44100, 48000)
_LEAD_IN = 0.1
"""Seconds of copied sound before the first picture. A decoder needs them, and the file's edit list hides them."""
_LONGEST_JITTER = 0.04

Piece = TypeVar("Piece")


class Soundtrack(ABC, Generic[Piece]):
    """Times are seconds from the source's first frame. `start` is that of the first picture written."""

    def __init__(self, track: AudioStream, output: OutputContainer, origin: float, warn: Warn) -> None:
        self._track, self._output, self._origin, self._warn = track, output, origin, warn
        self._pieces = self._read()
        self._next = next(self._pieces, None)

    @staticmethod
    def of(source: InputContainer, output: OutputContainer, origin: float, warn: Warn) -> "Copied | Recoded | None":
        """The default track of `source`. `origin` is the time of frame 0 on its clock."""
        tracks = [
            track for track in source.streams.audio if track.codec_context and track.sample_rate and track.channels
        ]
        if not tracks:
            warn("the sound cannot be decoded, and is left out.")
            return None
        track = max(tracks, key=lambda track: bool(track.disposition & Disposition.default))
        copyable = track.codec_context.codec.canonical_name in _PLAYS_EVERYWHERE and track.sample_rate >= 16000
        return (Copied if copyable else Recoded)(track, output, origin, warn)

    def write(self, start: float, until: float) -> None:
        """Write all that begins before `until`."""
        while self._next is not None and self._next[0] < until:
            self._write(self._next[1], self._next[0] - start)
            self._next = next(self._pieces, None)

    def finish(self, start: float, end: float | None) -> None:
        self.write(start, math.inf if end is None else end)

    def _packets(self) -> Iterator["Packet[AudioStream]"]:
        assert isinstance(self._track.container, InputContainer)
        try:
            yield from (packet for packet in self._track.container.demux(self._track) if not packet.is_corrupt)
        except av.FFmpegError:
            self._warn("the sound breaks off early.")

    @abstractmethod
    def _read(self) -> Iterator[tuple[float, Piece]]: ...

    @abstractmethod
    def _write(self, piece: Piece, time: float) -> None:
        """`time` is on the output's clock, and negative before the first picture."""


class Copied(Soundtrack["Packet[AudioStream]"]):
    def __init__(self, track: AudioStream, output: OutputContainer, origin: float, warn: Warn) -> None:
        self._copy = output.add_stream_from_template(track)
        self._tick = Fraction(1, track.sample_rate)
        self._copy.time_base = self._tick
        self._latest = -math.inf
        super().__init__(track, output, origin, warn)

    def _read(self) -> Iterator[tuple[float, "Packet[AudioStream]"]]:
        for packet in self._packets():
            if packet.size and packet.pts is not None:
                yield float(packet.pts * packet.time_base) - self._origin, packet

    def _write(self, piece: "Packet[AudioStream]", time: float) -> None:
        ticks = round(time / self._tick)
        if time < -_LEAD_IN or ticks <= self._latest:
            return
        piece.duration = round((piece.duration or 0) * piece.time_base / self._tick)
        piece.pts = piece.dts = self._latest = ticks
        piece.time_base, piece.stream = self._tick, self._copy
        self._output.mux(piece)


class Recoded(Soundtrack[AudioFrame]):
    """As AAC in one or two channels."""

    def __init__(self, track: AudioStream, output: OutputContainer, origin: float, warn: Warn) -> None:
        self._rate = track.sample_rate if track.sample_rate in _AAC_RATES else 48000
        self._layout = "mono" if track.channels == 1 else "stereo"
        self._encoder = output.add_stream("aac", self._rate, layout=self._layout, time_base=Fraction(1, self._rate))
        self._written: int | None = None
        super().__init__(track, output, origin, warn)

    def finish(self, start: float, end: float | None) -> None:
        super().finish(start, end)
        self._output.mux(self._encoder.encode(None))

    def _read(self) -> Iterator[tuple[float, AudioFrame]]:
        resamplers: dict[tuple[str, str, int], AudioResampler] = {}
        time = 0.0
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
                    time = time if piece.time is None else piece.time - self._origin
                    yield time, piece
                    time += piece.samples / self._rate

    def _write(self, piece: AudioFrame, time: float) -> None:
        position = round(time * self._rate)
        # Samples follow on from each other, unless the stamps show a true gap or overlap.
        if self._written is not None and abs(position - self._written) < _LONGEST_JITTER * self._rate:
            position = self._written
        samples = piece.to_ndarray()[:, max((self._written or 0) - position, 0) :]
        if samples.size:
            while (gap := position - (self._written or 0)) > 0:
                self._encode(np.zeros((len(samples), min(gap, self._rate)), np.float32))
            self._encode(np.nan_to_num(samples))

    def _encode(self, samples: FloatArray) -> None:
        frame = AudioFrame.from_ndarray(np.ascontiguousarray(samples), "fltp", self._layout)
        frame.sample_rate, frame.time_base, frame.pts = self._rate, Fraction(1, self._rate), self._written or 0
        self._written = frame.pts + frame.samples
        self._output.mux(self._encoder.encode(frame))
