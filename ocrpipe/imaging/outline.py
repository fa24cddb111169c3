"""Binarize a scan for people and other programs, keeping each stroke as wide as it was drawn.

Reading wants bold, unbroken strokes and keeps their greys, so it uses `binarize.py` instead. Here
the threshold follows the grey at nearby stroke edges, as in Su, Lu and Tan's methods. Show-through
and stains have soft edges and make the paper rough, and so get no threshold at all. A faint stroke
on smooth paper does. The numbers were tuned on the pages of `benchmarks/degraded.py`.
"""

import cv2
import numpy as np

from ocrpipe.imaging.binarize import (
    as_positive,
    flatten_background,
    shapes_touching,
    threshold_otsu,
)
from ocrpipe.imaging.text_height import estimate_text_height
from ocrpipe.runtime.arrays import Floats, Grey, Ints, Mask

# In text heights.
_WIDEST_STROKE, _NEARBY, _PAPER_AROUND = 1.2, 0.08, 2.0
_FAINTEST_EDGE = 30  # in Sobel's units, of which a step of one grey level has about 2.5
_OVER_GRAIN = 5.0  # times the median slope, which is the paper's
_FEWEST_EDGES = 0.004  # of the pixels nearby
_SPREAD = 0.4  # the threshold, in standard deviations above the grey of the edges nearby
# In slopes of the page's clear edges. On smooth paper an edge must be faint all along, and firm
# somewhere. Rough paper asks for more.
_FAINT, _FIRM, _CLEAR = 0.2, 0.5, 0.9
_ROUGH, _MOST_DOUBT = 5.0, 0.45
_SOFT = 2.0  # pixels: the blur after which a sharp edge has lost more slope than a soft one
_SHARPEST = 1.3


def outline_ink(grey: Grey) -> Mask:
    """Return a mask of the same shape as the scan `grey`, which is True on ink."""
    grey = as_positive(grey)
    height = estimate_text_height(grey)
    flat = flatten_background(grey, round(_WIDEST_STROKE * height))
    smooth = cv2.GaussianBlur(flat, (0, 0), 0.8)
    edges = _stroke_edges(smooth, height)
    if not edges.any():
        return edges
    mean, spread, density = _edge_greys(smooth, edges, _NEARBY * height)
    ink = (flat <= mean + _SPREAD * spread) & (density > _FEWEST_EDGES)
    ink |= flat < np.percentile(smooth[edges], 5)  # the middle of a broad stroke has no edge nearby
    return shapes_touching(ink, cv2.dilate(edges.view(np.uint8), np.ones((3, 3), np.uint8)) > 0)


def _edge_greys(smooth: Grey, edges: Mask, reach: float) -> tuple[Floats, Floats, Floats]:
    """Return the mean and the standard deviation of the edges' grey, and their share, nearby."""
    greys = (smooth * edges).astype(np.float32)
    density, ones, twos = (
        cv2.GaussianBlur(each, (0, 0), reach) for each in (edges.astype("f"), greys, greys**2)
    )
    mean = ones / (density + 1e-9)
    return mean, np.sqrt((twos / (density + 1e-9) - mean**2).clip(min=0)), density


def _stroke_edges(smooth: Grey, height: float) -> Mask:
    """Return a mask of those of Canny's edges that are steep, or else faint but sharp."""
    slopes, (across, down) = _slopes(smooth)
    split = 4 * threshold_otsu((slopes / 4).clip(max=255).astype(np.uint8))
    least = max(_FAINTEST_EDGE, _OVER_GRAIN * float(np.median(slopes[::3, ::3])))
    ridges = cv2.Canny(across, down, 0.7 * least, least, L2gradient=True) > 0
    if not (is_clear := slopes[ridges] >= min(max(split, least), slopes.max())).any():
        return np.zeros(smooth.shape, bool)
    own, softened = slopes[ridges], _slopes(cv2.GaussianBlur(smooth, (0, 0), _SOFT))[0]
    is_clear &= own >= np.median(own[is_clear])
    sharpness = own / cv2.dilate(softened, np.ones((5, 5), np.uint8))[ridges].clip(min=1)
    weights = (sharpness / np.median(sharpness[is_clear])).clip(max=_SHARPEST)
    evidence = np.zeros_like(slopes)
    evidence[ridges] = own * weights / np.median(own[is_clear])
    is_paper = cv2.dilate((evidence > _CLEAR).view(np.uint8), np.ones((7, 7), np.uint8)) == 0
    roughness = _local_median(slopes * is_paper, _PAPER_AROUND * height) / np.median(own[is_clear])
    doubt = (_ROUGH * roughness).clip(max=_MOST_DOUBT)
    is_firm = (evidence > _FIRM + doubt) | (ridges & (slopes > 2 * max(split, least)))
    return shapes_touching(evidence > _FAINT + doubt / 2, is_firm)


def _local_median(values: Floats, side: float) -> Floats:
    """Return the median of the values in a square around each, from a sample of them."""
    step = max(1, round(side / 15))
    medians = cv2.medianBlur(values[::step, ::step].clip(max=255).astype(np.uint8), 15)
    return cv2.resize(medians, values.shape[::-1]).astype(np.float32)


def _slopes(grey: Grey) -> tuple[Floats, list[Ints]]:
    parts = [cv2.Sobel(grey, cv2.CV_16S, dx, 1 - dx) for dx in (1, 0)]
    return np.hypot(*parts), parts
