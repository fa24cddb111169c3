"""Multiply two sets of samples in 16-bit integers, which is quicker than in floats.

Each set is first rounded to a grid. Their products are then as precise as in floats.
"""

import numpy as np

from ocrpipe.imaging.integer_products import LANES, SPARE_ROWS, Windows, multiply_windows
from ocrpipe.runtime.arrays import Floats, Ints
from ocrpipe.runtime.kernels import compiled

_LONGEST = 32_000  # in steps: then a value fits 16 bits, and a sum of products 32


def grid_step(samples: Floats) -> float:
    """Return the finest step that (samples, features) can be rounded to."""
    return max(float(np.einsum("ij,ij->i", samples, samples).max()) ** 0.5 / _LONGEST, 1e-15)


def rounded_to(samples: Floats, step: float) -> Floats:
    """Return the samples moved to the nearest multiples of `step`, in single precision."""
    rounded = np.multiply(samples, 1 / step, dtype=np.float32)
    np.rint(rounded, out=rounded)
    rounded *= np.float32(step)
    return rounded


@compiled
def integer_gram(samples: Floats, points: Floats, step: float, their_step: float) -> Floats:
    """Return the products, (samples, points), after rounding each set to its own step."""
    values, theirs = _in_steps(samples, step), _in_steps(points, their_step).view(np.int32)
    count, pairs, lanes = len(samples), theirs.shape[1], -(-len(points) // LANES) * LANES
    words = np.zeros((lanes // LANES, pairs, LANES), np.int32)  # each is a pair of values
    for point in range(len(points)):
        group, lane = np.uint64(point // LANES), np.uint64(point % LANES)
        for pair in range(pairs):
            words[group, pair, lane] = theirs[point, pair]
    weights = words.reshape(-1).view(np.int16).reshape(len(words), pairs, LANES, 2)
    result = np.empty((count + SPARE_ROWS, len(points)), np.float32)
    multiply_windows(
        values.reshape(-1),
        Windows(count, 1, 2 * pairs, 0),
        2 * np.arange(pairs),
        weights,
        np.full(lanes, np.float32(step * their_step)),
        np.zeros((1, lanes), np.float32),
        np.float32(-np.inf),
        result,
    )
    return result[:count]


@compiled
def _in_steps(samples: Floats, step: float) -> Ints:
    """Return the samples as 16-bit multiples of the step, with an even number of features."""
    (count, features), factor = samples.shape, np.float32(1 / step)
    values = np.zeros((count, features + features % 2), np.int16)
    for row in range(count):
        for feature in range(features):
            values[row, feature] = np.int32(np.rint(np.float32(samples[row, feature]) * factor))
    return values
