"""Cut a strip of the sheet along a course, and find the rows that its small letters fill."""

import math

import numpy as np

from ocrpipe.imaging.sheet import TEXT_HEIGHT
from ocrpipe.runtime.arrays import Floats, Grey
from ocrpipe.runtime.kernels import compiled, vectorized

STRIP_REACH = round(1.4 * TEXT_HEIGHT)  # rows above and below the line that are measured
CELL = 8  # columns that share a point of the line's middle
TRACING_ERROR = 0.35 * TEXT_HEIGHT
_BODY_EDGE = 0.6  # of the most crossings in a row: ascenders alone cross less


@vectorized
def strip_along(darkness: Grey, x: Floats, y: Floats) -> Grey:
    """Return the sheet along a course, straightened but not scaled. Beyond its edges is paper."""
    width, left, step = CELL * (len(x) - 1), round(x[0]), x[1] - x[0]
    strip, levels = np.zeros((2 * STRIP_REACH + 1, width), np.uint8), np.empty(width, np.int64)
    downs = np.empty(width, np.uint16)  # 256ths of a row
    for column in range(width):
        cell = min(int(column / step), len(x) - 2)
        middle = y[cell] + (y[cell + 1] - y[cell]) * min(column / step - cell, 1.0)
        levels[column] = np.floor(middle)
        downs[column] = np.int32(256 * (middle - levels[column]))
    start, end = max(0, -left), min(width, darkness.shape[1] - left)
    while start < end:  # each round takes the columns that begin in one row
        top, stop = levels[start] - STRIP_REACH, start + 1
        while stop < end and levels[stop] == levels[start]:
            stop += 1
        columns = range(np.uint64(start), np.uint64(stop))
        for row in range(max(0, top), min(top + len(strip), len(darkness) - 1)):
            for column in columns:
                at, down = np.uint64(np.int64(column) + left), downs[column]
                mixed = darkness[row, at] * (256 - down) + darkness[row + 1, at] * down
                strip[row - top, column] = np.uint16(mixed + 128) >> 8
        start = stop
    return strip


@compiled
def stroke_edges(strip: Grey) -> Floats:
    """Return how much the darkness changes in each cell of each row, as (rows, cells).

    Level strokes do not add to that.
    """
    edges = np.empty((len(strip), strip.shape[1] // CELL), np.float32)
    changes = np.zeros(strip.shape[1], np.uint8)
    for y in range(len(strip)):
        before, after, inner, row = strip[y][:-2], strip[y][2:], changes[1:-1], edges[y]
        for x in range(len(inner)):
            inner[x] = max(after[x], before[x]) - min(after[x], before[x])
        for cell in range(len(row)):
            total = np.int32(0)
            for x in range(CELL):
                total = np.int32(total + changes[cell * CELL + x])
            row[cell] = np.float32(total) * np.float32(1 / CELL) + np.float32(1e-3)
    return edges


@compiled
def row_profile(strip: Grey) -> Floats:
    """Return the stroke edges of each row together with its two neighbours."""
    sums = row_sums(stroke_edges(strip))
    profile = np.empty_like(sums)
    for row in range(len(sums)):
        profile[row] = sums[max(row - 1, 0)] + sums[row] + sums[min(row + 1, len(sums) - 1)]
    return profile


@vectorized
def row_sums(edges: Floats) -> Floats:
    sums = np.empty(len(edges))
    for row in range(len(edges)):
        total = np.float32(0)
        for cell in range(edges.shape[1]):
            total += edges[row, cell]
        sums[row] = total
    return sums


@compiled
def body_rows(profile: Floats, error: float) -> tuple[float, float]:
    """Return the rows at which the small letters end, around the fullest row near the middle."""
    peak, most, fullest = 0, 0.0, 0.0
    for row, edges in enumerate(profile):
        near = edges * math.exp(-0.5 * ((row - STRIP_REACH) / error) ** 2)
        if near > most:
            peak, most = row, near
    for edges in profile[max(0, peak - 3) : peak + 4]:
        fullest = max(fullest, edges)
    level = _BODY_EDGE * fullest
    return peak - _reach(profile[peak::-1], level), peak + _reach(profile[peak::1], level)


@compiled
def _reach(side: Floats, level: float) -> float:
    """Return how far from its start a profile first falls below the level."""
    for row in range(1, len(side)):
        if side[row] < level:
            share = (side[row - 1] - level) / (side[row - 1] - side[row])
            return max(1.5, row - 1 + min(max(float(share), 0.0), 1.0))
    return max(1.5, len(side) - 1.0)
