"""Multiply two sets of samples in 16-bit integers, which is quicker than in floats.

Each set is first rounded to a grid. Their products are then as precise as in floats.
"""

import numpy as np

from ocrpipe.classify.integer_products import LANES, SPARE_ROWS, Windows, multiply_windows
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
    steps = np.full(len(points), their_step)
    return _products(in_steps(samples, np.full(len(samples), step)), step, points, steps)


@compiled
def rounded_products(values: Ints, step: float, points: Floats) -> Floats:
    """Return the products, (samples, points), of samples that are already `in_steps`.

    Each point is rounded by itself, so its products do not depend on the others.
    """
    steps = np.zeros(len(points))
    for point in range(len(points)):
        for feature in range(points.shape[1]):
            steps[point] += points[point, feature] ** 2
        steps[point] = max(steps[point] ** 0.5 / _LONGEST, 1e-15)
    return _products(values, step, points, steps)


@compiled
def _products(values: Ints, step: float, points: Floats, steps: Floats) -> Floats:
    theirs = in_steps(points, steps).view(np.int32)
    count, pairs, lanes = len(values), theirs.shape[1], -(-len(points) // LANES) * LANES
    words = np.zeros((lanes // LANES, pairs, LANES), np.int32)  # each is a pair of values
    scales = np.zeros(lanes, np.float32)
    for point in range(len(points)):
        scales[point] = step * steps[point]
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
        scales,
        np.zeros((1, lanes), np.float32),
        np.float32(-np.inf),
        result,
    )
    return result[:count]


@compiled
def in_steps(samples: Floats, steps: Floats) -> Ints:
    """Return each sample as 16-bit multiples of its step, with an even number of features."""
    count, features = samples.shape
    values = np.zeros((count, features + features % 2), np.int16)
    for row in range(count):
        factor = np.float32(1 / steps[row])
        for feature in range(features):
            values[row, feature] = np.int32(np.rint(np.float32(samples[row, feature]) * factor))
    return values
