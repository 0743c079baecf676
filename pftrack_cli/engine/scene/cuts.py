"""Finding the first frame of each new shot, from the frames so far.

Each frame is reduced to its pattern: a thumbnail with the local brightness and contrast taken out, so that a flash or a
change of exposure leaves it as it is. A cut is a frame whose pattern cannot be laid on the previous one by any likely
move of the camera, where the frames just before could. A whip pan, or something that passes the lens, spoils the match
over several frames, and a cut does so at once.
"""

from collections import deque
from typing import NamedTuple

import cv2
import numpy as np

from pftrack_cli.engine.arrays import FloatArray, Image

# Likeness is the correlation of two patterns. Unrelated pictures reach about 0.15 at their best shift.
MAX_LIKENESS_AT_CUT = 0.35
# By how much a cut's likeness must lie below that of every recent frame.
MIN_LIKENESS_DROP = 0.28
RECENT_FRAMES = 4
# And that drop must be this many times the drop during the recent frames.
MIN_DROP_RATIO = 1.5
# Stands in for the recent frames at the start, so that only an unrelated picture is a cut there.
UNKNOWN_LIKENESS = 0.5
# From this likeness on, no shift is looked for. It saves most of the time.
STILL_LIKENESS = 0.85
# As shares of the picture's side: how far a camera may jolt in one frame on top of its speed so far, and how far a
# match is looked for at all.
MAX_JOLT = 0.17
MAX_SHIFT = 0.4
# Stripes match about equally at any shift along them, so a farther shift must match better by this much.
MIN_GAIN_OF_JUMP = 0.1
# In grey levels. Weaker contrast is mostly noise, and is not raised to the level of the rest.
NOISE_CONTRAST = 2.0
# A frame may be a flash if this share of it is white. One that stays so for longer is a white picture.
WHITE_SHARE = 0.6
WHITE_LEVEL = 245
MAX_FLASH_FRAMES = 6
# A picture that was breaking up before it went blank was being covered, and comes back piece by piece too.
MIN_LIKENESS_BEFORE_BLANK = 0.75
# The brightest grey level of a black bar, and its widest share of the side: upright video in a wide frame has 0.34.
BAR_LEVEL = 16
MAX_BAR = 0.36

_WIDTH, _HEIGHT = 64, 48
_NEIGHBOURHOOD = (7, 7)
_BAR_EDGE = 4
# The shift that each cell of a cyclic correlation stands for, and the share of the pictures that overlaps at it.
_ACROSS, _DOWN = abs(np.fft.fftfreq(_WIDTH)), abs(np.fft.fftfreq(_HEIGHT))[:, None]
_SHIFTS = np.maximum(_ACROSS, _DOWN)
_OVERLAPS = (1 - _ACROSS) * (1 - _DOWN)


class PatternMatch(NamedTuple):
    likeness: float
    """At the best shift that the camera could have made."""
    shift: float
    jumped: bool = False
    """Whether the pictures match better at a shift that the camera could not have made."""


class CutDetector:
    """Give `update` the frames in order, forwards or backwards."""

    def __init__(self) -> None:
        self._previous: FloatArray | None = None
        self._recent = deque[float](maxlen=RECENT_FRAMES)
        self._speed = MAX_SHIFT  # The camera may already be panning on the first frame.
        self._white_frames = MAX_FLASH_FRAMES
        self._after_cut = self._after_blank = False

    def update(self, grey: Image) -> bool:
        """Whether a new shot begins with this frame, given as a grey copy about 160 pixels wide."""
        thumbnail = cv2.resize(cv2.pyrDown(grey), (_WIDTH, _HEIGHT), interpolation=cv2.INTER_LINEAR)
        is_white = np.count_nonzero(thumbnail >= WHITE_LEVEL) > WHITE_SHARE * thumbnail.size
        self._white_frames = self._white_frames + 1 if is_white else 0
        if 0 < self._white_frames <= MAX_FLASH_FRAMES or cv2.meanStdDev(thumbnail)[1].item() < NOISE_CONTRAST:
            # A flash or a covered lens. The next picture is compared with the last one before it.
            self._after_blank = True
            return False
        previous, self._previous = self._previous, (pattern := _pattern(thumbnail))
        cut = False
        if previous is not None:
            match = _best_match(previous, pattern, MAX_JOLT + self._speed)
            cut = self._is_cut(match)
            self._speed = 0.0 if cut else match.shift
            if not cut:
                self._recent.append(match.likeness)
        self._after_cut, self._after_blank = cut, False
        return cut

    def _is_cut(self, match: PatternMatch) -> bool:
        usual = min(self._recent, default=UNKNOWN_LIKENESS)
        if self._after_cut or (self._after_blank and usual < MIN_LIKENESS_BEFORE_BLANK):
            return False
        if self._recent and self._recent[-1] > UNKNOWN_LIKENESS and self._speed + MAX_JOLT > MAX_SHIFT:
            return False  # The pan may have outrun the search.
        # Something that enters the picture takes a little more of the likeness on each frame.
        earlier_drop = max(self._recent) - self._recent[-1] if self._recent else 0.0
        sudden = usual - match.likeness > max(MIN_LIKENESS_DROP, MIN_DROP_RATIO * earlier_drop)
        return sudden and (match.likeness < MAX_LIKENESS_AT_CUT or match.jumped)


def same_view(first: Image, second: Image) -> bool:
    """Whether two small grey copies of frames show one view, whatever the light, at some shift."""
    one, other = (
        _pattern(cv2.resize(grey, (_WIDTH, _HEIGHT), interpolation=cv2.INTER_AREA)) for grey in (first, second)
    )
    return _best_match(one, other, MAX_SHIFT).likeness > UNKNOWN_LIKENESS


def _pattern(thumbnail: Image) -> FloatArray:
    """Of length 1, so that the product of two is their correlation."""
    levels = thumbnail.astype(np.float32)
    detail = levels - cv2.blur(levels, _NEIGHBOURHOOD)
    pattern = detail / (cv2.blur(np.abs(detail), _NEIGHBOURHOOD) + NOISE_CONTRAST)
    # The edges of black bars are the same in every shot. Any bar covers both of these corners.
    barred = max(thumbnail[0, 0], thumbnail[-1, -1]) <= BAR_LEVEL
    for axis, lines in enumerate((pattern.T, pattern)) if barred else ():
        lit = np.flatnonzero(thumbnail.max(axis=axis) > BAR_LEVEL)
        bar = min(lit[0], len(lines) - 1 - lit[-1]) if lit.size else 0
        if 0 < bar <= MAX_BAR * len(lines):
            lines[: bar + _BAR_EDGE] = lines[-bar - _BAR_EDGE :] = 0
    return np.asarray(pattern / (cv2.norm(pattern) + 1e-6))


def _best_match(previous: FloatArray, current: FloatArray, reach: float) -> PatternMatch:
    """`reach` is the longest shift that the camera could have made."""
    if (unmoved := float(np.vdot(previous, current))) >= STILL_LIKENESS:
        return PatternMatch(unmoved, 0.0)
    spectrum = cv2.mulSpectrums(cv2.dft(current), cv2.dft(previous), 0, conjB=True)
    # What is shifted out of the picture cannot match, and must not count against it.
    likeness = cv2.idft(spectrum, flags=cv2.DFT_SCALE | cv2.DFT_REAL_OUTPUT) / _OVERLAPS
    best = np.where(min(reach, MAX_SHIFT) >= _SHIFTS, likeness, -1).argmax()
    jumped = likeness[_SHIFTS <= MAX_SHIFT].max() > likeness.flat[best] + MIN_GAIN_OF_JUMP
    return PatternMatch(min(float(likeness.flat[best]), 1.0), float(_SHIFTS.flat[best]), bool(jumped))
