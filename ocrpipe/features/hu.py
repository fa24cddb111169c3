"""Describe a glyph by Hu's seven moment invariants, which ignore position, size and rotation."""

import cv2
import numpy as np

from ocrpipe.runtime.arrays import Floats

_DEGREES = np.array([1, 2, 2, 2, 4, 3, 4])  # of each invariant, as a polynomial of moments


def hu(ink: Floats) -> Floats:
    """Return the signed root of each of the 7 invariants.

    The roots bring them to one scale, and are continuous at zero.

    The seventh is Hu's own (1962) with rows as the first axis, and changes sign in a mirror.
    """
    if not ink.any():
        return np.zeros(len(_DEGREES), np.float32)
    invariants = cv2.HuMoments(cv2.moments(ink.T.astype(float))).ravel()
    roots: Floats = np.sign(invariants) * np.abs(invariants) ** (1 / _DEGREES)
    return roots.astype(np.float32)
