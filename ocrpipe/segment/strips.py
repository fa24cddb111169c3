"""Cut a strip of the sheet along a course, and find the rows that its small letters fill."""

import math
from typing import NamedTuple

import numpy as np

from ocrpipe.imaging.sheet import TEXT_HEIGHT
from ocrpipe.runtime.arrays import Floats, Grey, Ints
from ocrpipe.runtime.kernels import compiled, vectorized

STRIP_REACH = round(1.4 * TEXT_HEIGHT)  # rows above and below the line that are measured
STRIP_ROWS = 2 * STRIP_REACH + 1
_LEEWAY = TEXT_HEIGHT // 2  # rows by which a course may move as it settles
CELL = 8  # columns that share a point of the line's middle
TRACING_ERROR = 0.35 * TEXT_HEIGHT
_BODY_EDGE = 0.6  # of the most crossings in a row: ascenders alone cross less


@vectorized
def strip_along(darkness: Grey, x: Floats, y: Floats, first: int, stop: int) -> Grey:
    """Return some rows of the sheet along a course, straightened but not scaled.

    The course runs in the row `STRIP_REACH`. Beyond the sheet's edges is paper.
    """
    width, left, step = CELL * (len(x) - 1), round(x[0]), x[1] - x[0]
    strip, levels = np.zeros((stop - first, width), np.uint8), np.empty(width, np.int64)
    downs = np.empty(width, np.uint16)  # 256ths of a row
    for column in range(width):
        cell = min(int(column / step), len(x) - 2)
        middle = y[cell] + (y[cell + 1] - y[cell]) * min(column / step - cell, 1.0)
        levels[column] = np.floor(middle)
        downs[column] = np.int32(256 * (middle - levels[column]))
    start, end = max(0, -left), min(width, darkness.shape[1] - left)
    while start < end:  # each round takes the columns that begin in one row
        top, after = levels[start] - STRIP_REACH + first, start + 1
        while after < end and levels[after] == levels[start]:
            after += 1
        columns = range(np.uint64(start), np.uint64(after))
        for row in range(max(0, top), min(top + len(strip), len(darkness) - 1)):
            for column in columns:
                at, down = np.uint64(np.int64(column) + left), downs[column]
                mixed = darkness[row, at] * (256 - down) + darkness[row + 1, at] * down
                strip[row - top, column] = np.uint16(mixed + 128) >> 8
        start = after
    return strip


class StrokeEdges(NamedTuple):
    """How much the darkness changes in each cell of some rows. Level strokes do not add to that."""

    changes: Ints  # (rows, cells)
    top: int  # the sheet's row at which they start


@compiled
def stroke_edges(darkness: Grey, x: Floats, y: Floats) -> StrokeEdges:
    """Measure all the rows that a strip takes if its course is within `_LEEWAY` of this one."""
    reach, left, cells = STRIP_REACH + _LEEWAY, round(x[0]), len(x) - 1
    top = math.floor(y.min()) - reach
    sums = np.zeros((math.ceil(y.max()) + reach + 2 - top, cells), np.uint16)
    words = np.zeros(cells, np.uint64)  # a cell's changes, with a byte for each column
    changes, pairs = words.view(np.uint8), np.uint64(0x00FF00FF00FF00FF)
    start, end = max(1, 1 - left), min(CELL * cells, darkness.shape[1] - left) - 1
    source, target = np.uint64(left + start - 1), np.uint64(start)
    for row in range(max(top, 0), min(top + len(sums), len(darkness))):
        for step in range(np.uint64(max(end - start, 0))):
            before = darkness[np.uint64(row), source + step]
            after = darkness[np.uint64(row), source + step + np.uint64(2)]
            changes[target + step] = max(after, before) - min(after, before)
        for cell in range(cells):
            total = (words[cell] & pairs) + (words[cell] >> np.uint64(8) & pairs)
            total += total >> np.uint64(32)
            sums[np.uint64(row - top), cell] = total + (total >> np.uint64(16))
    return StrokeEdges(sums, top)


@vectorized
def edges_along(edges: StrokeEdges, y: Floats) -> Floats:
    """Return the mean change in each cell of each row of a course's strip, as (rows, cells)."""
    strip = np.empty((STRIP_ROWS, len(y) - 1), np.float32)
    for cell in range(np.uint64(len(y) - 1)):
        middle = (y[cell] + y[cell + np.uint64(1)]) / 2 - STRIP_REACH - edges.top
        middle = min(max(middle, 0.0), len(edges.changes) - STRIP_ROWS - 1.0)
        first, down = np.uint64(middle), np.float32(middle - int(middle))
        upper = np.float32(edges.changes[first, cell])
        for row in range(np.uint64(STRIP_ROWS)):
            lower = np.float32(edges.changes[first + row + np.uint64(1), cell])
            mixed = upper + (lower - upper) * down
            strip[row, cell], upper = mixed * np.float32(1 / CELL) + np.float32(1e-3), lower
    return strip


@compiled
def row_profile(edges: StrokeEdges, y: Floats) -> Floats:
    """Return the stroke edges of each row of a course's strip, with those of its neighbours."""
    sums = row_sums(edges_along(edges, y))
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
