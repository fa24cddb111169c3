"""Distances and kernels as matrix products, without scikit-learn's checks on every call."""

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
        return cls(relative_gamma * scale_gamma(samples) if name == "rbf" else 0.0)

    @property
    def is_linear(self) -> bool:
        return not self.gamma

    def usual_penalty(self, samples: Floats, labels: Ints) -> float:
        """A C that suits the samples' scale. Soft margins generalize best from few samples."""
        if not self.is_linear:
            return 10.0
        classes = rows_by_label(labels, labels.max() + 1)
        scatter = sum(float(samples[rows].var(axis=0).sum()) * len(rows) for rows in classes)
        # Classes of one sample have no scatter, and get a margin that is all but hard.
        return 3 / max(scatter / len(samples), 1e-4 / scale_gamma(samples))

    def __call__(self, samples: Floats, points: Floats) -> Floats:
        """(samples, points)."""
        return samples @ points.T if self.is_linear else rbf_kernel(samples, points, self.gamma)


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


def fair_share(sizes: Ints, total: int) -> int:
    """The most that a class may keep, if small ones keep all and together they keep `total`."""
    ordered = np.sort(sizes)
    shares = (total - (ordered.cumsum() - ordered)) // np.arange(len(ordered), 0, -1)
    return max(1, int(shares.max()))


def thin_out(labels: Ints, total: int, rng: np.random.Generator) -> Ints:
    """About `total` rows in their order, dropped at random from the largest classes only."""
    share = fair_share(np.bincount(labels), total)
    classes = rows_by_label(labels, labels.max() + 1)
    return np.sort(np.concatenate([rng.permutation(rows)[:share] for rows in classes]))
