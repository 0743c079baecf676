"""The changes that the page can ask for. Each turns one document into another, and says what it did."""

from abc import ABC, abstractmethod
from dataclasses import replace
from typing import Annotated, Literal, NamedTuple

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, TypeAdapter

from pftrack_cli.config.marks import MAX_NAME, Absence, split_name
from pftrack_cli.engine.geometry import Box, intersection
from pftrack_cli.errors import InputError
from pftrack_cli.review.document.marks import Document, Marks, Part
from pftrack_cli.review.document.presets import with_accurate
from pftrack_cli.review.document.rows import Traces, can_start_on, mask_of
from pftrack_cli.runs.start_boxes import MAX_TARGETS, Placement
from pftrack_cli.trackers.base import MAX_BOX_TO_FRAME

TargetNumber = Annotated[int, Field(ge=1, lt=10**9)]


class EditContext(NamedTuple):
    """What an edit must know besides the document."""

    view: Part
    frames: range
    size: tuple[int, int]
    traces: Traces
    next_target: int
    doubtful_from: int | None
    """The first frame whose number may yet change."""

    def check_frames(self, first: int, last: int) -> None:
        shown = self.view.within(self.frames)
        if not shown[0] <= first <= last <= shown[-1]:
            raise InputError(f"{frames_text(first, last)} is not among those under review, {shown[0]} to {shown[-1]}.")
        if self.doubtful_from is not None and last >= self.doubtful_from:
            raise InputError(
                f"the video is damaged near frame {self.doubtful_from}, so the later frames are being counted again. "
                "Mark them once it has been read."
            )


class EditSummary(NamedTuple):
    """What an edit did, and where to look to see it."""

    text: str
    target: int | None = None
    frame: int | None = None
    removes: bool = False
    """Whether it took marks away, so that the page should say so and offer Undo."""


class Edit(BaseModel, ABC):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    @abstractmethod
    def applied(self, document: Document, context: EditContext) -> tuple[Document, EditSummary]: ...


class PlaceBox(Edit):
    action: Literal["box"] = "box"
    target: TargetNumber | None = None
    """None starts a new target, which gets a number that no other has had."""
    frame: int
    box: tuple[float, float, float, float]

    def applied(self, document: Document, context: EditContext) -> tuple[Document, EditSummary]:
        context.check_frames(self.frame, self.frame)
        target = self.target or context.next_target
        if target < context.next_target:
            _check_known(document.marks, target)
        elif len(document.marks.ids) >= MAX_TARGETS:
            raise InputError(f"there are {MAX_TARGETS} targets already, which is the limit.")
        marks = document.marks.with_box(Placement(self.frame, target, self._checked_box(*context.size)))
        change = EditSummary(f"gave {marks.title(target)} a box on frame {self.frame}", target, self.frame)
        return _corrected(document, marks, self.frame, self.frame, context), change

    def _checked_box(self, width: int, height: int) -> Box:
        # As precise as the CSV, so that it holds the box exactly.
        box = Box(*(round(value, 2) for value in self.box))
        if min(box.w, box.h) < 1:
            raise InputError("that box is less than a pixel across, so nothing was changed. Draw a larger one.")
        if intersection(box, (0, 0, width, height)) <= 0:
            raise InputError("that box is off the picture, so nothing was changed. If the target has left, press A.")
        if box.w > MAX_BOX_TO_FRAME * width or box.h > MAX_BOX_TO_FRAME * height:
            raise InputError("that box is far larger than the picture, so nothing was changed.")
        return box


class MarkFrames(Edit):
    """`absent` says that the target is not on these frames, and `clear` takes back the marks on them.

    `track` gives up the rows that were kept there from a box file, for the tracker's.
    """

    action: Literal["absent", "clear", "track"]
    target: TargetNumber
    first: int
    last: int

    def applied(self, document: Document, context: EditContext) -> tuple[Document, EditSummary]:
        before, span = document.marks, Absence(self.target, self.first, self.last)
        _check_known(before, self.target)
        context.check_frames(self.first, self.last)
        title, where = before.title(self.target), frames_text(self.first, self.last)
        if self.action == "absent":
            marks, text = before.with_absence(span), f"marked {title} absent on {where}"
        elif self.action == "clear":
            marks, text = before.cleared(*span), f"cleared the marks of {title} on {where}"
        else:
            marks, text = before.released(*span), f"replaced the file's boxes for {title} on {where} by tracking"
        marks = self._with_a_start(marks, before, context)
        gone = sorted(set(before.boxed_frames(self.target)) - set(marks.boxed_frames(self.target)))
        if gone:
            boxes = f"box on frame {gone[0]}" if len(gone) == 1 else f"{len(gone)} boxes there"
            text += f", which removed your {boxes}"
        change = EditSummary(text, self.target, self.first, removes=bool(gone) or self.action == "track")
        return document if marks == before else _corrected(document, marks, self.first, self.last, context), change

    def _with_a_start(self, marks: Marks, before: Marks, context: EditContext) -> Marks:
        """A target needs one box to be tracked from."""
        trace, frames = context.traces[self.target], context.frames
        usable = can_start_on(trace, context.size)
        if marks.boxed_frames(self.target) or (usable & mask_of(marks.kept, self.target, frames)).any():
            return marks
        rows = np.flatnonzero(usable & mask_of(before.kept, self.target, frames))
        if self.action != "track" or not rows.size:
            raise InputError(
                "that would delete the target's only box. Draw it on another frame first, or remove the target."
            )
        return marks.with_box(Placement(frames[rows[0]], self.target, Box(*trace.boxes[rows[0]].tolist())))


class Rename(Edit):
    action: Literal["name"]
    target: TargetNumber
    name: str

    def applied(self, document: Document, context: EditContext) -> tuple[Document, EditSummary]:
        marks = document.marks
        _check_known(marks, self.target)
        try:
            name = self.name.strip() and split_name(f"{self.target}={self.name.strip()}")[1]
        except ValueError:
            raise InputError(f"a name is one line of at most {MAX_NAME} characters.") from None
        names = {target: text for target, text in {**marks.names, self.target: name}.items() if text}
        text = f"named target {self.target} “{name}”" if name else f"removed the name of {marks.title(self.target)}"
        return replace(document, marks=replace(marks, names=names)), EditSummary(text, self.target)


class RemoveTarget(Edit):
    action: Literal["remove"]
    target: TargetNumber

    def applied(self, document: Document, context: EditContext) -> tuple[Document, EditSummary]:
        _check_known(document.marks, self.target)
        change = EditSummary(f"removed {document.marks.title(self.target)}", self.target, removes=True)
        return replace(document, marks=document.marks.without_target(self.target)), change


class TrackTheRest(Edit):
    """Takes in the frames on the page that lie outside those tracked so far."""

    action: Literal["extend"]

    def applied(self, document: Document, context: EditContext) -> tuple[Document, EditSummary]:
        return document.for_tracking().covering(context.view), EditSummary("tracked the rest of the frames")


class ChoosePreset(Edit):
    action: Literal["preset"]
    accurate: bool

    def applied(self, document: Document, context: EditContext) -> tuple[Document, EditSummary]:
        settings = with_accurate(document.settings, self.accurate)
        change = EditSummary(f"turned the accurate preset {'on' if self.accurate else 'off'}")
        changed = replace(document, settings=settings).for_tracking()
        return document if settings == document.settings else changed, change


ANY_EDIT: TypeAdapter[Edit] = TypeAdapter(
    Annotated[
        PlaceBox | MarkFrames | Rename | RemoveTarget | TrackTheRest | ChoosePreset, Field(discriminator="action")
    ]
)


def frames_text(first: int, last: int) -> str:
    return f"frame {first}" if first == last else f"frames {first} to {last}"


def _corrected(document: Document, marks: Marks, first: int, last: int, context: EditContext) -> Document:
    """With new marks on these frames. If they lie outside the frames tracked so far, those grow to fill the page."""
    extent = document.extent.within(context.frames)
    if not (document.marks.ids and first in extent and last in extent):
        document = document.covering(context.view)
    return replace(document, marks=marks).for_tracking()


def _check_known(marks: Marks, target: int) -> None:
    if target not in marks.ids:
        raise InputError(f"there is no target {target}. It may have been removed in another tab.")
