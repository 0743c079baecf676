"""Whether a candidate that a search has found is the lost target (Wang 2019, section V-B, steps 3, 4 and 6)."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field

from pftrack_cli.engine.filter.posterior import Posterior
from pftrack_cli.engine.observation.foreground import Foreground
from pftrack_cli.engine.recovery.memory import Memory
from pftrack_cli.engine.recovery.visibility import Visibility

# Beside the match's 1: the weights of a candidate's colours, of their contrast, and of the memory.
COLOUR_WEIGHT, CONTRAST_WEIGHT, MEMORY_WEIGHT = 0.2, 0.25, 0.1
# The evidence needed, in units of `accept_above`: in a scene with nothing like the target, and per unit of clutter.
BARE_NEED, CLUTTER_NEED = 0.62, 0.7
# Far from the prediction, looks do not vouch for a place that matches less than this.
LEAST_LEVEL = 0.52
LEAST_CLUTTER = 0.25
UNKNOWN_CLUTTER, _ENOUGH_CANDIDATES = 0.55, 5


@dataclass
class Verifier:
    by_plate: Callable[[Posterior], bool | None]
    """Whether it is the target's plate, or None if that cannot be told."""
    by_keypoints: Callable[[Posterior], bool]
    """These can only vouch: a target that has turned shows none that are known."""
    accept_above: float
    visibility: Visibility
    colours: Foreground
    memory: Memory | None
    _refused: deque[float] = field(default_factory=lambda: deque(maxlen=100))

    @property
    def by_looks(self) -> bool:
        """Whether looks alone can vouch for a place far from the prediction. In the paper they cannot."""
        return self.accept_above <= 1

    def evidence(self, candidate: Posterior) -> float:
        """How much the candidate is like the target lately and ever, and unlike a known look-alike."""
        colours = COLOUR_WEIGHT * self.colours.likeness(candidate) + CONTRAST_WEIGHT * candidate.score(self.colours)
        remembered, impostor = self.memory.likeness(candidate) if self.memory else (0, 0)
        return self.visibility.match(candidate) + colours + MEMORY_WEIGHT * remembered - max(impostor - remembered, 0)

    def refuse(self, evidence: float) -> None:
        """Note a place that was not the target. The better such places are, the more the target must show."""
        self._refused.append(evidence)

    def verdict(self, candidate: Posterior, evidence: float, near: bool, ask_keypoints: bool) -> str:
        """What vouches for the candidate, or "". Slow tests are made if it looks right, or if they are asked for."""
        level, (lost_below, found_above) = self.visibility.measure(candidate, near), self.visibility.thresholds
        alike = (near and level >= found_above) or (
            self.by_looks and level >= LEAST_LEVEL and evidence >= self._needed()
        )
        if level >= lost_below or alike:
            if (same := self.by_plate(candidate)) is not None:
                return "plate" if same else ""
            if (ask_keypoints or alike) and self.by_keypoints(candidate):
                return "sift"
        return "appearance" if alike else ""

    def _needed(self) -> float:
        refused = sorted(self._refused)
        clutter = refused[int(0.9 * len(refused))] if len(refused) >= _ENOUGH_CANDIDATES else UNKNOWN_CLUTTER
        return self.accept_above * (BARE_NEED + CLUTTER_NEED * max(clutter, LEAST_CLUTTER))
