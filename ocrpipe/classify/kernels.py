"""Distances and kernels as matrix products, without scikit-learn's checks on every call."""

import numpy as np

from ocrpipe.arrays import Floats, Ints


def squared_distances(samples: Floats, points: Floats) -> Floats:
    """(samples, points)."""
    distances: Floats = samples @ (-2 * points.T)
    distances += np.einsum("ij,ij->i", samples, samples)[:, None]
    distances += np.einsum("ij,ij->i", points, points)
    return np.maximum(distances, 0, out=distances)


def rbf_kernel(samples: Floats, points: Floats, gamma: float) -> Floats:
    """exp(-gamma |sample - point|²), (samples, points)."""
    kernel = squared_distances(samples, points)
    kernel *= -gamma
    return np.exp(kernel, out=kernel)


def scale_gamma(samples: Floats) -> float:
    """The gamma at which two typical samples have a kernel value of about 1/e."""
    return 1 / max(2 * float(samples.var(axis=0).sum()), 1e-12)


def rows_by_label(labels: Ints, count: int) -> list[Ints]:
    """For each label below `count`, the rows that have it."""
    order = np.argsort(labels, kind="stable")
    return np.split(order, np.searchsorted(labels[order], np.arange(1, count)))
