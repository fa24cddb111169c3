"""Compute distances and kernels as matrix products, and divide samples by class.

These avoid the checks that scikit-learn makes on every call.
"""

from dataclasses import dataclass

import numpy as np

from ocrpipe.runtime.arrays import Floats, Ints

BATCH = 4096  # rows at a time, which bounds the size of kernel and distance matrices


@dataclass(frozen=True)
class Kernel:
    """The RBF kernel, or with a `gamma` of 0 the linear one."""

    gamma: float = 0.0

    @classmethod
    def named(cls, name: str, relative_gamma: float, samples: Floats) -> "Kernel":
        """Return the "linear" or "rbf" kernel, with gamma relative to the samples' spread."""
        return cls(relative_gamma * scale_gamma(samples) if name == "rbf" else 0.0)

    @property
    def is_linear(self) -> bool:
        return not self.gamma

    def usual_penalty(self, samples: Floats, labels: Ints) -> float:
        """Return a C that suits the samples' scale.

        It gives a soft margin, since those generalize best from few samples.
        """
        if not self.is_linear:
            return 10.0
        classes = rows_by_label(labels, labels.max() + 1)
        scatter = sum(float(samples[rows].var(axis=0).sum()) * len(rows) for rows in classes)
        # Classes of one sample have no scatter, and get a margin that is all but hard.
        return 3 / max(scatter / len(samples), 1e-4 / scale_gamma(samples))

    def __call__(self, samples: Floats, points: Floats) -> Floats:
        """Return the kernel's value for each sample and point, as (samples, points)."""
        return samples @ points.T if self.is_linear else rbf_kernel(samples, points, self.gamma)


def squared_distances(samples: Floats, points: Floats) -> Floats:
    """Return the squared Euclidean distance from each sample to each point, (samples, points)."""
    distances: Floats = samples @ (-2 * points.T)
    distances += np.einsum("ij,ij->i", samples, samples)[:, None]
    distances += np.einsum("ij,ij->i", points, points)
    return np.maximum(distances, 0, out=distances)


def rbf_kernel(samples: Floats, points: Floats, gamma: float) -> Floats:
    """Return exp(-gamma |sample - point|²), as (samples, points)."""
    kernel = squared_distances(samples, points)
    kernel *= -gamma
    return np.exp(kernel, out=kernel)


def scale_gamma(samples: Floats) -> float:
    """Return the gamma at which two typical samples have a kernel value of about 1/e."""
    return 1 / max(2 * float(samples.var(axis=0).sum()), 1e-12)


def rows_by_label(labels: Ints, count: int) -> list[Ints]:
    """Return, for each label below `count`, the indices of the rows that have it."""
    order = np.argsort(labels, kind="stable")
    return np.split(order, np.searchsorted(labels[order], np.arange(1, count)))


def fair_share(sizes: Ints, total: int) -> int:
    """Return the most samples that one class may keep, so that all together keep `total`.

    `sizes` has each class's samples. Classes that are smaller than the result keep all of theirs.
    """
    ordered = np.sort(sizes)
    shares = (total - (ordered.cumsum() - ordered)) // np.arange(len(ordered), 0, -1)
    return max(1, int(shares.max()))


def thin_out(labels: Ints, total: int, rng: np.random.Generator) -> Ints:
    """Return the sorted indices of about `total` rows.

    The others are dropped at random, from the largest classes only.
    """
    share = fair_share(np.bincount(labels), total)
    classes = rows_by_label(labels, labels.max() + 1)
    return np.sort(np.concatenate([rng.permutation(rows)[:share] for rows in classes]))
