"""A Gaussian blur for the crops of lines. Unlike OpenCV's, it can be called from a kernel."""

import math

import numpy as np

from ocrpipe.runtime.arrays import Grey, Ints
from ocrpipe.runtime.kernels import compiled


@compiled
def blurred(grey: Grey, spread: float, reach: int) -> Grey:
    """Filter a contiguous image with a Gaussian that ends so many pixels from its middle.

    Past the image's edges, its last pixels are repeated.
    """
    (rows, columns), weights = grey.shape, _weights(spread, reach)
    smooth, sums = np.empty_like(grey), np.empty(columns, np.uint16)
    padded, width = np.empty(columns + 2 * reach, np.uint8), np.uint64(columns)
    for y in range(rows):
        for x in range(width):
            sums[x] = grey[np.uint64(y), x] * weights[0] + 128
        for tap in range(1, reach + 1):
            above, below = np.uint64(max(y - tap, 0)), np.uint64(min(y + tap, rows - 1))
            weight = weights[tap]
            for x in range(width):
                sums[x] += (np.uint16(grey[above, x]) + grey[below, x]) * weight
        for x in range(width):
            padded[np.uint64(reach) + x] = sums[x] >> 8
        for x in range(reach):
            padded[x], padded[reach + columns + x] = padded[reach], padded[reach + columns - 1]
        sums[:] = 128
        for tap in range(np.uint64(2 * reach + 1)):  # LLVM does not vectorize a falling offset
            weight = weights[abs(np.int64(tap) - reach)]
            for x in range(width):
                sums[x] += padded[tap + x] * weight
        for x in range(width):
            smooth[np.uint64(y), x] = sums[x] >> 8
    return smooth


@compiled
def _weights(spread: float, reach: int) -> Ints:
    """Return the weights from the middle outwards, in 256ths. With both sides they sum to 256."""
    bell, weights, total = np.empty(reach + 1), np.empty(reach + 1, np.uint16), -1.0
    for tap in range(reach + 1):
        bell[tap] = math.exp(-0.5 * (tap / spread) ** 2)
        total += 2 * bell[tap]
    tail, given = 0.0, 0
    for tap in range(reach, 0, -1):  # rounding the running sum keeps errors from adding up
        tail += 256 * bell[tap] / total
        weights[tap] = int(tail + 0.5) - given
        given += weights[tap]
    weights[0] = 256 - 2 * given
    return weights
