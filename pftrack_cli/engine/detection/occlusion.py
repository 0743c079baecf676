"""A mask covers only what is in sight, while the target's box also covers what is hidden."""

import numpy as np

from pftrack_cli.engine.detection.offsets import box_between, corners
from pftrack_cli.engine.geometry import Box

# In shares of the expected box: how far a side moves in when it is hidden, and how far a side in sight may stray.
HIDDEN_SIDE, STEADY_SIDE = 0.15, 0.07
# A side that has moved out by this share shows a target that has moved or changed its shape.
OUTWARD_SIDE = 0.1


def completed(seen: Box, expected: Box) -> Box | None:
    """The whole box of a partly hidden target, or None if it does not look hidden.

    Something that comes in front of a steady target pushes one or two sides in, and leaves the others in place.
    """
    inward = (corners(seen) - corners(expected)) / expected[2:] * [[1], [-1]]
    hidden = inward > HIDDEN_SIDE
    if hidden.any() and (np.abs(inward) < STEADY_SIDE).sum() >= 2 and inward.min() > -OUTWARD_SIDE:
        return box_between(np.where(hidden, corners(expected), corners(seen)))
    return None
