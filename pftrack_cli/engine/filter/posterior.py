"""What the filter believes once it has seen a frame."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Protocol

from pftrack_cli.engine.arrays import FloatArray
from pftrack_cli.engine.explanation import Dots
from pftrack_cli.engine.filter.particles import Particles
from pftrack_cli.engine.poses import CENTRE, POSE
from pftrack_cli.engine.region import Region

# The share of the weight on other modes from which nobody can tell which is the target.
CONTESTED = 0.2


class Scorer(Protocol):
    def score(self, region: Region, states: FloatArray) -> FloatArray: ...


@dataclass(frozen=True, eq=False)
class Posterior:
    particles: Particles
    region: Region
    """The part of the frame in which they were weighed."""
    _scores: dict[Scorer, float] = field(default_factory=dict, init=False, repr=False)

    @cached_property
    def _strongest(self) -> tuple[Particles, slice]:
        if not self.particles.mode_sizes:
            return self.particles, slice(None)
        return max(zip(self.particles.modes(), self.particles.runs, strict=True), key=lambda pair: pair[0].log_mass)

    @cached_property
    def mode(self) -> Particles:
        """The strongest one."""
        return self._strongest[0]

    @cached_property
    def pose(self) -> FloatArray:
        """The estimate: the mean of the strongest mode. The mean of two modes would be on neither."""
        return self.mode.mean[POSE]

    @cached_property
    def poses(self) -> FloatArray:
        """The estimate as a set of one state (1, 5), to be scored or learnt."""
        return self.pose[None]

    @cached_property
    def rivalry(self) -> float:
        """The share of the weight that the other modes hold."""
        return 1 - math.exp(self.mode.log_mass - self.particles.log_mass)

    @property
    def contested(self) -> bool:
        return self.rivalry > CONTESTED

    def score(self, model: Scorer) -> float:
        """The model's mean score over the strongest mode."""
        if (found := self._scores.get(model)) is None:
            scores = self.region.derived(model.score, self.particles.states)
            found = self._scores[model] = float(scores[self._strongest[1]] @ self.mode.weights)
        return found

    def dots(self, label: str = "particles") -> Dots:
        return Dots(label, self.particles.states[:, CENTRE].copy(), self.particles.weights)
