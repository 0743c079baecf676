"""The videos made from one result: with its targets hidden, or cropped to follow them."""

import numpy as np

from pftrack_cli.engine.arrays import BoolArray, IntArray
from pftrack_cli.media.altered import Altered
from pftrack_cli.media.blur import Cover, blurred
from pftrack_cli.media.camera import Camera, CropSize
from pftrack_cli.media.source import Source, Warn
from pftrack_cli.results.times import time_text
from pftrack_cli.runs.finished import Result


def hiding(source: Source, result: Result) -> Source:
    covers = []
    for target, track in result.tracks.items():
        covers.append(Cover(track, result.times(target, source.rate), _marked_absent(result, target)))
    return Altered(source, lambda frame: blurred(frame, covers))


def following(source: Source, result: Result, crop: CropSize, warn: Warn) -> Source:
    camera = Camera([(track, result.times(each, source.rate)) for each, track in result.tracks.items()], source, crop)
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
    return Altered(source, camera.view, camera.size)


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
