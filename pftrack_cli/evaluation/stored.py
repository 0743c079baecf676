"""Results that other trackers, or an earlier benchmark, left in `<tracker>/<sequence>.txt`."""

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from pathlib import Path

import numpy as np

from pftrack_cli.errors import InputError
from pftrack_cli.evaluation.alignment import compare, scored_run
from pftrack_cli.evaluation.datasets import LabelledSequence
from pftrack_cli.evaluation.outcomes import Outcome, ScoredRun
from pftrack_cli.evaluation.starts import run_file, run_rows
from pftrack_cli.media.files.folder import folders_in
from pftrack_cli.media.source import Warn
from pftrack_cli.results.otb import otb_skipped_labels
from pftrack_cli.results.tracks import read_track

_RESULT_NAME = re.compile(r"(.+?)(?:\.seed(\d+)(\.from\d+)?)?\.(?:txt|csv)", re.IGNORECASE)


def stored_outcomes(
    folders: Sequence[Path],
    sequences: Sequence[LabelledSequence],
    running: Collection[str],
    warn: Warn,
    interval: int | None = None,
) -> list[Outcome]:
    """A tracker joins the data sets that it covers in full. If its name is taken, its folder is added to it."""
    outcomes: list[Outcome] = []
    for folder in dict.fromkeys(folders):
        if not folder.is_dir():
            raise InputError(f"--compare takes a folder, and {folder} is not one.")
        taken, before = {*running, *(outcome.tracker for outcome in outcomes)}, len(outcomes)
        for inner in folders_in(folder):
            name = f"{inner.name} ({folder})" if inner.name in taken else inner.name
            outcomes += _tracker_outcomes(name, inner, sequences, warn, interval)
        if len(outcomes) == before:
            if interval:
                raise InputError(
                    f"no tracker in {folder} has runs from these starts for a whole data set. With --starts, "
                    f"--compare takes the boxes folder of an earlier `bench --starts {interval}`."
                )
            example = folder / "TRACKER" / f"{sequences[0].name}.txt"
            raise InputError(f"no tracker in {folder} has results for a whole data set, in files like {example}.")
    return outcomes


def _tracker_outcomes(
    name: str, folder: Path, sequences: Sequence[LabelledSequence], warn: Warn, interval: int | None
) -> Iterator[Outcome]:
    files: dict[str, dict[int, Path]] = {}
    for path in sorted(folder.glob(f"starts{interval}/*" if interval else "*")):
        if (match := _RESULT_NAME.fullmatch(path.name)) and bool(match[3]) == bool(interval):
            files.setdefault(_key(match[1]), {})[int(match[2] or 0)] = path
    for dataset, members in groupby(sequences, lambda sequence: sequence.dataset):
        found = {sequence: files.get(_key(sequence.name), {}) for sequence in members}
        missing = [sequence.name for sequence, paths in found.items() if not paths]
        if 0 < len(missing) < len(found):
            names = ", ".join(missing[:5]) + (f" and {len(missing) - 5} more" if len(missing) > 5 else "")
            warn(f"{name} is left out of {dataset}: {folder} has no result for {names}.")
        for seed in sorted(set.intersection(*map(set, found.values()))):
            for sequence, paths in found.items():
                runs = _runs(folder, sequence, seed, interval) if interval else [_whole_run(sequence, paths[seed])]
                yield Outcome(name, sequence, seed, runs, fps=None, stored=True)


def _key(name: str) -> str:
    """Toolkits differ on `Jogging-1`, `Jogging.1` and `jogging_1`, and on numbering Human4's only target."""
    return re.sub(r"[._](?=\d+$)", "-", name.casefold()).replace("human4-2", "human4")


def _runs(folder: Path, sequence: LabelledSequence, seed: int, interval: int) -> list[ScoredRun]:
    return [
        scored_run(
            read_track(folder / run_file(sequence.name, seed, interval, sequence.start + rows[0])), sequence, rows
        )
        for rows in run_rows(sequence.truth, interval)
    ]


def _whole_run(sequence: LabelledSequence, path: Path) -> ScoredRun:
    track, rows = read_track(path), range(len(sequence.truth))
    start = sequence.start if track.numbered else 0
    if not track.numbered and (skipped := otb_skipped_labels(sequence.labels, len(sequence.truth), len(track.frames))):
        # Scored on the frames that it was run on, as OTB does. The comparison still has a row for every label.
        truth = np.r_[np.full((skipped, 4), np.nan), sequence.truth[skipped:]]
        comparison = compare(replace(track, frames=track.frames + skipped), truth)
        return ScoredRun(rows, replace(comparison, unscored=skipped))
    if track.frames[-1] != start + len(sequence.truth) - 1:
        raise InputError(f"{path} has {len(track.frames)} boxes, but {sequence.name} has {len(sequence.truth)} labels.")
    return ScoredRun(rows, compare(track, sequence.truth, start))
