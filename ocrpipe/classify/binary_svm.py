"""Train one exact two-class SVM, on any number of samples, in bounded memory.

Only a working set of samples has its Gram matrix computed: those on the margin, and the worst
violators of the optimum. Matrix products then bring all the others up to date.
"""

from dataclasses import dataclass

import numpy as np

from ocrpipe.classify.kernels import Kernel
from ocrpipe.classify.smo import TOLERANCE, bias_of, minimize
from ocrpipe.runtime.arrays import Floats, Ints, Mask

_FEWEST_VIOLATORS, _MOST_ON_MARGIN = 96, 1200
# Badly scaled features can make the problem all but endless. This is some tens of seconds.
_MOST_ROUNDS, _WORK_PER_ROUND = 400, 10**8


@dataclass(frozen=True)
class BinarySVM:
    """The solution of a two-class SVM: f(x) = Σ weight K(sample, x) + bias."""

    weights: Floats  # signed, one for each sample; zero for all but the support vectors
    bias: float
    converged: bool


def fit_binary_svm(samples: Floats, is_positive: Mask, kernel: Kernel, C: float) -> BinarySVM:
    """Return the SVM that separates the positive rows of `samples` from the others.

    It minimizes |w|² / 2 + C Σ max(0, 1 - y f(x)), as `sklearn.svm.SVC` does.
    """
    high = np.where(is_positive, float(C), 0.0)
    low = high - C
    weights, residuals = np.zeros(len(samples)), np.where(is_positive, 1.0, -1.0)
    # Breaks ties, so that the first working set is not one class's first rows.
    jitter = np.random.default_rng(0).random(len(samples)) * 1e-9
    for _ in range(_MOST_ROUNDS):
        rising = np.where(weights < high, residuals + jitter, -np.inf)
        falling = np.where(weights > low, jitter - residuals, -np.inf)
        gap = rising.max() + falling.max()
        if gap <= 1.01 * TOLERANCE:
            break
        rows = _working_set(rising, falling)
        points, moved = samples[rows].astype(float), weights[rows]
        # An exact answer is wasted on a working set that is about to change.
        tolerance = max(TOLERANCE, 0.1 * gap) if len(rows) < len(samples) else TOLERANCE
        limits = (low[rows], high[rows], tolerance, _WORK_PER_ROUND // len(rows))
        minimize(kernel(points, points), moved, residuals[rows], *limits)
        residuals -= _outputs(samples, points, moved - weights[rows], kernel)
        weights[rows] = moved
    return BinarySVM(weights, bias_of(weights, residuals, low, high), gap <= 1.01 * TOLERANCE)


def _working_set(rising: Floats, falling: Floats) -> Ints:
    on_margin = np.flatnonzero(np.isfinite(rising + falling))
    if len(on_margin) > _MOST_ON_MARGIN:
        straying = np.abs(rising[on_margin] - np.median(rising[on_margin]))
        on_margin = on_margin[np.argsort(-straying)[:_MOST_ON_MARGIN]]
    count = min(max(_FEWEST_VIOLATORS, len(on_margin) // 3), len(rising) - 1)
    worst = [np.argpartition(-urge, count)[: count + 1] for urge in (rising, falling)]
    return np.unique(np.concatenate([on_margin, *worst]))


def _outputs(samples: Floats, points: Floats, weights: Floats, kernel: Kernel) -> Floats:
    """Return Σ weight K(point, sample) for each sample, as (samples,)."""
    if kernel.is_linear:
        outputs: Floats = samples @ (weights @ points).astype(samples.dtype)
        return outputs
    used = weights != 0
    points = points[used].astype(samples.dtype)
    batches = np.array_split(samples, len(samples) // 4096 + 1)
    return np.concatenate([kernel(batch, points) @ weights[used] for batch in batches])
