"""What a frame's work hands to the judge of visibility."""

from typing import NamedTuple

from pftrack_cli.engine.filter.posterior import Posterior

FIRST_LOOK = "first_frame"
"""What vouches for a place that is the target because it looks as the first box did."""


class Finding(NamedTuple):
    posterior: Posterior
    located: bool | None = None
    """Whether this is the target, if a search or a test has decided that. Otherwise the match decides."""
    by: str | None = None
    """What vouches for a target that was found again: plate, sift, appearance or first_frame."""
