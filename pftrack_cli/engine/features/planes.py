"""The planes of a patch for HOPF's subspace: (P, H / 2, W / 2), P being 1 or 4."""

import cv2
import numpy as np

from pftrack_cli.engine.arrays import FloatArray
from pftrack_cli.engine.features.maps import halve, local_root_mean, soften
from pftrack_cli.engine.region import Region

LIGHTING_BLOCK = 7
# Grey levels of contrast below which a place counts as flat.
NOISE_FLOOR = 3.0
GREY_WEIGHT = 0.6
# Of a pixel's own contrast, beside that round it, in the divisor. It keeps one strong edge from ruling the patch.
OWN_SHARE = 0.4
# A root lifts the detail in shadows towards that in the light.
_LIFTED = 22 * np.sqrt(np.arange(256, dtype=np.float32) + 8)


def raw_grey(region: Region) -> FloatArray:
    return halve(region.grey[None] * np.float32(1 / 255))


def contrast_planes(region: Region) -> FloatArray:
    """Grey, the strength of edges and their two main directions, all relative to the local contrast."""
    grey = cv2.LUT(region.grey, _LIFTED)
    across, down = cv2.Sobel(grey, -1, 1, 0, ksize=1), cv2.Sobel(grey, -1, 0, 1, ksize=1)
    straight, aslant = (np.abs(across), np.abs(down)), (np.abs(across + down), np.abs(across - down))
    # Differences of absolute gradients are the same whichever side of an edge is lighter.
    strength = straight[0] + straight[1]
    planes = halve(np.array([GREY_WEIGHT * grey, strength, straight[0] - straight[1], 0.7 * (aslant[0] - aslant[1])]))
    planes = soften(planes)
    planes -= np.array([cv2.blur(plane, (LIGHTING_BLOCK, LIGHTING_BLOCK)) for plane in planes])
    energy = np.einsum("kij,kij->ij", planes, planes)
    contrast = OWN_SHARE * np.sqrt(energy) + (1 - OWN_SHARE) * local_root_mean(energy, LIGHTING_BLOCK)
    return np.asarray(planes / (contrast + NOISE_FLOOR))
