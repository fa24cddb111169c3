"""Linear discriminant analysis, regularized for classes with only a sample or two."""

import numpy as np
from scipy import linalg

from ocrpipe.classify.kernels import rows_by_label
from ocrpipe.runtime.arrays import Floats, Ints


def class_means(samples: Floats, labels: Ints, count: int) -> Floats:
    """Return each class's mean sample, as (count, features). A class without samples gets zeros."""
    rows = rows_by_label(labels, count)
    return np.stack([samples[each].sum(axis=0) / max(len(each), 1) for each in rows])


def within_class_whitening(samples: Floats, means: Floats, shrinkage: float) -> Floats:
    """Return the (features, features) map that makes the scatter within classes spherical.

    `means` is (samples, features), with the mean of each sample's own class.
    """
    residuals = samples - means
    scatter = (residuals.T @ residuals).astype(float) / len(samples)
    ridge = shrinkage * np.trace(scatter) / len(scatter) + 1e-4 * samples.var(axis=0).mean() + 1e-12
    variances, axes = linalg.eigh(scatter)
    whitening: Floats = (axes / np.sqrt(variances.clip(min=0) + ridge)).astype(np.float32)
    return whitening


def discriminant_axes(samples: Floats, labels: Ints, count: int, dimensions: int) -> Floats:
    """Return the whitened directions in which the classes differ most.

    The result is (features, at most `dimensions`).
    """
    means = class_means(samples, labels, count)
    whitening = within_class_whitening(samples, means[labels], shrinkage=0.1)
    weights = np.bincount(labels, minlength=count)[:, None] ** 0.25
    spread = ((means - samples.mean(axis=0)) @ whitening) * weights
    # With few classes, the directions left over go to the samples' own variety.
    variety = whitening.T @ np.atleast_2d(np.cov(samples.T, bias=True)) @ whitening
    _, directions = linalg.eigh(spread.T @ spread + 1e-3 * variety)
    axes: Floats = (whitening @ directions[:, ::-1][:, :dimensions]).astype(np.float32)
    return axes
