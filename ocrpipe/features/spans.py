"""Compute gradient features for spans, which are ranges of columns of a normalized line.

The zones of rows are fixed to the line, so a glyph's size and height count. Running sums along the
line make each span a few subtractions, however many spans overlap.
"""

from functools import cache

import cv2
import numpy as np

from ocrpipe.features.directions import DIRECTIONS, gaussian_zones, split_gradient
from ocrpipe.runtime.arrays import Floats
from ocrpipe.runtime.kernels import compiled, vectorized

# Rows from the middle of the line: closer together in the body, where shapes differ most.
_ZONE_CENTRES = np.array([-22, -15, -9, -3, 3, 9, 15, 22])
_ZONE_WIDTHS = np.array([3.6, 3.2, 2.8, 2.7, 2.7, 2.8, 3.2, 3.6])
_ZONES = len(_ZONE_CENTRES)
_CELLS = 5
_CONTEXT = 6  # columns on each side: enough to see a cut stroke, too few to learn the neighbour
_CELL_WEIGHTS = np.array([0.4, *[1] * _CELLS, 0.4], np.float32)
_AROUND = np.array([-12.0, -6, -2, 2, 6, 12])
_SOFT_EDGE = cv2.getGaussianKernel(9, 1.0, cv2.CV_32F).ravel()  # a cut one pixel off changes little


class LineGradients:
    """The running sums of the gradients of one normalized line, (rows, columns)."""

    def __init__(self, pixels: Floats) -> None:
        padded = cv2.copyMakeBorder(pixels, 1, 1, 1, 1, cv2.BORDER_CONSTANT)
        self._sums = _soft_sums(pool_rows(padded, _row_zones(len(pixels))), _SOFT_EDGE)

    def of_spans(self, left: Floats, right: Floats, spare: int = 0) -> Floats:
        """Return the features of the spans from `left` to `right`, as (spans, features + spare).

        They describe grid cells across each span, and some context on each side. The last `spare`
        columns are for the caller to fill.
        """
        return pool_cells(self._sums, _cell_edges(left, right), _CELL_WEIGHTS, spare)

    def around(self, columns: Floats) -> Floats:
        """Return (columns, features) that describe both sides of each column, to detect spaces."""
        return pool_cells(self._sums, columns[:, None] + _AROUND, np.ones(5, np.float32), 0)


@compiled
def _cell_edges(left: Floats, right: Floats) -> Floats:
    edges = np.empty((len(left), _CELLS + 3))
    for span in range(len(left)):
        for cell in range(_CELLS + 1):
            width = right[span] - left[span] + 1
            edges[span, cell + 1] = left[span] - 0.5 + width * cell / _CELLS
        edges[span, 0], edges[span, -1] = edges[span, 1] - _CONTEXT, edges[span, -2] + _CONTEXT
    return edges


@cache
def _row_zones(rows: int) -> Floats:
    zones = gaussian_zones(rows, rows / 2 + _ZONE_CENTRES, _ZONE_WIDTHS)
    return np.where(zones > 1e-9, zones, np.float32(0))  # subnormal numbers are slow


@vectorized
def pool_rows(padded: Floats, zones: Floats) -> Floats:
    """Return the Sobel gradients of an image pooled by row zone, (columns, DIRECTIONS × zones).

    `padded` is the image with a border of one pixel, and `zones` is (rows, zones) of weights.
    """
    rows, columns, depth = padded.shape[0] - 2, padded.shape[1] - 2, DIRECTIONS * _ZONES
    pooled = np.zeros(columns * depth, np.float32)
    across, down, steepness = np.empty((3, columns), np.float32)
    edged, two, quarter = np.empty(columns + 1, np.uint32), np.float32(2), np.float32(0.25)
    for y in range(rows):
        above, row, below, weights = padded[y], padded[y + 1], padded[y + 2], zones[y]
        edges = np.float32(0)
        for x in range(columns):
            corners = below[x + 2] - above[x] + above[x + 2] - below[x]
            across[x] = quarter * (corners + two * (row[x + 2] - row[x]))
        for x in range(columns):
            corners = below[x + 2] - above[x] - above[x + 2] + below[x]
            down[x] = quarter * (corners + two * (below[x + 1] - above[x + 1]))
        for x in range(columns):
            steepness[x] = abs(across[x]) + abs(down[x])
            edges += steepness[x]
        count = np.uint64(0)
        # Listed first, since a branch would be mispredicted at every edge.
        for x in range(columns if edges else 0):
            edged[count] = x
            count += np.uint64(steepness[x] > np.float32(1e-6))
        for index in range(count):
            x = edged[index]
            axis, straight, diagonal, oblique = split_gradient(across[x], down[x])
            first, second = x * depth + axis * _ZONES, x * depth + diagonal * _ZONES
            for zone in range(_ZONES):
                weight = weights[zone]
                pooled[np.uint64(first + zone)] += straight * weight
                pooled[np.uint64(second + zone)] += oblique * weight
    return pooled.reshape(columns, depth)


@vectorized
def _soft_sums(pooled: Floats, taps: Floats) -> Floats:
    """Smooth `pooled` along the line, and return its running sums, (columns + 1, depth)."""
    (columns, depth), reach = pooled.shape, len(taps) // 2
    sums = np.zeros((columns + 1, depth), np.float32)
    flat, soft = pooled.ravel(), sums[1:].ravel()
    for tap in range(len(taps)):
        shift, weight = (tap - reach) * depth, taps[tap]
        source, target = flat[max(shift, 0) :], soft[max(-shift, 0) :]
        for k in range(min(len(source), len(target))):
            target[k] += weight * source[k]
    for x in range(1, columns):
        before, here = sums[x], sums[x + 1]
        for k in range(depth):
            here[k] += before[k]
    return sums


@compiled
def pool_cells(sums: Floats, edges: Floats, weights: Floats, spare: int) -> Floats:
    """Return the weighted square roots of the gradients between consecutive `edges`.

    `edges` is (spans, cells + 1) of fractional columns. The result has a row for each span, with
    its cells in order and then `spare` columns for the caller to fill.
    """
    depth, last = sums.shape[1], len(sums) - 1
    features = np.empty((len(edges), len(weights) * depth + spare), np.float32)
    for span in range(len(edges)):
        for cell in range(len(weights)):
            start = min(max(edges[span, cell], 0.0), last - 1e-3)
            stop = min(max(edges[span, cell + 1], 0.0), last - 1e-3)
            a, b, weight = np.uint32(start), np.uint32(stop), weights[cell]
            into_a, into_b, first = np.float32(start - a), np.float32(stop - b), cell * depth
            for k in range(depth):
                before = sums[a, k] + into_a * (sums[a + 1, k] - sums[a, k])
                after = sums[b, k] + into_b * (sums[b + 1, k] - sums[b, k])
                inside = max(after - before, np.float32(0))
                features[span, np.uint64(first + k)] = weight * np.sqrt(inside)
    return features
