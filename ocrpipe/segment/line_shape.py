"""Measure a line's ink: the curve that it follows, its size and its slant."""

from typing import NamedTuple

import cv2
import numpy as np

from ocrpipe.imaging.profiles import profile_energies
from ocrpipe.imaging.sheet import TEXT_HEIGHT
from ocrpipe.runtime.arrays import Floats
from ocrpipe.runtime.kernels import compiled, vectorized

_BODY = 0.6 * TEXT_HEIGHT  # the Gaussian with which ink counts, by its distance from the middle
_BEND = 3 * TEXT_HEIGHT  # a line curves no faster than over this many columns
_KNOT = 13  # columns between the points at which so slow a curve is computed
_BEND_TAPS = cv2.getGaussianKernel(8 * _BEND // _KNOT + 1, _BEND / _KNOT).ravel()
_INK = np.float32(0.3)
_SLANTS = np.linspace(-0.3, 0.6, 19)  # columns a row: from a backhand to a steep italic
_SLANT_MIXES = np.column_stack([np.ones(len(_SLANTS)), _SLANTS])
_SLANT_SMOOTHER = cv2.GaussianBlur(np.eye(len(_SLANTS)), (1, 9), 1, borderType=cv2.BORDER_REPLICATE)
_STRETCH = 3 * TEXT_HEIGHT
_SLANT_POINTS = 3000  # a line with more ink than this is sampled, by rows


class LineShape(NamedTuple):
    """The size, slant and length of one line's writing, in the sheet's pixels."""

    spread: float  # the mean distance of ink from the centre
    slant: float
    length: int  # inked columns
    local_spreads: Floats  # of stretches of a few letters


def measure_line(darkness: Floats, centre: Floats) -> LineShape:
    """Measure the line in `darkness`, (rows, columns), whose middle row by column is `centre`."""
    mass, distance, pixels = _column_sums(darkness, centre.astype(np.float32))
    if not pixels:
        return LineShape(TEXT_HEIGHT / 4, 0.0, 1, np.ones(1))
    x, below, weight = _points(darkness, centre, min(1 + pixels // _SLANT_POINTS, 3))
    # Upright strokes give the sharpest column profile.
    scores = profile_energies(x, below, weight, _SLANT_MIXES, 1.0) if len(x) else -np.abs(_SLANTS)
    slant = float(_SLANTS[(_SLANT_SMOOTHER @ scores).argmax()])
    starts = np.arange(0, len(mass), _STRETCH)
    masses, distances = np.add.reduceat(mass, starts), np.add.reduceat(distance, starts)
    spread = max(float(distances.sum() / masses.sum()), TEXT_HEIGHT / 10)
    return LineShape(spread, slant, len(mass), distances / masses)


@vectorized
def centre_of_ink(darkness: Floats, ridge: Floats) -> Floats:
    """Return the row of the line's middle in each column, starting from the estimate `ridge`.

    It is a smooth curve through the body of the line, which ascenders and marks hardly pull.
    """
    centre = ridge.copy()
    for _ in range(2):
        mass, moment = _weigh_columns(darkness, centre)
        # Smoothing alone would flatten a sloping line at its ends, so the slope is taken out first.
        total = middle = rise = run = 0.0
        for x in range(len(mass)):
            total, middle = total + mass[x], middle + mass[x] * x
        middle /= total
        for x in range(len(mass)):
            rise += moment[x] * (x - middle)
            run += mass[x] * ((x - middle) ** 2 + TEXT_HEIGHT**2)
        for x in range(len(mass)):
            moment[x] -= mass[x] * rise / run * (x - middle)
        bend = _smooth_ratio(moment, mass)
        for x in range(len(mass)):
            knot, share = x // _KNOT, x % _KNOT / _KNOT
            centre[x] = (
                rise / run * (x - middle) + bend[knot] + share * (bend[knot + 1] - bend[knot])
            )
    return centre


@vectorized
def _weigh_columns(darkness: Floats, centre: Floats) -> tuple[Floats, Floats]:
    """Return each column's ink near the centre, and the sum of that ink times its row."""
    f, (height, width) = np.float32, darkness.shape
    mass, moment, middle = np.empty((3, width), np.float32)
    for x in range(width):  # a trace of ink everywhere, so that blank stretches have a middle too
        mass[x], moment[x], middle[x] = 1e-9 * height, 1e-9 * height * (height - 1) / 2, centre[x]
    for y in range(height):
        row = darkness[y]
        for x in range(width):
            # (1 - z / 32)³² is close to exp(-z), and unlike it is computed for many x at once.
            offset = f(y) - middle[x]
            near = max(f(1) - offset * offset * f(1 / (64 * _BODY**2)), f(0.5))
            for _ in range(5):
                near *= near
            mass[x] += row[x] * near
            moment[x] += row[x] * near * f(y)
    return mass, moment


@vectorized
def _smooth_ratio(above: Floats, below: Floats) -> Floats:
    """Return `above` / `below` at every `_KNOT` columns, after a Gaussian of `_BEND` on each."""
    knots, reach = len(above) // _KNOT + 2, len(_BEND_TAPS) // 2
    upper, lower = np.zeros((2, knots + 2 * reach))
    for x in range(len(above)):
        upper[reach + (x + _KNOT // 2) // _KNOT] += above[x]
        lower[reach + (x + _KNOT // 2) // _KNOT] += below[x]
    ratios = np.empty(knots)
    for knot in range(knots):
        dividend = divisor = 0.0
        for tap in range(len(_BEND_TAPS)):
            dividend += _BEND_TAPS[tap] * upper[knot + tap]
            divisor += _BEND_TAPS[tap] * lower[knot + tap]
        ratios[knot] = dividend / divisor
    return ratios


@vectorized
def _column_sums(darkness: Floats, centre: Floats) -> tuple[Floats, Floats, int]:
    """Return each inked column's ink, its summed distance from the centre, and the pixel count."""
    mass, distance, counts = np.zeros((3, len(centre)), np.float32)
    for y in range(len(darkness)):
        row = darkness[y]
        for x in range(len(row)):
            is_ink = np.float32(row[x] > _INK)
            mass[x] += is_ink * row[x]
            distance[x] += is_ink * row[x] * abs(np.float32(y) - centre[x])
            counts[x] += is_ink
    return mass[counts > 0], distance[counts > 0], int(counts.sum())


@compiled
def _points(darkness: Floats, centre: Floats, step: int) -> tuple[Floats, Floats, Floats]:
    """Return the column, the rows below the centre, and the darkness of each sampled ink pixel.

    Only one row in every `step` is sampled.
    """
    columns, below, weights = np.empty((3, darkness.size // step + darkness.shape[1]), np.float32)
    inked, count = np.empty(darkness.shape[1] + 1, np.uint32), 0
    for y in range(0, len(darkness), step):
        row, found = darkness[y], np.uint32(0)
        for x in range(len(row)):  # without a branch, which would be mispredicted at every edge
            inked[found] = x
            found += np.uint32(row[x] > _INK)
        for x in inked[:found]:
            dither = count * 0.6180339887  # or the pixel grid would favour a slant of 0
            columns[count], below[count] = x + dither - int(dither), y - centre[x]
            weights[count] = row[x]
            count += 1
    return columns[:count], below[:count], weights[:count]
