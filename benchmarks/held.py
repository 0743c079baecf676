"""What the benchmarks of --both-ways and of the review page share: a labelled sequence, decoded once and held."""

import argparse
import sys
import threading
from collections.abc import Callable, Generator, Iterable, Sequence
from pathlib import Path
from typing import TypeVar

import numpy as np
from joblib import Parallel, delayed

from pftrack_cli.config.marks import Absence
from pftrack_cli.config.resolve import resolve_settings
from pftrack_cli.config.settings import RunSettings
from pftrack_cli.engine.geometry import Box
from pftrack_cli.engine.smoothing.two_pass import Trace
from pftrack_cli.evaluation.datasets import LabelledSequence, load_sequences
from pftrack_cli.evaluation.scores import Comparison
from pftrack_cli.media.inputs import open_source
from pftrack_cli.media.seeking.random_access import RandomAccess
from pftrack_cli.media.source import Frame
from pftrack_cli.runs.both_ways.passes import FORWARDS
from pftrack_cli.runs.both_ways.run import BothWays
from pftrack_cli.runs.both_ways.segments import Segment, segments_of
from pftrack_cli.runs.observer import Progress
from pftrack_cli.runs.start_boxes import Placement
from pftrack_cli.runs.threads import limit_threads

Result = TypeVar("Result")


class HeldFrames(RandomAccess):
    def __init__(self, footage: Path, frames: range) -> None:
        with open_source(footage) as source:
            super().__init__(str(footage), source)
            self._held = {frame.index: frame for frame in source.frames(frames[0], frames[-1])}
        for frame in self._held.values():
            self.frame_index.add(frame)

    def forwards(self, wanted: Sequence[int]) -> Generator[Frame, None, None]:
        return (self._held[index] for index in wanted)

    def backwards(self, wanted: Sequence[int]) -> Generator[Frame, None, None]:
        return self.forwards(wanted[::-1])


class Held:
    """Rows count from the first frame that shows the target. A pass that has been made is not made again."""

    def __init__(self, sequence: LabelledSequence, settings: RunSettings) -> None:
        self.truth = sequence.truth[sequence.first_visible :]
        self.visible = np.flatnonzero(~np.isnan(self.truth[:, 0]))
        self.frames = range(sequence.start + sequence.first_visible, sequence.start + len(sequence.truth))
        self.access = HeldFrames(sequence.footage, self.frames)
        self.tracker = BothWays(settings, self.access)

    def nearest_visible(self, row: float) -> int:
        return int(self.visible[np.abs(self.visible - row).argmin()])

    def segments(self, rows: Iterable[int], absent: Iterable[int] = ()) -> list[Segment]:
        """With the true box given on `rows`, and the target marked absent on `absent`."""
        placed = [Placement(self.frames[row], 1, Box(*self.truth[row].tolist())) for row in sorted(set(rows))]
        return segments_of(placed, [Absence(1, self.frames[row], self.frames[row]) for row in absent], self.frames)

    def both_ways(self, segments: Sequence[Segment]) -> Trace:
        return self._whole(segments, self.tracker.track(segments, threading.Event(), Progress()))

    def forwards(self, segments: Sequence[Segment]) -> Trace:
        """What a run without --both-ways gives: the forward passes that `both_ways` has made, end to end."""
        whole = self._whole(segments, [self.tracker.traces(segment)[FORWARDS] for segment in segments])
        if box := segments[-1].last_box:
            whole.put(len(self.frames) - 1, Trace.given(box))
        return whole

    def compare(self, trace: Trace) -> Comparison:
        return Comparison(trace.boxes, trace.confidence, ~trace.located, self.truth)

    def _whole(self, segments: Sequence[Segment], traces: Sequence[Trace]) -> Trace:
        whole = Trace.empty(len(self.frames))
        for segment, trace in zip(segments, traces, strict=True):
            whole.put(segment.first - self.frames.start, trace)
        return whole


def data_options(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("datasets", nargs="+", type=Path)
    parser.add_argument("-s", "--sequence", action="append", default=[], help="names or patterns, as for bench")
    parser.add_argument("--leave-out", type=Path, help="a file of DATASET/SEQUENCE lines to pass over")
    parser.add_argument("-t", "--tracker")
    parser.add_argument("--preset")
    parser.add_argument("--seed", type=int)
    parser.add_argument("-j", "--jobs", type=int, default=1)
    return parser


def measure_all(
    options: argparse.Namespace, measure: Callable[[Held], Result]
) -> Iterable[tuple[LabelledSequence, Result]]:
    """Each chosen sequence and its result, in order."""
    settings = resolve_settings(tracker=options.tracker, preset=options.preset, seed=options.seed)
    left_out = options.leave_out.read_text().split() if options.leave_out else []
    found = load_sequences(options.datasets, options.sequence, lambda message: print(message, file=sys.stderr))
    sequences = [sequence for sequence in found if f"{sequence.dataset}/{sequence.name}" not in left_out]
    jobs = (delayed(_measure)(sequence, settings, measure) for sequence in sequences)
    return zip(sequences, Parallel(options.jobs, return_as="generator")(jobs), strict=True)


def _measure(sequence: LabelledSequence, settings: RunSettings, measure: Callable[[Held], Result]) -> Result:
    limit_threads()
    return measure(Held(sequence, settings))
