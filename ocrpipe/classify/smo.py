"""The soft-margin SVM's dual problem, solved on a Gram matrix by sequential minimal optimization.

Each step moves weight between two samples, chosen by the second-order rule of Fan, Chen and Lin
(2005). Weights are signed, so f(x) = Σ weight K(sample, x) + bias, and each lies between `low`
and `high`: 0 and C for a positive sample, -C and 0 for a negative one. A sample's residual is its
target, +1 or -1, less f without the bias.
"""

import numpy as np

from ocrpipe.runtime.arrays import Floats, Ints
from ocrpipe.runtime.kernels import compiled

TOLERANCE = 1e-3  # LIBSVM's, in units of the residual


@compiled
def minimize(
    gram: Floats,
    weights: Floats,
    residuals: Floats,
    low: Floats,
    high: Floats,
    tolerance: float,
    most_steps: int,
) -> bool:
    """Improve `weights` and `residuals` in place, and return whether `tolerance` was reached."""
    count = len(weights)
    diagonal, merit = np.empty(count), np.empty(count)
    bits = merit.view(np.int64)  # no view is made in the loop, since each costs an atomic count
    for t in range(count):
        diagonal[t] = gram[t, t]
    for _ in range(most_steps):
        for t in range(count):
            merit[t] = residuals[t] if weights[t] < high[t] else -np.inf
        i = _largest(bits)
        top, own, violations = merit[i], diagonal[i], 0
        for t in range(count):
            gap = top - residuals[t] if weights[t] > low[t] else 0.0
            curvature = max(own + diagonal[t] - 2 * gram[i, t], 1e-12)
            merit[t] = gap * gap / curvature if gap > 0 else 0.0
            violations += gap > tolerance
        if not violations:
            return True
        j = _largest(bits)
        step = (top - residuals[j]) / max(own + diagonal[j] - 2 * gram[i, j], 1e-12)
        room_i, room_j = high[i] - weights[i], weights[j] - low[j]
        step = min(step, room_i, room_j)
        # Set exactly on a bound, so that rounding cannot leave a sample a hair inside it.
        weights[i] = high[i] if step == room_i else weights[i] + step
        weights[j] = low[j] if step == room_j else weights[j] - step
        for t in range(count):
            residuals[t] -= step * (np.float64(gram[i, t]) - gram[j, t])
    return False


@compiled
def bias_of(weights: Floats, residuals: Floats, low: Floats, high: Floats) -> float:
    """Return the SVM's bias, which is the mean residual of the samples on the margin.

    If there are none, it is the middle of the range that the bias may have.
    """
    total, free, least, most = 0.0, 0, -np.inf, np.inf
    for t in range(len(weights)):
        if low[t] < weights[t] < high[t]:
            total, free = total + residuals[t], free + 1
        elif weights[t] < high[t]:
            least = max(least, residuals[t])
        else:
            most = min(most, residuals[t])
    return total / free if free else (least + most) / 2


@compiled
def _largest(bits: Ints) -> np.uint64:
    """Return the index of the largest of some floats, to within rounding, given their bits.

    A search for the maximum of floats does not vectorize, but one of integers does. So each value's
    bits are made to sort like it, and carry its index in place of their last digits.
    """
    best = np.int64(-(2**63))
    for t in range(len(bits)):
        ordered = bits[t] ^ ((bits[t] >> 63) & (2**63 - 1))
        best = max(best, (ordered & ~0xFFFF) | t)
    return np.uint64(best & 0xFFFF)
