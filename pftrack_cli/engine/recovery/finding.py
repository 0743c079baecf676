"""What a frame's work hands to the judge of visibility."""

from typing import NamedTuple

from pftrack_cli.engine.filter.posterior import Posterior


class Finding(NamedTuple):
    posterior: Posterior
    located: bool | None = None
    """Whether this is the target, if a search or a test has decided that. Otherwise the match decides."""
    by: str | None = None
    """What vouches for a target that was found again: plate, sift or appearance."""
    doubtful: bool = False
    """Whether the box may have been left behind by its target, however well it matches."""
