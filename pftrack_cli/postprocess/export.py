"""A finished result in other formats: box files, and data sets with their images."""

import shutil
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import TextIO

from pftrack_cli.errors import InputError
from pftrack_cli.media.inputs import Location
from pftrack_cli.media.source import Source, Warn
from pftrack_cli.postprocess.datasets import DataSets
from pftrack_cli.postprocess.load import Result
from pftrack_cli.results.cvat import CvatWriter
from pftrack_cli.results.labels import Labels
from pftrack_cli.results.writers import MotWriter, OtbWriter, Writer
from pftrack_cli.runs.output.atomic import PARTIAL, OutputError, Staging
from pftrack_cli.runs.threads import ReadAhead, stopping_on_signals


@dataclass(frozen=True)
class ExportPlan:
    formats: Sequence[str]
    """Any of mot, otb, cvat, yolo and coco."""
    out: Path
    labels: Labels = field(default_factory=Labels)
    every: int = 1
    """Data sets take one frame in this many, from the result's first."""


@dataclass(frozen=True)
class Exported:
    files: Sequence[Path]
    """The box files, and the one file that describes each data set."""
    images: int
    boxes: int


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
        box_files = _box_files(plan, result, location.stem, source)
        sets = DataSets(plan.formats, location.stem, plan.out, plan.labels, list(result.tracks))
        _check_folders([plan.out / folder for folder in sets.folders], location)
        paths = [*box_files, *sets.descriptions]
        staging = stack.enter_context(Staging(paths, [*location.files, result.path], warn))
        draft = stack.enter_context(_draft_folder(paths[-1].with_name(f".{paths[-1].name}{PARTIAL}")))
        with ExitStack() as files:
            streams = {
                path: files.enter_context(staging.partial(path).open("w", encoding="utf-8", newline=""))
                for path in paths
            }
            writers = [writer(streams[path]) for path, writer in box_files.items()]
            files.enter_context(sets.drafting(draft, streams))
            for frame in frames:
                rows = list(result.rows(frame))
                for writer in writers:
                    for row in rows:
                        writer.write(row)
                if sets.folders and (frame.index - result.first_frame) % plan.every == 0:
                    sets.add(frame, rows)
                on_frame()
            for writer in writers:
                writer.finish(source_continues=not source.exhausted)
        if sets.folders and not sets.images:
            raise InputError(f"{result.path} locates no target on the frames asked for, so there is nothing to label.")
        with stopping_on_signals(threading.Event()):  # Stopped now, it would leave a mix of two exports.
            sets.publish(staging.earlier)
            stack.close()
    return Exported(paths, sets.images, sets.boxes)


def _box_files(plan: ExportPlan, result: Result, stem: str, source: Source) -> dict[Path, Callable[[TextIO], Writer]]:
    """Named as `track --export` names them."""
    writers: dict[str, Callable[[TextIO], Writer]] = {}
    if "mot" in plan.formats:
        writers["mot.txt"] = MotWriter
    if "otb" in plan.formats:
        for place, target in enumerate(sorted(result.tracks)):
            writers[f"otb.{target}.txt" if place else "otb.txt"] = partial(OtbWriter, target=target)
    if "cvat" in plan.formats:
        size = source.width, source.height
        writers["cvat.xml"] = lambda stream: CvatWriter(stream, stem, *size, plan.labels)
    return {plan.out / f"{result.path.stem}.{suffix}": writer for suffix, writer in writers.items()}


def _check_folders(folders: Sequence[Path], location: Location) -> None:
    for folder in folders:
        if folder.exists() and not folder.is_dir():
            raise OutputError(f"cannot write into {folder}: it is a file. Choose another folder with --out.")
        if folder.is_dir() and location.pictures and folder.samefile(location.pictures[0].parent):
            raise OutputError(f"{folder} holds the input's own pictures. Choose another folder with --out.")


@contextmanager
def _draft_folder(path: Path) -> Iterator[Path]:
    shutil.rmtree(path, ignore_errors=True)  # What a killed export left.
    path.mkdir()
    try:
        yield path
    finally:
        shutil.rmtree(path, ignore_errors=True)
