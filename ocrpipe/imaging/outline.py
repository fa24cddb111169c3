"""Binarize a scan for people and other programs, keeping each stroke as wide as it was drawn.

Reading wants bold, unbroken strokes and keeps their greys, so it uses `binarize.py` instead. Here
the threshold follows the grey at nearby stroke edges, as in Su, Lu and Tan's methods. Show-through
and stains have soft edges, and so get no threshold at all.
"""

import cv2
import numpy as np

from ocrpipe.imaging.binarize import (
    as_positive,
    flatten_background,
    shapes_touching,
    threshold_otsu,
)
from ocrpipe.imaging.sheet import estimate_text_height
from ocrpipe.runtime.arrays import Floats, Grey, Mask

# In text heights.
_WIDEST_STROKE, _NEARBY = 1.2, 0.1
_FAINTEST_EDGE = 50  # in Sobel's units, of which a step of one grey level has about 2.5
_FEWEST_EDGES = 0.004  # of the pixels nearby


def outline_ink(grey: Grey) -> Mask:
    """Return a mask of the same shape as the scan `grey`, which is True on ink."""
    grey = as_positive(grey)
    height = estimate_text_height(grey)
    flat = flatten_background(grey, round(_WIDEST_STROKE * height))
    smooth = cv2.GaussianBlur(flat, (0, 0), 0.8)
    edges = _stroke_edges(smooth)
    if not edges.any():
        return edges

    def nearby(values: Floats) -> Floats:
        return cv2.GaussianBlur(values.astype(np.float32), (0, 0), _NEARBY * height)

    greys, density = (smooth * edges).astype(np.float32), nearby(edges)
    mean = nearby(greys) / (density + 1e-9)
    spread = np.sqrt((nearby(greys**2) / (density + 1e-9) - mean**2).clip(min=0))
    ink = (flat <= mean + spread / 2) & (density > _FEWEST_EDGES)
    ink |= flat < np.percentile(smooth[edges], 5)  # the middle of a broad stroke has no edge nearby
    return shapes_touching(ink, cv2.dilate(edges.view(np.uint8), np.ones((3, 3), np.uint8)) > 0)


def _stroke_edges(smooth: Grey) -> Mask:
    """Return a mask of Canny's edges.

    Some part of each edge must be twice as steep as Otsu's threshold of all the slopes.
    """
    across, down = (cv2.Sobel(smooth, cv2.CV_16S, dx, 1 - dx) for dx in (1, 0))
    slopes = np.hypot(across, down)
    split = 4 * threshold_otsu((slopes / 4).clip(max=255).astype(np.uint8))
    steep = slopes[slopes > max(split, _FAINTEST_EDGE)]
    if not steep.size:
        return np.zeros(smooth.shape, bool)
    # Where paper is clean, no edge is twice as steep as the split, and the usual one must pass.
    firm = max(min(2 * split, float(np.percentile(steep, 55))), _FAINTEST_EDGE)
    return cv2.Canny(across, down, min(split, 0.99 * firm), 0.99 * firm, L2gradient=True) > 0
