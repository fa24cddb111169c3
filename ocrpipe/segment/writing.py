"""Measure where the writing of a line runs, how large it is and how it slants.

The measures come from the strokes that cross the line, so they hardly depend on who traced it, or
on underlines and flourishes.
"""

import math
from typing import NamedTuple

import numpy as np

from ocrpipe.imaging.blur import blurred
from ocrpipe.imaging.edge_bits import runs_above
from ocrpipe.imaging.histograms import grey_percentile, percentile_of_counts
from ocrpipe.layout.page_layout import Course
from ocrpipe.runtime.arrays import Floats, Grey
from ocrpipe.runtime.kernels import compiled, vectorized
from ocrpipe.segment.middle import settled, steadied
from ocrpipe.segment.strips import (
    CELL,
    STRIP_REACH,
    STRIP_ROWS,
    TRACING_ERROR,
    body_rows,
    row_profile,
    strip_along,
    stroke_edges,
)

# The height of small letters and the distance between their strokes, in a band of a usual hand.
BODY_ROWS, STROKE_COLUMNS = 13.0, 7.4
_STEEPEST_SLANT = 1.4  # columns a row
_NARROWEST_LETTERS = 5  # their height over their strokes' distance. Beyond it is a picture's grain


class Writing(NamedTuple):
    middle: Course
    shape: Floats  # the logarithms of the body's height and of the strokes' distance, and the slant
    strokes: float


def measure_writing(darkness: Grey, course: Course, is_print: bool = False) -> Writing:
    """Measure the writing that is nearest to a course on the sheet."""
    cells = max(1, math.ceil((course.x[-1] - course.x[0]) / CELL))
    left, right = course.x[0], max(course.x[-1], course.x[0] + 1)
    x = left + np.arange(cells + 1) * ((right - left) / cells)
    y, shape, strokes = _measured(darkness, x, np.interp(x, *course), is_print)
    return Writing(Course(x, y), shape, strokes)


@compiled
def _measured(darkness: Grey, x: Floats, y: Floats, is_print: bool) -> tuple[Floats, Floats, float]:
    edges = stroke_edges(darkness, x, y)
    y = steadied(x, settled(edges, y)) if is_print else settled(edges, y)
    top, bottom = body_rows(row_profile(edges, y), TRACING_ERROR / 2)
    # Ascenders show the slant best.
    first, stop = max(0, int(1.5 * top - 0.5 * bottom)), int(1.3 * bottom - 0.3 * top) + 2
    tall = strip_along(darkness, x, y, first, min(stop, STRIP_ROWS))
    body = tall[max(int(top) - first, 0) : int(bottom) + 2 - first]
    distance, strokes = _stroke_distance(body, bottom - top)
    strokes = strokes if bottom - top < _NARROWEST_LETTERS * distance else 0.01
    shape = np.empty(3)
    shape[0], shape[1] = math.log(bottom - top), math.log(distance)
    shape[2] = _slant(blurred(tall, 1.0, 2))
    for point in range(len(y)):
        y[point] += (top + bottom) / 2 - STRIP_REACH
    return y, shape, strokes


@compiled
def _stroke_distance(body: Grey, height: float) -> tuple[float, float]:
    """Return the usual distance between the strokes that cross the body, and their number."""
    level = np.uint8(max(40.0, 0.4 * grey_percentile(body, 3, 95.0)))
    counts, strokes, total = np.zeros(body.shape[1], np.int64), 0, 0.0
    runs = runs_above(body, level)
    for run in range(1, len(runs)):
        # A run at the left edge may have begun before it.
        if runs[run, 0] == runs[run - 1, 0] and runs[run - 1, 1] > 0:
            counts[runs[run, 1] - runs[run - 1, 1]] += 1
            strokes += 1
    if strokes < 4:
        return height * STROKE_COLUMNS / BODY_ROWS, 0.01
    usual = percentile_of_counts(counts, 50.0)  # spaces between words must not count
    for distance, count in enumerate(counts):
        total += count * min(max(distance, usual / 2), usual * 2)
    return total / strokes, strokes / len(body)


@vectorized
def _slant(smooth: Grey) -> float:
    """Return the shear after which the edges of the strokes lean as much left as right."""
    mixed, squares = np.float32(0), np.float32(1)
    for y in range(1, len(smooth) - 1):
        above, own, below = smooth[y - 1], smooth[y], smooth[y + 1]
        for x in range(len(own) - 2):  # Sobel's filters
            falling = np.float32(below[x + 2]) - np.float32(above[x])
            rising = np.float32(above[x + 2]) - np.float32(below[x])
            across = falling + rising + np.float32(2) * (np.float32(own[x + 2]) - own[x])
            down = falling - rising + np.float32(2) * (np.float32(below[x + 1]) - above[x + 1])
            mixed, squares = mixed + across * down, squares + across * across
    return min(max(float(mixed / squares), -_STEEPEST_SLANT), _STEEPEST_SLANT)
