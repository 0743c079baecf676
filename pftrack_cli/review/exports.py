"""The page's exports, which are those of `pftrack export` and `pftrack render`, and which of them are out of date."""

import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

from pydantic import BaseModel, TypeAdapter, ValidationError, field_validator

from pftrack_cli.errors import InputError
from pftrack_cli.media.source import Warn
from pftrack_cli.postprocess.export import ExportPlan, export_result
from pftrack_cli.postprocess.load import Result, open_fitting, read_result
from pftrack_cli.postprocess.render.crop import CropSize
from pftrack_cli.postprocess.render.look import Fill, Look
from pftrack_cli.postprocess.render.videos import RenderPlan, blur_video, crop_video
from pftrack_cli.results.labels import Labels
from pftrack_cli.review.activity import Activity
from pftrack_cli.review.session import Session
from pftrack_cli.runs.output.atomic import write_whole
from pftrack_cli.runs.output.backups import BackupFolder

Format = Literal["mot", "otb", "cvat", "yolo", "coco", "blur", "crop"]

_SUFFIXES: dict[Format, str] = {"mot": "mot.txt", "otb": "otb.txt", "cvat": "cvat.xml", "yolo": "yolo", "coco": "coco"}
_DATA_SETS = ("yolo", "coco")
_WITH_NAMES = ("cvat", *_DATA_SETS)
# A run writes its exports and its CSV at about the same moment, in no fixed order.
_SAME_RUN_SECONDS = 2


class ExportRequest(BaseModel):
    format: Format
    every: int = 1
    """A data set takes one frame in this many."""
    fill: Fill = Fill.BLUR
    size: str = "9:16"
    """Of a cropped video."""

    @field_validator("every", mode="before")
    @classmethod
    def _whole_number(cls, value: object) -> object:
        if not (str(value).isdecimal() and len(str(value)) < 10 and int(str(value)) >= 1):
            raise ValueError("“one frame in” takes a whole number, such as 1 for every frame or 10 for every tenth.")
        return value

    @field_validator("size")
    @classmethod
    def _size_or_shape(cls, value: str) -> str:
        try:
            CropSize.parse(value)
        except InputError as error:
            raise ValueError(str(error).replace("--crop", "the crop")) from None
        return value


class TimeToCheck(BaseModel):
    target: int
    first: int
    last: int
    text: str


class MadeExport(BaseModel):
    request: ExportRequest
    path: str
    """From the CSV's folder."""
    made_from: str | None
    """The rows and names at the time. None if they are not known."""
    checks: list[TimeToCheck] = []
    warnings: list[str] = []


_LEDGER = TypeAdapter(dict[Format, MadeExport])


class ExportActivity(Activity):
    """An export is stopped by an error, after which it leaves nothing behind."""

    def step(self) -> None:
        if self.stop.is_set():
            raise InputError("the export was cancelled, and wrote nothing.")
        super().step()


class Exporter:
    """One export at a time, beside the CSV. A hidden file there remembers what each was made from."""

    def __init__(self, session: Session, opened: Result | None) -> None:
        """Until an edit has been saved, exports are made from the result that was `opened`."""
        self._session, self.opened, self._csv = session, opened, session.store.csv
        self._ledger = self._csv.with_name(f".{self._csv.stem}.exports.json")
        self._busy = threading.Lock()
        self.activity: Activity | None = None
        self._made = dict(self._made_elsewhere())
        with suppress(OSError, ValidationError):
            self._made |= _LEDGER.validate_json(self._ledger.read_bytes())

    def view(self) -> list[dict[str, Any]]:
        return [
            {
                "format": made.request.format,
                "path": str(self._csv.parent / made.path),
                "outOfDate": made.made_from != self._state(made.request.format),
                "checks": [check.model_dump() for check in made.checks],
                "warnings": made.warnings,
            }
            for made in list(self._made.values())
            if (self._csv.parent / made.path).exists()
        ]

    def out_of_date(self) -> list[ExportRequest]:
        return [self._made[export["format"]].request for export in self.view() if export["outOfDate"]]

    def export(self, requests: Sequence[ExportRequest]) -> None:
        if not self._busy.acquire(blocking=False):
            raise InputError("another export is under way. Wait for it, or cancel it.")
        try:
            for request in requests:
                self.activity = ExportActivity(f"Exporting {request.format}")
                made = self._export(request, self.activity)
                with self._session.changed:
                    self._made[request.format] = made
                    self._session.revision += 1
                write_whole(self._ledger, _LEDGER.dump_json(self._made).decode())
        finally:
            self.activity = None
            self._busy.release()

    def cancel(self) -> None:
        if activity := self.activity:
            activity.stop.set()

    def close(self) -> None:
        self.cancel()
        with self._busy:  # Until it has cleaned up.
            pass

    def _state(self, kind: Format) -> str:
        names = sorted(self._session.document.marks.names.items()) if kind in _WITH_NAMES else []
        return f"{self._session.store.rows_digest} {names}"

    def _made_elsewhere(self) -> Iterator[tuple[Format, MadeExport]]:
        """Exports of a run, or of release 0.2.0's page. Only their dates tell whether they are the CSV's."""
        for kind, suffix in _SUFFIXES.items():
            if (path := self._csv.with_suffix(f".{suffix}")).exists() and self._csv.is_file():
                fresh = path.stat().st_mtime > self._csv.stat().st_mtime - _SAME_RUN_SECONDS
                state = self._state(kind) if fresh and not self._session.store.has_saved else None
                yield kind, MadeExport(request=ExportRequest(format=kind), path=path.name, made_from=state)

    def _export(self, request: ExportRequest, activity: Activity) -> MadeExport:
        session = self._session
        with session.changed:
            if session.tracker.pending or not session.traces:
                raise InputError("there is no finished track to export yet. Let the tracking finish first.")
            if session.unsaved:
                session.save()
            result = self.opened if self.opened and not session.store.has_saved else read_result(self._csv)
            made = MadeExport(request=request, path="", made_from=self._state(request.format))

        def warn(message: str) -> None:
            session.notices.terminal_only(message)
            made.warnings.append(message)

        if request.format in _SUFFIXES:
            path = self._write_boxes(request, result, activity, warn)
        else:
            path, made.checks = self._write_video(request, result, activity, warn)
        made.path = path.relative_to(self._csv.parent).as_posix()
        return made

    def _write_boxes(self, request: ExportRequest, result: Result, activity: Activity, warn: Warn) -> Path:
        """A target's name is its class."""
        survey, document = self._session.footage.survey, self._session.document
        path = self._csv.with_suffix(f".{_SUFFIXES[request.format]}")
        out = path if request.format in _DATA_SETS else path.parent
        plan = ExportPlan([request.format], out, Labels(by_target=dict(document.marks.names)), request.every)
        activity.stage("exporting", result.last_frame + 1 - result.first_frame)
        # An export adds to a data set that is there, which would keep the classes of earlier names.
        with _made_afresh(path, warn) if path.is_dir() else nullcontext():
            source = open_fitting(survey.given, result, document.settings.rate, warn)
            export_result(plan, replace(result, path=self._csv), survey.location, source, warn, activity.step)
        return path

    def _write_video(
        self, request: ExportRequest, result: Result, activity: Activity, warn: Warn
    ) -> tuple[Path, list[TimeToCheck]]:
        survey, settings = self._session.footage.survey, self._session.document.settings
        # A video is named after its input alone, so a second document of that name has a folder of its own.
        usual_name = self._csv.stem == f"{survey.location.stem}.{settings.tracker}"
        out = self._csv.parent if usual_name else self._csv.with_suffix(".videos")
        # A crop needs boxes to follow. A blur covers the whole video, and lists the frames that have none.
        frames = {} if request.format == "crop" else {"start": 0, "end": None}
        plan = RenderPlan(survey.given, result.path, out, settings=settings.model_copy(update=frames))
        if request.format == "crop":
            return crop_video(plan, CropSize.parse(request.size), warn=warn, progress=activity).path, []
        video = blur_video(plan, Look(fill=request.fill), warn, activity)
        if video.problem:
            warn(video.problem)
        return video.path, [
            TimeToCheck(target=each.target, first=each.first, last=each.last, text=f"{each.title} {each.reason}")
            for each in video.stretches
        ]


@contextmanager
def _made_afresh(folder: Path, warn: Warn) -> Iterator[None]:
    """Set `folder` aside, and put it back if no new one is made."""
    earlier = BackupFolder(folder.parent, warn)
    place = earlier.move(folder)
    try:
        yield
    except BaseException:
        with suppress(OSError):
            place.replace(folder)
            place.parent.rmdir()
        raise
    earlier.tell()
