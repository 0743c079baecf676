"""The document under review: the user's marks, and the settings by which a track is derived from them."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self, TypeVar

from pftrack_cli.config.marks import Absence
from pftrack_cli.config.settings import MAX_FRAME, RunSettings
from pftrack_cli.results.boxes import TargetBox
from pftrack_cli.runs.start_boxes import Placement, placements


class Part(NamedTuple):
    """Frames `start` to `end`, as --start and --end give them. An `end` of None is the video's last frame."""

    start: int = 0
    end: int | None = None

    def within(self, frames: range) -> range:
        return range(max(self.start, frames.start), min(MAX_FRAME if self.end is None else self.end + 1, frames.stop))

    def joined(self, other: "Part") -> "Part":
        """Both parts, and the frames between them."""
        end = None if self.end is None or other.end is None else max(self.end, other.end)
        return Part(min(self.start, other.start), end)


class KeptRows(NamedTuple):
    """On frames `first` to `last`, target `id` keeps the rows of a box file from elsewhere, and is not tracked."""

    id: int
    first: int
    last: int


SpanT = TypeVar("SpanT", Absence, KeptRows)


@dataclass(frozen=True)
class Marks:
    """A target has at most one mark on a frame: a box, an absence or a kept row."""

    boxes: tuple[Placement, ...] = ()
    absences: tuple[Absence, ...] = ()
    names: Mapping[int, str] = field(default_factory=dict)
    kept: tuple[KeptRows, ...] = ()

    @classmethod
    def of(cls, settings: RunSettings, kept: Iterable[KeptRows] = ()) -> Self:
        boxes = placements(settings.boxes, settings.start)
        return cls(tuple(boxes), tuple(settings.absences), settings.target_names, tuple(kept))

    @property
    def ids(self) -> list[int]:
        return sorted({box.id for box in self.boxes} | {rows.id for rows in self.kept})

    def title(self, target: int) -> str:
        return f"target {target}" + (f" ({self.names[target]})" if self.names.get(target) else "")

    def boxed_frames(self, target: int) -> list[int]:
        return sorted(box.frame for box in self.boxes if box.id == target)

    def cleared(self, target: int, first: int, last: int) -> Self:
        """Without the target's boxes and absences on these frames."""
        boxes = tuple(box for box in self.boxes if box.id != target or not first <= box.frame <= last)
        return replace(self, boxes=boxes, absences=_cut(self.absences, target, first, last))

    def released(self, target: int, first: int, last: int) -> Self:
        """Without the target's kept rows on these frames."""
        return replace(self, kept=_cut(self.kept, target, first, last))

    def with_box(self, box: Placement) -> Self:
        marks = self.cleared(box.id, box.frame, box.frame).released(box.id, box.frame, box.frame)
        return replace(marks, boxes=tuple(sorted((*marks.boxes, box))))

    def with_absence(self, absence: Absence) -> Self:
        marks = self.cleared(*absence).released(*absence)
        return replace(marks, absences=tuple(sorted((*marks.absences, absence))))

    def without_target(self, target: int) -> Self:
        names = {number: name for number, name in self.names.items() if number != target}
        return replace(self.cleared(target, 0, MAX_FRAME).released(target, 0, MAX_FRAME), names=names)


@dataclass(frozen=True)
class Document:
    marks: Marks
    settings: RunSettings
    """Its start and end say which frames are tracked. Its own boxes, absences and names are not used."""
    as_opened: bool = False
    """Whether the rows are those of a run that cannot be corrected in part. The first correction tracks all again."""

    @property
    def extent(self) -> Part:
        return Part(self.settings.start, self.settings.end)

    def for_tracking(self) -> Self:
        """Each target is tracked on its own, so that correcting one changes no other."""
        settings = self.settings.model_copy(update={"both_ways": True, "keep_apart": False})
        return replace(self, settings=settings, as_opened=False)

    def covering(self, part: Part) -> Self:
        """Tracked on `part` too. The frames that are tracked only ever grow, so that no row is dropped."""
        extent = self.extent.joined(part) if self.marks.ids else part
        return replace(self, settings=self.settings.model_copy(update=extent._asdict()))

    def as_settings(self) -> RunSettings:
        """With the marks, as the record holds them."""
        marks = self.marks
        changes = {
            "boxes": tuple(TargetBox(box, target, frame) for frame, target, box in marks.boxes),
            "absent": tuple(map(str, marks.absences)),
            "names": tuple(f"{target}={name}" for target, name in sorted(marks.names.items()) if name),
        }
        return self.settings.model_copy(update=changes)


def _cut(spans: Iterable[SpanT], target: int, first: int, last: int) -> tuple[SpanT, ...]:
    parts: list[SpanT] = []
    for span in spans:
        before = span._replace(last=min(span.last, first - 1))
        after = span._replace(first=max(span.first, last + 1))
        parts += [part for part in (before, after) if part.first <= part.last] if span.id == target else [span]
    return tuple(parts)
