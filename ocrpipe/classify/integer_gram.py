"""Multiply two sets of samples in 16-bit integers, which is quicker than in floats.

The samples are first rounded to a common grid. Their products are then as precise as in floats.
"""

import numpy as np

from ocrpipe.imaging.integer_products import (
    LANES,
    SPARE_ROWS,
    Windows,
    multiply_windows,
    paired_rows,
)
from ocrpipe.runtime.arrays import Floats
from ocrpipe.runtime.kernels import compiled

_LONGEST = 32_000  # in steps: then a value fits 16 bits, and a sum of products 32


def grid_step(*sets: Floats) -> float:
    """Return the finest step that samples can be rounded to. Each set is (samples, features)."""
    squared = max(float(np.einsum("ij,ij->i", each, each).max()) for each in sets)
    return max(squared**0.5 / _LONGEST, 1e-15)


def rounded_to(samples: Floats, step: float) -> Floats:
    """Return the samples moved to the nearest multiples of `step`, in single precision."""
    rounded = np.multiply(samples, 1 / step, dtype=np.float32)
    np.rint(rounded, out=rounded)
    rounded *= np.float32(step)
    return rounded


@compiled
def integer_gram(samples: Floats, points: Floats, step: float) -> Floats:
    """Return the products of samples and points, (samples, points), which lie on the same grid."""
    (count, features), factor = samples.shape, np.float32(1 / step)
    pairs, lanes = (features + 1) // 2, -(-len(points) // LANES) * LANES
    values = np.zeros((count, 2 * pairs), np.int16)
    for row in range(count):
        source, target = samples[row], values[row]
        for feature in range(features):
            target[feature] = np.int32(np.rint(source[feature] * factor))
    weights = paired_rows(points.T, np.full(len(points), factor), pairs, 2, 1)
    result = np.empty((count + SPARE_ROWS, len(points)), np.float32)
    multiply_windows(
        values.reshape(-1),
        Windows(count, 1, 2 * pairs, 0),
        2 * np.arange(pairs),
        weights,
        np.full(lanes, np.float32(step * step)),
        np.zeros((1, lanes), np.float32),
        np.float32(-np.inf),
        result,
    )
    return result[:count]
