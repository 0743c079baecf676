"""What a review adds to a run's record. It stands in comments, since none of it is a setting."""

import json
import re
from typing import Self

from pydantic import BaseModel, ValidationError

from pftrack_cli.config.record import Record
from pftrack_cli.review.document.marks import KeptRows

_REVIEW = "# Review:"
_KEPT = "# The rows listed as kept come from a box file, so --config cannot make them again.\n"


class ReviewNote(BaseModel):
    video: str = ""
    """The input's path from the record's folder."""
    video_state: str = ""
    opened: str | None = None
    """The digest of the RESULT that the review began from, if that is another file."""
    command_boxes: list[str] = []
    """Boxes that a command has given. The same command again does not put back one that was corrected since."""
    next_target: int = 1
    kept: list[KeptRows] = []

    @classmethod
    def of(cls, record: Record) -> Self | None:
        match = re.search(f"^{_REVIEW} (.*)$", record.text, re.MULTILINE)
        try:
            return cls.model_validate(json.loads(match[1])) if match else None
        except (ValidationError, ValueError):
            return None

    def __str__(self) -> str:
        return f"{_KEPT if self.kept else ''}{_REVIEW} {json.dumps(self.model_dump(exclude_defaults=True))}\n"
