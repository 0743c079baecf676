"""Drawing and encoding, in a thread of their own."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from pftrack_cli.config.settings import RunOptions
from pftrack_cli.media.drawing.overlay import Overlay
from pftrack_cli.media.source import Frame, Source, Warn
from pftrack_cli.media.writing.writer import VideoWriter
from pftrack_cli.runs.threads import JobThread, queue_depth


class VideoOutput:
    def __init__(self, writer: VideoWriter, background: JobThread) -> None:
        self._writer, self._background = writer, background

    def add(self, frame: Frame, overlay: Overlay) -> None:
        self._background.submit(lambda: self._writer.write(overlay.drawn_on(frame.image), frame.time))

    def finish(self, source_ended: bool) -> None:
        self._background.wait()
        self._writer.finish(source_ended)


@contextmanager
def filming(path: Path, source: Source, options: RunOptions, threads: int, warn: Warn) -> Iterator[VideoOutput]:
    """An annotated video of `source`. It is playable once `finish` has returned."""
    writer = VideoWriter(path, source, options.video.crf, options.video.speed, threads, warn)
    background = JobThread(queue_depth(source))
    try:
        yield VideoOutput(writer, background)
    finally:
        background.abandon()
        writer.close()
