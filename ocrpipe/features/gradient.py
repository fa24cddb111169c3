"""Describe an isolated glyph by the directions of its gradients. These are the default features.

After Liu, Nakashima, Sako and Fujisawa's normalization and eight-direction gradient features.
"""

import numpy as np

from ocrpipe.features.directions import direction_planes, gaussian_zones
from ocrpipe.features.glyph_images import moment_normalized
from ocrpipe.runtime.arrays import Floats

_SIDE, _CELLS = 36, 7
_PITCH = 32 / _CELLS
_ZONES = gaussian_zones(_SIDE, _SIDE / 2 + _PITCH * (np.arange(_CELLS) - _CELLS // 2), _PITCH / 2.2)


def gradient(ink: Floats) -> Floats:
    """Return 392 values: the gradient in 8 directions, pooled in 7 x 7 soft grid cells.

    Their square roots are taken, which makes their scatter more even.
    """
    by_rows = direction_planes(moment_normalized(ink, _SIDE)).reshape(-1, _SIDE) @ _ZONES
    pooled: Floats = np.sqrt(_ZONES.T @ by_rows.reshape(_SIDE, -1)).ravel()
    return pooled
