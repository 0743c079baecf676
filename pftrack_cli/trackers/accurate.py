"""`--preset accurate`: MFFPF with SAM 2.1 (Ravi et al. 2024) as a detector.

The filter follows every frame by the papers' cues, and chooses when and where the model looks. Each mask that the
model offers is a measurement, with particles of its own that compete with the filter's under the motion model and the
cues. So a mask that leaps to a look-alike loses at first, and one that keeps saying the same wins. A look also says
whether the target is there at all. Between looks, the box keeps the offset from the filter's own that the last mask
gave it. The preset is weakest where the user's box is on a part of an object, and where two like objects overlap.
"""

import logging
import math
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np
from pydantic import Field

from pftrack_cli.engine.arrays import FloatArray
from pftrack_cli.engine.detection.mask_detector import (
    GOOD_MASK,
    POSSIBLE_MASK,
    SAME_THING,
    SURELY_PRESENT,
    MaskDetector,
    MaskSweep,
)
from pftrack_cli.engine.detection.mask_memory import MaskMemory, Sighting
from pftrack_cli.engine.detection.occlusion import completed
from pftrack_cli.engine.detection.offsets import offset_between, shifted
from pftrack_cli.engine.detection.schedule import LookSchedule
from pftrack_cli.engine.detection.segmenter import Segmenter
from pftrack_cli.engine.detection.trust import MaskTrust
from pftrack_cli.engine.estimate import Detail, Estimate, State
from pftrack_cli.engine.explanation import Lines, Outline, Shape
from pftrack_cli.engine.filter.measurement import Measurement
from pftrack_cli.engine.filter.particle_filter import ParticleFilter
from pftrack_cli.engine.filter.posterior import Posterior
from pftrack_cli.engine.geometry import Box, iou
from pftrack_cli.engine.observation.base import ObservationModel
from pftrack_cli.engine.poses import CENTRE, apart, box_of, moved, pose_of, ramp, span
from pftrack_cli.engine.recovery.last_seen import LastSeen
from pftrack_cli.engine.recovery.verification import Verifier
from pftrack_cli.engine.region import TrackerFrame
from pftrack_cli.engine.settings import Settings

# The side in pixels that each window is scaled to.
SIDE = 256
# The predicted overlaps over which a mask's evidence rises from none to all.
EVIDENCE_RANGE = (0.3, 0.9)
# The share of the way that the box goes from the filter's to a good mask's. The filter's own is the more exact for a
# rigid target, so the share rises with the usual error that looks find in it.
USUAL_ERRORS, PULLS = (0.08, 0.2), (0.6, 0.95)
# The predicted overlaps over which a mask's pull rises from none to that share.
PULL_RANGE = (0.45, 0.8)
# In choosing among the masks, what one gains by lying on the filter's box, beside its predicted overlap.
AGREEMENT_WEIGHT = 0.3
# Under this predicted overlap the model denies that the target is there, and this many denials in a row lose it.
DENIAL, DENIALS_TO_LOSE = 0.2, 2
# The cues' match that holds the target when the model does not see it: at first, after a denial, and after a loss.
HOLDING_MATCH, DENIED_MATCH, REGAINING_MATCH = 0.5, 0.7, 0.9
# If the cues take the box this many target sizes from the prediction, the model looks at the prediction first.
LEAP = 0.8
# A box under this share of its usual area shows only a part of the target. Each look renews this share of that area.
PARTIAL_AREA, AREA_RATE = 0.6, 0.2
# A mask under this share of that area is some speck, and not the target.
SPECK_AREA = 0.15
# If a look moves the filter's box to less than this overlap, the cues' templates are out of date.
SAME_BOX = 0.85


class LearnedSettings(Settings):
    enabled: bool = Field(default=False, description="Let SAM 2.1 measure the box. It needs the `accurate` extra.")
    folder: str = Field(default="", description="Holds the model's model.safetensors; empty to download it.")
    interval: int = Field(default=8, ge=1, le=100, description="The most frames between looks of the model.")
    learning_rate: float = Field(default=0.4, ge=0, le=1, description="Share of the templates renewed by a look.")


class Judgement(NamedTuple):
    posterior: Posterior
    level: float
    """The match as a share of the usual one."""
    located: bool | None
    """Whether this is the target. With None, the match decides."""


@cache
def segmenter_in(folder: str) -> Segmenter | None:
    """None, after one warning, where there is only the model of an earlier release."""
    from pftrack_cli.pretrained.loading import load_segmenter
    from pftrack_cli.pretrained.weights import OldModelError

    try:
        return load_segmenter(folder, SIDE)
    except OldModelError as error:
        logging.getLogger("pftrack").warning("warning: %s", error)
        return None


class AccuratePreset:
    """One target's part of the preset. On each frame, call `review` before the filter's update and `finish` after."""

    def __init__(
        self,
        settings: LearnedSettings,
        segmenter: Segmenter,
        box: Box,
        particle_filter: ParticleFilter,
        model: ObservationModel,
        verifier: Verifier,
    ) -> None:
        self._settings, self._filter, self._model = settings, particle_filter, model
        self._visibility, frame = verifier.visibility, particle_filter.posterior.region.frame
        self._last, self._mask_trust = LastSeen(pose_of(box), verifier), MaskTrust(frame, box)
        self._memory = MaskMemory(segmenter, frame, box, empty_margin=self._mask_trust.wide_margin)
        self._detector, self._sweep = MaskDetector(self._memory), MaskSweep(self._memory)
        self._schedule = LookSchedule(settings.interval)
        self._usual_area, self._offset = box.w * box.h, np.zeros(4)
        self._confirmed = self._plain = True
        """Whether the latest look saw the target where the filter has it, and saw it plainly."""
        self._denials = self._disputes = self._looks_lost = 0
        self._refused: Box | None = None
        self._begin_frame(frame)

    def review(self, cues: Judgement) -> Judgement:
        """What the frame shows, given what the cues alone made of it."""
        frame = cues.posterior.region.frame
        self._begin_frame(frame)
        if not self._trust:
            return cues
        if self._visibility.lost:
            return self._search(frame, cues)
        predicted = cues.posterior.region.pose
        leapt = self._trusted and apart(predicted, cues.posterior.pose[CENTRE]) > LEAP
        if not self._schedule.due(cues.level, urgent=leapt or cues.located is not None):
            held = Judgement(cues.posterior, self._limited(cues.level), self._confirmed or cues.located)
            return held if self._trusted else cues
        expected = shifted(box_of(predicted if leapt else cues.posterior.pose), self._offset)
        sighting, measurements = self._look(frame, expected, widen=self._trusted)
        overlap = sighting.overlap if measurements and self._may_be_target(measurements[0], cues) else 0
        if overlap <= (POSSIBLE_MASK if sighting.presence > 0.5 else GOOD_MASK):
            self._denials = (self._denials + 1) * (overlap < DENIAL)
            holds = self._denials < DENIALS_TO_LOSE and cues.level > (DENIED_MATCH if self._denials else HOLDING_MATCH)
            return self._unseen(cues, holds and not leapt and cues.located is not False)
        if self._detector.relocated or leapt:
            self._filter.suppose(measurements[0].pose)
        elif self._schedule.steady and (whole := completed(sighting.candidates[0].box, expected)):
            measurements = [measurements[0]._replace(pose=pose_of(whole))]
        return self._weighed(cues, sighting, measurements, expected)

    def finish(self, posterior: Posterior, estimate: Estimate) -> Estimate:
        """The filter's estimate, moved towards the latest mask."""
        if self._outdated:
            self._model.relearn(posterior, self._settings.learning_rate)
        if self._pull:
            self._offset = self._pull[1] * offset_between(estimate.box, self._pull[0])
        if estimate.state is State.LOST:
            self._offset = np.zeros(4)
        box = shifted(estimate.box, self._offset)
        if estimate.state is not State.LOST and self._plain and not self._detector.poor_looks:
            self._last.pose = pose_of(box)
        details: dict[str, Detail] = {
            "mask_overlap": self._sighting.overlap if self._sighting else None,
            "presence": self._sighting.presence if self._sighting else None,
            "correction": offset_between(self._expected, box).tolist() if self._expected else None,
        }
        return replace(estimate, box=box, details={**estimate.details, **details})

    def explain(self) -> list[Shape]:
        """The window and the best mask of the latest look, which stay in view until the next."""
        sighting = self._detector.sighting
        if sighting is None:
            return []
        polygons = sighting.candidates[0].mask.polygons if sighting.overlap > POSSIBLE_MASK else []
        edges = [np.hstack([polygon, np.roll(polygon, 1, axis=0)]) for polygon in polygons]
        return [Outline("window", sighting.window.area), Lines("mask", np.vstack([np.empty((0, 4)), *edges]))]

    @property
    def _trusted(self) -> bool:
        """Whether the model may overrule the cues on whether the target is there."""
        return self._trust == 1

    def _begin_frame(self, frame: TrackerFrame) -> None:
        self._sighting: Sighting | None = None
        self._expected: Box | None = None
        self._pull: tuple[Box, float] | None = None
        self._outdated = False
        self._last.begin_frame(frame)
        self._trust = self._mask_trust.at(self._last.pose)

    def _look(self, frame: TrackerFrame, expected: Box, widen: bool) -> tuple[Sighting, list[Measurement]]:
        measurements = self._detector.measure(frame, pose_of(expected), widen)
        self._sighting = self._detector.sighting
        assert self._sighting
        return self._sighting, measurements

    def _may_be_target(self, found: Measurement, cues: Judgement) -> bool:
        other = self._detector.relocated and self._last.rules_out(found, cues.posterior.region)
        return self._area_share(box_of(found.pose)) > SPECK_AREA and not other

    def _search(self, frame: TrackerFrame, cues: Judgement) -> Judgement:
        """While the target is lost, looks take turns between the place that the cues like best and a sweep."""
        expected = box_of(moved(self._last.pose, cues.posterior.pose[CENTRE]))
        found = bool(cues.located and (self._refused is None or iou(self._refused, expected) < SAME_THING))
        if not self._schedule.due_while_lost(self._visibility.frames_lost, found, frame.cut):
            return cues._replace(located=False) if self._trusted else cues
        self._looks_lost += not found
        # After a cut there is no last place to sweep from.
        if not found and self._trusted and not self._last.before_cut and self._looks_lost % 2 == 0:
            places = self._sweep.measure(frame, self._last.pose)
            if not places:
                return self._unseen(cues, False)
            expected = box_of(places[0].pose)
        sighting, measurements = self._look(frame, expected, widen=False)
        located, region, convincing = bool(cues.located), cues.posterior.region, self._detector.convincing
        if not (measurements and self._last.ends_loss(measurements[0], region, cues.level, located, convincing)):
            self._refused = expected
            return self._unseen(cues, located and cues.level > REGAINING_MATCH and sighting.overlap > POSSIBLE_MASK)
        if self._last.before_cut:
            self._usual_area = span(measurements[0].pose) ** 2
        self._filter.suppose(measurements[0].pose)
        return self._weighed(cues, sighting, measurements, None)

    def _unseen(self, cues: Judgement, located: bool) -> Judgement:
        """The model has looked and has not seen the target."""
        self._confirmed = self._plain = False
        self._offset = self._offset / 2
        self._schedule.looked(cues.level)
        return Judgement(cues.posterior, self._limited(cues.level), located) if self._trusted else cues

    def _weighed(
        self, cues: Judgement, sighting: Sighting, measurements: list[Measurement], expected: Box | None
    ) -> Judgement:
        """Step the filter anew, with the masks as rivals to its own modes."""
        self._denials = self._looks_lost = 0
        self._refused, frame = None, cues.posterior.region.frame
        posterior = self._filter.step(frame, self._model, measurements=[*map(self._as_evidence, measurements)])
        own, level = box_of(posterior.pose), self._visibility.measure(posterior)
        boxes = [box_of(each.pose) for each in measurements]
        best = int(np.argmax([each.quality for each in measurements] + AGREEMENT_WEIGHT * iou(np.array(boxes), own)))
        box, chosen = boxes[best], sighting.candidates[best]
        reachable = box_of(self._as_evidence(measurements[best]).pose)
        self._confirmed = bool(max(iou(reachable, own), iou(box, shifted(own, self._offset))) > SAME_THING)
        self._disputes = 0 if self._confirmed else self._disputes + self._trusted
        if not self._confirmed:
            self._offset, self._plain = np.zeros(4), False
            self._schedule.looked(level)
            return Judgement(posterior, self._limited(level) if self._trusted else level, cues.located)

        self._outdated = bool(iou(own, box_of(cues.posterior.pose)) < SAME_BOX)
        pull = float(np.interp(self._schedule.error, USUAL_ERRORS, PULLS))
        pull *= self._trust * ramp(chosen.overlap, *PULL_RANGE)
        self._pull, self._expected = (box, pull), expected
        shown = shifted(own, self._pull[1] * offset_between(own, box))
        error = 1 - float(iou(expected, shown)) if expected else None
        self._schedule.looked(level, error, doubtful=self._detector.poor_looks > 0)
        share = self._area_share(box)
        self._plain = share > PARTIAL_AREA and sighting.presence > SURELY_PRESENT
        # A target that is leaving the picture is not getting smaller.
        if share > 1 or not chosen.mask.at_frame_edge(frame.size):
            self._usual_area *= share**AREA_RATE
        if self._plain and chosen.overlap > GOOD_MASK:
            self._memory.remember(sighting, chosen)
        return Judgement(posterior, self._limited(level), True)

    def _area_share(self, box: Box) -> float:
        return box.w * box.h / self._usual_area

    def _as_evidence(self, measurement: Measurement) -> Measurement:
        """While the filter keeps disputing the model, a mask counts as often as it has been seen."""
        times = 1 + self._disputes
        weight = self._trust * times * ramp(measurement.quality, *EVIDENCE_RANGE)
        pose: FloatArray = self._filter.bounds.confine(measurement.pose.copy())
        return Measurement(pose, measurement.spread / math.sqrt(times), weight, max(measurement.presence, 0.5))

    def _limited(self, level: float) -> float:
        """The match, kept on the side of `occluded` or `tracked` that the latest look calls for."""
        limit = self._visibility.plain_above
        return max(level, limit) if self._plain else min(level, math.nextafter(limit, 0))
