"""Describe a glyph by the histograms of oriented gradients (HOG) of Ekka's digit reader."""

import cv2
import numpy as np

from ocrpipe.features.glyph_images import fitted_in_square
from ocrpipe.runtime.arrays import Floats

_SIDE, _BOX, _BLOCK, _STRIDE, _BINS = 28, 26, 14, 7, 9
_OFFSETS = np.arange(_SIDE)[:, None] - np.arange(0, _SIDE - _BLOCK + 1, _STRIDE)
_IN_BLOCK = ((_OFFSETS >= 0) & (_OFFSETS < _BLOCK)).astype(np.float32)  # (pixels, blocks)


def hog(ink: Floats) -> Floats:
    """Return 81 values: 3 x 3 half-overlapping blocks, each a unit vector of 9 orientations.

    The orientations are signed. scikit-image's HOG has only unsigned ones, which cannot tell a
    stroke's two edges apart.
    """
    square = fitted_in_square(ink, _SIDE, _BOX)
    across = cv2.Sobel(square, cv2.CV_32F, 1, 0, ksize=1, borderType=cv2.BORDER_CONSTANT)
    down = cv2.Sobel(square, cv2.CV_32F, 0, 1, ksize=1, borderType=cv2.BORDER_CONSTANT)
    bins = np.floor(np.arctan2(down, across) * (_BINS / (2 * np.pi))) % _BINS
    planes = (bins == np.arange(_BINS)[:, None, None]) * np.hypot(across, down)
    blocks = (_IN_BLOCK.T @ planes @ _IN_BLOCK).reshape(_BINS, -1).T
    unit: Floats = blocks / (np.linalg.norm(blocks, axis=1, keepdims=True) + np.float32(1e-6))
    return unit.ravel()
