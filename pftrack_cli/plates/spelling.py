"""From a recogniser's probabilities to a plate's number."""

import re
import string
from typing import NamedTuple

import numpy as np

from pftrack_cli.engine.arrays import FloatArray

PROVINCES = "京津沪渝冀豫云辽黑湘皖鲁新苏浙赣鄂桂甘晋蒙陕吉闽贵粤青藏川宁琼"
SYMBOLS = PROVINCES + string.digits + string.ascii_uppercase + "ÄÖÜ学警挂港澳使领"
"""What a plate's number may hold. Dashes, dots and spaces are left out."""
LOOK_ALIKES = str.maketrans("OI", "01")
MIN_LENGTH = 3
MIN_PRESENCE = 0.75
"""Emblems and bolts read as characters, but fainter than this."""
MIN_PROVINCE = 0.03
"""A province's character is often faint for being too fine to see. This much counts where a Chinese number follows."""
_AFTER_PROVINCE = re.compile(r"[A-Z]\w{5}")


class Reading(NamedTuple):
    text: str
    confidence: float
    """The recogniser's mean probability for the characters."""


def decode(probabilities: FloatArray) -> Reading | None:
    """The number spelled by each symbol's probability (steps, symbols). What is left of a step's 1 is a blank."""
    presence = probabilities.sum(axis=1)
    best = np.where(presence > 0.4, probabilities.argmax(axis=1), -1)
    runs = np.split(np.arange(len(best)), np.flatnonzero(np.diff(best)) + 1)
    steps = [run[presence[run].argmax()] for run in runs]
    steps = [step for step in steps if presence[step] >= MIN_PRESENCE]
    if len(steps) < MIN_LENGTH:
        return None
    text = "".join(SYMBOLS[best[step]] for step in steps)
    provinces = probabilities[: steps[0], : len(PROVINCES)].sum(axis=0)
    if _AFTER_PROVINCE.fullmatch(text) and provinces.sum() >= MIN_PROVINCE:
        text = PROVINCES[provinces.argmax()] + text
    if text[0] in PROVINCES:
        # Chinese serial numbers hold no I or O.
        text = text[:2] + text[2:].translate(LOOK_ALIKES)
    return Reading(text, float(probabilities[steps].max(axis=1).mean()))
