"""Move a traced course onto the middle of its writing."""

import math

import numpy as np

from ocrpipe.imaging.sheet import TEXT_HEIGHT
from ocrpipe.runtime.arrays import Floats
from ocrpipe.runtime.kernels import compiled, vectorized
from ocrpipe.segment.strips import (
    CELL,
    STRIP_REACH,
    TRACING_ERROR,
    StrokeEdges,
    body_rows,
    edges_along,
    row_sums,
)

_BENDING = TEXT_HEIGHT * np.array([6, 19, 38])  # each of these lengths allows a curve one more term
_WIDEST_SWERVE = 6  # rows off that curve. What is further is the page's own curl


@compiled
def settled(around: StrokeEdges, y: Floats) -> Floats:
    """Move a course onto its writing, by a mean shift that is smoothed over a few letters."""
    y = _smoothed(y, 3.0, False)
    edges = edges_along(around, y)
    top, bottom = body_rows(_smoothed(row_sums(edges), 2.0, True), TRACING_ERROR)
    centres = np.full(edges.shape[1], (top + bottom) / 2, np.float32)
    for _ in range(3):
        moments, masses = _moments_near(edges, centres, (bottom - top) / 2)
        reach = 3.5 * max(bottom - top, 10) / CELL
        moments, masses = _smoothed(moments, reach, True), _smoothed(masses, reach, True)
        for cell in range(len(centres)):
            centres[cell] = moments[cell] / masses[cell]
    for point in range(len(y)):  # a point lies between two cells
        around = centres[max(point - 1, 0)] + centres[min(point, len(centres) - 1)]
        y[point] += around / 2 - STRIP_REACH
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
        source = place - reach
        if not 0 <= source <= last:
            folded = last - abs(abs(source) % max(2 * last, 1) - last)
            source = folded if mirror else min(max(source, 0), last)
        padded[place] = values[source]
    # A Gaussian's ratio from one tap to the next is itself a geometric series.
    shrinking = math.exp(-1 / spread**2)
    weight = shrinking ** (reach**2 / 2) / (spread * math.sqrt(math.tau))
    ratio = shrinking ** (0.5 - reach)
    for tap in range(np.uint64(2 * reach + 1)):
        for at in range(np.uint64(len(smooth))):
            smooth[at] += weight * (padded[tap + at] - values[at])
        weight, ratio = weight * ratio, ratio * shrinking
    for place in range(len(smooth)):
        smooth[place] += values[place]
    return smooth


@vectorized
def steadied(x: Floats, y: Floats) -> Floats:
    """Return a printed line's middle without the swerves that capitals and marks give it."""
    terms, weights, curve = 1, np.ones(len(x)), np.empty(len(x))
    for length in _BENDING:
        terms += x[-1] - x[0] > length
    for _ in range(4):  # least squares that heed the far points less each time
        for point, swerve in enumerate(_off_polynomial(y, weights, terms)):
            weights[point] = 1 / (1 + (swerve / 0.8) ** 2)
            curve[point] = y[point] - min(max(swerve, -_WIDEST_SWERVE), _WIDEST_SWERVE)
    return curve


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
