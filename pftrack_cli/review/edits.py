"""The changes that the page can ask for. Each turns one run's settings into another's."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import Annotated, Literal, NamedTuple, Self

from pydantic import BaseModel, ConfigDict, Field, TypeAdapter

from pftrack_cli.config.marks import MAX_NAME, Absence, split_name
from pftrack_cli.config.settings import RunSettings
from pftrack_cli.engine.geometry import Box
from pftrack_cli.errors import InputError
from pftrack_cli.media.seeking.random_access import RandomAccess
from pftrack_cli.results.boxes import TargetBox
from pftrack_cli.runs.start_boxes import MAX_TARGETS, Placement, placements
from pftrack_cli.trackers.base import checked_box


class Marks(NamedTuple):
    """All that a person has said about the targets."""

    boxes: list[Placement]
    absences: list[Absence]
    names: dict[int, str]

    @classmethod
    def of(cls, settings: RunSettings) -> Self:
        return cls(placements(settings.boxes, settings.start), settings.absences, settings.target_names)

    @property
    def ids(self) -> list[int]:
        return sorted({placement.id for placement in self.boxes})

    def into(self, settings: RunSettings) -> RunSettings:
        """A target that has no box left is gone, with its name and its absences."""
        ids = self.ids
        changes = {
            "boxes": tuple(TargetBox(box, target, frame) for frame, target, box in sorted(self.boxes)),
            "absent": tuple(str(absence) for absence in sorted(self.absences) if absence.id in ids),
            "names": tuple(f"{target}={name}" for target, name in sorted(self.names.items()) if target in ids and name),
        }
        return settings.model_copy(update=changes)

    def without(self, target: int, first: int, last: int) -> "Marks":
        """With nothing said of the target on these frames."""
        boxes = [box for box in self.boxes if box.id != target or not first <= box.frame <= last]
        return Marks(boxes, [part for old in self.absences for part in _cut(old, target, first, last)], self.names)


class Edit(BaseModel, ABC):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    target: int = Field(ge=1, lt=10**9)

    @abstractmethod
    def applied(self, marks: Marks, access: RandomAccess) -> Marks: ...

    def _check_known(self, marks: Marks) -> None:
        if self.target not in marks.ids:
            raise InputError(f"there is no target {self.target}. Draw a box to add it.")


class PlaceBox(Edit):
    """Also starts a new target."""

    action: Literal["box"]
    frame: int
    box: tuple[float, float, float, float]

    def applied(self, marks: Marks, access: RandomAccess) -> Marks:
        _check_frames(access, self.frame, self.frame)
        if self.target not in marks.ids and len(marks.ids) >= MAX_TARGETS:
            raise InputError(f"there are {MAX_TARGETS} targets already, which is the limit.")
        # As precise as the CSV, so that it holds the box exactly.
        box = checked_box(Box(*(round(value, 2) for value in self.box)), access.width, access.height)
        marks = marks.without(self.target, self.frame, self.frame)
        return marks._replace(boxes=[*marks.boxes, Placement(self.frame, self.target, box)])


class MarkFrames(Edit):
    """`absent` says that the target is not on these frames. `clear` takes back what was said of them."""

    action: Literal["absent", "clear"]
    first: int
    last: int

    def applied(self, marks: Marks, access: RandomAccess) -> Marks:
        self._check_known(marks)
        _check_frames(access, self.first, self.last)
        marks = marks.without(self.target, self.first, self.last)
        if self.target not in marks.ids:
            raise InputError(
                "that would delete the target's only box. Draw it on another frame first, or remove the target."
            )
        if self.action == "clear":
            return marks
        return marks._replace(absences=[*marks.absences, Absence(self.target, self.first, self.last)])


class Rename(Edit):
    action: Literal["name"]
    name: str

    def applied(self, marks: Marks, access: RandomAccess) -> Marks:
        self._check_known(marks)
        try:
            name = self.name.strip() and split_name(f"{self.target}={self.name.strip()}")[1]
        except ValueError:
            raise InputError(f"a name is one line of at most {MAX_NAME} characters.") from None
        return marks._replace(names=marks.names | {self.target: name})


class Remove(Edit):
    action: Literal["remove"]

    def applied(self, marks: Marks, access: RandomAccess) -> Marks:
        self._check_known(marks)
        return marks._replace(boxes=[box for box in marks.boxes if box.id != self.target])


ANY_EDIT: TypeAdapter[Edit] = TypeAdapter(
    Annotated[PlaceBox | MarkFrames | Rename | Remove, Field(discriminator="action")]
)


def _cut(absence: Absence, target: int, first: int, last: int) -> Iterable[Absence]:
    if absence.id != target:
        return [absence]
    parts = (absence._replace(last=min(absence.last, first - 1)), absence._replace(first=max(absence.first, last + 1)))
    return (part for part in parts if part.first <= part.last)


def _check_frames(access: RandomAccess, first: int, last: int) -> None:
    frames = access.frame_index.frames
    if not frames[0] <= first <= last <= frames[-1]:
        asked = f"frame {first} is" if first == last else f"frames {first} to {last} are"
        raise InputError(f"{asked} not among those under review, {frames[0]} to {frames[-1]}.")
