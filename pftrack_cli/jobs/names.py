"""What each item's results are named after. No input takes a name that another holds, in this batch or an earlier."""

import json
import os
from collections import Counter, defaultdict
from collections.abc import Sequence
from contextlib import suppress
from itertools import chain, count
from pathlib import Path

from pftrack_cli.jobs.receipts import RECEIPT_FOLDER
from pftrack_cli.media.inputs import locate
from pftrack_cli.media.live.addresses import is_live, public_address
from pftrack_cli.runs.output.atomic import write_whole
from pftrack_cli.runs.plan import RunPlan


def claim_stems(plans: Sequence[RunPlan], out: Path) -> list[str]:
    """The input's own stem where it is free; else that with its folder's name before it, or a number after."""
    stems = [locate(plan.input).stem for plan in plans]
    folders: dict[tuple[str, str], set[str]] = defaultdict(set)
    for plan, stem in zip(plans, stems, strict=True):
        folders[stem.casefold(), plan.settings.tracker].add(_folder_name(plan))
    claims = _Claims(out, inputs={Path(plan.input).resolve() for plan in plans})
    repeats: Counter[str] = Counter()
    claimed = []
    for plan, stem in zip(plans, stems, strict=True):
        tracker, folder = plan.settings.tracker, _folder_name(plan)
        # A manifest may list one input several times, with different boxes.
        owner = f"{tracker} {_place(plan, out)}"
        repeats[owner] += 1
        wish = f"{folder}-{stem}" if folder and len(folders[stem.casefold(), tracker]) > 1 else stem
        claimed.append(claims.stem_of(f"{repeats[owner]} {owner}", wish, tracker))
    return claimed


class _Claims:
    """Who holds which name, in a small file for each so that batches may share a folder."""

    def __init__(self, out: Path, inputs: set[Path]) -> None:
        self._out, self._inputs = out, inputs
        self._stems: dict[str, str] = {}
        self._taken = set((out / RECEIPT_FOLDER).glob("*.owner"))
        for path in self._taken:
            with suppress(ValueError, TypeError):
                owner, stem = json.loads(path.read_bytes())
                self._stems[owner] = Path(stem).name

    def stem_of(self, owner: str, wish: str, tracker: str) -> str:
        candidates = chain([wish], (f"{wish}-{number}" for number in count(2)))
        while owner not in self._stems:
            stem = next(candidates)
            claim = self._out / RECEIPT_FOLDER / f"{stem.casefold()}.{tracker}.owner"
            video = (self._out / f"{stem}.{tracker}.mp4").resolve()
            if claim not in self._taken and not os.path.lexists(claim) and video not in self._inputs:
                self._stems[owner] = stem
                self._taken.add(claim)
                # A name that is too long to claim fails its own run, and not the batch.
                with suppress(OSError):
                    write_whole(claim, json.dumps([owner, stem]))
        return self._stems[owner]


def _folder_name(plan: RunPlan) -> str:
    return "" if is_live(plan.input) else Path(plan.input).absolute().parent.resolve().name


def _place(plan: RunPlan, out: Path) -> str:
    """From the results, so that the two can be moved together."""
    if is_live(plan.input):
        return public_address(plan.input)
    path, results = Path(plan.input).resolve(), out.resolve()
    return os.path.relpath(path, results) if path.drive == results.drive else str(path)
