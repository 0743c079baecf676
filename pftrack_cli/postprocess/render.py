"""Videos made from finished results: with their boxes drawn, their targets hidden, or cropped to follow them."""

import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from pftrack_cli.config.settings import RunOptions
from pftrack_cli.engine.arrays import BoolArray, IntArray
from pftrack_cli.engine.geometry import Box
from pftrack_cli.errors import InputError
from pftrack_cli.media.drawing.canvas import TRACKER_COLOURS, WHITE, Colour, spare_colour
from pftrack_cli.media.drawing.overlay import Mark, Overlay
from pftrack_cli.media.source import AlteredSource, BrokenInputError, Source, Warn
from pftrack_cli.postprocess.blur import Cover, blurred
from pftrack_cli.postprocess.crop import CropSize, CropWindow
from pftrack_cli.postprocess.load import Result, read_result
from pftrack_cli.results.times import time_text
from pftrack_cli.results.tracks import Track, read_tracks
from pftrack_cli.runs.output.atomic import Staging
from pftrack_cli.runs.output.video import filming
from pftrack_cli.runs.plan import Ending
from pftrack_cli.runs.threads import ReadAhead, codec_threads, stopping_on_signals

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


def hiding(source: Source, result: Result) -> Source:
    covers = []
    for target, track in result.tracks.items():
        covers.append(Cover(track, result.times(target, source.rate), _marked_absent(result, target)))
    return AlteredSource(source, lambda frame: blurred(frame, covers))


def following(source: Source, result: Result, crop: CropSize, warn: Warn) -> Source:
    camera = CropWindow(
        [(track, result.times(each, source.rate)) for each, track in result.tracks.items()], source, crop
    )
    width, height = camera.size
    if width % 2 or height % 2:
        warn(f"H.264 needs even sizes, so the clip is {width + width % 2}x{height + height % 2}.")
    if camera.zoom > 1:
        covered = "x".join(f"{side:.0f}" for side in camera.window)
        warn(f"a {width}x{height} window is too small to hold what it follows, so {covered} is scaled down to it.")
    if len(camera.crowded) and len(result.tracks) > 1:
        warn(
            f"the targets do not all fit in the clip on {len(camera.crowded)} frames, where it stays with "
            f"{result.title(next(iter(result.tracks)))}. Choose whom to follow with --id."
        )
    return AlteredSource(source, camera.view, camera.size)


def stretches_to_check(result: Result, source: Source, first: int, last: int) -> list[str]:
    """What to look at in frames `first` to `last` of a blurred video before it is shared."""
    notes = []
    for target, track in result.tracks.items():
        start, end = int(track.frames[0]), int(track.frames[-1])
        missing = np.flatnonzero(np.diff(track.frames) > 1)
        gaps = np.stack([track.frames[missing] + 1, track.frames[missing + 1] - 1], axis=1).tolist()
        lost = _spans(track.frames[track.lost & ~_marked_absent(result, target)])
        kinds = {
            "was lost, so a wider area is blurred. Check these times": sorted(lost + gaps),
            "was not tracked at these times, so it is NOT hidden": [[first, start - 1], [end + 1, last]],
        }
        for kind, spans in kinds.items():
            shown = [(max(a, first), min(b, last)) for a, b in spans if max(a, first) <= min(b, last)]
            if lines := "".join(f"\n  {_span_text(result, target, source, span)}" for span in shown):
                notes.append(f"{result.title(target)} {kind}:{lines}")
    return notes


def _marked_absent(result: Result, target: int) -> BoolArray:
    """The lost rows of which the user has said that the target is out of view."""
    track = result.tracks[target]
    absent = np.zeros(len(track.frames), bool)
    for absence in result.options.absences:
        if absence.id == target:
            absent |= (track.frames >= absence.first) & (track.frames <= absence.last)
    return absent & track.lost


def _spans(frames: IntArray) -> list[list[int]]:
    runs = np.split(frames, np.flatnonzero(np.diff(frames) > 1) + 1)
    return [[int(run[0]), int(run[-1])] for run in runs if len(run)]


def _span_text(result: Result, target: int, source: Source, span: tuple[int, int]) -> str:
    frames, times = result.tracks[target].frames, result.times(target, source.rate)
    beyond = np.subtract(span, np.clip(span, frames[0], frames[-1])) / float(source.rate)
    start, end = (time_text(round(max(time, 0), 3)) for time in np.interp(span, frames, times) + beyond)
    return f"{start} (frame {span[0]})" if span[0] == span[1] else f"{start} to {end} (frames {span[0]} to {span[1]})"
