"""Describe a glyph's outlines as a sequence of the eight directions of Freeman's chain code."""

import cv2
import numpy as np

from ocrpipe.features.glyph_images import INK
from ocrpipe.runtime.arrays import Floats, Ints

SYMBOLS = 9  # the directions, anticlockwise from east, and the end of an outline
_END = 8
_DIRECTION = np.array([[3, 2, 1], [4, _END, 0], [5, 6, 7]])  # by a step's row and column, plus 1


def chain_code(ink: Floats) -> Ints:
    """Return the steps along a glyph's outlines and holes, as one array of symbols.

    The longest outline comes first. Each starts at its top left, and is followed by the end symbol.
    """
    mask = np.ascontiguousarray(ink > INK).view(np.uint8)
    outlines, _ = cv2.findContours(mask, cv2.RETR_LIST, cv2.CHAIN_APPROX_NONE)
    codes = []
    for outline in sorted(outlines, key=len, reverse=True):
        points = outline[:, 0]
        # Tilted, so that the start does not jump from end to end of a level top.
        points = np.roll(points, -int((2 * points[:, 1] + points[:, 0]).argmin()), axis=0)
        steps = np.diff(points, axis=0, append=points[:1]) + 1
        codes += [_DIRECTION[steps[:, 1], steps[:, 0]], np.array([_END])]
    return np.concatenate(codes) if codes else np.array([_END])
