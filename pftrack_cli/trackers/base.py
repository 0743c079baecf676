"""What every tracker offers, and the checks on what it is given."""

import math
import statistics
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, ClassVar, Generic, TypeVar

import numpy as np

from pftrack_cli.engine.arrays import FloatArray, Image
from pftrack_cli.engine.blas import ONE_BLAS_THREAD
from pftrack_cli.engine.estimate import Detail, Estimate, State
from pftrack_cli.engine.explanation import Shape
from pftrack_cli.engine.features.margin import Margin
from pftrack_cli.engine.filter.particle_filter import FilterSettings, ParticleFilter
from pftrack_cli.engine.geometry import Box, intersection
from pftrack_cli.engine.observation.base import ObservationModel
from pftrack_cli.engine.observation.foreground import Foreground
from pftrack_cli.engine.poses import POSE, box_of, pose_of
from pftrack_cli.engine.recovery.finding import Finding
from pftrack_cli.engine.recovery.new_shot import ShotSearch
from pftrack_cli.engine.recovery.visibility import Visibility
from pftrack_cli.engine.region import TrackerFrame
from pftrack_cli.engine.scene.scene import Scene, SceneAnalyser
from pftrack_cli.engine.settings import Settings, SettingsT
from pftrack_cli.engine.smoothing.online import SteadyPose
from pftrack_cli.errors import InputError

BOX_FORM = "Boxes are X,Y,W,H from the top-left corner."
MAX_BOX_TO_FRAME = 4
# In frames: beyond this, the motion before a gap says nothing of the place after it.
MAX_GAP = 12.0

FilterSettingsT = TypeVar("FilterSettingsT", bound=FilterSettings)


class Tracker(ABC, Generic[SettingsT]):
    """Follows one target: call `init` with its box, then `update` with each later frame."""

    name: ClassVar[str]
    summary: ClassVar[str]
    defaults: ClassVar[Settings]
    paper_preset: ClassVar[Mapping[str, Any]]
    """The changes to `defaults` that give the printed formulas and parameters."""
    accurate_preset: ClassVar[Mapping[str, Any] | None] = None

    def __init__(self, settings: SettingsT, seed: int = 0) -> None:
        self.settings = settings
        self.seed = seed
        self._frame_size: tuple[int, ...] | None = None

    @property
    def uses_scene(self) -> bool:
        """Whether it heeds cuts and the camera's motion. If not, no `Scene` need be worked out for it."""
        return True

    def init(
        self, frame: Image, box: Iterable[float], time: float | None = None, scene: Scene | None = None
    ) -> Estimate:
        """Start on `box`, forgetting any earlier target. Returns the estimate for this frame: the box itself."""
        frame = _checked_frame(frame)
        start = checked_box(box, frame.shape[1], frame.shape[0])
        self._frame_size = frame.shape[:2]
        self.rng = np.random.default_rng(self.seed)
        self._time, self._intervals = time, deque[float](maxlen=15)
        self._analyser, self._last_box = SceneAnalyser(), start
        with ONE_BLAS_THREAD:
            scene = self._scene_of(frame, (), scene)
            return self._start(TrackerFrame(frame, grey=scene.grey if scene else None), start)

    def update(
        self, frame: Image, others: Sequence[Box] = (), time: float | None = None, scene: Scene | None = None
    ) -> Estimate:
        """Locate the target in the next frame. `others` are the latest boxes of other targets, to keep off.

        `time` is the frame's, in seconds. Without it, frames are taken to be evenly spaced.
        Targets in one video can share each frame's `scene`. Without one, the tracker works it out itself.
        """
        if self._frame_size is None:
            raise InputError("update() needs a target. Call init(frame, box) first.")
        frame = _checked_frame(frame)
        if frame.shape[:2] != self._frame_size:
            height, width = self._frame_size
            raise InputError(f"the frame is {frame.shape[1]}x{frame.shape[0]}, but the first was {width}x{height}.")
        with ONE_BLAS_THREAD:
            scene = self._scene_of(frame, others, scene)
            known = (scene.cut, scene.camera, scene.grey) if scene else ()
            estimate = self._advance(TrackerFrame(frame, self._elapsed(time), tuple(others), *known))
        self._last_box = estimate.box
        return estimate

    def notes(self) -> list[str]:
        """What a run should tell the user about this tracker's set-up."""
        return []

    @abstractmethod
    def explain(self) -> list[Shape]:
        """The workings of the latest frame. Later frames do not alter what is returned."""

    @abstractmethod
    def _start(self, frame: TrackerFrame, box: Box) -> Estimate: ...

    @abstractmethod
    def _step(self, frame: TrackerFrame) -> Estimate: ...

    def _advance(self, frame: TrackerFrame) -> Estimate:
        return self._step(frame)

    def _scene_of(self, frame: Image, others: Sequence[Box], given: Scene | None) -> Scene | None:
        if not self.uses_scene:
            return None
        return given or self._analyser.update(frame, [self._last_box, *others])

    def _elapsed(self, time: float | None) -> float:
        """The time since the last frame, in this source's usual intervals."""
        before, self._time = self._time, time
        if time is None or before is None or not 0 < time - before < math.inf:
            return 1.0
        self._intervals.append(time - before)
        # Rounding hides the jitter of timestamps, so that evenly spaced frames give the same boxes with or without.
        return min(max(round((time - before) / statistics.median_low(self._intervals), 1), 0.1), MAX_GAP)


class FilterTracker(Tracker[FilterSettingsT]):
    """A tracker that is made of a particle filter, an observation model and a judge of visibility."""

    filter: ParticleFilter
    model: ObservationModel
    visibility: Visibility
    foreground: Foreground | None = None
    """If there is one, its outline moves the sides of the box that is shown."""

    @property
    def uses_scene(self) -> bool:
        return self.settings.scene

    def explain(self) -> list[Shape]:
        return [self.filter.posterior.dots()]

    @abstractmethod
    def _compose(self, frame: TrackerFrame, box: Box) -> None:
        """Make the three parts from the first frame."""

    def _advance(self, frame: TrackerFrame) -> Estimate:
        """The method's own `_step`, and round it what the scene tells every tracker."""
        self.filter.follow_camera(frame.camera)
        if frame.cut:
            self._shot.begin(frame)
        estimate = self._step(frame)
        self._shot.update(self.filter.posterior, estimate.state)
        return estimate

    def _weigh(self, frame: TrackerFrame) -> Finding:
        """The frame's weighted particles. After a cut, they come from a search of the whole frame."""
        return self._shot.find(frame) if self._shot.searching else self._follow(frame)

    def _follow(self, frame: TrackerFrame) -> Finding:
        """Predict, propose and weigh."""
        return Finding(self.filter.step(frame, self.model, self.count))

    def _box_of(self, pose: FloatArray) -> Box:
        return box_of(pose)

    def _details(self) -> dict[str, Detail]:
        """The method's own variables."""
        return {}

    def _start(self, frame: TrackerFrame, box: Box) -> Estimate:
        self.count = self.settings.particles
        self._compose(frame, box)
        self._shot = ShotSearch(frame, self.filter, self.model, self.visibility)
        self._steady, self._margin = SteadyPose(frame, self.filter.pose), Margin(frame, box)
        return Estimate(box, 1.0, State.TRACKED, self.count, {"match": 1.0, "rivalry": 0.0, **self._details()})

    def _estimate(self, state: State, best_particle: bool = False) -> Estimate:
        """The result of the frame that the filter has just ended.

        A paper that reports its `best_particle` does so only when particles are drawn blindly, as printed.
        """
        posterior, lost = self.filter.posterior, state is State.LOST
        printed = best_particle and not self.settings.sampling.guided
        pose = self.filter.pose if lost else posterior.particles.best[POSE] if printed else posterior.pose
        box = self.foreground.outline.applied(self._box_of(pose)) if self.foreground else self._box_of(pose)
        if self.settings.steady:
            box = self._margin.kept(box_of(self._steady.follow(posterior.region.frame, pose_of(box), lost)))
        details = {"match": self.visibility.level, "rivalry": posterior.rivalry, **self._details()}
        return Estimate(box, self.visibility.confidence, state, self.count, details)


def checked_box(values: Iterable[float], width: int, height: int) -> Box:
    """`values` as a box that can be tracked in a frame of this size. It may lie partly outside."""
    try:
        box = Box(*map(float, values))
    except (TypeError, ValueError):
        raise InputError(f"a box is four numbers, not {values!r}. {BOX_FORM}") from None
    if not all(map(math.isfinite, box)):
        raise InputError(f"the box {box} is not finite. {BOX_FORM}")
    if min(box.w, box.h) < 1:
        raise InputError(f"the box {box} is less than a pixel wide or high. {BOX_FORM}")
    if intersection(box, (0, 0, width, height)) <= 0:
        raise InputError(f"the box {box} lies outside the {width}x{height} frame. {BOX_FORM}")
    if box.w > MAX_BOX_TO_FRAME * width or box.h > MAX_BOX_TO_FRAME * height:
        raise InputError(f"the box {box} is far larger than the {width}x{height} frame. {BOX_FORM}")
    return box


def _checked_frame(frame: object) -> Image:
    if not isinstance(frame, np.ndarray):
        raise InputError(f"a frame is a numpy array, not {type(frame).__name__}. Did reading it fail?")
    pixels = frame[..., 0] if frame.ndim == 3 and frame.shape[2] == 1 else frame
    if pixels.dtype != np.uint8 or pixels.size == 0 or pixels.ndim < 2 or pixels.shape[2:] not in ((), (3,)):
        raise InputError(f"a frame is uint8, (H, W, 3) BGR or (H, W) grey, not {frame.dtype} {frame.shape}.")
    return pixels
