"""Measure where the writing of a line runs, how large it is and how it slants.

The measures come from the strokes that cross the line, so they hardly depend on who traced it, or
on underlines and flourishes.
"""

import math
from typing import NamedTuple

import cv2
import numpy as np

from ocrpipe.imaging.histograms import grey_percentile, percentile_of_counts
from ocrpipe.imaging.sheet import TEXT_HEIGHT
from ocrpipe.layout.page_layout import Course
from ocrpipe.runtime.arrays import Floats, Grey
from ocrpipe.runtime.kernels import compiled, vectorized

# The height of small letters and the distance between their strokes, in a band of a usual hand.
BODY_ROWS, STROKE_COLUMNS = 13.0, 7.4
_STRIP_REACH = round(1.4 * TEXT_HEIGHT)  # rows above and below the line that are measured
_CELL = 8  # columns that share a point of the line's middle
_TRACING_ERROR = 0.35 * TEXT_HEIGHT
_BODY_EDGE = 0.6  # of the most crossings in a row: ascenders alone cross less
_STEEPEST_SLANT = 1.4  # columns a row
_BENDING = TEXT_HEIGHT * np.array([6, 19, 38])  # each of these lengths allows a curve one more term
_WIDEST_SWERVE = 6  # rows off that curve. What is further is the page's own curl


class Writing(NamedTuple):
    middle: Course
    shape: Floats  # the logarithms of the body's height and of the strokes' distance, and the slant
    strokes: float


def measure_writing(darkness: Grey, course: Course, is_print: bool = False) -> Writing:
    """Measure the writing that is nearest to a course on the sheet."""
    cells = max(1, math.ceil((course.x[-1] - course.x[0]) / _CELL))
    x = np.linspace(course.x[0], max(course.x[-1], course.x[0] + 1), cells + 1)
    y = _settled(darkness, x, np.interp(x, *course))
    strip = _strip(darkness, x, y := _steadied(x, y) if is_print else y)
    top, bottom = _body(_row_profile(strip), _TRACING_ERROR / 2)
    distance, strokes = _stroke_distance(strip[int(top) : int(bottom) + 2], bottom - top)
    tall = strip[max(0, int(1.5 * top - 0.5 * bottom)) : int(1.3 * bottom - 0.3 * top) + 2]
    shape = math.log(bottom - top), math.log(distance), _slant(cv2.GaussianBlur(tall, (5, 5), 1))
    return Writing(Course(x, y + ((top + bottom) / 2 - _STRIP_REACH)), np.array(shape), strokes)


@vectorized
def _strip(darkness: Grey, x: Floats, y: Floats) -> Grey:
    """Return the sheet along a course, straightened but not scaled. Beyond its edges is paper."""
    width, left, step = _CELL * (len(x) - 1), round(x[0]), x[1] - x[0]
    strip, levels = np.zeros((2 * _STRIP_REACH + 1, width), np.uint8), np.empty(width, np.int64)
    downs = np.empty(width, np.uint16)  # 256ths of a row
    for column in range(width):
        cell = min(int(column / step), len(x) - 2)
        middle = y[cell] + (y[cell + 1] - y[cell]) * min(column / step - cell, 1.0)
        levels[column] = np.floor(middle)
        downs[column] = np.int32(256 * (middle - levels[column]))
    start, end = max(0, -left), min(width, darkness.shape[1] - left)
    while start < end:  # each round takes the columns that begin in one row
        top, stop = levels[start] - _STRIP_REACH, start + 1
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
def _stroke_edges(strip: Grey) -> Floats:
    """Return how much the darkness changes in each cell of each row, as (rows, cells).

    Level strokes do not add to that.
    """
    edges = np.empty((len(strip), strip.shape[1] // _CELL), np.float32)
    changes = np.zeros(strip.shape[1], np.uint8)
    for y in range(len(strip)):
        before, after, inner, row = strip[y][:-2], strip[y][2:], changes[1:-1], edges[y]
        for x in range(len(inner)):
            inner[x] = max(after[x], before[x]) - min(after[x], before[x])
        for cell in range(len(row)):
            total = np.int32(0)
            for x in range(_CELL):
                total = np.int32(total + changes[cell * _CELL + x])
            row[cell] = np.float32(total) * np.float32(1 / _CELL) + np.float32(1e-3)
    return edges


@compiled
def _row_profile(strip: Grey) -> Floats:
    """Return the stroke edges of each row together with its two neighbours."""
    sums = _row_sums(_stroke_edges(strip))
    profile = np.empty_like(sums)
    for row in range(len(sums)):
        profile[row] = sums[max(row - 1, 0)] + sums[row] + sums[min(row + 1, len(sums) - 1)]
    return profile


@vectorized
def _row_sums(edges: Floats) -> Floats:
    sums = np.empty(len(edges))
    for row in range(len(edges)):
        total = np.float32(0)
        for cell in range(edges.shape[1]):
            total += edges[row, cell]
        sums[row] = total
    return sums


@compiled
def _settled(darkness: Grey, x: Floats, y: Floats) -> Floats:
    """Move a course onto its writing, by a mean shift that is smoothed over a few letters."""
    y = _smoothed(y, 3.0, False)
    edges = _stroke_edges(_strip(darkness, x, y))
    top, bottom = _body(_smoothed(_row_sums(edges), 2.0, True), _TRACING_ERROR)
    centres = np.full(edges.shape[1], (top + bottom) / 2, np.float32)
    for _ in range(3):
        moments, masses = _moments_near(edges, centres, (bottom - top) / 2)
        reach = 3.5 * max(bottom - top, 10) / _CELL
        moments, masses = _smoothed(moments, reach, True), _smoothed(masses, reach, True)
        for cell in range(len(centres)):
            centres[cell] = moments[cell] / masses[cell]
    for point in range(len(y)):  # a point lies between two cells
        around = centres[max(point - 1, 0)] + centres[min(point, len(centres) - 1)]
        y[point] += around / 2 - _STRIP_REACH
    return y


@vectorized
def _moments_near(edges: Floats, centres: Floats, spread: float) -> tuple[Floats, Floats]:
    """Return each cell's sum of edges times rows, and of edges, in a bell around its centre."""
    moments, masses = np.zeros(len(centres), np.float32), np.zeros(len(centres), np.float32)
    first, last, sharpness = len(edges), 0, np.float32(1 / (19 * spread**2))
    for centre in centres:
        first, last = min(first, int(centre - 4 * spread)), max(last, int(centre + 4 * spread))
    for row in range(max(first, 0), min(last + 2, len(edges))):
        for cell in range(len(centres)):
            # This power has a Gaussian's spread and nearly its shape, and is much quicker.
            apart = np.float32(row) - centres[cell]
            bell = max(np.float32(1) - apart * apart * sharpness, np.float32(0))
            for _ in range(3):
                bell = bell * bell if bell > np.float32(1e-3) else np.float32(0)
            masses[cell] += bell * edges[row, cell]
            moments[cell] += bell * edges[row, cell] * np.float32(row)
    inertia, sums = 0.0, np.empty((2, len(centres)))  # keeps a cell without ink where it is
    for mass in masses:
        inertia += 0.05 * float(mass) / len(masses)
    for cell, centre in enumerate(centres):
        sums[0, cell], sums[1, cell] = moments[cell] + inertia * centre, masses[cell] + inertia
    return sums[0], sums[1]


@vectorized
def _smoothed(values: Floats, spread: float, mirror: bool) -> Floats:
    """Filter with a Gaussian. Past the ends, the values are mirrored or else the last repeated."""
    reach, last = math.ceil(4 * spread), len(values) - 1
    padded, smooth = np.empty(len(values) + 2 * reach), np.zeros(len(values))
    for place in range(len(padded)):
        folded = last - abs(abs(place - reach) % max(2 * last, 1) - last)
        padded[place] = values[folded if mirror else min(max(place - reach, 0), last)]
    for tap in range(2 * reach + 1):
        weight = math.exp(-0.5 * ((tap - reach) / spread) ** 2) / (spread * math.sqrt(math.tau))
        shifted = padded[tap:]
        for place in range(len(smooth)):
            smooth[place] += weight * (shifted[place] - values[place])
    for place in range(len(smooth)):
        smooth[place] += values[place]
    return smooth


@vectorized
def _steadied(x: Floats, y: Floats) -> Floats:
    """Return a printed line's middle without the swerves that capitals and marks give it."""
    terms, weights, steadied = 1, np.ones(len(x)), np.empty(len(x))
    for length in _BENDING:
        terms += x[-1] - x[0] > length
    for _ in range(4):  # least squares that heed the far points less each time
        for point, swerve in enumerate(_off_polynomial(y, weights, terms)):
            weights[point] = 1 / (1 + (swerve / 0.8) ** 2)
            steadied[point] = y[point] - min(max(swerve, -_WIDEST_SWERVE), _WIDEST_SWERVE)
    return steadied


@vectorized
def _off_polynomial(y: Floats, weights: Floats, terms: int) -> Floats:
    """Return the residuals of a weighted fit, by orthogonal polynomials (Forsythe 1957)."""
    residuals, own, former, former_norm = y.copy(), np.ones(len(y)), np.zeros(len(y)), 1.0
    for _ in range(terms):
        norm = share = middle = 0.0
        for point in range(len(y)):
            weighted = weights[point] * own[point]
            norm, share = norm + weighted * own[point], share + weighted * residuals[point]
            middle += weighted * own[point] * point
        for point in range(len(y)):
            residuals[point] -= share / norm * own[point]
            former[point] = (point - middle / norm) * own[point] - norm / former_norm * former[
                point
            ]
        own, former, former_norm = former, own, norm
    return residuals


@compiled
def _body(profile: Floats, error: float) -> tuple[float, float]:
    """Return the rows at which the small letters end, around the fullest row near the middle."""
    peak, most, fullest = 0, 0.0, 0.0
    for row, edges in enumerate(profile):
        near = edges * math.exp(-0.5 * ((row - _STRIP_REACH) / error) ** 2)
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


@compiled
def _stroke_distance(body: Grey, height: float) -> tuple[float, float]:
    """Return the usual distance between the strokes that cross the body, and their number."""
    level = np.uint8(max(40.0, 0.4 * grey_percentile(body, 3, 95.0)))
    counts, strokes, total = np.zeros(body.shape[1], np.int64), 0, 0.0
    for y in range(len(body)):
        row, last = body[y], 0
        for x in range(1, len(row)):
            if (row[x] > level) & (level >= row[x - 1]):  # ink begins
                counts[x - last] += last > 0
                strokes, last = strokes + (last > 0), x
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
