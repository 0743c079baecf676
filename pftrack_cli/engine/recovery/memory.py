"""Undoing what a model learnt just before it lost its target."""

from collections import deque

from pftrack_cli.engine.estimate import State
from pftrack_cli.engine.filter.posterior import Posterior
from pftrack_cli.engine.observation.base import ObservationModel, learnable

# The fewest frames between checkpoints.
INTERVAL = 6
# The match, as a share of the usual one, from which a frame may be a checkpoint.
TRUSTED = 0.9


class Memory:
    """The frames before a loss are the likeliest to have taught the model an obstacle, so it goes back past them."""

    def __init__(self, model: ObservationModel) -> None:
        self._model, self._frames = model, 0
        self._checkpoints = deque([model.checkpoint()], maxlen=2)

    def update(self, posterior: Posterior, state: State, level: float) -> None:
        self._frames += 1
        if state is State.LOST:
            self._checkpoints[0]()
        elif self._frames >= INTERVAL and level >= TRUSTED and learnable(posterior, state):
            self._frames = 0
            self._checkpoints.append(self._model.checkpoint())
