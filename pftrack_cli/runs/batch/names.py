"""What each item's results are named after. No input takes a name that another holds, in this batch or an earlier."""

import os
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import count
from pathlib import Path

from pftrack_cli.media.addresses import public_address
from pftrack_cli.media.inputs import locate
from pftrack_cli.runs.batch.items import is_live
from pftrack_cli.runs.jobs.receipts import RECEIPT_FOLDER, write_whole
from pftrack_cli.runs.plan import RunPlan


def claim_stems(plans: Sequence[RunPlan], out: Path) -> list[str]:
    """The input's own stem where it is free; else that with its folder's name before it, or a number after."""
    stems = [locate(plan.input).stem for plan in plans]
    folders: dict[tuple[str, str], set[str]] = defaultdict(set)
    for plan, stem in zip(plans, stems, strict=True):
        folders[stem.casefold(), plan.settings.tracker].add(_folder_name(plan))
    inputs = {Path(plan.input).resolve() for plan in plans}
    repeats: Counter[tuple[str, str]] = Counter()
    claimed = []
    for plan, stem in zip(plans, stems, strict=True):
        tracker, place = plan.settings.tracker, _place(plan, out)
        repeats[place, tracker] += 1
        owner = f"{place!a} {repeats[place, tracker]}\n"
        folder = _folder_name(plan) if len(folders[stem.casefold(), tracker]) > 1 else ""
        for name, may_be_new in _candidates(stem, folder):
            claim = out / RECEIPT_FOLDER / f"{name.casefold()}.{tracker}.owner"
            if may_be_new and not claim.exists() and (out / f"{name}.{tracker}.mp4").resolve() not in inputs:
                write_whole(claim, owner)
            if claim.exists() and claim.read_text(encoding="utf-8", errors="replace") == owner:
                claimed.append(name)
                break
    return claimed


def _candidates(stem: str, folder: str) -> Iterator[tuple[str, bool]]:
    """Each name, and whether it may be taken anew or only kept from an earlier batch."""
    yield stem, not folder
    if folder:
        stem = f"{folder}-{stem}"
        yield stem, True
    yield from ((f"{stem}-{number}", True) for number in count(2))


def _folder_name(plan: RunPlan) -> str:
    return "" if is_live(plan.input) else Path(plan.input).absolute().parent.resolve().name


def _place(plan: RunPlan, out: Path) -> str:
    """From the results, so that the two can be moved together."""
    if is_live(plan.input):
        return public_address(plan.input)
    path, results = Path(plan.input).resolve(), out.resolve()
    return os.path.relpath(path, results) if path.drive == results.drive else str(path)
