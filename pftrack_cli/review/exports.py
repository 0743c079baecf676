"""The page's exports, which are those of `pftrack export`."""

import threading
from collections.abc import Sequence
from pathlib import Path
from typing import Literal

from pydantic import BaseModel, Field

from pftrack_cli.errors import InputError
from pftrack_cli.media.inputs import locate
from pftrack_cli.media.source import Warn
from pftrack_cli.postprocess.export import ExportPlan, export_result
from pftrack_cli.postprocess.load import open_fitting, read_result
from pftrack_cli.results.labels import Labels
from pftrack_cli.review.session import Activity, Session


class ExportRequest(BaseModel):
    format: Literal["mot", "otb", "cvat", "yolo", "coco"]
    every: int = Field(default=1, ge=1)


class Exporter:
    """One export at a time, beside the CSV. A target's name is its class."""

    def __init__(self, session: Session, warn: Warn) -> None:
        self._session, self._warn = session, warn
        self._busy = threading.Lock()
        self.activity: Activity | None = None

    def export(self, request: ExportRequest) -> Sequence[Path]:
        if not self._busy.acquire(blocking=False):
            raise InputError("another export is under way. Wait for it, or cancel it.")
        try:
            self.activity = Activity()
            return self._export(request, self.activity)
        finally:
            self.activity = None
            self._busy.release()

    def cancel(self) -> None:
        if activity := self.activity:
            activity.stop.set()

    def _export(self, request: ExportRequest, activity: Activity) -> Sequence[Path]:
        def step() -> None:
            if activity.stop.is_set():
                raise InputError("the export was cancelled, and wrote nothing.")
            activity.step()

        session, store = self._session, self._session.store
        with session.changed:
            if session.pending or not session.version.traces:
                raise InputError("there is no finished track to export yet.")
            session.save()
            settings, result = session.version.settings, read_result(store.csv)
        is_data_set = request.format in ("yolo", "coco")
        out = store.csv.with_suffix(f".{request.format}") if is_data_set else store.csv.parent
        plan = ExportPlan([request.format], out, Labels(by_target=settings.target_names), request.every)
        activity.stage("exporting", len(session.access.frame_index.frames))
        source = open_fitting(store.given, result, settings.rate, self._warn)
        return export_result(plan, result, locate(store.given), source, self._warn, step).files
