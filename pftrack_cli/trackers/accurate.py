"""The accurate preset."""

import math
from dataclasses import replace

import numpy as np
from pydantic import Field

from pftrack_cli.engine.arrays import FloatArray
from pftrack_cli.engine.detection.mask_detector import Candidate, Look, MaskDetector
from pftrack_cli.engine.detection.segmenter import Segmenter
from pftrack_cli.engine.estimate import Estimate, State
from pftrack_cli.engine.explanation import Outline, Shape
from pftrack_cli.engine.filter.measurement import Measurement
from pftrack_cli.engine.filter.particle_filter import ParticleFilter
from pftrack_cli.engine.filter.posterior import Posterior
from pftrack_cli.engine.geometry import Box, iou
from pftrack_cli.engine.observation.base import ObservationModel
from pftrack_cli.engine.poses import ANGLE, ASPECT, box_of, pose_of, ramp, span
from pftrack_cli.engine.recovery.visibility import Visibility
from pftrack_cli.engine.region import TrackerFrame
from pftrack_cli.engine.settings import Settings


class LearnedSettings(Settings):
    enabled: bool = Field(default=False, description="Let SAM 2.1 measure the box. It needs the `accurate` extra.")
    folder: str = Field(default="", description="Holds the model's model.safetensors; empty to download it.")
    interval: int = Field(default=4, ge=1, le=100, description="The most frames between looks of the model.")
    learning_rate: float = Field(default=0.4, ge=0, le=1, description="Share of the templates renewed by a look.")


SIDE = 256
SPREAD = 0.06
GAIN = 1.0
TINY = (5, 12)


class AccuratePreset:
    def __init__(self, settings: LearnedSettings, segmenter: Segmenter) -> None:
        self._settings, self.segmenter = settings, segmenter

    @classmethod
    def load(cls, settings: LearnedSettings) -> "AccuratePreset | None":
        if not settings.enabled:
            return None
        from pftrack_cli.pretrained.loading import load_segmenter

        return cls(settings, load_segmenter(settings.folder, SIDE))

    def start(
        self,
        frame: TrackerFrame,
        box: Box,
        particle_filter: ParticleFilter,
        model: ObservationModel,
        visibility: Visibility,
    ) -> None:
        self._filter, self._model, self._visibility = particle_filter, model, visibility
        self._detector = MaskDetector(self.segmenter, frame, box)
        self._first_span = span(pose_of(box))
        self._offset = np.zeros(4)
        self._since, self._wait, self._level, self._confirmed = 0, 2, 1.0, True
        self._look: Look | None = None
        self._chosen: Candidate | None = None
        self._relearn = False
        self.log: dict[str, object] = {}

    def review(self, posterior: Posterior, level: float, located: bool | None) -> tuple[Posterior, float, bool | None]:
        frame, lost = posterior.region.frame, self._visibility.lost
        self._since += 1
        self._look, self._chosen, self._relearn = None, None, False
        own = self._detector.first_mask
        trust = ramp(math.sqrt(own.w * own.h) * span(posterior.pose) / self._first_span, *TINY)
        self.log = {"level": level, "trust": trust}
        if not trust:
            return posterior, level, located
        if lost:
            due = self._since >= (2 if located or self._visibility.frames_lost < 10 else 5)
        else:
            due = self._since >= self._wait or located is not None or level < min(0.75 * self._level, 0.6)
        if not due:
            if lost:
                return posterior, level, False if trust == 1 else located
            return (
                posterior,
                (max(level, 0.7) if self._confirmed else min(level, 0.66)),
                True if self._confirmed else located,
            )
        expected = _shifted(box_of(posterior.pose), self._offset)
        self._look = look = self._detector.look(frame, expected)
        self._since, self._wait = 0, 2
        self.log |= {
            "expected": expected,
            "presence": look.presence,
            "cands": [(*c.box, c.quality, *(c.mask.box or ())) for c in look.candidates],
        }
        measurements = [_measurement(each, trust * look.presence, posterior.pose) for each in look.candidates]
        present = bool(measurements) and look.presence > 0.5 and measurements[0].quality > 0.4
        if present and lost:
            present = look.presence > 0.8 and measurements[0].quality > 0.6
            if present:
                self._filter.suppose(measurements[0].pose)
        if not present:
            self._confirmed = False
            if trust < 1:
                self._confirmed = level > 0.67
                return posterior, level, located
            return posterior, min(level, 0.66), (bool(located) and level > 0.9) if lost else level > 0.7
        weighed = self._filter.step(frame, self._model, measurements=measurements)
        box = box_of(weighed.pose)
        chosen = max(look.candidates, key=lambda each: each.quality + iou(each.box, box))
        self._level = new_level = self._visibility.measure(weighed)
        self._confirmed = bool(iou(chosen.box, box) > 0.4)
        self.log |= {"new_level": new_level, "confirmed": self._confirmed}
        if not self._confirmed:
            return weighed, min(new_level, 0.66) if trust == 1 else new_level, located
        self._chosen, self._relearn = chosen, bool(iou(box, box_of(posterior.pose)) < 0.85)
        self._gain = GAIN * trust
        self._wait = self._settings.interval
        if chosen.quality > 0.5:
            self._detector.remember(look, chosen)
        return weighed, max(new_level, 0.7), True

    def finish(self, posterior: Posterior, estimate: Estimate) -> Estimate:
        if self._relearn:
            self._model.relearn(posterior, self._settings.learning_rate)
        if estimate.state is State.LOST:
            self._offset = np.zeros(4)
        if self._chosen:
            self._offset = self._gain * _offset(estimate.box, self._chosen.box)
        self.log |= {
            "own": estimate.box,
            "chosen": self._chosen.box if self._chosen else None,
            "relearn": self._relearn,
        }
        return replace(estimate, box=_shifted(estimate.box, self._offset))

    def explain(self) -> list[Shape]:
        return [Outline("window", self._look.window.area)] if self._look else []


def _measurement(candidate: Candidate, presence: float, prediction: FloatArray) -> Measurement:
    change = pose_of(candidate.box) - pose_of(box_of(prediction))
    change[ASPECT] *= math.cos(2 * prediction[ANGLE])
    pose = prediction + change
    return Measurement(pose, SPREAD * np.array([span(pose), span(pose), 1, 1, np.inf]), candidate.quality, presence)


def _offset(box: Box, wanted: Box) -> FloatArray:
    return np.concatenate([np.subtract(wanted.centre, box.centre) / box[2:], np.log(np.divide(wanted[2:], box[2:]))])


def _shifted(box: Box, offset: FloatArray) -> Box:
    size = np.exp(offset[2:]) * box[2:]
    return Box(*(box.centre + offset[:2] * box[2:] - size / 2).tolist(), *size.tolist())
