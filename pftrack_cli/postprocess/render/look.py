"""The choices of how a target is covered. The command line reads them, so nothing heavy is imported here."""

from dataclasses import dataclass
from enum import StrEnum

from pftrack_cli.errors import InputError

_LARGEST_SHARE = 5


class CoverShape(StrEnum):
    BOX = "box"
    ELLIPSE = "ellipse"
    OUTLINE = "outline"


class Fill(StrEnum):
    BLUR = "blur"
    MOSAIC = "mosaic"
    BLACK = "black"


@dataclass(frozen=True)
class Look:
    shape: CoverShape = CoverShape.BOX
    fill: Fill = Fill.BLUR
    margin: float | None = None
    """Added to each side, as a share of the box's width or height. None is the usual one for the video and shape."""
    feather: float | None = None
    """The width of the soft edge outside the covered area, as a share of that area's shorter side."""

    def __post_init__(self) -> None:
        for name, share in (("margin", self.margin), ("feather", self.feather)):
            if share is not None and not 0 <= share <= _LARGEST_SHARE:
                raise InputError(
                    f"--{name} cannot be {share:g}: it is a share of the target's size from 0 to {_LARGEST_SHARE}, "
                    "such as 0.3 for 30 %."
                )
