"""Profiles of ink along leaning directions, which show skew, slant and the lean of margins."""

import cv2
import numpy as np

from ocrpipe.arrays import Floats, Ints, Mask, compiled


def ink_positions(ink: Mask) -> tuple[Ints, Ints]:
    """As `np.nonzero`, which takes several times as long in two dimensions."""
    points = cv2.findNonZero(np.ascontiguousarray(ink).view(np.uint8))
    columns, rows = np.empty((2, 0), np.int32) if points is None else points.reshape(-1, 2).T.copy()
    return rows, columns


@compiled
def sharpness(
    first: Floats, second: Floats, weights: Floats, mixes: Floats, bin_size: float
) -> Floats:
    """For each mix (a, b), the sum of squares of the histogram of a × first + b × second."""
    results, places = np.zeros(len(mixes)), np.empty(len(first))
    for index in range(len(mixes)):
        a, b = mixes[index, 0], mixes[index, 1]
        for point in range(len(first)):
            places[point] = (first[point] * a + second[point] * b) / bin_size
        low = high = places[0]
        for place in places:
            low, high = min(low, place), max(high, place)
        profile = np.zeros(int(high - low) + 1)
        for point in range(len(first)):
            profile[np.uint32(places[point] - low)] += weights[point]
        for value in profile:
            results[index] += value * value
    return results


def weighted_median(profile: Floats) -> float:
    """The level at which a profile's median ink stands."""
    ordered = np.sort(profile)
    totals = ordered.cumsum()
    return float(ordered[np.searchsorted(totals / totals[-1], 0.5)])


def cell_shares(ink: Mask, height: int, width: int) -> Floats:
    """The share of ink in each cell of a grid. Beyond the edges is paper."""
    counts = cv2.boxFilter(
        ink.view(np.uint8),
        -1,
        (width, height),
        anchor=(0, 0),
        normalize=False,
        borderType=cv2.BORDER_CONSTANT,
    )
    shares: Floats = counts[::height, ::width].astype(np.float32) / np.float32(height * width)
    return shares


@compiled
def leaning_profile(rows: Ints, columns: Ints, weights: Floats, lean: float, shift: int) -> Floats:
    """The weights summed along lines that lean by so many columns a row."""
    profile = np.zeros(columns.max() + 2 * shift + 1)
    last = 0
    for point in range(len(rows)):
        place = int(np.rint(columns[point] - lean * rows[point] + shift))
        profile[place] += weights[point]
        last = max(last, place)
    return profile[: last + 1]
