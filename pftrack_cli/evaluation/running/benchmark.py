"""Trackers over sequences and seeds: which trials there are, which are already done, and what they came to."""

from collections.abc import Callable, Sequence
from contextlib import closing
from itertools import product
from pathlib import Path

from pftrack_cli.errors import InputError
from pftrack_cli.evaluation.alignment import scored_run
from pftrack_cli.evaluation.datasets import LabelledSequence
from pftrack_cli.evaluation.outcomes import Outcome
from pftrack_cli.evaluation.running.contenders import Contender
from pftrack_cli.evaluation.running.peers import PEERS
from pftrack_cli.evaluation.running.trials import Trial, TrialRun, first_box, run_trial
from pftrack_cli.evaluation.starts import run_file, run_rows
from pftrack_cli.jobs.attempts import Failure
from pftrack_cli.jobs.receipts import code_digest, file_states, receipt_for, tracking_code
from pftrack_cli.jobs.workers import Workers
from pftrack_cli.media.inputs import locate
from pftrack_cli.media.source import Warn
from pftrack_cli.results.tracks import read_track
from pftrack_cli.runs.output.backups import set_aside

_MAX_FAILURES_SHOWN = 10


class Benchmark:
    def __init__(
        self,
        contenders: Sequence[Contender],
        sequences: Sequence[LabelledSequence],
        seeds: range,
        jitter: float,
        folder: Path,
        force: bool,
        interval: int | None = None,
    ) -> None:
        """`interval` is the number of frames between starts, or None for one run from the first box."""
        self._out, self._interval = folder.absolute().parent, interval
        inputs = {each: (file_states(locate(each.footage).files), each.first_picture) for each in sequences}
        self._trials: dict[Trial, LabelledSequence] = {}
        for contender in contenders:
            is_peer, own_folder = contender.name in PEERS, folder.absolute() / contender.folder
            code = code_digest("evaluation/running", "runs/target_set"), None if is_peer else tracking_code()
            causes = contender, contender.notes(), code
            # A peer draws no random numbers, so its seeds differ only when they move the first box.
            for sequence, seed in product(sequences, seeds[:1] if is_peer and not jitter else seeds):
                runs = _runs(sequence, seed, jitter, interval, own_folder)
                last_frame = sequence.start + len(sequence.truth) - 1 if sequence.whole else None
                task = seed, sequence.footage, [(run.frames, run.box) for run in runs], last_frame
                receipt = receipt_for(runs[0].csv.parent, f"{sequence.name}.seed{seed}", causes, task, inputs[sequence])
                self._trials[Trial(contender, seed, sequence.footage, runs, last_frame, receipt)] = sequence
        # A user's class may depend on files that we know nothing of, so it is always run again.
        reusable = (trial for trial in self._trials if not (force or trial.contender.own_class))
        self._results = {trial: result for trial in reusable if (result := trial.receipt.read())}
        self.reused = len(self._results)
        # The longest first, so that no process is left with one at the end.
        self.pending = sorted(
            (trial for trial in self._trials if trial not in self._results), key=lambda trial: -trial.frame_count
        )

    def run(self, workers: Workers, on_frames: Callable[[int], object], warn: Warn) -> list[Outcome]:
        """Every trial's outcome. If some fail, the others still run, and are kept for the next time."""
        failures = {}
        changed = (trial for trial in self.pending if trial.receipt.read() is None)
        set_aside((run.csv for trial in changed for run in trial.runs), self._out, warn)
        with closing(workers.run(run_trial, self.pending)) as results:
            for index, result in results:
                trial = self.pending[index]
                on_frames(trial.frame_count)
                if isinstance(result, Failure):
                    failures[f"{trial.contender.name} on {self._trials[trial].name}"] = result
                else:
                    self._results[trial] = result
        for warning in dict.fromkeys(warning for result in self._results.values() for warning in result["warnings"]):
            warn(warning)
        if failures:
            lines = [f"{name}: {failure.reason}" for name, failure in sorted(failures.items())[:_MAX_FAILURES_SHOWN]]
            lines += [failure.trace for failure in failures.values() if failure.trace][:1]
            count = f"{len(self._trials) - len(self._results)} of {len(self._trials)}"
            raise InputError(
                "\n  ".join([f"{count} runs failed, so there are no scores. The others are kept.", *lines])
            )
        return [self._outcome(trial, sequence) for trial, sequence in self._trials.items()]

    def _outcome(self, trial: Trial, sequence: LabelledSequence) -> Outcome:
        # A single run is scored on every label, so that its timeline is as long as the sequence.
        spans = run_rows(sequence.truth, self._interval) if self._interval else [range(len(sequence.truth))]
        runs = [scored_run(read_track(run.csv), sequence, rows) for run, rows in zip(trial.runs, spans, strict=True)]
        return Outcome(trial.contender.name, sequence, trial.seed, runs, self._results[trial]["fps"])


def _runs(
    sequence: LabelledSequence, seed: int, jitter: float, interval: int | None, folder: Path
) -> tuple[TrialRun, ...]:
    runs = []
    for rows in run_rows(sequence.truth, interval):
        frames = range(sequence.start + rows.start, sequence.start + rows.stop, rows.step)
        csv = folder / run_file(sequence.name, seed, interval, frames.start)
        runs.append(TrialRun(frames, first_box(sequence, jitter, seed, rows.start), csv))
    return tuple(runs)
