"""Describe a glyph by the 26 structural features of Shih and Wei.

Their report lists 25. The number of components is our choice for the last.
"""

import cv2
import numpy as np

from ocrpipe.features.glyph_images import INK, cropped, fitted_in_square
from ocrpipe.runtime.arrays import Floats, Mask

_SIDE, _BOX = 32, 28
_LONG = 0.6  # of the glyph's width or height: this much ink in a row or a column is a line
_CORNER_MATCH = 0.9
# Ink with paper inside its angle, in the four directions.
_CORNER = np.pad(np.zeros((3, 3), np.float32), (2, 0), constant_values=1)
_CORNERS = [np.ascontiguousarray(np.rot90(_CORNER, turns)) for turns in range(4)]


def structural(ink: Floats) -> Floats:
    """Return the 26 structural features of a glyph.

    In order, they are: horizontal and vertical lines; the Euler number; the centre of mass and the
    spread, each as x and y; height over width; area; 4 quadrants x 4 corners; and components.
    """
    square = fitted_in_square(ink, _SIDE, _BOX)
    mask = square > INK
    if not mask.any():
        return np.zeros(26, np.float32)
    rows, columns = np.nonzero(mask)
    height, width = np.ptp(rows) + 1, np.ptp(columns) + 1
    stroke = _stroke_width(mask)
    components = cv2.connectedComponents(mask.view(np.uint8), connectivity=8)[0] - 1
    paper = np.pad(~mask, 1, constant_values=True)
    holes = cv2.connectedComponents(paper.view(np.uint8), connectivity=4)[0] - 2
    return np.array(
        [
            (mask.sum(axis=1) > _LONG * width).sum() / stroke,
            (mask.sum(axis=0) > _LONG * height).sum() / stroke,
            components - holes,
            *np.array([columns.mean(), rows.mean(), columns.std(), rows.std()]) / _SIDE,
            np.divide(*cropped(ink).shape),
            mask.mean(),
            *_corners(square),
            components,
        ],
        np.float32,
    )


def _stroke_width(mask: Mask) -> float:
    """Estimate the strokes' width from their area: a long stroke has twice its length of edge."""
    edge = np.count_nonzero(np.diff(mask, axis=0)) + np.count_nonzero(np.diff(mask, axis=1))
    return max(1.0, 2 * np.count_nonzero(mask) / edge)


def _corners(square: Floats) -> Mask:
    """Return whether each of 4 corners occurs in each of 4 quadrants, as 16 values.

    A corner occurs where its normalized cross-correlation passes a threshold.
    """
    matches = np.stack([cv2.matchTemplate(square, each, cv2.TM_CCOEFF_NORMED) for each in _CORNERS])
    half = matches.shape[1] // 2
    best = matches.reshape(len(_CORNERS), 2, half, 2, half).max(axis=(2, 4))
    found: Mask = best.transpose(1, 2, 0).ravel() > _CORNER_MATCH
    return found
