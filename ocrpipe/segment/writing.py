"""Measure where the writing of a line runs, how large it is and how it slants.

The measures come from the strokes that cross the line, so they hardly depend on who traced it, or
on underlines and flourishes.
"""

from typing import NamedTuple

import cv2
import numpy as np

from ocrpipe.imaging.sheet import TEXT_HEIGHT
from ocrpipe.layout.page_layout import Course
from ocrpipe.runtime.arrays import Floats, Grey, compiled, percentile, vectorized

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
    cells = max(1, int(np.ceil((course.x[-1] - course.x[0]) / _CELL)))
    x = np.linspace(course.x[0], max(course.x[-1], course.x[0] + 1), cells + 1)
    y = cv2.GaussianBlur(np.interp(x, *course)[None], (0, 0), 3, borderType=cv2.BORDER_REPLICATE)[0]
    y = y + _offsets(_stroke_edges(_strip(darkness, Course(x, y)), cells + 1))
    middle = Course(x, _steadied(x, y) if is_print else y)
    strip = _strip(darkness, middle)
    profile = cv2.blur(_stroke_edges(strip, 1), (1, 3))[:, 0]
    top, bottom = _body(profile, _TRACING_ERROR / 2)
    middle = Course(x, middle.y + (top + bottom) / 2 - _STRIP_REACH)
    body = strip[int(top) : int(bottom) + 2]
    distance, strokes = _stroke_distance(body, bottom - top)
    tall = strip[max(0, int(1.5 * top - 0.5 * bottom)) : int(1.3 * bottom - 0.3 * top) + 2]
    return Writing(middle, np.array([*np.log([bottom - top, distance]), _slant(tall)]), strokes)


def _steadied(x: Floats, y: Floats) -> Floats:
    """Return a printed line's middle without the swerves that capitals and marks give it."""
    length = x[-1] - x[0]
    powers = np.vander(np.linspace(-1, 1, len(x)), 1 + int((length > _BENDING).sum()))
    weighted = powers.T
    for _ in range(4):  # least squares that heed the far points less each time
        swerves = y - powers @ np.linalg.solve(weighted @ powers, weighted @ y)
        weighted = powers.T / (1 + (swerves / 0.8) ** 2)
    steadied: Floats = y - swerves.clip(-_WIDEST_SWERVE, _WIDEST_SWERVE)
    return steadied


def _strip(darkness: Grey, course: Course) -> Floats:
    """Return the sheet along the course, straightened but not scaled."""
    x = course.x[0] + np.arange(_CELL * (len(course.x) - 1))
    return _rows_along(darkness, round(float(x[0])), np.interp(x, *course))


@vectorized
def _rows_along(darkness: Grey, left: int, middles: Floats) -> Floats:
    """Interpolate the rows around each column's middle. Beyond the sheet's edges is paper."""
    strip = np.zeros((2 * _STRIP_REACH + 1, len(middles)), np.float32)
    downs = (middles - np.floor(middles)).astype(np.float32)
    start, end = max(0, -left), min(len(middles), darkness.shape[1] - left)
    while start < end:  # each round takes the columns that begin in one row
        level, stop = np.floor(middles[start]), start + 1
        while stop < end and np.floor(middles[stop]) == level:
            stop += 1
        top, down = int(level) - _STRIP_REACH, downs[start:stop]
        for y in range(max(0, top), min(top + len(strip), len(darkness) - 1)):
            above, below = darkness[y, left + start :], darkness[y + 1, left + start :]
            target = strip[y - top, start:stop]
            for x in range(len(target)):
                upper = np.float32(above[x])
                target[x] = upper + down[x] * (np.float32(below[x]) - upper)
        start = stop
    return strip


@vectorized
def _stroke_edges(strip: Floats, parts: int) -> Floats:
    """Return how much the darkness changes along each part of each row, as (rows, parts).

    Level strokes do not add to that.
    """
    edges, changes = np.empty((len(strip), parts), np.float32), np.zeros_like(strip[0])
    ends = np.arange(parts + 1) * strip.shape[1] // parts
    for y in range(len(strip)):
        before, after, inner = strip[y, :-2], strip[y, 2:], changes[1:-1]
        for x in range(len(inner)):
            inner[x] = abs(after[x] - before[x])
        for part in range(parts):
            total = np.float32(0)
            for x in range(np.uint64(ends[part]), np.uint64(ends[part + 1])):
                total += changes[x]
            edges[y, part] = total / np.float32(ends[part + 1] - ends[part]) + np.float32(1e-3)
    return edges


def _offsets(edges: Floats) -> Floats:
    """Return how far below the strip's middle row the writing runs, in each part."""
    profile = cv2.GaussianBlur(edges.sum(axis=1, keepdims=True), (0, 0), 2)[:, 0]
    top, bottom = _body(profile, _TRACING_ERROR)
    height, centre = float(bottom - top), np.full(edges.shape[1], (top + bottom) / 2, np.float32)
    for _ in range(3):  # a mean shift, smoothed over a few letters
        sums = _moments_near(edges, centre, 0.5 * height)
        moment, mass = cv2.GaussianBlur(sums, (0, 1), 3.5 * max(height, 10) / _CELL)
        centre = moment / mass
    offsets: Floats = centre - _STRIP_REACH
    return offsets


@compiled
def _moments_near(edges: Floats, centres: Floats, spread: float) -> Floats:
    """Return each part's sum of edges times rows, and of edges, in a bell around its centre."""
    sums, step = np.zeros((2, len(centres))), np.exp(-1 / spread**2)
    for part, centre in enumerate(centres):
        first = max(0, int(centre - 4 * spread))
        # Each of a bell's values is the one before it times a ratio, which itself falls evenly.
        bell = np.exp(-0.5 * ((first - centre) / spread) ** 2)
        ratio = np.exp(-(first - centre + 0.5) / spread**2)
        for row in range(first, min(len(edges), int(centre + 4 * spread) + 2)):
            sums[0, part] += row * bell * edges[row, part]
            sums[1, part] += bell * edges[row, part]
            bell, ratio = bell * ratio, ratio * step
    inertia = 0.05 * sums[1].mean()  # keeps a part without ink where it is
    for part, centre in enumerate(centres):
        sums[0, part] += inertia * centre
        sums[1, part] += inertia
    return sums.astype(np.float32)


@compiled
def _body(profile: Floats, error: float) -> tuple[float, float]:
    """Return the rows at which the small letters end, around the fullest row near the middle."""
    nearness = np.exp(-0.5 * ((np.arange(len(profile)) - _STRIP_REACH) / error) ** 2)
    peak = int((profile * nearness).argmax())
    level = _BODY_EDGE * profile[max(0, peak - 3) : peak + 4].max()
    return peak - _reach(profile[peak::-1], level), peak + _reach(profile[peak::1], level)


@compiled
def _reach(side: Floats, level: float) -> float:
    """Return how far from its start a profile first falls below the level."""
    for row in range(1, len(side)):
        if side[row] < level:
            share = (side[row - 1] - level) / (side[row - 1] - side[row])
            return max(1.5, row - 1 + min(max(float(share), 0.0), 1.0))
    return max(1.5, len(side) - 1.0)


def _stroke_distance(body: Floats, height: float) -> tuple[float, float]:
    """Return the usual distance between the strokes that cross the body, and their number."""
    distances = _distances_of_strokes(body, max(40.0, 0.4 * percentile(body[:, ::3], 95)))
    if len(distances) < 4:
        return height * STROKE_COLUMNS / BODY_ROWS, 0.01
    usual = percentile(distances, 50)  # spaces between words must not count
    return float(distances.clip(usual / 2, usual * 2).mean()), len(distances) / len(body)


@compiled
def _distances_of_strokes(body: Floats, level: float) -> Floats:
    """Return how far it is from each place where ink begins to the next in its row."""
    distances, count = np.empty(body.size // 2, np.float32), 0
    for row in body:
        last = 0
        for x in range(1, len(row)):
            if row[x] > level >= row[x - 1]:
                distances[count], count, last = x - last, count + (last > 0), x
    return distances[:count]


def _slant(strip: Floats) -> float:
    """Return the shear after which the edges of the strokes lean as much left as right."""
    smooth = cv2.GaussianBlur(strip, (5, 5), 1)
    across, down = (cv2.Sobel(smooth, cv2.CV_32F, *order) for order in ((1, 0), (0, 1)))
    slant = float(np.vdot(across, down)) / (float(np.vdot(across, across)) + 1)
    return min(max(slant, -_STEEPEST_SLANT), _STEEPEST_SLANT)
