"""An RBF SVM on a fixed, small set of support points, so that its cost is known in advance.

It minimizes |w|² / 2 + C Σ max(0, 1 - y f(x))² by Newton's method (Keerthi and DeCoste 2005). The
first step, shared by all outputs, is the proximal SVM; later steps use only the samples inside the
margin, which are few.
"""

from dataclasses import dataclass

import numpy as np

from ocrpipe.classify.kernels import rbf_kernel
from ocrpipe.runtime.arrays import Floats

_NEWTON_STEPS = 4


@dataclass(frozen=True)
class ReducedSVM:
    """A trained RBF SVM with several outputs, which share their support points."""

    support: Floats  # (points, features)
    weights: Floats  # (points + 1, outputs); the last row is the bias
    gamma: float

    def margins(self, samples: Floats) -> Floats:
        """Return the SVM's outputs, (samples, outputs), each positive on its own side."""
        kernel = rbf_kernel(samples, self.support, self.gamma)
        margins: Floats = kernel @ self.weights[:-1] + self.weights[-1]
        return margins


def fit_reduced_svm(
    samples: Floats, targets: Floats, support: Floats, gamma: float, C: float
) -> ReducedSVM:
    """Train an RBF SVM on the fixed `support` points, (points, features).

    `targets` is (samples, outputs) of +1 and -1, or 0 where an output ignores a sample.
    """
    from scipy import linalg  # slow to import, and reading does not need it

    # In this basis the kernel's norm is the plain one, and float32 suffices.
    gram = rbf_kernel(support.astype(float), support.astype(float), gamma)
    root = linalg.cholesky(gram + 1e-3 * np.eye(len(gram)), check_finite=False)
    basis = linalg.lapack.dtrtri(root)[0].astype(np.float32)
    mapped = np.ones((len(samples), len(support) + 1), np.float32)
    mapped[:, :-1] = rbf_kernel(samples, support, gamma) @ basis
    weights = fit_squared_hinge(mapped, targets, C)
    weights[:-1] = basis @ weights[:-1]
    return ReducedSVM(support, weights, gamma)


def fit_squared_hinge(samples: Floats, targets: Floats, C: float) -> Floats:
    """Train a linear SVM for each column of `targets`, and return (features, outputs) weights."""
    weights = _ridge(samples, targets, C)
    for output, target in enumerate(np.ascontiguousarray(targets.T)):
        w = weights[:, output].copy()
        slack = np.abs(target) - target * (samples @ w)
        for _ in range(_NEWTON_STEPS):
            inside = slack > 0
            if not inside.any():
                break
            step = _ridge(samples[inside], target[inside], C) - w
            change = target * (samples @ step)
            # A full step can overshoot, since it ignores the samples that it moves into the margin.
            length = min(
                (1.0, 0.7, 0.4, 0.2, 0.1, 0.0),
                key=lambda t: _objective(w + t * step, slack - t * change, C),
            )
            w, slack = w + length * step, slack - length * change
            if length == 0 or np.array_equal(slack > 0, inside):
                break
        weights[:, output] = w
    return weights


def _objective(weights: Floats, slack: Floats, C: float) -> float:
    return float(weights @ weights / 2 + C * np.square(slack.clip(min=0)).sum())


def _ridge(samples: Floats, targets: Floats, C: float) -> Floats:
    """Solve least squares with the SVM's penalty, on whichever side of `samples` is smaller."""
    from scipy import linalg

    is_wide = len(samples) < samples.shape[1]
    system = samples @ samples.T if is_wide else samples.T @ samples
    # Rounding in float32 must not outweigh the penalty, or the factorization fails.
    system[np.diag_indices_from(system)] += max(1 / (2 * C), 1e-6 * np.trace(system))
    factor = linalg.cho_factor(system.T, overwrite_a=True, check_finite=False)
    solution: Floats = linalg.cho_solve(
        factor, targets if is_wide else samples.T @ targets, check_finite=False
    )
    return samples.T @ solution if is_wide else solution
