"""Whether a candidate that a search has found is the lost target (Wang 2019, section V-B, steps 3, 4 and 6)."""

from collections import deque
from dataclasses import dataclass, field
from typing import Protocol

from pftrack_cli.engine.arrays import FloatArray
from pftrack_cli.engine.estimate import State
from pftrack_cli.engine.filter.posterior import Posterior
from pftrack_cli.engine.observation.foreground import Foreground
from pftrack_cli.engine.observation.sift import StableSift
from pftrack_cli.engine.poses import CENTRE, apart, sides
from pftrack_cli.engine.recovery.finding import Finding
from pftrack_cli.engine.recovery.visibility import Visibility
from pftrack_cli.engine.scene.history import SceneHistory

# In target sizes: boxes that are nearer than this are on the same thing.
SAME_PLACE = 0.7
# In target sizes from the prediction: within this, a fair match is enough to end a loss.
NEAR = 1.5
# Further away, looks do not vouch for a place that matches less than this.
LEAST_LEVEL = 0.52
# A candidate under this share of the last width is only a part of a vehicle that is coming out of hiding.
PARTIAL_WIDTH = 0.7
# The weights in a candidate's evidence, beside the 1 of its match: of having the target's colours,
COLOUR_WEIGHT = 0.2
# and of those colours standing out from the surroundings.
CONTRAST_WEIGHT = 0.25
# The more the scene resembles the target, the more evidence a place needs. The clutter is the evidence that the best
# tenth of the wrong places reach. A place needs `accept_above` × (BARE_NEED + CLUTTER_NEED × clutter).
BARE_NEED, CLUTTER_NEED = 0.62, 0.7
LEAST_CLUTTER = 0.25
# The clutter to assume until enough wrong places have been seen.
UNKNOWN_CLUTTER, ENOUGH_PLACES = 0.55, 5
# A place that looked this alike while the target was elsewhere is not the target.
SAME_THING = 0.65


class KnownPlate(Protocol):
    def axis(self) -> float | None:
        """None unless the plate was in sight when the target last was."""

    def recognises(self, posterior: Posterior) -> bool | None:
        """Whether the estimate has the target's plate, or None if that cannot be told."""


@dataclass
class Verifier:
    plate: KnownPlate
    plate_patience: int
    keypoints: StableSift
    """These can only vouch: a target that has turned shows none that are known."""
    quorum: int
    accept_above: float
    visibility: Visibility
    colours: Foreground
    history: SceneHistory | None
    _refused: deque[float] = field(default_factory=lambda: deque(maxlen=100))

    @property
    def by_looks(self) -> bool:
        """Whether looks alone can end a loss. In the paper they cannot."""
        return self.accept_above <= 1

    def evidence(self, candidate: Posterior) -> float:
        """How much the candidate is like the target."""
        if self.was_there(candidate):
            return 0.0
        colours = COLOUR_WEIGHT * self.colours.likeness(candidate) + CONTRAST_WEIGHT * candidate.score(self.colours)
        return self.visibility.match(candidate) + colours

    def refuse(self, evidence: float) -> None:
        """Note a place that was not the target. The better such places are, the more the target must show."""
        self._refused.append(evidence)

    def judged(self, candidate: Posterior, evidence: float, expected: FloatArray, ask_keypoints: bool) -> Finding:
        """The plate and the keypoints are slow, so they are tried only on a fair match."""
        near = apart(expected, candidate.pose[CENTRE]) < NEAR
        level, (lost_below, found_above) = self.visibility.measure(candidate, near), self.visibility.thresholds
        alike = self.by_looks and (
            (near and level >= found_above) or (level >= LEAST_LEVEL and evidence >= self._needed())
        )
        if level >= lost_below or alike:
            if self.was_there(candidate):
                return Finding(candidate, False)
            if (same := self._has_plate(candidate, expected)) is not None:  # step 3
                return Finding(candidate, same, "plate" if same else None)
            if (ask_keypoints or alike) and self.keypoints.recognises(candidate, self.quorum):  # steps 4 and 6
                return Finding(candidate, True, "sift")
        return Finding(candidate, alike, "appearance" if alike else None)

    def was_there(self, candidate: Posterior) -> bool:
        """Whether the same thing stood there while the target was elsewhere: the background, or a parked look-alike."""
        if self.history is None:
            return False
        sameness = candidate.region.derived(self.history.sameness, candidate.pose)
        return sameness > SAME_THING

    def leapt_to_twin(self, posterior: Posterior) -> bool:
        """As the target is hidden, the filter may leap to a look-alike with no loss between.

        Its plate shows that, and so does its having stood there before.
        """
        expected = posterior.region.pose
        if apart(expected, posterior.pose[CENTRE]) <= SAME_PLACE:
            return False
        if self.was_there(posterior):
            return True
        # After a plain view, a leap with no plate to be seen is likelier a jolt of the camera.
        occluded = self.visibility.state is State.OCCLUDED
        return (self._has_plate(posterior, expected) if occluded else self.plate.recognises(posterior)) is False

    def _has_plate(self, candidate: Posterior, expected: FloatArray) -> bool | None:
        """While a known plate is still to show, a vehicle away from the prediction may be a twin."""
        awaited = self.plate.axis() is not None and self.visibility.frames_lost < self.plate_patience
        same, away = self.plate.recognises(candidate), apart(expected, candidate.pose[CENTRE]) > SAME_PLACE
        cut_off = sides(candidate.pose)[0] < PARTIAL_WIDTH * sides(expected)[0]
        return False if same is None and awaited and (away or cut_off) else same

    def _needed(self) -> float:
        refused = sorted(self._refused)
        clutter = refused[int(0.9 * len(refused))] if len(refused) >= ENOUGH_PLACES else UNKNOWN_CLUTTER
        return self.accept_above * (BARE_NEED + CLUTTER_NEED * max(clutter, LEAST_CLUTTER))
