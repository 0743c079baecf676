"""A small memory of how the target looked on trusted frames, and of how its look-alikes did."""

from collections import deque
from collections.abc import Sequence
from copy import copy

import numpy as np

from pftrack_cli.engine.arrays import FloatArray
from pftrack_cli.engine.estimate import State
from pftrack_cli.engine.filter.posterior import Posterior
from pftrack_cli.engine.observation.base import ObservationModel, Product, learnable
from pftrack_cli.engine.observation.cells import CellTemplate
from pftrack_cli.engine.poses import CENTRE, apart
from pftrack_cli.engine.recovery.finding import FIRST_LOOK, Finding

INTERVAL, CAPACITY = 6, 16
# The match from which a frame is trusted, and the likeness under which its appearance is new.
TRUSTED, NOVEL = 0.9, 0.8


class Memory:
    def __init__(self, first: Posterior, model: ObservationModel, templates: Sequence[CellTemplate]) -> None:
        self._model, self._templates = model, templates
        self.original = Product([(1, copy(template)) for template in templates])
        """The templates as the first frame made them."""
        self._own = self._describe(first)[None]
        self._start_over = model.checkpoint()
        self._checkpoints = deque([self._start_over], maxlen=2)
        self._look_alikes = deque[FloatArray](maxlen=CAPACITY // 2)
        self._frames = 0

    def likeness(self, candidate: Posterior) -> tuple[float, float]:
        """The best cosine with one of the target's appearances, and with one of a look-alike's."""
        seen = self._describe(candidate)
        return float((self._own @ seen).max()), max((float(other @ seen) for other in self._look_alikes), default=0)

    def update(self, found: Finding, state: State, level: float) -> None:
        posterior = found.posterior
        self._frames += 1
        if found.by == FIRST_LOOK:
            self._start_over()
            self._own, self._checkpoints = self._own[:1], deque([self._start_over], maxlen=2)
        elif state is State.LOST:
            # The frames before a loss are the likeliest to have taught the model an occluder.
            self._checkpoints[0]()
        elif self._frames >= INTERVAL and level >= TRUSTED and learnable(posterior, state):
            self._frames = 0
            self._checkpoints.append(self._model.checkpoint())
            seen = self._describe(posterior)
            if (self._own @ seen).max() < NOVEL:
                self._own = _thinned(np.vstack([self._own, seen]))
            for mode in posterior.particles.modes():
                if apart(posterior.pose, mode.mean[CENTRE]) > 0.8:
                    self._look_alikes.append(self._describe(Posterior(mode, posterior.region)))

    def _describe(self, posterior: Posterior) -> FloatArray:
        parts = [template.describe(posterior) for template in self._templates]
        return np.asarray(np.concatenate(parts) / len(parts) ** 0.5)


def _thinned(appearances: FloatArray) -> FloatArray:
    """Within the capacity, by dropping the later of the two that are most alike. The first always stays."""
    if len(appearances) <= CAPACITY:
        return appearances
    return np.delete(appearances, np.triu(appearances @ appearances.T, 1).max(axis=0).argmax(), axis=0)
