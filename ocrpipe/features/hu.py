"""Describe a glyph by Hu's seven moment invariants, which ignore position, size and rotation."""

import numpy as np
from skimage import measure

from ocrpipe.runtime.arrays import Floats

_DEGREES = np.array([1, 2, 2, 2, 4, 3, 4])  # of each invariant, as a polynomial of moments


def hu(ink: Floats) -> Floats:
    """Return the signed root of each of the 7 invariants.

    The roots bring them to one scale, and are continuous at zero.

    The seventh is Hu's own (1962), and changes sign in a mirror.
    """
    if not ink.any():
        return np.zeros(len(_DEGREES), np.float32)
    invariants = measure.moments_hu(
        measure.moments_normalized(measure.moments_central(ink.astype(float), order=3))
    )
    roots: Floats = np.sign(invariants) * np.abs(invariants) ** (1 / _DEGREES)
    return roots.astype(np.float32)
