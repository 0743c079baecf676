"""Taking the sampling noise out of a reported pose, without making a moving one lag."""

import numpy as np

from pftrack_cli.engine.arrays import FloatArray
from pftrack_cli.engine.poses import span

# Differences of about this size, in target sizes and in log size, are followed half way.
POSITION_NOISE = 0.02
SHAPE_NOISE = 0.04
LEAST_GAIN = 0.04


def steadied(shown: FloatArray, pose: FloatArray) -> FloatArray:
    """The pose to show next. It follows a large difference at once, and averages small ones over many frames."""
    difference = pose - shown
    move = (difference[:2] ** 2).sum() / (POSITION_NOISE * span(pose)) ** 2
    evidence = np.array([move, move, *(difference[2:] / SHAPE_NOISE) ** 2]) ** 2
    return np.asarray(shown + (LEAST_GAIN + (1 - LEAST_GAIN) * evidence / (1 + evidence)) * difference)
