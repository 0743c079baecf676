"""The one interface of all observation models, and their product."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

import cv2
import numpy as np

from pftrack_cli.engine.arrays import FloatArray
from pftrack_cli.engine.estimate import State
from pftrack_cli.engine.filter.posterior import Posterior
from pftrack_cli.engine.poses import lattice, moved
from pftrack_cli.engine.region import Region

RESPONSE_STRIDE = 4
_SAMPLING_STRIDE = 8


class ObservationModel(ABC):
    """Scoring changes nothing. A model learns in `update` alone."""

    @abstractmethod
    def score(self, region: Region, states: FloatArray) -> FloatArray:
        """(N,) 0 for no match, and at most about 1."""

    @abstractmethod
    def update(self, posterior: Posterior, state: State) -> None:
        """End the frame, learning from it as far as the target is in view."""

    def relearn(self, posterior: Posterior, share: float) -> None:  # noqa: B027
        """Renew this share of what has been learnt at once, because a detector has put the box somewhere new."""

    def log_likelihood(self, region: Region, states: FloatArray, sharpness: float) -> FloatArray:
        """(N,) not normalised: a perfect match has 0."""
        return np.asarray(sharpness * (region.derived(self.score, states) - 1))

    def response(self, region: Region) -> FloatArray:
        """The score of the region's own pose moved to each place: a map with an entry per `RESPONSE_STRIDE` pixels."""
        width, height = region.size
        columns, rows = width // _SAMPLING_STRIDE, height // _SAMPLING_STRIDE
        places = region.to_frame((lattice(columns, rows)[:, :2] + 0.5) * region.size)
        scores = self.score(region, moved(region.pose, places)).astype(np.float32).reshape(rows, columns)
        return cv2.resize(scores, (width // RESPONSE_STRIDE, height // RESPONSE_STRIDE), interpolation=cv2.INTER_CUBIC)

    def change(self, region: Region, centre: FloatArray) -> FloatArray | float:
        """The change of pose (5,) that the model can measure directly, for a target now at `centre`."""
        return 0.0


def learnable(posterior: Posterior, state: State) -> bool:
    """Whether the frame shows the target plainly, and no rival could as well be the target."""
    return state is State.TRACKED and not posterior.contested


class UpdateSchedule:
    """Spaces out learning. Appearance changes slowly, so one update at the summed rate does as well as several."""

    def __init__(self, interval: int, phase: int = 0) -> None:
        """Models with different phases learn on different frames, so that no frame is slow."""
        self._interval, self._frames = interval, phase

    def due(self) -> int:
        """Count a frame. Returns how many frames' updates this one replaces, or 0 if it gets none."""
        self._frames += 1
        return 0 if self._frames % self._interval else self._interval


def compounded(rate: float, frames: float) -> float:
    """The share that is renewed over several frames, at `rate` per frame."""
    return float(1 - (1 - rate) ** frames)


Weighted = Sequence[tuple[float, ObservationModel]]


class Product(ObservationModel):
    """A weighted mean of scores, so a product of likelihoods. A model of weight 0 is not asked.

    Models that are good at finding a target are not always good at fitting it, so responses may be weighted apart.
    """

    def __init__(self, fitting: Weighted, finding: Weighted | None = None) -> None:
        self._models = [model for _, model in fitting]
        self.weigh(fitting, finding)

    def weigh(self, fitting: Weighted, finding: Weighted | None = None) -> None:
        self._fitting = _shares(fitting)
        self._finding = _shares(finding) if finding else self._fitting

    def score(self, region: Region, states: FloatArray) -> FloatArray:
        return _mixed(self._fitting, [region.derived(model.score, states) for _, model in self._fitting])

    def log_likelihood(self, region: Region, states: FloatArray, sharpness: float) -> FloatArray:
        return _mixed(self._fitting, [model.log_likelihood(region, states, sharpness) for _, model in self._fitting])

    def response(self, region: Region) -> FloatArray:
        return _mixed(self._finding, [region.derived(model.response) for _, model in self._finding])

    def change(self, region: Region, centre: FloatArray) -> FloatArray | float:
        return sum(model.change(region, centre) for model in self._models)

    def update(self, posterior: Posterior, state: State) -> None:
        for model in self._models:
            model.update(posterior, state)

    def relearn(self, posterior: Posterior, share: float) -> None:
        for model in self._models:
            model.relearn(posterior, share)


def _mixed(models: Weighted, values: Sequence[FloatArray]) -> FloatArray:
    if len(values) == 1:
        return values[0]
    total = models[0][0] * values[0]
    for (share, _), more in zip(models[1:], values[1:], strict=True):
        total = total + share * more
    return total


def _shares(models: Weighted) -> Weighted:
    total = sum(weight for weight, _ in models)
    return [(float(weight / total), model) for weight, model in models if weight > 0] or [(1.0, models[0][1])]
