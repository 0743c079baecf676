"""How far the model can be trusted on a target of a given size. A speck has no outline to speak of."""

from pftrack_cli.engine.arrays import FloatArray
from pftrack_cli.engine.features.margin import Margin
from pftrack_cli.engine.geometry import Box
from pftrack_cli.engine.poses import pose_of, ramp, span
from pftrack_cli.engine.region import TrackerFrame

# The sizes of the object in pixels over which trust rises from none to all.
SPECK_SIZES = (5, 10)
# An object on a plain background that spans less than this share of its box has a wide margin.
WIDE_MARGIN = 0.85
# Such an object is mostly blur. Trust then also rises with the share of its box that it spans, or with its size.
FILLED_SHARES, LARGE_SIZES = (0.55, 0.75), (20, 40)


class MaskTrust:
    def __init__(self, frame: TrackerFrame, box: Box) -> None:
        self._filled = Margin(frame, box).object_span / span(pose_of(box))
        self.wide_margin = self._filled < WIDE_MARGIN

    def at(self, pose: FloatArray) -> float:
        """From 0 to 1, for the target's box at `pose`."""
        size = self._filled * span(pose)
        return ramp(size, *SPECK_SIZES) * max(ramp(self._filled, *FILLED_SHARES), ramp(size, *LARGE_SIZES))
