"""A batch: which items are already done, running the others, and `summary.csv`."""

import re
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from pftrack_cli.config.resolve import with_range
from pftrack_cli.config.settings import RunOptions
from pftrack_cli.config.yaml_reader import parse_yaml
from pftrack_cli.engine.settings import override
from pftrack_cli.errors import InputError
from pftrack_cli.jobs.attempts import Failure, failure_of
from pftrack_cli.jobs.items import Item
from pftrack_cli.jobs.names import claim_stems
from pftrack_cli.jobs.receipts import Receipt, file_states, receipt_for, tracking_code
from pftrack_cli.jobs.summary import SUMMARY_NAME, Status, SummaryFile, SummaryRow
from pftrack_cli.jobs.workers import Workers
from pftrack_cli.media.inputs import locate
from pftrack_cli.media.live.addresses import is_live, public_address, without_secrets
from pftrack_cli.media.source import Warn
from pftrack_cli.results.boxes import parse_target_box
from pftrack_cli.results.text import quoted
from pftrack_cli.runs.loop import execute
from pftrack_cli.runs.output.atomic import check_writable
from pftrack_cli.runs.output.backups import MOVED
from pftrack_cli.runs.plan import Ending, RunPlan
from pftrack_cli.runs.start_boxes import NoBoxError, with_targets

__all__ = ["SUMMARY_NAME", "Batch", "Status", "SummaryRow"]


class _Job(NamedTuple):
    plan: RunPlan
    receipt: Receipt


class Batch:
    def __init__(self, items: Sequence[Item], plan_for: Callable[[str], RunPlan], out: Path, force: bool) -> None:
        """`plan_for` gives the options' plan, without an input, for a manifest's tracker or for an empty name."""
        self.summary = out / SUMMARY_NAME
        self._summary_file = SummaryFile(out)
        self.entries: list[SummaryRow] = []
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

    def run(self, workers: Workers, on_end: Callable[[SummaryRow], None], notify: Warn) -> None:
        """Track what is left. The summary is written before, and after, even if interrupted."""
        self._summary_file.make_room(self.entries, notify)
        self._summary_file.write(self.entries)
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
            self._summary_file.write(self.entries)

    def _plan(self, items: Sequence[Item], plan_for: Callable[[str], RunPlan]) -> dict[int, RunPlan]:
        """Make an entry for each distinct item, and return the plans of those that can start, by entry."""
        plans, seen = {}, set()
        for item in items:
            # A fault in the options is the whole batch's; one in a manifest's row is that item's.
            shared = None if item.tracker else plan_for("")
            tracker = shared.settings.tracker if shared else item.tracker.lower()
            key = (
                item.input if is_live(item.input) else Path(item.input).absolute(),
                item._replace(input="", tracker=tracker),
            )
            if key in seen:
                continue
            seen.add(key)
            entry = SummaryRow(public_address(item.input), tracker, Status.UNFINISHED)
            try:
                plans[len(self.entries)] = _item_plan(item, shared or plan_for(tracker))
            except (InputError, OSError) as error:
                entry = entry._replace(**_failed(failure_of(error)))
            self.entries.append(entry)
        return plans


def _item_plan(item: Item, shared: RunPlan) -> RunPlan:
    plan, stem = replace(shared, input=item.input), locate(item.input).stem
    for column in ("start", "end", "seed", "fps"):
        # Read as YAML, such a cell would be a comment, and so count as empty.
        if (cell := getattr(item, column)).startswith("#"):
            raise InputError(f"its {column} is {quoted(cell)}, a spreadsheet's error. Correct the cell, or empty it.")
    if item.start or item.end:
        # A spreadsheet may write a whole number as 10.0.
        start, end = (re.sub(r"^(\d+)[.,]0+$", r"\1", cell) or None for cell in (item.start, item.end))
        plan = replace(plan, settings=with_range(plan.settings, start, end))
    if own := {key: cell.replace(",", ".") for key in ("seed", "fps") if (cell := getattr(item, key))}:
        checked = override(RunOptions(), {key: parse_yaml(cell) for key, cell in own.items()})
        plan = plan.with_settings(**{key: getattr(checked, key) for key in own})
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
    # A later batch that skips this item moves nothing.
    lasting = without_secrets(" ".join(line for line in summary.warnings if not line.startswith(MOVED)))
    job.receipt.write(summary.files, figures | {"warnings": lasting})
    return figures | {"status": Status.DONE}


def _failed(failure: Failure) -> dict[str, Any]:
    return {"status": Status.FAILED, "reason": without_secrets(failure.reason)}
