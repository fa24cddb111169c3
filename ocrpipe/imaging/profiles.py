"""Sum ink along leaning directions. These profiles show skew, slant and the lean of a column."""

import cv2
import numpy as np

from ocrpipe.runtime.arrays import Floats, Ints, Mask
from ocrpipe.runtime.kernels import compiled


def ink_positions(ink: Mask) -> tuple[Ints, Ints]:
    """Return the rows and the columns of the True pixels.

    It gives the same as `np.nonzero`, which takes several times as long in two dimensions.
    """
    points = cv2.findNonZero(np.ascontiguousarray(ink).view(np.uint8))
    columns, rows = np.empty((2, 0), np.int32) if points is None else points.reshape(-1, 2).T.copy()
    return rows, columns


@compiled
def profile_energies(
    first: Floats, second: Floats, weights: Floats, mixes: Floats, bin_size: float
) -> Floats:
    """Return how sharp the profile of some weighted points is in each of several directions.

    `first`, `second` and `weights` are (points,), and `mixes` is (directions, 2). For each mix (a,
    b), the result has the sum of squares of the histogram of a × first + b × second.
    """
    results, places = np.zeros(len(mixes)), np.empty(len(first), np.uint32)
    (least, most), (least_second, most_second) = _range(first), _range(second)
    for index in range(len(mixes)):
        a, b = mixes[index, 0] / bin_size, mixes[index, 1] / bin_size
        low = min(a * least, a * most) + min(b * least_second, b * most_second)
        high = max(a * least, a * most) + max(b * least_second, b * most_second)
        for point in range(len(first)):
            places[point] = np.int32(first[point] * a + second[point] * b - low)
        profile = np.zeros(int(high - low) + 2, np.float32)
        for point in range(len(first)):
            profile[places[point]] += weights[point]
        results[index] = np.square(profile.astype(np.float64)).sum()
    return results


@compiled
def _range(values: Floats) -> tuple[float, float]:
    least = most = values[0]
    for value in values:
        least, most = min(least, value), max(most, value)
    return least, most


def weighted_median(profiles: Floats) -> Floats:
    """Return the median of each row of `profiles`, weighted by the values themselves.

    The result is (profiles, 1). Half of a profile's ink lies where it is below that level.
    """
    ordered = np.sort(profiles)
    totals = ordered.cumsum(axis=1)
    places = (totals < totals[:, -1:] / 2).sum(axis=1)
    medians: Floats = ordered[np.arange(len(ordered)), places, None]
    return medians


@compiled
def cell_shares(runs: Ints, shape: tuple[int, int], height: int, width: int) -> Floats:
    """Return the share of each grid cell that the `runs` of ink cover, (grid rows, grid columns).

    The image has `shape`, and a cell is `height` by `width` pixels. What lies beyond the image's
    edges counts as paper.
    """
    shares = np.zeros((-(-shape[0] // height), -(-shape[1] // width)), np.float32)
    row_of, column_of = _cells_of(shape[0], height), _cells_of(shape[1], width)
    pixel = np.float32(1 / (height * width))
    for index in range(len(runs)):
        row, start, stop = row_of[np.uint32(runs[index, 0])], runs[index, 1], runs[index, 2]
        for cell in range(column_of[np.uint32(start)], column_of[np.uint32(stop - 1)] + 1):
            covered = min(stop, (cell + 1) * width) - max(start, cell * width)
            shares[row, np.uint64(cell)] += np.float32(covered)
    for y in range(len(shares)):
        for x in range(shares.shape[1]):
            shares[y, x] *= pixel
    return shares


@compiled
def _cells_of(pixels: int, side: int) -> Ints:
    """Return `np.arange(pixels) // side`, without the time that dividing takes."""
    cells = np.empty(pixels + side, np.uint32)
    for cell in range(-(-pixels // side)):
        for step in range(side):
            cells[cell * side + step] = cell
    return cells


def leaning_shifts(rows: int, leans: Floats) -> Ints:
    """Return the columns by which to shift each row to set a leaning image upright.

    `leans` are in columns per row. The result is (leans, rows), and no shift is negative.
    """
    least = round(np.abs(leans).max() * rows) + 1
    shifts: Ints = np.rint(-leans[:, None] * np.arange(rows)).astype(np.int64) + least
    return shifts


@compiled
def leaning_profiles(ink: Floats, shifts: Ints) -> Floats:
    """Return the sum of the rows of `ink` for each way of shifting them, (leans, columns).

    `shifts` comes from `leaning_shifts`, and widens the result by its largest value.
    """
    profiles = np.zeros((len(shifts), ink.shape[1] + shifts.max() + 1), np.float32)
    for y in range(len(ink)):
        row = ink[y]
        for lean in range(len(shifts)):
            profile = profiles[lean, shifts[lean, y] :]
            for x in range(len(row)):
                profile[x] += row[x]
    return profiles


@compiled
def leaning_run_profiles(runs: Ints, width: int, shifts: Ints) -> Floats:
    """Return the same as `leaning_profiles`, for ink that is given as `Strokes.runs`."""
    profiles = np.zeros((len(shifts), width + shifts.max() + 1), np.float32)
    for lean in range(len(shifts)):
        profile = profiles[lean]
        for index in range(len(runs)):
            shift = shifts[lean, runs[index, 0]]
            profile[runs[index, 1] + shift] += 1
            profile[runs[index, 2] + shift] -= 1
        for x in range(1, len(profile)):
            profile[x] += profile[x - 1]
    return profiles
