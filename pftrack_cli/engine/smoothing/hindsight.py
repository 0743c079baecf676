"""How likely a filter is to be on its target, in hindsight.

It is either on or off: a hidden Markov chain, solved by the forward-backward algorithm. It slips off where its match
drops, and what it finds after a loss may be something else. The evidence is where a second filter agrees with it,
and whether it arrives on the box that was given at the far end.
"""

import numpy as np

from pftrack_cli.engine.arrays import BoolArray, FloatArray

BASE_RATE = 0.002
"""The chance per frame of slipping off for no visible reason, and likewise of slipping back."""
MISMATCH_RATE = 0.2
"""The further chance of slipping off on a frame that does not match at all."""
REDETECTION_IS_RIGHT = 0.6
AGREEMENT_ODDS = 100.0
GIVEN_BOX_ODDS = 1000.0


def odds_on_target(
    confidence: FloatArray, located: BoolArray, agreed: BoolArray, ends_on_box: bool, starts_on_box: bool = True
) -> FloatArray:
    """(N,) for frames in the order tracked. With `ends_on_box`, agreeing on the last means arriving on a given box.

    A filter that does not start on a given box has come through a cut, and so has had to find its target again.
    """
    # Against the filter's own good frames, since some targets never match well.
    usual = max(float(np.quantile(confidence[located], 0.8)), 1e-3) if located.any() else 1
    slip = BASE_RATE + MISMATCH_RATE * (1 - confidence * located / usual).clip(0) ** 2
    regain = np.full(len(slip), BASE_RATE)
    after_loss = np.r_[False, ~located[:-1]]
    slip[after_loss], regain[after_loss] = 1 - REDETECTION_IS_RIGHT, REDETECTION_IS_RIGHT
    evidence = np.where(agreed, AGREEMENT_ODDS, 1)
    if ends_on_box and located[-1] and not agreed[-1]:
        evidence[-1] = 1 / GIVEN_BOX_ODDS

    steps = np.column_stack([slip, regain, evidence])[1:].tolist()
    found_again = float(evidence[0]) * REDETECTION_IS_RIGHT / (1 - REDETECTION_IS_RIGHT)
    so_far, to_come = [GIVEN_BOX_ODDS if starts_on_box else found_again], [1.0]
    for off, on, seen in steps:
        so_far.append(seen * (so_far[-1] * (1 - off) + on) / (so_far[-1] * off + 1 - on))
    for off, on, seen in reversed(steps):
        later = seen * to_come[-1]
        to_come.append((later * (1 - off) + off) / (later * on + 1 - on))
    return np.asarray(np.multiply(so_far, to_come[::-1]))
