"""A batch: which items are already done, running the others, and `summary.csv`."""

import io
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import replace
from enum import StrEnum
from pathlib import Path
from typing import Any, NamedTuple

from pftrack_cli.errors import InputError
from pftrack_cli.jobs.attempts import Failure, failure_of
from pftrack_cli.jobs.items import Item
from pftrack_cli.jobs.names import claim_stems
from pftrack_cli.jobs.receipts import Receipt, file_states, receipt_for, tracking_code
from pftrack_cli.jobs.workers import Workers
from pftrack_cli.media.addresses import is_live, public_address, without_secrets
from pftrack_cli.media.inputs import locate
from pftrack_cli.results.boxes import parse_target_box
from pftrack_cli.results.tables import write_table
from pftrack_cli.runs.loop import execute
from pftrack_cli.runs.plan import Ending, RunPlan
from pftrack_cli.runs.staging import check_writable, write_whole
from pftrack_cli.runs.targets import NoBoxError, with_targets

SUMMARY_NAME = "summary.csv"


class Status(StrEnum):
    DONE = "done"
    SKIPPED = "skipped"
    """Done by an earlier batch."""
    FAILED = "failed"
    UNFINISHED = "unfinished"


class Entry(NamedTuple):
    """A row of `summary.csv`."""

    input: str
    tracker: str
    status: Status
    csv: str = ""
    frames: int | None = None
    targets: int | None = None
    lost: int | None = None
    fps: float | None = None
    reason: str = ""
    warnings: str = ""


class _Job(NamedTuple):
    plan: RunPlan
    receipt: Receipt


class Batch:
    def __init__(self, items: Sequence[Item], plan_for: Callable[[str], RunPlan], out: Path, force: bool) -> None:
        """`plan_for` gives the options' plan, without an input, for a manifest's tracker or for an empty name."""
        self.summary = out / SUMMARY_NAME
        self.entries: list[Entry] = []
        self._jobs: dict[int, _Job] = {}
        self._sizes: dict[int, int] = {}
        plans = self._plan(items, plan_for)
        check_writable(out)
        notes = {plan.settings.tracker: plan.settings for plan in plans.values()}
        self.notes = {name: settings.create_tracker().notes() for name, settings in notes.items()}
        for (index, plan), stem in zip(plans.items(), claim_stems(list(plans.values()), out), strict=True):
            states = file_states(locate(plan.input).files)
            causes = plan.settings, states, self.notes[plan.settings.tracker], tracking_code()
            receipt = receipt_for(out.absolute(), f"{stem}.{plan.settings.tracker}", *causes)
            if not force and not is_live(plan.input) and (figures := receipt.read()):
                self.entries[index] = self.entries[index]._replace(status=Status.SKIPPED, **figures)
            else:
                self._jobs[index] = _Job(replace(plan, stem=stem), receipt)
                self._sizes[index] = sum(size for _, size, _ in states)

    def run(self, workers: Workers, on_end: Callable[[Entry], None]) -> None:
        """Track what is left. The summary is written before, and after, even if interrupted."""
        self._write_summary()
        # The largest first, so that no process is left with one at the end.
        order = sorted(self._jobs, key=lambda index: -self._sizes[index])
        jobs = [_with_full_paths(self._jobs[index]) if workers.scheduler else self._jobs[index] for index in order]
        try:
            with closing(workers.run(_track, jobs)) as results:
                for place, result in results:
                    changes = _failed(result) if isinstance(result, Failure) else result
                    self.entries[order[place]] = self.entries[order[place]]._replace(**changes)
                    on_end(self.entries[order[place]])
        finally:
            self._write_summary()

    def _plan(self, items: Sequence[Item], plan_for: Callable[[str], RunPlan]) -> dict[int, RunPlan]:
        """Make an entry for each distinct item, and return the plans of those that can start, by entry."""
        plans, seen = {}, set()
        for item in items:
            # A fault in the options is the whole batch's; one in a manifest's row is that item's.
            shared = None if item.tracker else plan_for("")
            tracker = shared.settings.tracker if shared else item.tracker.lower()
            key = item.input if is_live(item.input) else Path(item.input).absolute(), item.box, tracker
            if key in seen:
                continue
            seen.add(key)
            entry = Entry(public_address(item.input), tracker, Status.UNFINISHED)
            try:
                plans[len(self.entries)] = _item_plan(item, shared or plan_for(tracker))
            except (InputError, OSError) as error:
                entry = entry._replace(**_failed(failure_of(error)))
            self.entries.append(entry)
        return plans

    def _write_summary(self) -> None:
        text = io.StringIO()
        write_table(text, Entry._fields, self.entries)
        write_whole(self.summary, text.getvalue())


def _item_plan(item: Item, shared: RunPlan) -> RunPlan:
    plan, stem = replace(shared, input=item.input), locate(item.input).stem
    if item.box:
        plan = plan.with_settings(boxes=tuple(map(parse_target_box, item.box.split("|"))))
    try:
        return with_targets(plan)
    except NoBoxError:
        raise InputError(f"no box to start from. Give --box, a manifest's box, or {stem}.box.txt beside it.") from None


def _with_full_paths(job: _Job) -> _Job:
    """A cluster's workers have working directories of their own."""
    plan = job.plan
    source = plan.input if is_live(plan.input) else str(Path(plan.input).absolute())
    config = plan.config and plan.config.absolute()
    return job._replace(plan=replace(plan, input=source, out=plan.out.absolute(), config=config))


def _track(job: _Job) -> dict[str, Any]:
    """Run in a worker. Returns the entry's new fields."""
    summary = execute(job.plan)
    figures = {
        "csv": f"{job.plan.stem}.{job.plan.settings.tracker}.csv",
        "frames": summary.frames,
        "targets": summary.targets,
        "lost": summary.lost,
        "fps": round(summary.frames / max(summary.seconds, 1e-3), 1),
        "warnings": without_secrets(" ".join(summary.warnings)),
    }
    if summary.ending is not Ending.COMPLETE:
        return figures | _failed(Failure(summary.problem or "its worker process was stopped."))
    job.receipt.write(summary.files, figures)
    return figures | {"status": Status.DONE}


def _failed(failure: Failure) -> dict[str, Any]:
    return {"status": Status.FAILED, "reason": without_secrets(failure.reason)}
