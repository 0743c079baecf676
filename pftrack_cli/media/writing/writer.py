"""H.264 in MP4, with the source's timing, aspect and sound, as every browser plays it."""

import errno
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from fractions import Fraction
from pathlib import Path

import av
import cv2
from av.video.reformatter import ColorPrimaries, ColorRange, ColorTrc

from pftrack_cli.engine.arrays import Image
from pftrack_cli.media.files.containers import open_file
from pftrack_cli.media.source import Source, Warn
from pftrack_cli.media.writing.sound import MAX_SAMPLE_TICKS, Soundtrack

# Holds 24, 25, 30, 50 and 60 frames a second, their 1000/1001 kin, and milliseconds exactly.
_TICK = Fraction(1, 120_000)
_COARSER_TICKS = (Fraction(1, 30_000), Fraction(1, 6000), Fraction(1, 1000))
_HIGH_SPEED = 1000
_BT601_MATRIX = 6


def x264_options(crf: int, speed: str) -> dict[str, str]:
    # Without B-frames, frames of uneven length keep their times exactly.
    # The fastest preset would turn off deblocking, which costs little and keeps thin lines clean.
    return {"crf": str(crf), "preset": speed, "bf": "0", "x264-params": "deblock=0,0"}


class VideoWriter:
    """Failures are raised as `OSError`."""

    def __init__(self, path: Path, source: Source, crf: int, speed: str, threads: int, warn: Warn) -> None:
        self._tick, self._margins = _tick_for(source), source.margins
        self._latest: av.VideoFrame | None = None
        self._period = round(1 / source.rate / self._tick)
        self._first_time: float | None = None
        self._latest_tick = -1
        with _as_os_error(), ExitStack() as resources:
            options = {"movflags": "+faststart"}
            if source.rate > _HIGH_SPEED:  # The file's length is otherwise rounded to milliseconds, hiding frames.
                options["movie_timescale"] = str(self._tick.denominator)
            # The prefix keeps a name with a colon from being read as a protocol.
            self._container = av.open(f"file:{path}", "w", format="mp4", container_options=options)
            resources.callback(self._container.close)
            self._track = self._container.add_stream(
                "libx264", source.rate, x264_options(crf, speed), time_base=self._tick
            )
            self._configure(source, threads)
            self._sound = None
            if source.sound:
                original = resources.enter_context(open_file(source.sound.path))
                self._sound = Soundtrack.of(original, self._container, source.sound, warn)
            self._container.start_encoding()
            self._resources = resources.pop_all()

    def write(self, image: Image, time: float) -> None:
        """Add a BGR picture, shown from `time` on the source's clock."""
        if self._first_time is None:
            self._first_time = time
        image = self._margins.cut_from(image)
        rows, columns = image.shape[:2]
        if rows % 2 or columns % 2:
            image = cv2.copyMakeBorder(image, 0, rows % 2, 0, columns % 2, cv2.BORDER_REPLICATE)
        planes: Image = cv2.cvtColor(image, cv2.COLOR_BGR2YUV_I420)
        frame = av.VideoFrame.from_numpy_buffer(planes, "yuv420p")
        tick = max(round((time - self._first_time) / self._tick), self._latest_tick + 1)
        with _as_os_error():
            # Only a source that did not state its length can have a gap too long for the clock.
            while self._latest and tick - self._latest_tick >= MAX_SAMPLE_TICKS:
                self._show(self._latest, self._latest_tick + MAX_SAMPLE_TICKS // 2)
            self._show(frame, tick)
            if self._sound:
                self._sound.write(self._first_time, time)

    def finish(self, source_ended: bool) -> None:
        """Complete the file. Sound that outlasts the last picture is kept only if that was the source's last."""
        with _as_os_error():
            self._encode(None)
            if self._sound and self._first_time is not None:
                end = self._first_time + float((self._latest_tick + self._period) * self._tick)
                self._sound.finish(self._first_time, None if source_ended else end)
            self._resources.close()

    def close(self) -> None:
        with suppress(av.FFmpegError):
            self._resources.close()

    def _configure(self, source: Source, threads: int) -> None:
        encoder = self._track.codec_context
        left, right, top, bottom = source.margins
        width, height = source.width - left - right, source.height - top - bottom
        # yuv420p has no odd sizes. A repeated last row or column leaves every other pixel where it was.
        encoder.width, encoder.height = width + width % 2, height + height % 2
        encoder.sample_aspect_ratio = source.pixel_aspect
        encoder.thread_type, encoder.thread_count = "FRAME", threads
        # What OpenCV's conversion gives. Untagged, a player would take large pictures for BT.709.
        encoder.colorspace, encoder.color_range = _BT601_MATRIX, ColorRange.MPEG
        encoder.color_primaries, encoder.color_trc = ColorPrimaries.BT709, ColorTrc.BT709

    def _show(self, frame: av.VideoFrame, tick: int) -> None:
        frame.pts, frame.time_base = tick, self._tick
        self._latest, self._latest_tick = frame, tick
        self._encode(frame)

    def _encode(self, frame: av.VideoFrame | None) -> None:
        for packet in self._track.encode(frame):
            packet.duration = self._period  # The muxer uses it for the last frame alone.
            self._container.mux(packet)


def _tick_for(source: Source) -> Fraction:
    """Fine enough for a high-speed camera, and coarse enough that any gap in a long recording can be stated."""
    if source.rate > _HIGH_SPEED:
        return 1 / source.rate.limit_denominator(10) / 10
    fitting = (tick for tick in (_TICK, *_COARSER_TICKS) if (source.duration or 0) / tick < MAX_SAMPLE_TICKS)
    return next(fitting, _COARSER_TICKS[-1])


@contextmanager
def _as_os_error() -> Iterator[None]:
    try:
        yield
    except av.error.ExternalError:
        raise OSError(errno.EIO, "the H.264 encoder failed. Free some memory, or track with --no-video") from None
    except av.FFmpegError as error:
        raise OSError(error.errno if isinstance(error, OSError) else errno.EIO, error.strerror) from None
