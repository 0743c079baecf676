"""The boxes of several result files, to be drawn on one video."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from pftrack_cli.engine.geometry import Box
from pftrack_cli.media.drawing.canvas import TRACKER_COLOURS, WHITE, Colour, spare_colour
from pftrack_cli.media.drawing.overlay import Mark
from pftrack_cli.postprocess.load import read_result
from pftrack_cli.results.tracks import Track, read_tracks

_LONGEST_NAME = 40


@dataclass(frozen=True)
class Layer:
    """One file's targets, in one colour."""

    path: Path
    name: str
    colour: Colour
    tracks: dict[int, Track]
    target_names: Mapping[int, str] = field(default_factory=dict)

    def marks(self, frame: int) -> Iterator[Mark]:
        for target, track in self.tracks.items():
            row = track.row_of(frame)
            if row is not None and np.isfinite(track.boxes[row]).all():
                label = self.target_names.get(target) or (f"#{target}" if len(self.tracks) > 1 else "")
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
        result = read_result(path).only(targets)
        layers.append(Layer(path, title[-_LONGEST_NAME:], colour, result.tracks, result.options.target_names))
    return layers


def _short_name(path: Path, stem: str) -> str:
    """`mffpf` from `road.mffpf.csv`, and `ECO` from `ECO/road.txt`."""
    if path.stem.lower() == stem.lower():
        return path.absolute().parent.name or path.stem
    return path.stem.removeprefix(f"{stem}.").removesuffix(".otb")
