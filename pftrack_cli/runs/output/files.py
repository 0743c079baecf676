"""The files of a run: which there are, and writing them as the frames come."""

import errno
import os
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import NamedTuple, TextIO

from pftrack_cli.config.record import Unfinished, csv_digest, is_record, read_record, record_text
from pftrack_cli.media.fingerprint import Fingerprint
from pftrack_cli.media.inputs import Location
from pftrack_cli.media.source import Frame, Source, Warn, ignore
from pftrack_cli.results.cvat import CvatWriter
from pftrack_cli.results.writers import CsvWriter, JsonLinesWriter, MotWriter, OtbWriter, Row, Writer
from pftrack_cli.runs.output.atomic import OutputError, Staging
from pftrack_cli.runs.output.reruns import judge_earlier_result
from pftrack_cli.runs.output.video import filming
from pftrack_cli.runs.plan import STANDARD_OUTPUT, Ending, RunPlan
from pftrack_cli.runs.start_boxes import find_box_file, find_truth
from pftrack_cli.runs.target_set import TargetSet

_LONGEST_ROW = 2**16
_CAUSES = {Ending.INTERRUPTED: "was interrupted", Ending.BROKE_OFF: "broke off"}


class Findings(NamedTuple):
    """What a run has learnt, for its record."""

    cuts: Sequence[int] | None = None
    fingerprint: Fingerprint | None = None
    unfinished_stage: str | None = None


class Outputs:
    """Within `writing`, call `write` for each frame and then `finish`."""

    def __init__(self, plan: RunPlan, location: Location, source: Source, ids: Sequence[int]) -> None:
        self._plan, self._source = plan, source
        stem = plan.stem or location.stem
        prefix = f"{stem}.{plan.settings.tracker}"
        self._csv = plan.csv or plan.out / f"{prefix}.csv"
        self._record = plan.out / f"{prefix}.yaml"
        self._video = plan.out / f"{prefix}.mp4" if plan.settings.output.video else None
        self._formats: dict[Path, Callable[[TextIO], Writer]] = {
            plan.out / f"{prefix}.{suffix}": writer
            for kind in plan.settings.output.export
            for suffix, writer in _export_writers(kind, stem, source, ids).items()
        }
        csv = None if _is_stream(self._csv) else self._csv
        self.files = tuple(filter(None, (self._video, csv, *self._formats, self._record)))
        self._formats[self._csv] = partial(CsvWriter, time_decimals=source.time_decimals)
        self._inputs = list(_inputs(plan, location))
        self._notify: Warn = ignore
        self._staging = Staging(self.files, self._inputs, lambda line: self._notify(line), plan.out)
        self._last_frame = 0
        self._writers: list[Writer] = []
        self._started = False

    @contextmanager
    def writing(self, warn: Warn, notify: Warn | None = None) -> Iterator[None]:
        """`notify` is told where earlier files were moved to, if that is not to go to `warn`."""
        self._notify = notify or warn
        try:
            with self._staging, ExitStack() as stack:
                if self._source.live:  # It may run for days, and makes nothing again.
                    self._staging.earlier.tell()
                if stop := self._inherited_stop():
                    warn(
                        f"{self._plan.config} records a run that {stop}, so this run stops there too. "
                        "To track the whole input, add --set end=null."
                    )
                self._write_record(self._plan, Findings())
                self._film = None
                if self._video:
                    plan, path = self._plan, self._staging.partial(self._video)
                    self._film = stack.enter_context(filming(path, self._source, plan.settings, plan.threads, warn))
                self._writers = [
                    writer(stack.enter_context(self._open(path))) for path, writer in self._formats.items()
                ]
                yield
        except OSError as error:
            # Windows reports a closed pipe as an invalid argument.
            if not (
                isinstance(error, BrokenPipeError) or (error.errno == errno.EINVAL and self._csv not in self.files)
            ):
                raise OutputError(f"cannot write the results: {error.strerror}.{self._salvage()}") from None
            # Whoever read the rows has all they wanted, and the files beside them are of no use.
            for path in self.files:
                self._staging.partial(path).unlink(missing_ok=True)
            raise BrokenPipeError(errno.EPIPE, os.strerror(errno.EPIPE)) from None

    def write(self, frame: Frame, rows: Sequence[Row], targets: TargetSet | None) -> None:
        """Without `targets`, no picture is added to the video."""
        for writer in self._writers:
            for row in rows:
                writer.write(row)
            writer.stream.flush()
        self._last_frame = frame.index
        if rows and not self._started:
            self._started = True
            for path in set(self.files) - {self._video}:
                self._staging.keep(path)
        if self._film and targets:
            self._film.add(frame, targets.overlay(frame))

    def finish(self, as_run: RunPlan, ending: Ending, findings: Findings) -> None:
        """`as_run` is the plan that repeats what happened, corrections and an early end included."""
        source_ended = ending is Ending.COMPLETE and self._source.exhausted
        for writer in self._writers:
            writer.finish(not source_ended and ending is not Ending.BROKE_OFF)
            writer.stream.flush()
        if self._film:
            self._film.finish(source_ended)
        csv = self._csv if self._csv in self.files else None
        stop = None if source_ended else self._inherited_stop()
        if ending in _CAUSES:
            stop = Unfinished(_CAUSES[ending], self._last_frame, None, findings.unfinished_stage)
        if stop and csv:
            stop = stop._replace(csv_digest=csv_digest(self._staging.partial(csv)))
        if ending is Ending.INTERRUPTED and self._is_own_config():
            # The same command, given again, must do the whole job.
            as_run = as_run.with_settings(end=self._plan.settings.end)
        self._write_record(as_run, findings, stop)
        judge_earlier_result(self._staging, self.files, csv, self._record, self._inputs)

    def _is_own_config(self) -> bool:
        config = self._plan.config
        return bool(config and config.exists() and self._record.exists() and config.samefile(self._record))

    def _inherited_stop(self) -> Unfinished | None:
        """Repeating an interrupted run from its record does not make it a finished one."""
        record = read_record(self._plan.config) if self._plan.config else None
        stop = record.unfinished if record else None
        return (
            stop if record and stop and not stop.stage and stop.frame == record.end == self._plan.settings.end else None
        )

    def _write_record(self, plan: RunPlan, findings: Findings, stop: Unfinished | None = None) -> None:
        size = self._source.width, self._source.height
        text = record_text(plan.settings, plan.input, stop, size, findings.cuts, findings.fingerprint)
        self._staging.partial(self._record).write_text(text, encoding="utf-8", newline="")

    @contextmanager
    def _open(self, path: Path) -> Iterator[TextIO]:
        if path == STANDARD_OUTPUT:
            yield sys.stdout
            return
        with (self._staging.partial(path) if path in self.files else path).open(
            "w", encoding="utf-8", newline=""
        ) as file:
            yield file

    def _salvage(self) -> str:
        """Cut off a half-written last row, and say where the others are."""
        if not self._started or self._csv not in self.files:
            return ""
        for path in set(self._formats):
            with suppress(OSError), self._staging.partial(path).open("rb+") as file:
                tail = file.seek(max(file.seek(0, os.SEEK_END) - _LONGEST_ROW, 0))
                file.truncate(tail + file.read().rfind(b"\n") + 1)
        return f" The rows so far are in {self._staging.partial(self._csv)}."


def _export_writers(kind: str, stem: str, source: Source, ids: Sequence[int]) -> dict[str, Callable[[TextIO], Writer]]:
    if kind == "otb":  # It holds one target a file.
        return {
            "otb.txt" if target == ids[0] else f"otb.{target}.txt": partial(OtbWriter, target=target) for target in ids
        }
    if kind == "cvat":
        return {"cvat.xml": partial(CvatWriter, name=stem, width=source.width, height=source.height)}
    if kind == "jsonl":
        return {"jsonl": partial(JsonLinesWriter, time_decimals=source.time_decimals)}
    return {"mot.txt": MotWriter}


def _is_stream(path: Path) -> bool:
    """Standard output, a pipe or a device: written as it is, never replaced."""
    named = path == STANDARD_OUTPUT or path.as_posix().startswith(("/dev/std", "/dev/fd/"))
    return named or (path.exists() and not path.is_file() and not path.is_dir())


def _inputs(plan: RunPlan, location: Location) -> Iterator[Path]:
    yield from location.files
    yield from filter(None, (find_box_file(location), location.path and find_truth(location.path)))
    # Repeating a run from its record writes that record anew.
    if plan.config and not (is_record(plan.config) and plan.config != plan.csv):
        yield plan.config
