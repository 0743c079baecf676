"""A video made from finished results: the frame loop, and the layers that draw several results together."""

import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from pftrack_cli.config.settings import RunOptions
from pftrack_cli.engine.geometry import Box
from pftrack_cli.errors import InputError
from pftrack_cli.media.overlay import Mark, Overlay
from pftrack_cli.media.palette import TRACKER_COLOURS, WHITE, Colour, spare_colour
from pftrack_cli.media.source import BrokenInputError, Source, Warn
from pftrack_cli.results.tracks import Track, read_tracks
from pftrack_cli.runs.filming import filming
from pftrack_cli.runs.finished import read_result
from pftrack_cli.runs.plan import Ending
from pftrack_cli.runs.signals import stopping_on_signals
from pftrack_cli.runs.staging import Staging
from pftrack_cli.runs.threads import ReadAhead, codec_threads

_LONGEST_NAME = 40


@dataclass(frozen=True)
class Layer:
    """One file's targets, in one colour."""

    path: Path
    name: str
    colour: Colour
    tracks: dict[int, Track]

    def marks(self, frame: int) -> Iterator[Mark]:
        for target, track in self.tracks.items():
            row = int(np.searchsorted(track.frames, frame))
            if row < len(track.frames) and track.frames[row] == frame and np.isfinite(track.boxes[row]).all():
                label = f"#{target}" if len(self.tracks) > 1 else ""
                yield Mark(Box(*track.boxes[row]), self.colour, track.states[row], label)


def read_layers(results: Sequence[Path], truth: Path | None, stem: str, targets: Sequence[int] = ()) -> list[Layer]:
    """The truth in white, then each result: in its tracker's colour if its name tells the tracker."""
    names = [_short_name(path, stem) for path in results]
    taken = {TRACKER_COLOURS[name.lower()] for name in names if name.lower() in TRACKER_COLOURS}
    layers = [Layer(truth, "Ground truth", WHITE, read_tracks(truth))] if truth else []
    spare = 0
    for place, (path, name) in enumerate(zip(results, names, strict=True)):
        colour = TRACKER_COLOURS.get(name.lower())
        title = name.upper() if colour else name
        if colour is None or any(name.lower() == earlier.lower() for earlier in names[:place]):
            colour, spare = spare_colour(spare, taken), spare + 1
        title = str(path) if names.count(name) > 1 else title
        layers.append(Layer(path, title[-_LONGEST_NAME:], colour, read_result(path).only(targets).tracks))
    return layers


class Rendering:
    def __init__(self, path: Path, inputs: Iterable[Path], options: RunOptions, warn: Warn) -> None:
        self.path, self._options, self._warn = path, options, warn
        self.problem: str | None = None
        """Why the input broke off."""
        self.last_frame = -1
        self._staging = Staging([path], inputs, warn)

    def write(self, source: Source, layers: Sequence[Layer], on_frame: Callable[[], object]) -> Ending:
        """Write the video, as far as the input and the user allow, and close `source`."""
        legend = [(layer.name, layer.colour) for layer in layers]
        stop = threading.Event()
        with (
            ReadAhead(source, self._options.start, self._options.end, stop) as frames,
            stopping_on_signals(stop),
            self._staging,
            filming(self._staging.partial(self.path), source, self._options, codec_threads(), self._warn) as film,
        ):
            try:
                for frame in frames:
                    marks = [mark for layer in layers for mark in layer.marks(frame.index)]
                    film.add(frame, Overlay(marks, legend=legend))
                    self.last_frame = frame.index
                    on_frame()
            except BrokenInputError as error:
                self.problem = str(error)
            if self.last_frame < 0:
                raise InputError(self.problem) if self.problem else KeyboardInterrupt
            ended = source.exhausted and not stop.is_set()
            film.finish(ended)
        for layer in layers if ended else ():
            if (final := max(int(track.frames[-1]) for track in layer.tracks.values())) > self.last_frame:
                self._warn(
                    f"{layer.path} goes on to frame {final}, but the video ends at {self.last_frame}. "
                    "Is it another video's?"
                )
        return Ending.BROKE_OFF if self.problem else Ending.INTERRUPTED if stop.is_set() else Ending.COMPLETE


def _short_name(path: Path, stem: str) -> str:
    """`mffpf` from `road.mffpf.csv`, and `ECO` from `ECO/road.txt`."""
    if path.stem.lower() == stem.lower():
        return path.absolute().parent.name or path.stem
    return path.stem.removeprefix(f"{stem}.").removesuffix(".otb")
