"""The cuts of an input, by frame number: those that the user listed, or else those that are detected."""

from bisect import bisect_right
from collections.abc import Iterable, Sequence

from pftrack_cli.engine.scene.scene import SceneAnalyser, SceneMeasurements
from pftrack_cli.media.source import Frame


class SceneReader:
    """Analyses readable frames in either direction, and keeps the list of cuts."""

    def __init__(self, listed: Sequence[int] | None = None) -> None:
        """`listed` rises, and replaces the detection."""
        self._analyser, self._detecting = SceneAnalyser(), listed is None
        self._previous: int | None = None
        self.cuts = list(listed or ())
        """The first frame of each new shot."""

    def read(self, frame: Frame) -> SceneMeasurements:
        previous, self._previous = frame.index if self._previous is None else self._previous, frame.index
        # A listed cut may lie on a frame that was damaged or dropped.
        crossed = bisect_right(self.cuts, previous) != bisect_right(self.cuts, frame.index)
        measured = self._analyser.measure(frame.image, None if self._detecting else crossed)
        if self._detecting and measured.cut:
            self.cuts.insert(len(self.cuts) if frame.index > previous else 0, max(previous, frame.index))
        return measured


def detect_cuts(frames: Iterable[Frame]) -> list[int]:
    """The first frame of each new shot, as a run over these frames would find them."""
    reader = SceneReader()
    for frame in frames:
        if frame.readable:
            reader.read(frame)
    return reader.cuts
