"""Wide-gamut and HDR pictures, converted to the BT.709 colours that the rest of pftrack assumes."""

from functools import cache

import cv2
import numpy as np
from av.video.reformatter import ColorTrc

from pftrack_cli.engine.arrays import FloatArray, Image

BT709, BT2020 = 1, 9

_D65, _DCI_WHITE, _ILLUMINANT_C = (0.3127, 0.3290), (0.314, 0.351), (0.310, 0.316)
_P3 = (0.680, 0.320), (0.265, 0.690), (0.150, 0.060)
_CHROMATICITIES = {
    BT709: ((0.640, 0.330), (0.300, 0.600), (0.150, 0.060), _D65),
    4: ((0.670, 0.330), (0.210, 0.710), (0.140, 0.080), _ILLUMINANT_C),  # NTSC of 1953
    8: ((0.681, 0.319), (0.243, 0.692), (0.145, 0.049), _ILLUMINANT_C),  # Film
    BT2020: ((0.708, 0.292), (0.170, 0.797), (0.131, 0.046), _D65),
    11: (*_P3, _DCI_WHITE),
    12: (*_P3, _D65),
}
"""The x and y of red, green, blue and white, by their number in ITU-T H.273. PAL's and SMPTE's pass for BT.709."""
_BRADFORD = np.array([[0.8951, 0.2664, -0.1614], [-0.7502, 1.7135, 0.0367], [0.0389, -0.0685, 1.0296]])
"""From XYZ to the cone responses in which one white is scaled to another."""
_GAMMA = 2.4
_LINEAR_WHITE = 2**16 - 1
_HDR_WHITE_NITS = 203
_HDR_PEAK_NITS = 1000


def to_standard_colours(image: Image, primaries: int, transfer: int) -> Image:
    """`image` has these tags of H.273. Colours that BT.709 lacks are clipped, as on an ordinary screen."""
    if transfer in (ColorTrc.SMPTE2084, ColorTrc.ARIB_STD_B67):
        matrix = _to_bt709(primaries if primaries in _CHROMATICITIES else BT2020)
        return cv2.transform(cv2.LUT(image, _tone_curve(transfer)), matrix)
    if primaries == BT709 or primaries not in _CHROMATICITIES:
        return image
    to_linear, from_linear = _gamma_tables()
    linear: Image = cv2.transform(cv2.LUT(image, to_linear), _to_bt709(primaries))
    return from_linear.take(linear)


@cache
def _to_bt709(primaries: int) -> FloatArray:
    """(3, 3) for linear light in BGR order. Each row sums to 1, so grey stays grey."""
    return np.ascontiguousarray(np.linalg.solve(_to_cones(BT709), _to_cones(primaries))[::-1, ::-1])


def _to_cones(primaries: int) -> FloatArray:
    """(3, 3) from linear RGB to cone responses, as shares of those to white."""
    x, y = np.array(_CHROMATICITIES[primaries]).T
    cones = _BRADFORD @ np.array([x, y, 1 - x - y])
    relative = cones[:, :3] / cones[:, 3:]
    return np.asarray(relative * np.linalg.solve(relative, np.ones(3)))


@cache
def _gamma_tables() -> tuple[Image, Image]:
    """From 8-bit levels to 16-bit linear light, and back."""
    to_linear = _LINEAR_WHITE * np.linspace(0, 1, 256) ** _GAMMA
    from_linear = 255 * np.linspace(0, 1, _LINEAR_WHITE + 1) ** (1 / _GAMMA)
    return to_linear.round().astype(np.uint16), from_linear.round().astype(np.uint8)


@cache
def _tone_curve(transfer: int) -> Image:
    """The standard-range level for each of the 256 levels of a PQ or HLG signal (ITU-R BT.2100)."""
    signal = np.linspace(0, 1, 256)
    if transfer == ColorTrc.SMPTE2084:
        root = signal ** (1 / 78.84375)
        nits = 10_000 * (np.maximum(root - 0.8359375, 0) / (18.8515625 - 18.6875 * root)) ** (1 / 0.1593017578125)
    else:
        scene = np.where(signal <= 0.5, signal**2 / 3, (np.exp((signal - 0.55991073) / 0.17883277) + 0.28466892) / 12)
        nits = _HDR_PEAK_NITS * scene**1.2
    light, peak = nits / _HDR_WHITE_NITS, _HDR_PEAK_NITS / _HDR_WHITE_NITS
    # Reinhard's curve: linear in the shadows, reaching white at the peak.
    shown = np.minimum(light * (1 + light / peak**2) / (1 + light), 1)
    return np.asarray(np.round(255 * shown ** (1 / _GAMMA)), np.uint8)
