"""Trackers over sequences and seeds: which trials there are, which are already done, and what they came to."""

from collections.abc import Callable, Sequence
from contextlib import closing
from itertools import product
from pathlib import Path

from pftrack_cli.errors import InputError
from pftrack_cli.evaluation.alignment import compare
from pftrack_cli.evaluation.contenders import Contender
from pftrack_cli.evaluation.datasets import LabelledSequence
from pftrack_cli.evaluation.outcomes import Outcome
from pftrack_cli.evaluation.trials import Trial, first_box, run_trial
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
    ) -> None:
        self._out = folder.absolute().parent
        inputs = {each: (file_states(locate(each.footage).files), each.first_picture) for each in sequences}
        self._trials: dict[Trial, LabelledSequence] = {}
        for contender in contenders:
            is_peer = contender.settings is None
            code = code_digest("evaluation/trials", "evaluation/peers"), None if is_peer else tracking_code()
            causes = contender, contender.notes(), code
            # A peer draws no random numbers, so its seeds differ only when they move the first box.
            for sequence, seed in product(sequences, seeds[:1] if is_peer and not jitter else seeds):
                frames = range(sequence.start + sequence.first_visible, sequence.start + len(sequence.truth))
                task = seed, sequence.footage, frames, sequence.whole, first_box(sequence, jitter, seed)
                csv = folder.absolute() / contender.name / f"{sequence.name}.seed{seed}.csv"
                receipt = receipt_for(csv.parent, csv.stem, causes, task, inputs[sequence])
                self._trials[Trial(contender, *task, csv, receipt)] = sequence
        self._results = {trial: result for trial in self._trials if not force and (result := trial.receipt.read())}
        self.reused = len(self._results)
        # The longest first, so that no process is left with one at the end.
        self.pending = sorted(
            (trial for trial in self._trials if trial not in self._results), key=lambda trial: -len(trial.frames)
        )

    def run(self, workers: Workers, on_frames: Callable[[int], object], warn: Warn) -> list[Outcome]:
        """Every trial's outcome. If some fail, the others still run, and are kept for the next time."""
        failures = {}
        set_aside((trial.csv for trial in self.pending if trial.receipt.read() is None), self._out, warn)
        with closing(workers.run(run_trial, self.pending)) as results:
            for index, result in results:
                trial = self.pending[index]
                on_frames(len(trial.frames))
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
        comparison = compare(read_track(trial.csv), sequence.truth, sequence.start)
        return Outcome(trial.contender.name, sequence, trial.seed, comparison, self._results[trial]["fps"])
