"""Histograms of small integers, and the levels that are quickly found from them."""

import numpy as np

from ocrpipe.runtime.arrays import Grey, Ints
from ocrpipe.runtime.kernels import compiled


@compiled
def histogram(grey: Grey, row_step: int, column_step: int) -> Ints:
    """Count the 256 values, in every so many rows and columns."""
    counts = np.zeros((4, 256), np.int64)  # four, or each pixel of paper would wait for the last
    for y in range(0, grey.shape[0], row_step):
        for x in range(-(-grey.shape[1] // column_step)):
            counts[x & 3, grey[y, x * column_step]] += 1
    for value in range(256):
        counts[0, value] += counts[1, value] + counts[2, value] + counts[3, value]
    total: Ints = counts[0]
    return total


@compiled
def percentile_of_counts(counts: Ints, percent: float) -> float:
    """Return the same as `np.percentile`, given how often each value from 0 up occurs."""
    rank, seen, low, high = (counts.sum() - 1) * (percent / 100), 0, 0, 0
    for count in counts:
        seen += count
        low, high = low + (seen <= np.floor(rank)), high + (seen <= np.ceil(rank))
    return float(low + (high - low) * (rank % 1))


@compiled
def grey_percentile(grey: Grey, column_step: int, percent: float) -> float:
    return percentile_of_counts(histogram(grey, 1, column_step), percent)


@compiled
def otsu_level(counts: Ints) -> float:
    """Return the last value of the lower of two classes that differ most (Otsu 1979)."""
    size = total = below = sum_below = most = level = 0.0
    for value, count in enumerate(counts):
        size, total = size + count, total + value * count
    for value, count in enumerate(counts):
        below, sum_below = below + count, sum_below + value * count
        if count and below < size:
            spread = (total * below - sum_below * size) ** 2 / (below * (size - below))
            if spread > most:
                level, most = value, spread
    return level
