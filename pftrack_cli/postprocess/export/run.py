"""One export: a pass over the video that feeds every format that was asked for."""

import threading
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import TextIO

from pftrack_cli.media.inputs import Location
from pftrack_cli.media.source import Source, Warn
from pftrack_cli.postprocess.export.datasets import DataSetOptions, DataSets
from pftrack_cli.postprocess.export.mlt import MltWriter
from pftrack_cli.postprocess.export.transaction import Transaction
from pftrack_cli.postprocess.load import Result
from pftrack_cli.results.cvat import CvatWriter
from pftrack_cli.results.labels import Labels
from pftrack_cli.results.writers import MotWriter, OtbWriter, Writer
from pftrack_cli.runs.output.atomic import Staging
from pftrack_cli.runs.threads import ReadAhead, stopping_on_signals


@dataclass(frozen=True)
class ExportPlan:
    formats: Sequence[str]
    """Any of mot, otb, cvat, mlt, yolo and coco."""
    out: Path
    labels: Labels = field(default_factory=Labels)
    every: int = 1
    """Data sets take one frame in this many, from the result's first."""
    validation: bool = False
    """Whether the images go into a data set's validation split."""
    skip_lost: bool = False
    """Whether data sets leave out the frames on which any target is lost."""
    masks: bool = False
    """Whether data sets have each target's outline."""


@dataclass(frozen=True)
class Exported:
    files: Sequence[Path]
    """The box files, and the one file that describes each data set."""
    images: int = 0
    boxes: int = 0
    image_folders: Sequence[Path] = ()
    contact_sheet: Path | None = None


def export_result(
    plan: ExportPlan,
    result: Result,
    location: Location,
    source: Source,
    warn: Warn,
    on_frame: Callable[[], object] = lambda: None,
) -> Exported:
    """Write all of the files or none, and close `source`, which comes from `open_fitting`."""
    with ReadAhead(source, result.first_frame, result.last_frame, threading.Event()) as frames, ExitStack() as stack:
        box_files = _box_files(plan, result, location, source)
        sets = None
        if kinds := {"yolo", "coco"} & set(plan.formats):
            options = DataSetOptions(kinds, plan.labels, plan.every, plan.validation, plan.skip_lost, plan.masks)
            sets = DataSets(options, result, location, stack.enter_context(Transaction(plan.out, warn)), warn)
        sheets = [sets.sheet_path] if sets else []
        staging = stack.enter_context(Staging([*box_files, *sheets], [*location.files, result.path], warn))
        staging.count_as_remade(sheets)
        with ExitStack() as files:
            writers = [
                writer(files.enter_context(staging.partial(path).open("w", encoding="utf-8", newline="")))
                for path, writer in box_files.items()
            ]
            if sets:
                files.enter_context(sets.drafting())
            for frame in frames:
                rows = list(result.rows(frame))
                for writer in writers:
                    for row in rows:
                        writer.write(row)
                if sets:
                    sets.add(frame, rows)
                on_frame()
            for writer in writers:
                writer.finish(source_continues=not source.exhausted)
        if sets:
            staging.partial(sets.sheet_path).write_bytes(sets.sheet())
        with stopping_on_signals(threading.Event()):  # Stopped now, it would leave a mix of two exports.
            if sets:
                sets.publish()
            stack.close()
    if not sets:
        return Exported(list(box_files))
    return Exported([*box_files, *sets.descriptions], sets.images, sets.boxes, sets.image_folders, sets.sheet_path)


def _box_files(
    plan: ExportPlan, result: Result, location: Location, source: Source
) -> dict[Path, Callable[[TextIO], Writer]]:
    """Named as `track --export` names them."""
    writers: dict[str, Callable[[TextIO], Writer]] = {}
    if "mot" in plan.formats:
        writers["mot.txt"] = MotWriter
    if "otb" in plan.formats:
        for place, target in enumerate(sorted(result.tracks)):
            writers[f"otb.{target}.txt" if place else "otb.txt"] = partial(OtbWriter, target=target)
    if "cvat" in plan.formats:
        size = source.width, source.height
        writers["cvat.xml"] = lambda stream: CvatWriter(stream, location.stem, *size, plan.labels)
    if "mlt" in plan.formats:
        titles = {target: plan.labels.by_target.get(target, result.title(target)) for target in result.tracks}
        writers["mlt"] = lambda stream: MltWriter(stream, location, titles)
    return {plan.out / f"{result.path.stem}.{suffix}": writer for suffix, writer in writers.items()}
