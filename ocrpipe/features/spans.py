"""Gradient features of spans of a normalized line.

Row bands are fixed to the line, so a glyph's size and height count. Running sums along the line
make each span a few subtractions, however many spans overlap.
"""

import cv2
import numpy as np

from ocrpipe.arrays import Floats, compiled
from ocrpipe.features.directions import direction_planes, gaussian_bands

# Rows from the middle of the line: closer together in the body, where shapes differ most.
_BAND_CENTRES = np.array([-22, -15, -9, -3, 3, 9, 15, 22])
_BAND_WIDTHS = np.array([3.6, 3.2, 2.8, 2.7, 2.7, 2.8, 3.2, 3.6])
_CELLS = 5
_CONTEXT = 6  # columns on each side: enough to see a cut stroke, too few to learn the neighbour
_CONTEXT_WEIGHT = 0.4


class LineGradients:
    def __init__(self, pixels: Floats) -> None:
        rows, columns = pixels.shape
        bands = gaussian_bands(rows, rows / 2 + _BAND_CENTRES, _BAND_WIDTHS)
        pooled = (direction_planes(pixels).reshape(-1, rows) @ bands).reshape(columns, -1)
        # Soft cell edges, so that a cut one pixel off changes little.
        soft = cv2.GaussianBlur(pooled, (1, 9), 1.0, borderType=cv2.BORDER_CONSTANT)
        self._sums = np.concatenate([np.zeros_like(soft[:1]), soft.cumsum(axis=0)])

    def of_spans(self, left: Floats, right: Floats) -> Floats:
        """(spans, features): cells across each span, with a strip of context on each side."""
        inner = np.linspace(left - 0.5, right + 0.5, _CELLS + 1, axis=1)
        edges = np.column_stack([inner[:, 0] - _CONTEXT, inner, inner[:, -1] + _CONTEXT])
        weights = np.array([_CONTEXT_WEIGHT, *[1] * _CELLS, _CONTEXT_WEIGHT], np.float32)
        return pool_cells(self._sums, edges, weights)

    def around(self, columns: Floats) -> Floats:
        """(columns, features): what lies on either side of each column, as evidence of a space."""
        edges = columns[:, None] + np.array([-12.0, -6, -2, 2, 6, 12])
        return pool_cells(self._sums, edges, np.ones(5, np.float32))


@compiled
def pool_cells(sums: Floats, edges: Floats, weights: Floats) -> Floats:
    """The square root of what lies between consecutive fractional `edges`, cell after cell."""
    depth, last = sums.shape[1], len(sums) - 1
    features = np.empty((len(edges), len(weights) * depth), np.float32)
    before = np.zeros(depth, np.float32)
    for span in range(len(edges)):
        for edge in range(edges.shape[1]):
            x = min(max(edges[span, edge], 0.0), last - 1e-3)
            low, high, share = sums[int(x)], sums[int(x) + 1], np.float32(x - int(x))
            cell = features[span, max(edge - 1, 0) * depth :]
            weight = weights[max(edge - 1, 0)]
            for k in range(depth):
                here = low[k] + share * (high[k] - low[k])
                cell[k] = weight * np.sqrt(max(here - before[k], np.float32(0)))
                before[k] = here
    return features
