"""Whether a target's course is steadier against the ground or in the picture.

The camera's motion is taken out of the target's where that helps: in a pan, or when the camera shakes. But an operator
who follows the target keeps it steady in the picture, and there the background's motion would only add its noise.
"""

import numpy as np

from pftrack_cli.engine.arrays import FloatArray

# The share of each running error that a frame renews.
ERROR_RATE = 0.2
# The other frame of reference takes over once its error is under this share of the present one's.
SWITCH_BELOW = 0.7


class FrameOfReference:
    def __init__(self) -> None:
        self.ground = True
        """Whether the camera's motion is to be taken out."""
        self._steps, self._errors = (0j, 0j), (0.0, 0.0)
        """In the picture, and against the ground. Steps are complex numbers."""

    def update(self, step: complex, camera_step: complex) -> FloatArray:
        """Note the target's `step` per frame in the picture, of which the camera made `camera_step`.

        Returns what to add to the target's velocity (2,), which is 0 unless the frame of reference has changed.
        """
        steps = step, step - camera_step
        picture, ground = (
            error + ERROR_RATE * (abs(new - old) - error)
            for error, new, old in zip(self._errors, steps, self._steps, strict=True)
        )
        self._steps, self._errors, before = steps, (picture, ground), self.ground
        self.ground = picture >= SWITCH_BELOW * ground if before else ground < SWITCH_BELOW * picture
        change = (int(before) - int(self.ground)) * camera_step
        return np.array([change.real, change.imag])
