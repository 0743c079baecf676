"""Keeping an eye on the target's licence plate, at little cost when it has none."""

import numpy as np
from pydantic import Field

from pftrack_cli.engine.arrays import FloatArray, Image
from pftrack_cli.engine.estimate import Detail, State
from pftrack_cli.engine.explanation import Lines, Outline, Shape
from pftrack_cli.engine.filter.posterior import Posterior
from pftrack_cli.engine.geometry import Box
from pftrack_cli.engine.poses import box_of, sides, to_frame, to_target
from pftrack_cli.engine.settings import Settings
from pftrack_cli.plates.detector import find_plates
from pftrack_cli.plates.identity import PlateIdentity

# A narrower vehicle has a plate too small to find.
MIN_TARGET_WIDTH = 90
_CROP_WIDTH = 300
_LONGEST_WAIT = 100
# A target that has grown by this much is worth a look at once.
_NEARER = 1.25
# In target coordinates. A plate is believed once it has been seen twice in the same place.
_SAME_PLACE = 0.15
_MISSES_FORGIVEN = 1


class PlateSettings(Settings):
    enabled: bool = Field(default=True, description="Look for a licence plate on the target.")
    interval: int = Field(default=6, ge=1, le=1000, description="Frames between looks at a plate that was found.")


class ReadPlateSettings(PlateSettings):
    reader: str = Field(
        default="auto", description="Reads the number: auto (if installed), off, or an ONNX file's path."
    )


def plates_in(frame: Image, box: Box) -> list[Box]:
    """The plates on a vehicle at `box`, best first, in frame pixels."""
    left, top = max(int(box.x - 0.05 * box.w), 0), max(int(box.y - 0.05 * box.h), 0)
    crop = frame[top : max(int(box.y + 1.1 * box.h), 0), left : max(int(box.x + 1.05 * box.w), 0)]
    if box.w < MIN_TARGET_WIDTH or not crop.size:
        return []
    found = find_plates(crop, max_pixels=_CROP_WIDTH**2)
    return [
        plate.box._replace(x=plate.box.x + left, y=plate.box.y + top) for plate in found if plate.box.w < 0.8 * box.w
    ]


class PlateWatch:
    """The plate's place is kept in target coordinates, so that it moves with the target between looks."""

    def __init__(self, settings: PlateSettings, first: Posterior, identity: PlateIdentity | None = None) -> None:
        self._settings, self.identity = settings, identity
        self._corners: FloatArray | None = None
        self._confirmed = False
        self._misses = self._wait = 0
        self._width_at_look = 0.0
        self.update(first, State.TRACKED)

    @property
    def corners(self) -> FloatArray | None:
        """(2, 2) top left and bottom right in target coordinates, if a plate was ever confirmed."""
        return self._corners if self._confirmed else None

    def axis(self) -> float | None:
        """The x of the plate's middle in target coordinates, while the plate is in sight."""
        if self.corners is None or self._misses > _MISSES_FORGIVEN:
            return None
        return float(self.corners[:, 0].mean())

    def update(self, posterior: Posterior, state: State) -> None:
        """Look for the plate if it is time. Each look that finds none doubles the wait for the next."""
        if state is State.LOST:
            return
        frame, pose = posterior.region.frame.image, posterior.pose
        self._wait -= 1
        width = sides(pose)[0]
        due = self._wait <= 0 or width > _NEARER * self._width_at_look
        if not due or not self._settings.enabled or width < MIN_TARGET_WIDTH:
            return
        self._width_at_look = width
        plates = plates_in(frame, box_of(pose))
        places = [to_target(pose, np.array([box[:2], np.add(box[:2], box[2:])])) for box in plates]
        same = [self._corners is not None and np.abs(place - self._corners).max() < _SAME_PLACE for place in places]
        if any(same):
            self._corners, self._confirmed, self._misses = places[same.index(True)], True, 0
            self._wait = self._settings.interval
            if self.identity:
                self.identity.learn(frame, plates[same.index(True)])
            return
        self._misses += 1
        self._wait = min(self._settings.interval * 2 ** min(self._misses - 1, 8), _LONGEST_WAIT)
        if places and self.axis() is None:
            self._wait = min(self._wait, 1 if self._corners is None else 4 * self._settings.interval)
            self._corners, self._confirmed = places[0], False

    def recognises(self, posterior: Posterior) -> bool | None:
        """Whether the vehicle at the estimate has the learnt plate. None if either plate cannot be seen."""
        frame, pose = posterior.region.frame.image, posterior.pose
        if not self.identity or not self.identity.known or self._corners is None:
            return None
        middle = self._corners.mean(axis=0)
        plates = [
            plate
            for plate in plates_in(frame, box_of(pose))
            if np.abs(to_target(pose, np.array([plate.centre]))[0] - middle).max() < 2 * _SAME_PLACE
        ]
        return any(self.identity.similarity(frame, plate) > 0.5 for plate in plates) if plates else None

    def _box(self, pose: FloatArray, lost: bool) -> Box | None:
        if lost or self.axis() is None or self.corners is None:
            return None
        (x, y), size = to_frame(pose, self.corners.mean(axis=0)[None])[0], np.ptp(self.corners, axis=0) * sides(pose)
        return Box(*map(float, (x - size[0] / 2, y - size[1] / 2, *size)))

    def details(self, pose: FloatArray, lost: bool) -> dict[str, Detail]:
        box = self._box(pose, lost)
        number: dict[str, Detail] = {"plate_text": self.identity.text} if self.identity else {}
        return {"plate": list(box) if box else None, **number}

    def explain(self, pose: FloatArray, lost: bool) -> list[Shape]:
        box, axis = self._box(pose, lost), self.axis()
        if box is None or axis is None:
            return []
        ends = to_frame(pose, np.array([[axis, -0.5], [axis, 0.5]]))
        return [Outline("plate", box), Lines("axis", ends.reshape(1, 4))]
